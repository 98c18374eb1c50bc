"""The feasibility domain of a matrix, and its size."""
