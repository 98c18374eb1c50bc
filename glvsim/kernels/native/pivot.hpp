// The saturated equilibrium by block principal pivoting. kernels/pivoting.py is its twin, and explains it.
#pragma once
#include "solve.hpp"

namespace {

template <int K> void saturate(Input matrices, Input rates, int n, int most_solves, Output abundances) {
  using L = Lanes<K>;
  using M = Mask<K>;
  Storage<L> a(n, n), r(n), system(n, n + 1), x(n);
  Storage<M> present(n), wrong(n);
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, a);
    load<K>(rates, first, n, 1, r);
    for (int i = 0; i < n; i++) present[i] = r[i] > 0;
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
