"""Follows communities through time."""
