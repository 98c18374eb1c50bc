// What is gathered along a trajectory, step by step, so that none of it need be kept. glvsim/kernels/observing.py
// says what each number means.
#pragma once
#include "stepper.hpp"

namespace {

enum Row { REFERENCE, SUM, SQUARES, ABOVE, LOW, HIGH, LOWEST, RISE, POINT, NORMAL, ROWS };  // of `species`
enum Total { AVERAGING, TOTAL_SQUARES, THRESHOLD, REACH, RETURNED, STOPS, MARKED, NOISE_STEP, FIRST_KICK, KICKED };

struct Observer {
  Stepper &stepper;
  const Observations seen;
  const int n, chunks;
  Storage<Chunk> rows, terms;
  Index replicate = 0;

  Observer(Stepper &own, Observations arrays)
      : stepper(own), seen(arrays), n(own.n), chunks(own.chunks), rows(ROWS, chunks), terms(3, chunks) {}

  Vector row(int r) const { return {&rows(r, 0), 1}; }
  Vector term(int r) const { return {&terms(r, 0), 1}; }
  double &total(Total which) const { return seen.totals(replicate, which); }

  // In an order that does not depend on the width of the registers.
  double sum(Vector x) const {
    double sums[4] = {};
    int i = 0;
    for (; i + 4 <= n; i += 4)
      for (int k = 0; k < 4; k++) sums[k] += get(x, i + k);
    for (; i < n; i++) sums[0] += get(x, i);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  double dot(Vector a, Vector b) const {
    for (int c = 0; c < chunks; c++) terms(0, c) = a[c] * b[c];
    return sum(term(0));
  }

  void load(Index which) {
    replicate = which;
    for (int i = 0; i < n; i++) {
      for (int r = 0; r < ROWS; r++) put(row(r), i, seen.species(replicate, r, i));
      for (int m = 0; m < stepper.tangents; m++) put(stepper.tangent(stepper.y, m), i, seen.tangents(replicate, m, i));
    }
  }

  void store() const {
    for (int i = 0; i < n; i++) {
      for (int r = 0; r < ROWS; r++) seen.species(replicate, r, i) = get(row(r), i);
      for (int m = 0; m < stepper.tangents; m++) seen.tangents(replicate, m, i) = get(stepper.tangent(stepper.y, m), i);
    }
  }

  // Noise acts in the middle of each of its steps.
  double next_kick() const {
    return total(KICKED) - total(FIRST_KICK) < seen.kick_count ? (total(KICKED) + 0.5) * total(NOISE_STEP) : -absent;
  }

  void kick() {
    Index at = Index(total(KICKED)++ - total(FIRST_KICK));
    for (int i = 0; i < n; i++) put(stepper.y, i, get(stepper.y, i) + seen.kicks(replicate, at, i));
    stepper.slope_is_current = false;
  }

  // The log abundances at a share of the step, by Hermite's cubic. With h = 0 it is a straight line.
  INLINE Chunk between(double share, double h, int c) const {
    Chunk from = stepper.y[c], change = stepper.trial[c] - from;
    Chunk bend = (1 - share) * (h * stepper.stages(0, c) - change) - share * (h * stepper.stages(6, c) - change);
    return where(from > absent, from + share * (change + (h ? 1 - share : 0) * bend), from);
  }

  // The height above the section. The offsets from its point are left in the first term.
  double height(double share, double h) const {
    for (int c = 0; c < chunks; c++) {
      terms(1, c) = where(stepper.y[c] > absent, between(share, h, c) - rows(POINT, c), Chunk(0));
      terms(1, c) = where(rows(POINT, c) > absent, terms(1, c), Chunk(0));
    }
    return dot(term(1), row(NORMAL));
  }

  // The share of the step at which it rises through the section within reach of its point, or else 0.
  double return_within(double h) const {
    if (!(total(REACH) > 0 && height(1, h) >= 0 && height(0, h) < 0)) return 0;
    double low = 0, high = 1;
    for (int halving = 0; halving < 30; halving++) {
      double middle = (low + high) / 2;
      (height(middle, h) < 0 ? low : high) = middle;
    }
    Chunk distance = 0;
    for (int c = 0; c < chunks; c++) distance = larger(magnitude(terms(1, c)), distance);
    return largest_lane(distance) <= total(REACH) ? high : 0;
  }

  // A stiff step's slopes are too rough to interpolate by.
  void take_in(double from, double until, bool stiff) {
    const double h = until - from, curved = stiff ? 0 : h;
    for (double &next = total(MARKED); next < seen.mark_count && seen.marks(replicate, Index(next)) <= until; next++) {
      double share = h > 0 ? (seen.marks(replicate, Index(next)) - from) / h : 1;
      for (int c = 0; c < chunks; c++) terms(0, c) = between(share, curved, c);
      for (int i = 0; i < n; i++) seen.trace(replicate, Index(next), i) = get(term(0), i);
    }
    for (int c = 0; c < chunks; c++) {
      rows(LOWEST, c) = smaller(stepper.trial[c], rows(LOWEST, c));
      rows(RISE, c) = larger(stepper.trial[c] - rows(LOWEST, c), rows(RISE, c));
    }
    if (!total(AVERAGING)) return;
    const double weights[3] = {h / 6, h * 4 / 6, h / 6}, threshold = total(THRESHOLD);  // Simpson's rule
    for (int c = 0; c < chunks; c++) {
      const Chunk logs[3] = {stepper.y[c], between(0.5, curved, c), stepper.trial[c]};
      for (int k = 0; k < 3; k++) {
        Chunk abundance = exponential(logs[k]), offset = terms(k, c) = abundance - rows(REFERENCE, c);
        rows(SUM, c) += weights[k] * offset, rows(SQUARES, c) += weights[k] * offset * offset;
        rows(ABOVE, c) += where(abundance > threshold, Chunk(weights[k]), Chunk(0));
        rows(LOW, c) = smaller(logs[k], rows(LOW, c)), rows(HIGH, c) = larger(logs[k], rows(HIGH, c));
      }
    }
    for (int k = 0; k < 3; k++) {
      double offset = sum(term(k));
      total(TOTAL_SQUARES) += weights[k] * offset * offset;
    }
  }

  // Gram and Schmidt's method. The tangents' slopes are linear in them, and so change alike.
  void orthonormalise() const {
    for (int m = 0; m < stepper.tangents; m++) {
      Vector w = stepper.tangent(stepper.y, m), slope = stepper.tangent(stepper.stage(0), m);
      for (int k = 0; k < m; k++) {
        Vector other = stepper.tangent(stepper.y, k), other_slope = stepper.tangent(stepper.stage(0), k);
        double overlap = dot(w, other);
        for (int c = 0; c < chunks; c++) w[c] -= overlap * other[c], slope[c] -= overlap * other_slope[c];
      }
      double length = __builtin_sqrt(dot(w, w)), inverse = length > 1e-150 ? 1 / length : 0;
      for (int c = 0; c < chunks; c++) {  // what is too small to matter must not become subnormal, and slow
        w[c] = where(magnitude(w[c]) > 1e-90 * length, w[c] * inverse, Chunk(0));
        slope[c] *= inverse;
      }
      // As a number and a power of two, since the C library's logarithm differs between machines.
      double &stretch = seen.stretches(replicate, m, 0);
      int twos;
      stretch = __builtin_frexp(stretch * length, &twos), seen.stretches(replicate, m, 1) += twos;
    }
  }
};

}  // namespace
