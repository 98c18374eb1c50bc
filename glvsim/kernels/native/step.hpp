// One step of one community, as a method leaves it. Tangent vectors, if any, follow the log abundances in each table.
#pragma once
#include "equations.hpp"

namespace {

constexpr double hopeless = 1e30;  // stands for the error of a step that overflowed

struct Step {
  const int n, chunks, tangents, length;
  Storage<Chunk> y, trial, first_slope, last_slope;  // at its two ends; an absent species' slope is 0
  bool slope_is_current = false;                     // whether `first_slope` is that at y
  double error = 0, tangent_error = 0;               // estimates, for the worst species
  bool other_method_suits = false;

  Step(int size, int tangent_count)
      : n(size), chunks(chunks_for<double>(n)), tangents(tangent_count), length(chunks * (1 + tangents)), y(length),
        trial(length), first_slope(length), last_slope(length) {}

  Vector tangent(Vector state, int m) const { return {&state[chunks * (1 + m)], 1}; }
};

// The errors in ln N that count. Far below notice, an error relative to y will do.
template <class Real> INLINE ChunkOf<Real> counted_errors(ChunkOf<Real> error, ChunkOf<Real> from, ChunkOf<Real> to) {
  using Chunk = ChunkOf<Real>;
  const Chunk size = magnitude(error) / larger(Real(-0.02) * larger(from, to), Chunk(1));
  const auto is_sound = (size < Real(hopeless)) & (magnitude(to) < Real(-absent));
  return where(from > Real(absent), where(is_sound, size, Chunk(Real(hopeless))), Chunk(0));
}

// The same for a tangent, which has a length of 1 and needs less care.
template <class Real> INLINE ChunkOf<Real> counted_tangent_errors(ChunkOf<Real> error, ChunkOf<Real> y) {
  using Chunk = ChunkOf<Real>;
  return where(y > Real(absent), smaller(Real(0.1) * magnitude(error), Chunk(Real(hopeless))), Chunk(0));
}

}  // namespace
