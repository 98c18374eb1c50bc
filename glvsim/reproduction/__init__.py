"""Judges the claims of configs, and writes the report on them."""
