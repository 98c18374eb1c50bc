// Decides the stability of small matrices without eigenvalues, by Routh's test on the characteristic
// polynomial. Every number carries a bound on its error, and a sign that is in doubt decides nothing.
#pragma once
#include "eigenvalues.hpp"

namespace {

// A verdict holds for every matrix within this share of the Frobenius norm. That is far more than the
// reduction's rounding, and keeps verdicts clear of what eigenvalues would call marginal.
constexpr double leeway = 1e-11;

// Row k of `polynomials` becomes the characteristic polynomial of the leading k rows of the Hessenberg matrix
// h, highest power first (La Budde's recurrence). Row k of `sizes` is the same with every term made positive.
template <class L> void characteristic(Table<L> h, int n, Table<L> polynomials, Table<L> sizes) {
  polynomials(0, 0) = sizes(0, 0) = 1;
  for (int k = 1; k <= n; k++) {
    for (int j = 0; j < k; j++) polynomials(k, j) = polynomials(k - 1, j), sizes(k, j) = sizes(k - 1, j);
    polynomials(k, k) = sizes(k, k) = 0;
    L chain = 1;
    for (int m = 1; m <= k; m++) {
      L weight = h(k - m, k - 1) * chain, size = magnitude(weight);
      for (int j = 0; j <= k - m; j++)
        polynomials(k, j + m) -= weight * polynomials(k - m, j), sizes(k, j + m) += size * sizes(k - m, j);
      if (m < k) chain *= h(k - m, k - m - 1);
    }
  }
}

// 1 if all roots lie to the left, -1 if one lies to the right, 0 if the errors leave it open.
// Both tables end in a spare zero, and are used up.
template <class L> L routh(Table<L> values, Table<L> errors, int n) {
  typename L::Bits positive = -1, negative = 0;
  for (int k = 1; k <= n; k++) negative |= values[k] < -errors[k];
  for (int k = 1; k <= n; k++) {
    negative |= positive & (values[k] < -errors[k]);
    positive &= values[k] > 2 * errors[k];
    if (!any(positive & ~negative)) break;
    L inverse = 1 / where(positive, values[k], L(1)), ratio = values[k - 1] * inverse;
    L ratio_error = 2 * (errors[k - 1] + ratio * errors[k]) * inverse + 4 * precision * ratio;
    for (int j = k + 1; j < n; j += 2) {
      errors[j] += (ratio + ratio_error) * errors[j + 1] + ratio_error * magnitude(values[j + 1]) +
                   precision * magnitude(values[j]);
      values[j] -= ratio * values[j + 1];
    }
  }
  return where(negative, L(-1), where(positive, L(1), L(0)));
}

// For diag(row_scales) @ matrices + shift I.
template <int K> void hurwitz(Input matrices, Input row_scales, int n, double shift, Output verdicts) {
  using L = Lanes<K>;
  Storage<L> h(n, n), scales(n), v(n), w(n), polynomials(n + 1, n + 2), sizes(n + 1, n + 2);
  Table<L> values{&polynomials(n, 0), 1}, errors{&sizes(n, 0), 1};
  for (Index first = 0; first < matrices.count; first += L::width) {
    load<K>(matrices, first, n, n, h);
    load<K>(row_scales, first, n, 1, scales);
    L square = 0;
    for (int i = 0; i < n; i++) {
      for (int j = 0; j < n; j++) h(i, j) *= scales[i];
      h(i, i) += shift;
      for (int j = 0; j < n; j++) square += h(i, j) * h(i, j);
    }
    auto fit = (square > 0x1p-900) & (square < 0x1p900);
    L factor = root(n / where(fit, square, L(1)));
    for (int i = 0; i < n * n; i++) h[i] = where(fit, h[i] * factor, L(0));
    reduce_to_hessenberg<L>(h, n, v, w);
    characteristic<L>(h, n, polynomials, sizes);
    // The singular values now have a mean square of 1, so a change of norm e moves coefficient k by at most
    // k binomial(n, k) e (Ipsen & Rehman 2008, with Maclaurin's inequality).
    double binomial = 1, change = leeway * __builtin_sqrt(n);
    errors[0] = 0;
    for (int k = 1; k <= n; k++)
      binomial = binomial * (n - k + 1) / k, errors[k] = errors[k] * (2 * n * n * precision) + k * binomial * change;
    store(routh<L>(values, errors, n), verdicts, first, 0);
  }
}

}  // namespace
