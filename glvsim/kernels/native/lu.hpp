// The LU factors of one matrix, whose columns are spread over the lanes. They replace the matrix.
// The columns are eliminated a panel at a time, so that the rest of the matrix is read once for each panel.
#pragma once
#include "vectors.hpp"

namespace {

class LaneLU {
 public:
  static constexpr int panel = 8;  // a whole number of chunks at any width. Columns are padded to a multiple, with 0

  explicit LaneLU(int most) : multipliers(chunks_for<double>(most + panel)), inverse_pivots(most), pivot_rows(most) {}

  void factorise(Table<Chunk> matrix, int rows) {
    columns = matrix;
    size = rows;
    for (int first = 0; first < size; first += panel) {
      const int last = first + panel < size ? first + panel : size;
      for (int k = first; k < last; k++) {
        choose_pivot(k);
        eliminate_within_panel(k, last);
      }
      for (int j = last; j < size; j++) substitute_down(first, panel, column(j));
    }
  }

  // x becomes the solution.
  void solve(Vector x) const {
    for (int k = 0; k < size; k++)
      if (pivot_rows[k] != k) swap(x, k, pivot_rows[k]);
    const int whole = size / panel * panel;
    for (int first = 0; first < whole; first += panel) substitute_down(first, panel, x);
    substitute_down(whole, size - whole, x);
    substitute_up(whole, size - whole, x);
    for (int first = whole - panel; first >= 0; first -= panel) substitute_up(first, panel, x);
  }

 private:
  static constexpr double pivot_share = 0.1;  // a diagonal entry that is this share of the largest below it stays

  Vector column(int j) const { return {&columns(j, 0), 1}; }

  static void swap(Vector x, int a, int b) {
    const double held = get(x, a);
    put(x, a, get(x, b));
    put(x, b, held);
  }

  static INLINE Mask<1> is_below(int k, int c) {
    Chunk rows;
    for (int lane = 0; lane < WIDTH; lane++) rows.set(lane, lane);
    return rows > k - c * WIDTH;
  }

  INLINE void choose_pivot(int k) {
    const Vector own = column(k);
    const Chunk bound = __builtin_fabs(get(own, k)) * (1 / pivot_share);
    Mask<1> is_larger = 0;
    for (int c = k / WIDTH; c < columns.columns; c++) is_larger |= is_below(k, c) & (magnitude(own[c]) > bound);
    int best = k;
    if (any(is_larger)) {
      for (int i = k + 1; i < size; i++)
        if (__builtin_fabs(get(own, i)) > __builtin_fabs(get(own, best))) best = i;
      for (int j = 0; j < size; j++) swap(column(j), k, best);
    }
    pivot_rows[k] = best;
    inverse_pivots[k] = 1 / get(own, k);
  }

  INLINE void eliminate_within_panel(int k, int last) {
    const Vector own = column(k), shares = multipliers;
    const int chunks = int(columns.columns);
    const double inverse = inverse_pivots[k];
    for (int c = k / WIDTH; c < chunks; c++) {
      shares[c] = where(is_below(k, c), own[c] * inverse, Chunk(0));
      own[c] = where(is_below(k, c), shares[c], own[c]);
    }
    for (int j = k + 1; j < last; j++) {
      const Vector other = column(j);
      const double lead = get(other, k);
      for (int c = k / WIDTH; c < chunks; c++) other[c] -= shares[c] * lead;
    }
  }

  // Applies so many columns of L, from the first of a panel.
  INLINE void substitute_down(int first, int count, Vector x) const {
    double leads[panel];
    _Pragma("GCC unroll 8") for (int row = 0; row < count; row++) {
      leads[row] = get(x, first + row);
      _Pragma("GCC unroll 8") for (int k = 0; k < row; k++)
        leads[row] -= get(column(first + k), first + row) * leads[k];
    }
    for (int row = 0; row < count; row++) put(x, first + row, leads[row]);
    subtract_columns(first, count, leads, (first + panel) / WIDTH, int(columns.columns), x);
  }

  // The same for U.
  INLINE void substitute_up(int first, int count, Vector x) const {
    double leads[panel];
    _Pragma("GCC unroll 8") for (int row = count - 1; row >= 0; row--) {
      double lead = get(x, first + row);
      _Pragma("GCC unroll 8") for (int k = count - 1; k > row; k--)
        lead -= get(column(first + k), first + row) * leads[k];
      leads[row] = lead * inverse_pivots[first + row];
    }
    for (int row = 0; row < count; row++) put(x, first + row, leads[row]);
    subtract_columns(first, count, leads, 0, first / WIDTH, x);
  }

  INLINE void subtract_columns(int first, int count, const double *leads, int from, int to, Vector x) const {
    const Table<Chunk> own{&columns(first, 0), columns.columns};
    for (int c = from; c < to; c++) {
      Chunk rest = x[c];
      _Pragma("GCC unroll 8") for (int k = 0; k < count; k++) rest -= own(k, c) * leads[k];
      x[c] = rest;
    }
  }

  Table<Chunk> columns{};
  int size = 0;
  Storage<Chunk> multipliers;
  Storage<double> inverse_pivots;
  Storage<int> pivot_rows;
};

}  // namespace
