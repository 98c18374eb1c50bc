"""Draws interaction matrices and growth rates."""
