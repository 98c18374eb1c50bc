"""Batched linear algebra: a C++ extension, its plain twin, and the choice between them."""
