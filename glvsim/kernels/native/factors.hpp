// The linear systems (shift I - J) k = f of an implicit step: in the lanes, or for many species by LAPACK.
#pragma once
#include "growth.hpp"

namespace {

// The factors of shift I - J, stored by columns, with partial pivoting.
struct LaneFactors {
  const int n, chunks;
  Storage<Chunk> columns, below, row_sizes;
  Storage<double> inverse_pivots;
  Storage<int> pivot_rows;
  Storage<bool> slight;  // a species too rare to move any other: its column holds only the diagonal

  explicit LaneFactors(int size)
      : n(size), chunks((n + WIDTH - 1) / WIDTH), columns(n, chunks), below(n, chunks), row_sizes(chunks),
        inverse_pivots(n), pivot_rows(n), slight(n) {}

  Vector column(int j) const { return {&columns(j, 0), 1}; }

  // At the point that `growth` last evaluated. Returns the infinity norm of J.
  double factorise(const Growth<double> &growth, Vector y, double shift) {
    for (int c = 0; c < chunks; c++) row_sizes[c] = 0;
    for (int j = 0; j < n; j++) {
      Vector own = column(j);
      Chunk abundance = -get(growth.abundances, j);
      slight[j] = growth.matrix.is_negligible(j, get(growth.abundances, j), 1e-9 * shift + growth.negligible);
      if (slight[j])
        for (int c = 0; c < chunks; c++) own[c] = 0;
      else if (!growth.matrix.source.is_sparse)
        for (int c = 0; c < chunks; c++) own[c] = growth.matrix.column(j)[c];
      else
        for (int i = 0; i < chunks * WIDTH; i++) put(own, i, i < n ? growth.matrix.source.entry(i, j) : 0);
      for (int c = 0; c < chunks; c++) own[c] = where(y[c] > absent, own[c] * abundance, Chunk(0));
      if (get(y, j) > absent) put(own, j, get(own, j) + get(growth.damping, j));
      for (int c = 0; c < chunks; c++) row_sizes[c] += magnitude(own[c]);
      put(own, j, get(own, j) + shift);
    }
    for (int k = 0; k < n; k++) {
      choose_pivot(k);
      for (int j = k + 1; j < n && !slight[k]; j++)
        if (!slight[j]) eliminate(k, column(j));
    }
    Chunk norm = 0;
    for (int c = 0; c < chunks; c++) norm = larger(row_sizes[c], norm);
    return largest_lane(norm);
  }

  // Moves column k's multipliers to `below`, and leaves only its part above the diagonal.
  void choose_pivot(int k) {
    Vector own = column(k), multipliers = {&below(k, 0), 1};
    int best = k;
    for (int i = k + 1; i < n && !slight[k]; i++)
      if (!slight[i] && __builtin_fabs(get(own, i)) > __builtin_fabs(get(own, best))) best = i;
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
    for (int k = 0; k < n; k++)
      if (!slight[k]) eliminate(k, x);
    for (int k = n - 1; k >= 0; k--) {
      double value = get(x, k) * inverse_pivots[k];
      put(solution, k, value);
      for (int c = 0; c <= k / WIDTH && !slight[k]; c++) x[c] -= columns(k, c) * value;
    }
  }
};

// Only the species that are common enough to move any other are factorised. The rest follow from them.
struct LapackFactors {
  const int n;
  const Lapack lapack;
  Buffer<double> factors;
  Storage<double> side, diagonal;
  Storage<int> members, pivots;
  Storage<Chunk> pulls;
  int size = 0;

  LapackFactors(int species, Lapack routines)
      : n(species), lapack(routines), side(n), diagonal(n), members(n), pivots(n), pulls((n + WIDTH - 1) / WIDTH) {}

  // Returns the infinity norm of the part of J that is factorised.
  double factorise(const Growth<double> &growth, Vector y, double shift) {
    for (int j = 0; j < n; j++) side[j] = 0;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) side[j] += __builtin_fabs(growth.matrix.source.entry(i, j));
    size = 0;
    for (int j = 0; j < n; j++) {
      diagonal[j] = get(y, j) > absent ? shift + get(growth.damping, j) : -absent;
      if (side[j] * get(growth.abundances, j) > 1e-12 * shift) members[size++] = j;
    }
    double norm = 0, *row = factors.reserve(Index(size) * size);
    for (int a = 0; a < size; a++, row += size) {
      double sum = __builtin_fabs(diagonal[members[a]] - shift);
      for (int b = 0; b < size; b++)
        row[b] = -growth.matrix.source.entry(members[a], members[b]) * get(growth.abundances, members[b]),
        sum += __builtin_fabs(row[b]);
      row[a] += diagonal[members[a]], norm = sum > norm ? sum : norm;
    }
    int failure;
    if (size) lapack.factorise(&size, &size, factors.data, &size, pivots.data, &failure);
    return norm;
  }

  void solve(Interactions<double> &matrix, Vector abundances, Vector x, Vector solution) {
    int one = 1, failure;
    char transposed = 'T';  // the rows were stored as LAPACK's columns
    for (int a = 0; a < size; a++) side[a] = get(x, members[a]);
    if (size) lapack.solve(&transposed, &size, &one, factors.data, &size, pivots.data, side.data, &size, &failure);
    if (size < n) {
      for (int c = 0; c < matrix.chunks; c++) pulls[c] = 0;
      for (int a = 0; a < size; a++) put(pulls, members[a], get(abundances, members[a]) * side[a]);
      matrix.add_product(pulls, x);
      for (int i = 0; i < n; i++) put(solution, i, get(x, i) / diagonal[i]);
    }
    for (int a = 0; a < size; a++) put(solution, members[a], side[a]);
  }
};

}  // namespace
