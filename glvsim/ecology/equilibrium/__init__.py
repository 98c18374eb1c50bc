"""Finds and describes the equilibria at which every species is present."""
