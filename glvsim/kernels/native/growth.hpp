// One community's equations in log abundances y, with the species spread over the lanes:
//   dy_i/dt = r_i N_i^(k-1) - z + sum_j A_ij N_j + immigration / N_i
// An absent species, and each lane of padding, has y = -infinity and stays there.
#pragma once
#include <initializer_list>

#include "lanes.hpp"

namespace {

using Chunk = Lanes<1>;
using Vector = Table<Chunk>;
constexpr double absent = -__builtin_inf();

INLINE double get(Vector v, int i) { return v[i / WIDTH][i % WIDTH]; }
INLINE void put(Vector v, int i, double value) { v[i / WIDTH].set(i % WIDTH, value); }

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
  Storage<Chunk> columns, rates, abundances, damping;

  Growth(Equations equations, int size)
      : model(equations), n(size), chunks((n + WIDTH - 1) / WIDTH), columns(n, chunks), rates(chunks),
        abundances(chunks), damping(chunks) {}

  void load(Input matrices, Input all_rates, Index replicate) {
    for (int i = 0; i < n; i++) {
      put(rates, i, all_rates(replicate, i));
      for (int j = 0; j < n; j++) columns(j, i / WIDTH).set(i % WIDTH, matrices(replicate, i, j));
    }
  }

  // Also leaves the abundances, and each species' -d(dy/dt)/dy apart from A, for the Jacobian.
  void evaluate(Vector y, Vector slope) {
    for (int c = 0; c < chunks; c++) {
      abundances[c] = exponential(y[c]);
      Chunk own = rates[c], bend = 0;
      if (model.k < 1) {
        auto low = y[c] < model.log_cutoff;
        own *= exponential((model.k - 1) * where(low, Chunk(model.log_cutoff), y[c]));
        bend = where(low, Chunk(0), (1 - model.k) * own);
        if (model.stops_below_cutoff) own = where(low, Chunk(0), own);
      }
      Chunk influx = model.immigration ? model.immigration * exponential(-y[c]) : Chunk(0);
      slope[c] = own + influx - model.death_rate, damping[c] = bend + influx;
    }
    int c = 0;
    for (; c + 4 <= chunks; c += 4) add_interactions<4>(slope, c);
    for (; c < chunks; c++) add_interactions<1>(slope, c);
    for (c = 0; c < chunks; c++) slope[c] = where(y[c] > absent, slope[c], Chunk(0));
  }

  template <int K> INLINE void add_interactions(Vector slope, int first) const {
    Chunk sums[K];
    EACH_REGISTER sums[r] = slope[first + r];
    for (int j = 0; j < n; j++) {
      Chunk abundance = get(abundances, j);
      EACH_REGISTER sums[r] += columns(j, first + r) * abundance;
    }
    EACH_REGISTER slope[first + r] = sums[r];
  }
};

// The factors of shift I - J, stored by columns, with partial pivoting.
struct StepMatrix {
  const int n, chunks;
  Storage<Chunk> columns, below, row_sizes;
  Storage<double> inverse_pivots;
  Storage<int> pivot_rows;

  explicit StepMatrix(const Growth &growth)
      : n(growth.n), chunks(growth.chunks), columns(n, chunks), below(n, chunks), row_sizes(chunks),
        inverse_pivots(n), pivot_rows(n) {}

  Vector column(int j) const { return {&columns(j, 0), 1}; }

  // At the point that `growth` last evaluated. Returns the infinity norm of J.
  double factorise(const Growth &growth, Vector y, double shift) {
    for (int c = 0; c < chunks; c++) row_sizes[c] = 0;
    for (int j = 0; j < n; j++) {
      Vector own = column(j);
      Chunk abundance = -get(growth.abundances, j);
      for (int c = 0; c < chunks; c++) own[c] = where(y[c] > absent, growth.columns(j, c) * abundance, Chunk(0));
      if (get(y, j) > absent) put(own, j, get(own, j) + get(growth.damping, j));
      for (int c = 0; c < chunks; c++) row_sizes[c] += magnitude(own[c]);
      put(own, j, get(own, j) + shift);
    }
    for (int k = 0; k < n; k++) {
      choose_pivot(k);
      for (int j = k + 1; j < n; j++) eliminate(k, column(j));
    }
    Chunk norm = 0;
    for (int c = 0; c < chunks; c++) norm = larger(row_sizes[c], norm);
    return largest_lane(norm);
  }

  // Moves column k's multipliers to `below`, and leaves only its part above the diagonal.
  void choose_pivot(int k) {
    Vector own = column(k), multipliers = {&below(k, 0), 1};
    int best = k;
    for (int i = k + 1; i < n; i++)
      if (__builtin_fabs(get(own, i)) > __builtin_fabs(get(own, best))) best = i;
    pivot_rows[k] = best, inverse_pivots[k] = 1 / get(own, best);
    put(own, best, get(own, k)), put(own, k, 0);
    Chunk position;
    for (int lane = 0; lane < WIDTH; lane++) position.set(lane, lane);
    for (int c = k / WIDTH; c < chunks; c++) {
      auto lower = position + c * WIDTH > k;
      multipliers[c] = where(lower, own[c] * inverse_pivots[k], Chunk(0)), own[c] = where(lower, Chunk(0), own[c]);
    }
  }

  INLINE void eliminate(int k, Vector x) const {
    double lead = get(x, pivot_rows[k]);
    if (pivot_rows[k] != k) put(x, pivot_rows[k], get(x, k)), put(x, k, lead);
    const Chunk *multipliers = &below(k, 0);
    if (lead != 0)
      for (int c = k / WIDTH, end = chunks; c < end; c++) x[c] -= multipliers[c] * lead;
  }

  void solve(Vector x, Vector solution) const {
    for (int k = 0; k < n; k++) eliminate(k, x);
    for (int k = n - 1; k >= 0; k--) {
      double value = get(x, k) * inverse_pivots[k];
      put(solution, k, value);
      for (int c = 0; c <= k / WIDTH; c++) x[c] -= columns(k, c) * value;
    }
  }
};

}  // namespace
