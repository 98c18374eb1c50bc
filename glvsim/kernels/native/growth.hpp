// One community's equations in log abundances y, with the species spread over the lanes:
//   dy_i/dt = (the law's own growth) + sum_j A_ij N_j + immigration / N_i
// An absent species, and each lane of padding, has y = -infinity and stays there. Its slope means nothing.
// A state may have tangent vectors w, with dw/dt = J w. They follow y in its table, and their slopes follow its slope.
#pragma once
#include "interactions.hpp"
#include "laws.hpp"

namespace {

template <class Real> struct Growth {
  using Chunk = ChunkOf<Real>;
  using Vector = VectorOf<Real>;
  static constexpr Real rarest = is_single<Real> ? 1e-30 : 1e-200;  // that `exponential` gives

  const PowerLaw<Real> law;
  const Real immigration;
  const int n, chunks;
  Interactions<Real> matrix;
  Storage<Chunk> rates, abundances, damping, pulls;
  Real negligible = 0;  // an effect on a growth rate that may be left out

  Growth(PowerTerms terms, int size)
      : law(terms), immigration(Real(terms.immigration)), n(size), chunks(chunks_for<Real>(n)), matrix(n),
        rates(chunks), abundances(chunks), damping(chunks), pulls(chunks) {}

  void load(Matrix interactions, Input all_rates, double negligible_effect) {
    for (int i = 0; i < n; i++) put(rates, i, all_rates(interactions.replicate, i));
    negligible = Real(negligible_effect);
    matrix.load(interactions);
  }

  INLINE Chunk influx(Chunk abundance) const {
    return immigration ? immigration / larger(abundance, Chunk(rarest)) : Chunk(0);
  }

  // Also leaves the abundances, and each species' -d(dy/dt)/dy apart from A, for the Jacobian.
  INLINE void evaluate(Vector state, Vector slope, int tangents) {
    for (int c = 0, end = chunks; c < end; c++) {
      const Chunk y = state[c], abundance = exponential(y), arriving = influx(abundance);
      const OwnGrowth<Real> own = law.at(y, rates[c]);
      abundances[c] = abundance;
      slope[c] = where(y > Real(absent), own.rate + arriving, Chunk(0));
      damping[c] = where(y > Real(absent), own.damping + arriving, Chunk(0));
    }
    matrix.choose_columns(abundances, negligible);
    const Product<Real> effects{abundances, slope};
    if (tangents)
      matrix.add({effects, linearised(state, slope, 0)});
    else
      matrix.add({effects});
    for (int m = 1; m < tangents; m++) matrix.add({linearised(state, slope, m)});
  }

  // The slope alone, if there is only one chunk.
  INLINE Chunk slope_at(Chunk y) const {
    const Chunk abundance = exponential(y);
    const Chunk alone = where(y > Real(absent), law.at(y, rates[0]).rate + influx(abundance), Chunk(0));
    return matrix.plus_product(alone, abundance, negligible);
  }

  // Begins the slope of tangent m, and returns the product that completes it.
  INLINE Product<Real> linearised(Vector state, Vector slope, int m) {
    const Vector w{&state[chunks * (1 + m)], 1}, own_slope{&slope[chunks * (1 + m)], 1};
    for (int c = 0, end = chunks; c < end; c++) {
      pulls[c] = abundances[c] * w[c];
      own_slope[c] = -damping[c] * w[c];
    }
    return {pulls, own_slope};
  }

  // How fast the damping falls with y, at the point that was last evaluated.
  Chunk curvature(int c) const {
    const Chunk arriving = influx(abundances[c]);
    return law.curvature(damping[c] - arriving) + arriving;
  }
};

}  // namespace
