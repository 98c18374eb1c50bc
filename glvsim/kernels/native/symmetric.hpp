// Questions about the symmetric part (M + M^T) / 2 of a matrix. Only lower triangles are used.
#pragma once
#include "lanes.hpp"

namespace {

template <class L> void symmetrise(Table<L> a, int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++) a(i, j) = (a(i, j) + a(j, i)) * 0.5;
}

// Householder's reduction. It leaves the squares of the subdiagonal in `squares`, from index 1.
template <class L> void tridiagonalise(Table<L> a, int n, Table<L> squares, Table<L> w) {
  for (int k = n - 1; k > 0; k--) {
    L *v = &a(k, 0), head = v[k - 1], tail = 0;
    for (int i = 0; i < k - 1; i++) tail += v[i] * v[i];
    squares[k] = head * head + tail;
    L norm = with_sign_of(root(squares[k]), head);
    v[k - 1] = head + norm;
    L beta = where(tail > negligible, 1 / (norm * v[k - 1]), L(0)), overlap = 0;
    for (int i = 0; i < k; i++) {
      L dot = a(i, i) * v[i], weight = v[i];
      for (int j = 0; j < i; j++) dot += a(i, j) * v[j], w[j] += a(i, j) * weight;
      w[i] = dot;
    }
    for (int i = 0; i < k; i++) w[i] *= beta, overlap += w[i] * v[i];
    overlap *= beta * 0.5;
    for (int i = 0; i < k; i++) w[i] -= overlap * v[i];
    for (int i = 0; i < k; i++) {
      L vi = v[i], wi = w[i];
      for (int j = 0; j <= i; j++) a(i, j) -= vi * w[j] + wi * v[j];
    }
  }
}

// Bisection: x is above the spectrum exactly when every pivot of x I - T is positive.
template <class L> L bisect_for_top(Table<L> a, int n, Table<L> squares) {
  L low = a(0, 0), reach = 0;
  for (int i = 1; i < n; i++) low = larger(a(i, i), low), reach = larger(squares[i], reach);
  L high = low + 2 * root(reach);
  for (int halving = 0; halving < 54; halving++) {
    L middle = (low + high) * 0.5, pivot = middle - a(0, 0);
    auto above = pivot > 0;
    for (int i = 1; i < n; i++) pivot = (middle - a(i, i)) - squares[i] / pivot, above &= pivot > 0;
    high = where(above, middle, high), low = where(above, low, middle);
  }
  return low;
}

template <int K> void top_eigenvalues(Input matrices, int n, Output tops) {
  using L = Lanes<K>;
  Storage<L> a(n, n), squares(n), w(n);
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, a);
    symmetrise<L>(a, n);
    L size = 0;
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++) size += magnitude(a(i, j));
    L unit = where(size > 0x1p-1000, power_of_two_below(size), L(1)), inverse = 1 / unit;
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++) a(i, j) *= inverse;
    tridiagonalise<L>(a, n, squares, w);
    store(where(size < 0x1p1023, bisect_for_top<L>(a, n, squares) * unit, L(not_a_number)), tops, first, 0);
  }
}

// Writes 1 where every pivot of the symmetric part plus diag(shifts) is negative, and 0 elsewhere.
template <int K> void negative_definite(Input matrices, Input shifts, int n, Output verdicts) {
  using L = Lanes<K>;
  Storage<L> a(n, n), inverse_pivots(n), shift(n), scaled(n);
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, a);
    load<K>(shifts, first, n, 1, shift);
    symmetrise<L>(a, n);
    Mask<K> definite = -1;
    for (int i = 0; i < n && any(definite); i++) {
      L pivot = a(i, i) + shift[i];
      for (int j = 0; j < i; j++) {
        L rest = a(i, j);
        for (int k = 0; k < j; k++) rest -= scaled[k] * a(j, k);
        scaled[j] = rest, a(i, j) = rest * inverse_pivots[j];
        pivot -= rest * a(i, j);
      }
      definite &= pivot < 0;
      inverse_pivots[i] = 1 / pivot;
    }
    store(where(definite, L(1), L(0)), verdicts, first, 0);
  }
}

}  // namespace
