// One community's equations in log abundances y, with the species spread over the lanes:
//   dy_i/dt = r_i N_i^(k-1) - z + sum_j A_ij N_j + immigration / N_i
// An absent species, and each lane of padding, has y = -infinity and stays there.
#pragma once
#include <initializer_list>

#include "interactions.hpp"

namespace {

constexpr double absent = -__builtin_inf();

// Its own exponential, since the C library's is scalar and differs between machines.
// Results below 1e-200 become 0, which keeps slow subnormal numbers out of the products.
INLINE Chunk exponential(Chunk x) {
  Chunk clamped = smaller(larger(x, Chunk(-460)), Chunk(700));
  Chunk shifted = clamped * 1.4426950408889634 + (0x1.8p52 + 1023), twos = shifted - (0x1.8p52 + 1023);
  Chunk r = (clamped - twos * 0x1.62e42feep-1) - twos * 0x1.a39ef35793c76p-33, square = r * r;
  Chunk even = 1.0 / 479001600, odd = 1.0 / 6227020800;
  for (double factorial : {3628800.0, 40320.0, 720.0, 24.0, 2.0}) even = even * square + 1 / factorial;
  for (double factorial : {39916800.0, 362880.0, 5040.0, 120.0, 6.0}) odd = odd * square + 1 / factorial;
  shifted.part[0] = Doubles(Integers(keep_bits(shifted, 0x7ff).part[0]) << 52);
  return where(x < -460, Chunk(0), (1 + (r + square * (even + r * odd))) * shifted);
}

struct Growth {
  const Equations model;
  const int n, chunks;
  Interactions matrix;
  Storage<Chunk> rates, abundances, damping, pulls;

  Growth(Equations equations, int size)
      : model(equations), n(size), chunks((n + WIDTH - 1) / WIDTH), matrix(n), rates(chunks), abundances(chunks),
        damping(chunks), pulls(chunks) {}

  void load(Input matrices, Input all_rates, Index replicate, bool single) {
    for (int i = 0; i < n; i++) put(rates, i, all_rates(replicate, i));
    matrix.load(matrices, replicate, single);
  }

  INLINE Chunk influx(int c) const {
    return model.immigration ? model.immigration / larger(abundances[c], Chunk(1e-200)) : Chunk(0);
  }

  // Also leaves the abundances, and each species' -d(dy/dt)/dy apart from A, for the Jacobian.
  void evaluate(Vector y, Vector slope) {
    for (int c = 0; c < chunks; c++) abundances[c] = exponential(y[c]);
    for (int c = 0; c < chunks; c++) {
      Chunk own = rates[c], bend = 0;
      if (model.k < 1) {
        auto low = y[c] < model.log_cutoff;
        own *= exponential((model.k - 1) * where(low, Chunk(model.log_cutoff), y[c]));
        bend = where(low, Chunk(0), (1 - model.k) * own);
        if (model.stops_below_cutoff) own = where(low, Chunk(0), own);
      }
      Chunk arriving = influx(c);
      slope[c] = own + arriving - model.death_rate, damping[c] = bend + arriving;
    }
    matrix.add_product(abundances, slope);
    for (int c = 0; c < chunks; c++) slope[c] = where(y[c] > absent, slope[c], Chunk(0));
  }

  // J w, at the point that was last evaluated.
  void linearised(Vector y, Vector w, Vector slope) {
    for (int c = 0; c < chunks; c++) pulls[c] = abundances[c] * w[c], slope[c] = -damping[c] * w[c];
    matrix.add_product(pulls, slope);
    for (int c = 0; c < chunks; c++) slope[c] = where(y[c] > absent, slope[c], Chunk(0));
  }

  // How fast the damping falls with y, at the point that was last evaluated.
  Chunk curvature(int c) const { return (1 - model.k) * (damping[c] - influx(c)) + influx(c); }
};

}  // namespace
