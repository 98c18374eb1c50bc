"""Results or arrays in, matplotlib figures out."""
