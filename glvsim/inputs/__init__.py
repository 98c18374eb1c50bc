"""The user's files.

`finding` lists all that a file holds, `choosing` decides which part is meant or else asks, and `reading` turns that
part into a matrix or a vector. `reader` takes the three steps.
"""
