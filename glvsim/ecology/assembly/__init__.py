"""Who survives from a pool, and by which paths."""
