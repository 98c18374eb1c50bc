// One community's equations in log abundances y, with the species spread over the lanes:
//   dy_i/dt = r_i N_i^(k-1) - z + sum_j A_ij N_j + immigration / N_i
// An absent species, and each lane of padding, has y = -infinity and stays there.
#pragma once
#include "interactions.hpp"

namespace {

constexpr double absent = -__builtin_inf();

// Its own exponential, since the C library's is scalar and differs between machines.
// Results below 1e-200 become 0, which keeps slow subnormal numbers out of the products.
INLINE Chunk exponential(Chunk x) {
  Chunk clamped = smaller(larger(x, Chunk(-460)), Chunk(700));
  Chunk shifted = clamped * 1.4426950408889634 + (0x1.8p52 + 1023), twos = shifted - (0x1.8p52 + 1023);
  Chunk r = (clamped - twos * 0x1.62e42feep-1) - twos * 0x1.a39ef35793c76p-33, square = r * r;
  constexpr double evens[] = {1.0 / 3628800, 1.0 / 40320, 1.0 / 720, 1.0 / 24, 1.0 / 2};
  constexpr double odds[] = {1.0 / 39916800, 1.0 / 362880, 1.0 / 5040, 1.0 / 120, 1.0 / 6};
  Chunk even = 1.0 / 479001600, odd = 1.0 / 6227020800;
  _Pragma("GCC unroll 5") for (int k = 0; k < 5; k++) even = even * square + evens[k], odd = odd * square + odds[k];
  shifted.part[0] = Doubles(Integers(keep_bits(shifted, 0x7ff).part[0]) << 52);
  return where(x < -460, Chunk(0), (1 + (r + square * (even + r * odd))) * shifted);
}

struct Growth {
  const Equations model;
  const int n, chunks;
  Interactions matrix;
  Storage<Chunk> rates, abundances, damping, pulls;
  double negligible = 0;

  Growth(Equations equations, int size)
      : model(equations), n(size), chunks((n + WIDTH - 1) / WIDTH), matrix(n), rates(chunks), abundances(chunks),
        damping(chunks), pulls(chunks) {}

  // An effect below the share `slight` of the slowest growth rate may be left out.
  void load(Input matrices, Input all_rates, Index replicate, bool single, double slight) {
    double slowest = model.k == 1 ? -absent : 0;
    for (int i = 0; i < n; i++) slowest = __builtin_fmin(__builtin_fabs(all_rates(replicate, i)), slowest);
    negligible = slight * slowest;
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
    matrix.add_product(abundances, slope, negligible);
    for (int c = 0; c < chunks; c++) slope[c] = where(y[c] > absent, slope[c], Chunk(0));
  }

  // J w, at the point that was last evaluated.
  void linearised(Vector y, Vector w, Vector slope) {
    for (int c = 0; c < chunks; c++) pulls[c] = abundances[c] * w[c], slope[c] = -damping[c] * w[c];
    matrix.add_product(pulls, slope, 10 * negligible / __builtin_sqrt(n));
    for (int c = 0; c < chunks; c++) slope[c] = where(y[c] > absent, slope[c], Chunk(0));
  }

  // How fast the damping falls with y, at the point that was last evaluated.
  Chunk curvature(int c) const { return (1 - model.k) * (damping[c] - influx(c)) + influx(c); }
};

}  // namespace
