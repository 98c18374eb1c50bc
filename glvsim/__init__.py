"""Feasibility, stability and assembly of random Lotka-Volterra communities."""

__version__ = "0.1.0"
