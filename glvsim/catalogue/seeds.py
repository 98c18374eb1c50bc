"""The seeds that NumPy's `SeedSequence(entropy, spawn_key=(number,))` gives to SFC64, for many numbers at once.

Making one SeedSequence takes a tenth as long as following a small community to rest. Only its last round of hashing
depends on the number, and that is done here for all together. A test compares these seeds with NumPy's.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.random.bit_generator import ISeedSequence

from glvsim.arrays import Array

WORD = 2**32
POOL_WORDS = 4
SEED_WORDS = 6  # SFC64 asks for three of 64 bits
# A hash multiplies by a constant that changes at each use: its first value, and the factor by which it changes.
INTO_POOL = (0x43B0D7E5, 0x931E8875)
OUT_OF_POOL = (0x8B51F9DD, 0x58F38DED)
MIXING = (0xCA01F9DD, 0x4973F715)


class _Seed(ISeedSequence):
    def __init__(self, words: Array) -> None:
        self.words = words

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Array:
        return self.words


def spawned(entropy: Array, numbers: range) -> Iterator[Any]:
    """`entropy` has POOL_WORDS words of 32 bits, or more."""
    if numbers.stop > WORD:  # such a number is two words long
        return (SeedSequence(entropy, spawn_key=(number,)) for number in numbers)
    keys = np.array(numbers, dtype=np.uint32)
    uses_so_far = POOL_WORDS * len(entropy)
    pool = []
    for position, word in enumerate(SeedSequence(entropy).pool.tolist()):
        hashed_key = _hashed(keys, INTO_POOL, uses_so_far + position)
        pool.append(_folded(np.uint32(MIXING[0] * word % WORD) - np.uint32(MIXING[1]) * hashed_key))
    halves = np.stack([_hashed(pool[use % POOL_WORDS], OUT_OF_POOL, use) for use in range(SEED_WORDS)], axis=1)
    return map(_Seed, halves.astype("<u4").view("<u8").astype(np.uint64))


def _hashed(words: Array, constants: tuple[int, int], use: int) -> Array:
    first, factor = constants
    before = first * pow(factor, use, WORD) % WORD
    after = before * factor % WORD
    return _folded((words ^ np.uint32(before)) * np.uint32(after))


def _folded(words: Array) -> Array:
    return words ^ (words >> 16)
