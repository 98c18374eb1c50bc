// Prepares matrices for the QR iteration, by steps that change no eigenvalue.
#pragma once
#include "lanes.hpp"

namespace {

template <int K> struct Arranger {
  using L = Lanes<K>;
  using M = Mask<K>;

  const int n, words;
  Storage<L> matrix, scales, group, rank;
  Storage<M> reach;  // row i is the set of indices that i reaches, as bits
  Storage<int> order;

  explicit Arranger(int size)
      : n(size), words((n + 63) / 64), matrix(n, n), scales(n), group(n), rank(n), reach(n, words), order(n) {}

  static std::int64_t bit(int index) { return std::int64_t(std::uint64_t(1) << index % 64); }
  INLINE M reaches(int from, int to) const { return (reach(from, to / 64) & bit(to)) != 0; }

  // Eigenvalues depend only on the entries within strongly connected components. Dropping the rest
  // matters: a food chain with equal diagonal entries is one Jordan block, which rounding would
  // scatter by the n-th root of the precision.
  void separate_components() {
    M sparse = 0;
    for (int i = 0; i < n * n; i++) sparse |= matrix[i] == 0;
    for (int i = 0; i < n; i++) group[i] = 0;
    if (!any(sparse)) return;

    for (int i = 0; i < n; i++)
      for (int word = 0; word < words; word++) {
        M links = word == i / 64 ? bit(i) : 0;
        for (int j = 64 * word; j < n && j < 64 * word + 64; j++) links |= (matrix(i, j) != 0) & bit(j);
        reach(i, word) = links;
      }
    for (int k = 0; k < n; k++)  // Warshall's closure
      for (int i = 0; i < n; i++) {
        M through = reaches(i, k);
        for (int word = 0; word < words; word++) reach(i, word) |= through & reach(k, word);
      }
    for (int i = 0; i < n; i++) {
      L members = 0, first_member = 0;
      for (int j = n - 1; j >= 0; j--) {
        M together = reaches(i, j) & reaches(j, i);
        matrix(i, j) = where(together, matrix(i, j), L(0));
        members += where(together, L(1), L(0));
        first_member = where(together, L(j), first_member);
      }
      group[i] = first_member - members * n;  // the largest component comes first
    }
  }

  // Lanes whose rows and columns are so unequal that they need LAPACK's balancing, or are not finite.
  M unbalanced() const {
    M unfit = 0;
    for (int i = 0; i < n; i++) {
      L row = 0, column = 0;
      for (int j = 0; j < n; j++) row += magnitude(matrix(i, j)), column += magnitude(matrix(j, i));
      unfit |= ~((row <= 256 * column) & (column <= 256 * row) & (row < 0x1p1000));
    }
    return unfit;
  }

  // Applies the row scales and returns the power of two that brings the largest row near 1.
  // The iteration forms fourth powers, so rows more than 2^200 apart are marked unfit.
  L scale_rows(M &unfit) {
    L largest = 0, smallest = 0x1p1000;
    for (int i = 0; i < n; i++) {
      L row = 0;
      for (int j = 0; j < n; j++) matrix(i, j) *= scales[i], row += magnitude(matrix(i, j));
      unfit |= ~(row < 0x1p1000);
      largest = larger(row, largest);
      smallest = where(row > 0, smaller(row, smallest), smallest);
    }
    unfit |= (smallest < largest * 0x1p-200) | (smallest < 0x1p-1000);
    return where(~unfit & (largest > 0), power_of_two_below(largest), L(1));
  }

  // Components become contiguous. Within each, scales that differ widely are made to fall: QR keeps
  // the relative accuracy of small eigenvalues when a matrix is graded downwards.
  // Returns the lanes whose order changes.
  M rank_indices() {
    L largest = 0, smallest = 0x1p1000;
    for (int i = 0; i < n; i++) {
      rank[i] = 0, scales[i] = magnitude(scales[i]);
      largest = larger(scales[i], largest), smallest = smaller(scales[i], smallest);
    }
    M graded = largest > 256 * smallest, moved = 0;
    for (int i = 0; i < n; i++) {
      for (int j = i + 1; j < n; j++) {
        M swapped = (group[j] < group[i]) | ((group[j] == group[i]) & graded & (scales[j] > scales[i]));
        L step = where(swapped, L(1), L(0));
        rank[i] += step, rank[j] += 1 - step;
        moved |= swapped;
      }
    }
    return moved;
  }

  // Fills `h` from the loaded matrices and scales, and returns the unit of its entries.
  // Unfit lanes become zero matrices.
  L arrange(Table<L> h, M &unfit) {
    separate_components();
    unfit = unbalanced();
    L unit = scale_rows(unfit), inverse = 1 / unit;
    Table<L> source = matrix;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) h(i, j) = where(unfit, L(0), source(i, j) * inverse);
    M moved = rank_indices() & ~unfit;
    for (int lane = 0; lane < L::width; lane++)
      if (moved[lane]) permute(lane, inverse[lane], source, h, order);
    return unit;
  }

  void permute(int lane, double factor, Table<L> source, Table<L> h, Table<int> origin) const {
    const int size = n;
    for (int i = 0; i < size; i++) origin[int(rank[i][lane])] = i;
    for (int i = 0; i < size; i++) {
      const L *from = &source(origin[i], 0);
      L *to = &h(i, 0);
      for (int j = 0; j < size; j++) to[j].set(lane, from[origin[j]][lane] * factor);
    }
  }
};

}  // namespace
