"""A setting of the C allocator, for the processes that do glvsim's computing."""

from contextlib import suppress


def keep_freed_memory() -> None:
    """Tells glibc to reuse a block's arrays. It would return them to the system, and fault them in again."""
    import ctypes

    with suppress(OSError, AttributeError, TypeError):  # another C library, or Windows
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(-1, 64 << 20)  # M_TRIM_THRESHOLD
        mallopt(-3, 32 << 20)  # M_MMAP_THRESHOLD
