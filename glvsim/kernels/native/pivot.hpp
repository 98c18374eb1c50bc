// The saturated equilibrium by block principal pivoting. kernels/pivoting.py is its twin, and explains it.
#pragma once
#include "solve.hpp"

namespace {

// A first guess at who survives, by projected Gauss-Seidel sweeps. One costs far less than a solve, and
// a poor guess costs only time.
template <class L> void guess_in_lanes(Table<L> a, Table<L> r, int n, Table<L> x, Table<L> net) {
  for (int i = 0; i < n; i++) x[i] = 0, net[i] = r[i];
  for (int sweep = 0; sweep < 1 + n / 4; sweep++)
    for (int j = 0; j < n; j++) {
      L change = larger(net[j] / -a(j, j), -x[j]);
      x[j] += change;
      for (int i = 0; i < n; i++) net[i] += a(i, j) * change;
    }
}

// The same for large matrices, one at a time, until the set of survivors stops changing. Rows are contiguous.
void guess_survivors(Input matrices, Input rates, int n, Output abundances) {
  constexpr int run = 16;  // the same order of addition on every instruction set
  using Run = Lanes<run / WIDTH>;
  Storage<double> x(n);
  for (Index replicate = 0; replicate < matrices.count; replicate++) {
    for (int i = 0; i < n; i++) x[i] = 0;
    for (int sweep = 0, quiet = 0; sweep < 30 && quiet < 2; sweep++) {
      quiet++;
      for (int i = 0; i < n; i++) {
        const double *row = &matrices(replicate, i);
        Run sums = 0, entries, values;
        int j = 0;
        for (; j + run <= n; j += run) {
          std::memcpy(entries.part, row + j, sizeof entries), std::memcpy(values.part, &x[j], sizeof values);
          sums += entries * values;
        }
        double rest = rates(replicate, i), folded[4];
        for (; j < n; j++) rest += row[j] * x[j];
        for (int k = 0; k < 4; k++) folded[k] = (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]);
        double next = x[i] - (rest + ((folded[0] + folded[1]) + (folded[2] + folded[3]))) / row[i];
        if ((next > 0) != (x[i] > 0)) quiet = 0;
        x[i] = next > 0 ? next : 0;
      }
    }
    for (int i = 0; i < n; i++) abundances(replicate, i) = x[i];
  }
}

template <int K> void saturate(Input matrices, Input rates, int n, int most_solves, Output abundances) {
  using L = Lanes<K>;
  using M = Mask<K>;
  Storage<L> a(n, n), r(n), system(n, n + 1), x(n), scratch(n);
  Storage<M> present(n), wrong(n);
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, a);
    load<K>(rates, first, n, 1, r);
    guess_in_lanes<L>(a, r, n, x, scratch);
    for (int i = 0; i < n; i++) present[i] = x[i] > 0;
    L fewest = n + 1, patience = 0;
    M unsolved = -1;
    for (int solves = 0; solves < most_solves && any(unsolved); solves++) {
      for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) system(i, j) = where(present[i] & present[j], a(i, j), L(0));
        system(i, i) = where(present[i], a(i, i), L(1)), system(i, n) = where(present[i], -r[i], L(0));
      }
      eliminate<L>(system, n, 1);
      L faults = 0, last_fault = 0;
      for (int i = 0; i < n; i++) {
        L net = r[i], gross = magnitude(r[i]);
        for (int j = 0; j < n; j++) {
          L term = a(i, j) * system(j, n);
          net += term, gross += magnitude(term);
        }
        wrong[i] = (present[i] & ~(system(i, n) >= 0)) | (~present[i] & (net > 1e-12 * gross));
        faults += where(wrong[i], L(1), L(0)), last_fault = where(wrong[i], L(i), last_fault);
        x[i] = system(i, n);
      }
      unsolved = faults > 0;
      patience = where(faults < fewest, L(3), patience - 1), fewest = smaller(faults, fewest);
      for (int i = 0; i < n; i++) {
        M changed = wrong[i] & ((patience >= 0) | (last_fault == i));
        present[i] = (present[i] & ~changed) | (~present[i] & changed);
      }
    }
    for (int i = 0; i < n; i++) store(where(unsolved, L(not_a_number), x[i]), abundances, first, i);
  }
}

}  // namespace
