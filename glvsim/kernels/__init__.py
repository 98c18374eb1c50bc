"""Batched numerical kernels: a C++ extension, its plain Python twin, and the choice between them."""
