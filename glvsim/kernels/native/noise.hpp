// Noise, as kicks to ln N between which a community follows its own equations: Strang's splitting, of weak order 2.
// glvsim/kernels/kicks.py says when the kicks come.
#pragma once
#include "random.hpp"
#include "stepper.hpp"

namespace {

constexpr double opening_steps = 64;  // OPENING_STEPS in kicks.py

// dN = noise N dW, in Ito's sense. Any kind of noise gives the state after a kick, and the kick's variance in ln N.
struct EnvironmentalNoise {
  double strength;

  INLINE Chunk kicked(Chunk y, Chunk increment, double duration) const {
    return y + (strength * increment - 0.5 * variance(y, duration));
  }

  INLINE Chunk variance(Chunk, double duration) const { return strength * strength * duration; }
};

// One community's kicks, up to the time `end`. The step that holds that time is cut short there.
struct Noise {
  enum Use { INCREMENT, BRIDGE, CROSSING, USES };  // of the random numbers that each species has for each step
  EnvironmentalNoise kind;
  std::uint64_t key;
  double interval, given, end;
  bool has_fixed_steps;

  static Noise of(const Kicks &all, Index at, double end) {
    return {{all.strength}, all.keys(at), all.interval(at), all.given(at), end, all.fixed(at) != 0};
  }

  INLINE double step_start(double number) const { return interval * number * number / (number + opening_steps); }
  INLINE double opening() const { return step_start(given); }
  INLINE double whole_closing() const { return step_start(given + 1); }
  INLINE double closing() const { return whole_closing() < end ? whole_closing() : end; }
  INLINE double next_kick() const { return opening() < end ? (opening() + closing()) / 2 : -absent; }

  // A species that the noise takes below its floor, even for a moment, is removed.
  INLINE void kick(Stepper &stepper, Vector floors) {
    const double whole = whole_closing() - opening(), duration = closing() - opening();
    const double share = duration / whole, spread = __builtin_sqrt(whole);
    for (int c = 0; c < stepper.chunks; c++) {
      Chunk increment = normal(words(INCREMENT, stepper.n, c));
      if (share < 1)  // a Brownian bridge, so that a part of the step is consistent with the whole
        increment = share * increment + __builtin_sqrt(share * (1 - share)) * normal(words(BRIDGE, stepper.n, c));
      const Chunk before = stepper.y[c], after = kind.kicked(before, spread * increment, duration);
      // A bridge between heights a and b above the floor touches it with the probability exp(-2 a b / variance).
      const Chunk heights = 2 * (before - floors[c]) * (after - floors[c]), variance = kind.variance(before, duration);
      stepper.y[c] = after;
      if (!any(heights < 25 * variance)) continue;  // no uniform number is so small
      const Chunk chance = logarithm(uniform(words(CROSSING, stepper.n, c)));
      stepper.y[c] = where(heights < -chance * variance, Chunk(absent), after);
    }
    given += 1;
    stepper.start_afresh();
  }

  INLINE Words words(Use use, int n, int c) const {
    return random_words(key, (std::uint64_t(given) * USES + use) * n + c * WIDTH);
  }
};

}  // namespace
