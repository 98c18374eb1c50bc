// Eigenvalues by Householder reduction and Francis's double-shift QR iteration (Golub & Van Loan,
// section 7.5). Each lane keeps its own window and shifts, and applies the identity outside the
// window, so that its result does not depend on its neighbours.
#pragma once
#include "arrange.hpp"

namespace {

constexpr double precision = 0x1p-52;
constexpr double patience = 7;  // sweeps without a deflation before the shifts are changed

template <class L> void reduce_to_hessenberg(Table<L> h, int n, Table<L> v, Table<L> w) {
  for (int k = 0; k < n - 2; k++) {
    L tail = 0;
    for (int i = k + 2; i < n; i++) v[i] = h(i, k), tail += v[i] * v[i], h(i, k) = 0;
    auto needed = tail > negligible;
    if (!any(needed)) continue;
    L head = h(k + 1, k), norm = with_sign_of(root(head * head + tail), head);
    v[k + 1] = head + norm;
    h(k + 1, k) = where(needed, -norm, head);
    L beta = where(needed, 1 / (norm * v[k + 1]), L(0));

    for (int j = k + 1; j < n; j++) w[j] = v[k + 1] * h(k + 1, j);
    for (int i = k + 2; i < n; i++) {
      L weight = v[i];
      for (int j = k + 1; j < n; j++) w[j] += weight * h(i, j);
    }
    for (int i = 0; i < n; i++) {  // both sides of the reflection in one visit to the row
      L dot = 0, weight = i > k ? beta * v[i] : L(0);
      if (i > k)
        for (int j = k + 1; j < n; j++) h(i, j) -= weight * w[j], dot += v[j] * h(i, j);
      else
        for (int j = k + 1; j < n; j++) dot += v[j] * h(i, j);
      dot *= beta;
      for (int j = k + 1; j < n; j++) h(i, j) -= dot * v[j];
    }
  }
}

// Each lane's lowest unreduced block of three or more rows; `last` is 0 when none is left.
// The shifts are the roots of (z - a)(z - d) = coupling.
template <class L> struct Window {
  L first = 0, last = 0, a = 0, d = 0, coupling = 0;
};

template <class L> INLINE Window<L> deflate(Table<L> h, int bottom) {
  Window<L> window;
  L start = 0;
  typename L::Bits coupled_above = 0;
  for (int k = 1; k <= bottom; k++) {
    L below = h(k, k - 1), a = h(k - 1, k - 1), d = h(k, k), coupling = below * h(k - 1, k);
    // The second test is Ahues and Tisseur's: it protects a small eigenvalue beside a large one.
    L gap = smaller(magnitude(a), magnitude(d)) * magnitude(a - d);
    auto coupled = (magnitude(below) > precision * (magnitude(a) + magnitude(d)) + 0x1p-400) |
                   (magnitude(coupling) > precision * gap + negligible);
    h(k, k - 1) = where(coupled, below, L(0));
    start = where(coupled, start, L(k));
    auto open = coupled & coupled_above;
    coupled_above = coupled;
    window.first = where(open, start, window.first);
    window.last = where(open, L(k), window.last);
    window.a = where(open, a, window.a);
    window.d = where(open, d, window.d);
    window.coupling = where(open, coupling, window.coupling);
  }
  return window;
}

// Breaks the symmetry that stalls the usual shifts, on a cyclic matrix for one.
template <class L> void take_exceptional_shifts(Table<L> h, int bottom, typename L::Bits stalled, Window<L> &window) {
  for (int k = 2; k <= bottom; k++) {
    auto here = stalled & (window.last == k);
    L size = magnitude(h(k, k - 1)) + magnitude(h(k - 1, k - 2)), centre = h(k, k) + 0.75 * size;
    window.a = where(here, centre, window.a);
    window.d = where(here, centre, window.d);
    window.coupling = where(here, -0.4375 * size * size, window.coupling);
  }
}

// One Francis sweep. Two spare rows and columns of zeros let its last steps run without a branch.
template <class L> INLINE void sweep(Table<L> h, const Window<L> &window, int bottom) {
  for (int k = 0; k < bottom; k++) {
    L p = 0, q = 0, r = 0;
    if (k) p = h(k, k - 1), q = h(k + 1, k - 1), r = h(k + 2, k - 1);
    auto starts = window.first == k;
    if (any(starts)) {
      L corner = h(k, k), below = h(k + 1, k), to_a = window.a - corner, to_d = window.d - corner;
      p = where(starts, to_a * to_d - window.coupling + h(k, k + 1) * below, p);
      q = where(starts, below * (h(k + 1, k + 1) - corner - to_a - to_d), q);
      r = where(starts, below * h(k + 2, k + 1), r);
    }
    L square = p * p + (q * q + r * r), norm = with_sign_of(root(square), p), head = p + norm;
    auto active = (window.first <= k) & (window.last > k) & (square > negligible);
    L inverse = where(active, 1 / (norm * head), L(0));
    L v1 = q * norm * inverse, v2 = r * norm * inverse;
    L t0 = head * head * inverse, t1 = q * head * inverse, t2 = r * head * inverse;
    if (k) {
      h(k, k - 1) = where(active & ~starts, -norm, h(k, k - 1));
      h(k + 1, k - 1) = h(k + 2, k - 1) = 0;
    }
    for (int j = k; j <= bottom; j++) {
      L x = h(k, j), y = h(k + 1, j), z = h(k + 2, j), dot = x + v1 * y + v2 * z;
      h(k, j) = x - dot * t0, h(k + 1, j) = y - dot * t1, h(k + 2, j) = z - dot * t2;
    }
    for (int i = k + 3 < bottom ? k + 3 : bottom; i >= 0; i--) {  // the next step waits on the lowest rows
      L x = h(i, k), y = h(i, k + 1), z = h(i, k + 2), dot = x + v1 * y + v2 * z;
      h(i, k) = x - dot * t0, h(i, k + 1) = y - dot * t1, h(i, k + 2) = z - dot * t2;
    }
  }
}

// Leaves blocks of one or two rows on the diagonal, and returns the lanes where that failed.
template <class L> typename L::Bits reduce_to_blocks(Table<L> h, int n) {
  L previous_last = 0, idle_passes = 0;
  for (int pass = 0, bottom = n - 1;; pass++) {
    Window<L> window = deflate(h, bottom);
    bottom = int(largest_lane(window.last));
    if (!bottom || pass == 30 + 6 * n) return window.last > 0;
    idle_passes = where(window.last == previous_last, idle_passes + 1, L(0));
    previous_last = window.last;
    auto stalled = (idle_passes == patience) & (window.last > 0);
    if (any(stalled)) take_exceptional_shifts(h, bottom, stalled, window);
    idle_passes = where(stalled, L(0), idle_passes);
    sweep(h, window, bottom);
  }
}

template <class L> void store_eigenvalues(Table<L> h, int n, L unit, Index first, Output real, Output imaginary) {
  typename L::Bits second_of_pair = 0;
  L partner_real = 0, partner_imaginary = 0;
  for (int k = 0; k < n; k++) {
    L a = h(k, k), d = h(k + 1, k + 1), coupling = h(k + 1, k) * h(k, k + 1), half = (a - d) * 0.5;
    L discriminant = half * half + coupling, spread = root(magnitude(discriminant));
    auto paired = h(k + 1, k) != 0, oscillates = paired & (discriminant < 0);
    // Real roots as corrections to a and d, which avoids cancellation in the smaller.
    L divisor = half + with_sign_of(spread, half);
    L correction = where(paired & (divisor != 0), coupling / divisor, L(0)), centre = (a + d) * 0.5;
    L own_real = where(oscillates, centre, a + correction), own_imaginary = where(oscillates, spread, L(0));
    store(where(second_of_pair, partner_real, own_real) * unit, real, first, k);
    store(where(second_of_pair, partner_imaginary, own_imaginary) * unit, imaginary, first, k);
    partner_real = where(oscillates, centre, d - correction), partner_imaginary = -own_imaginary;
    second_of_pair = paired;
  }
}

template <int K> Index eigenvalues(Input matrices, Input row_scales, int n, Output real, Output imaginary) {
  using L = Lanes<K>;
  Arranger<K> arranger(n);
  Storage<L> h(n + 2, (n + 2) | 1), v(n), w(n);  // an odd row length spreads a column over the cache
  Index left_over = 0;
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, arranger.matrix);
    if (row_scales.data)
      load<K>(row_scales, first, n, 1, arranger.scales);
    else
      for (int i = 0; i < n; i++) arranger.scales[i] = 1;
    Mask<K> failed;
    L unit = arranger.arrange(h, failed);
    reduce_to_hessenberg<L>(h, n, v, w);
    failed |= reduce_to_blocks<L>(h, n);
    store_eigenvalues<L>(h, n, where(failed, L(not_a_number), unit), first, real, imaginary);
    if (any(failed))
      for (int lane = 0; lane < L::width && first + lane < matrices.count; lane++) left_over += failed[lane] != 0;
  }
  return left_over;
}

}  // namespace
