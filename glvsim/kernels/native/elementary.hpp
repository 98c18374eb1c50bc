// Elementary functions in the lanes. Those of the C library are scalar, and differ between machines.
#pragma once
#include "vectors.hpp"

namespace {

constexpr double log2_of_e = 1.4426950408889634;

// Results below 1e-200 become 0, which keeps slow subnormal numbers out of the products.
INLINE Chunk exponential(Chunk x) {
  constexpr double rounder = 0x1.8p52 + 1023;  // a sum with it has a power of two's exponent in its last bits
  const Chunk clamped = smaller(larger(x, Chunk(-460)), Chunk(700));
  Chunk shifted = clamped * log2_of_e + rounder;
  const Chunk twos = shifted - rounder;
  const Chunk r = (clamped - twos * 0x1.62e42feep-1) - twos * 0x1.a39ef35793c76p-33, square = r * r;
  constexpr double evens[] = {1.0 / 3628800, 1.0 / 40320, 1.0 / 720, 1.0 / 24, 1.0 / 2};
  constexpr double odds[] = {1.0 / 39916800, 1.0 / 362880, 1.0 / 5040, 1.0 / 120, 1.0 / 6};
  Chunk even = 1.0 / 479001600, odd = 1.0 / 6227020800;
  _Pragma("GCC unroll 5") for (int k = 0; k < 5; k++) even = even * square + evens[k], odd = odd * square + odds[k];
  shifted.part[0] = Doubles(Integers(keep_bits(shifted, 0x7ff).part[0]) << 52);
  return where(x < -460, Chunk(0), (1 + (r + square * (even + r * odd))) * shifted);
}

// The same in single precision, where results below 1e-30 become 0. The polynomial is the nearest to 2^f, within 1e-7.
INLINE ChunkOf<float> exponential(ChunkOf<float> x) {
  using Single = ChunkOf<float>;
  constexpr float rounder = 0x1.8p23f + 127;
  const Single power = smaller(x * float(log2_of_e), Single(120));
  Single shifted = power + rounder;
  const Single f = power - (shifted - rounder), square = f * f;
  const Single low = 1 + f * 0.693146978f, middle = 0.240222421f + f * 0.0555073375f;
  const Single high = 0.00967151288f + f * 0.00132647274f;
  shifted.part[0] = Singles((ShortIntegers(shifted.part[0]) & 0xff) << 23);
  return where(x > -69, ((low + square * middle) + (square * square) * high) * shifted, Single(0));
}

// Of a positive, normal number, to 1e-10.
INLINE Chunk logarithm(Chunk x) {
  const Chunk power = power_of_two_below(x * 1.4142135623730951);  // the nearest
  Chunk shifted;                                                    // 2^52 + the bits of its exponent
  shifted.part[0] = Doubles((Integers(power.part[0]) >> 52) | 0x4330000000000000);
  const Chunk ratio = (x - power) / (x + power), square = ratio * ratio;
  Chunk series = 2.0 / 11;
  _Pragma("GCC unroll 5") for (int k = 9; k > 0; k -= 2) series = series * square + 2.0 / k;
  return (shifted - (0x1p52 + 1023)) * (1 / log2_of_e) + ratio * series;
}

// Of an angle between -pi / 2 and pi / 2, to 1e-9.
INLINE Chunk sine(Chunk x) {
  const Chunk square = x * x;
  Chunk series = 1;
  _Pragma("GCC unroll 6") for (int k = 13; k > 1; k -= 2) series = 1 - square * (1.0 / (k * (k - 1))) * series;
  return x * series;
}

}  // namespace
