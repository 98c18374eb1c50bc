"""Disturbances: the measures that several studies offer, and the report on one community."""
