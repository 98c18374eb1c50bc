// Linear systems by Gaussian elimination with partial pivoting.
#pragma once
#include "lanes.hpp"

namespace {

// `a` holds a matrix and its right sides, side by side; the solutions replace the right sides.
// An exactly singular matrix gives infinities or NaN in its own lane only.
template <class L> void eliminate(Table<L> a, int n, int sides) {
  const int columns = n + sides;
  for (int k = 0; k < n; k++) {
    L largest = magnitude(a(k, k)), pivot_row = k;
    for (int i = k + 1; i < n; i++) {
      auto better = magnitude(a(i, k)) > largest;
      largest = where(better, magnitude(a(i, k)), largest), pivot_row = where(better, L(i), pivot_row);
    }
    for (int i = k + 1; i < n; i++) {
      auto chosen = pivot_row == i;
      if (!any(chosen)) continue;
      for (int j = k; j < columns; j++) {
        L upper = a(k, j), lower = a(i, j);
        a(k, j) = where(chosen, lower, upper), a(i, j) = where(chosen, upper, lower);
      }
    }
    L inverse = 1 / a(k, k);
    for (int i = k + 1; i < n; i++) {
      L factor = a(i, k) * inverse;
      for (int j = k + 1; j < columns; j++) a(i, j) -= factor * a(k, j);
    }
  }
  for (int i = n - 1; i >= 0; i--)
    for (int side = n; side < columns; side++) {
      L rest = a(i, side);
      for (int j = i + 1; j < n; j++) rest -= a(i, j) * a(j, side);
      a(i, side) = rest / a(i, i);
    }
}

template <int K> void solve(Input matrices, Input right_sides, int n, int sides, Output solutions) {
  using L = Lanes<K>;
  Storage<L> a(n, n + sides);
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, a);
    load<K>(right_sides, first, n, sides, {&a(0, n), a.columns});
    eliminate<L>(a, n, sides);
    for (int i = 0; i < n; i++)
      for (int side = 0; side < sides; side++) store(a(i, n + side), solutions, first, i, side);
  }
}

}  // namespace
