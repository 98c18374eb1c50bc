"""Turns one array or table into a matrix or a vector."""
