// Adaptive steps for one community at a time: Dormand and Prince's explicit pair, and Hairer and
// Wanner's RODAS4 while the equations are stiff. When to stop for good is decided in Python.
#pragma once
#include "implicit.hpp"

namespace {

constexpr double dormand_prince[6][6] = {
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
constexpr double dormand_prince_error[7] = {71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                            -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
constexpr double rodas_points[6][6] = {
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1}};
constexpr double rodas_coupling[6][5] = {
    {},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054}};

struct Stepper {
  Growth growth;
  const int n, chunks;
  const bool in_lanes;
  LaneFactors few;
  LapackFactors many;
  const double tolerance;
  Storage<Chunk> y, trial, earlier, error, stages;
  bool slope_is_current = false;  // in the first stage
  bool other_method_suits = false;

  Stepper(Equations model, int size, Stepping how)
      : growth(model, size), n(size), chunks(growth.chunks), in_lanes(n <= most_stiff_in_lanes), few(n * in_lanes),
        many(n * !in_lanes, how.lapack), tolerance(how.tolerance), y(chunks), trial(chunks), earlier(chunks),
        error(chunks), stages(7, chunks) {}

  // About how many explicit steps an implicit one costs.
  double implicit_cost() const {
    return in_lanes ? n / 10.0 : (8 + n / 40.0) * n * n / (growth.matrix.links + 30.0 * n);
  }

  Vector stage(int s) const { return {&stages(s, 0), 1}; }

  INLINE Chunk blend(const double *weights, int count, int c) const {
    Chunk sum = 0;
    for (int s = 0; s < count; s++) sum += weights[s] * stages(s, c);
    return sum;
  }

  void try_explicit(double h) {
    if (!slope_is_current) growth.evaluate(y, stage(0));
    for (int s = 0; s < 6; s++) {
      for (int c = 0; c < chunks; c++) earlier[c] = trial[c], trial[c] = y[c] + h * blend(dormand_prince[s], s + 1, c);
      growth.evaluate(trial, stage(s + 1));
    }
    // The last two stages share a time, so their ratio estimates the fastest rate.
    Chunk rise = 0, run = 0;
    for (int c = 0; c < chunks; c++) {
      error[c] = h * blend(dormand_prince_error, 7, c);
      rise = larger(magnitude(stages(6, c) - stages(5, c)), rise);
      run = larger(where(y[c] > -20, magnitude(trial[c] - earlier[c]), Chunk(0)), run);
    }
    slope_is_current = true, other_method_suits = h * largest_lane(rise) > 2 * largest_lane(run);
  }

  void try_stiff(double h) {
    Vector slope = earlier;
    growth.evaluate(y, slope);
    other_method_suits =
        h * (in_lanes ? few.factorise(growth, y, 4 / h) : many.factorise(growth, y, 4 / h)) < 2 + implicit_cost();
    if (!in_lanes)  // the Jacobian's abundances, which the later stages would overwrite
      for (int c = 0; c < chunks; c++) error[c] = growth.abundances[c];
    for (int s = 0; s < 6; s++) {
      if (s) growth.evaluate(trial, slope);
      for (int c = 0; c < chunks; c++) slope[c] += blend(rodas_coupling[s], s, c) * (1 / h);
      in_lanes ? few.solve(slope, stage(s)) : many.solve(growth.matrix, error, slope, stage(s));
      for (int c = 0; c < chunks; c++) trial[c] = y[c] + blend(rodas_points[s], s + 1, c);
    }
    for (int c = 0; c < chunks; c++) error[c] = stages(5, c);
    slope_is_current = false;
  }

  // In units of the tolerance. Far below notice, an error relative to y will do.
  double error_size() const {
    Chunk worst = 0;
    for (int c = 0; c < chunks; c++) {
      Chunk size = magnitude(error[c]) / larger(-0.02 * larger(y[c], trial[c]), Chunk(1));
      auto sound = (size < 1e100) & (magnitude(trial[c]) < 1e300);
      worst = larger(where(y[c] > absent, where(sound, size, Chunk(1e100)), Chunk(0)), worst);
    }
    return largest_lane(worst) / tolerance;
  }

  // Returns the largest log abundance.
  double accept(Vector floors) {
    Chunk top = absent;
    for (int c = 0; c < chunks; c++) {
      auto lost = (trial[c] < floors[c]) & (y[c] > absent);
      slope_is_current &= !any(lost);
      y[c] = where(lost | (y[c] == absent), Chunk(absent), trial[c]);
      stages(0, c) = stages(6, c), top = larger(y[c], top);
    }
    return largest_lane(top);
  }
};

enum Column { TIME, STEP, STIFF, VOTES, STEPS_LEFT, UNTIL, CEILING };  // of `clocks`

void advance(Input matrices, Input rates, Input log_floors, int n, Equations model, Stepping how, Output logs,
             Output clocks) {
  Stepper stepper(model, n, how);
  Storage<Chunk> floors(stepper.chunks);
  for (Index replicate = 0; replicate < matrices.count; replicate++) {
    auto clock = [&](Column column) -> double & { return clocks(replicate, column); };
    stepper.growth.load(matrices, rates, replicate, how.single);
    for (int c = 0; c < stepper.chunks; c++) stepper.y[c] = absent;
    for (int i = 0; i < n; i++) put(stepper.y, i, logs(replicate, i)), put(floors, i, log_floors(replicate, i));
    for (int i = 0; i < 7 * stepper.chunks; i++) stepper.stages[i] = 0;
    stepper.slope_is_current = false;

    while (clock(TIME) < clock(UNTIL) && clock(STEPS_LEFT) > 0) {
      if (clock(STIFF) && !stepper.in_lanes && !how.lapack.factorise) break;  // the caller comes back with LAPACK
      double remaining = clock(UNTIL) - clock(TIME), h = clock(STEP) < remaining ? clock(STEP) : remaining;
      clock(STIFF) ? stepper.try_stiff(h) : stepper.try_explicit(h);
      clock(STEPS_LEFT) -= 1;
      double size = stepper.error_size(), factor = 0.85 / __builtin_sqrt(__builtin_sqrt(size + 1e-4));
      if (size > 1 || h == clock(STEP)) clock(STEP) = h * (factor < 0.1 ? 0.1 : factor > 5 ? 5 : factor);
      if (size > 1) continue;
      clock(TIME) = h == remaining ? clock(UNTIL) : clock(TIME) + h;
      if (how.single && !stepper.in_lanes) stepper.other_method_suits = false;  // too short a run to repay a factorisation
      clock(VOTES) = stepper.other_method_suits ? clock(VOTES) + 1 : clock(VOTES) * 0.8;
      if (clock(VOTES) > (clock(STIFF) ? 8 : 3 + stepper.implicit_cost())) clock(STIFF) = !clock(STIFF), clock(VOTES) = 0;
      if (stepper.accept(floors) > clock(CEILING)) break;
    }
    for (int i = 0; i < n; i++) logs(replicate, i) = get(stepper.y, i);
  }
}

}  // namespace
