// Takes each community of a batch to its next stop.
//
// In a small community each operation waits for the one before, and most of the processor is idle. So two are stepped
// at once, a stage of each in turn. Neither changes a bit of the other.
#pragma once
#include "integrate.hpp"

namespace {

constexpr int most_paired_species = 16;  // larger communities gain nothing

struct Batch {
  Input matrices, rates, log_floors;
  int n;
  PowerTerms terms;
  Stepping how;
  Output logs;
  Clocks clocks;
  const Observations *seen;
  Index untaken = 0;  // the first replicate that no runner has looked at

  int tangents() const { return seen ? seen->tangents.count : 0; }
  bool has_passive_tangents() const { return tangents() && !seen->tangents.steer; }
  bool is_noisy() const { return seen && seen->kicks.keys.data; }
};

// All that it takes to step a community. It takes those of a batch, one after another.
class Runner {
  Batch &batch;
  Index replicate = 0;
  Equations equations;
  Stepper stepper, second_stepper;
  Observer observer;
  Storage<Chunk> floors;
  Integrator aside;

 public:
  Integrator integrator;

  explicit Runner(Batch &all)
      : batch(all), equations(all.terms, all.n, all.how), stepper(equations, all.tangents(), all.how),
        second_stepper(equations, all.has_passive_tangents() ? all.tangents() : 0, all.how),
        observer(stepper, all.seen ? *all.seen : Observations{}), floors(stepper.chunks),
        aside{second_stepper, all.how, floors},
        integrator{stepper, all.how, floors, all.seen ? &observer : nullptr, &aside, &all.clocks} {
    integrator.tangents_steer = !all.has_passive_tangents();
    integrator.may_be_stiff = all.tangents() < 2;  // a long step would lose the fastest of several
  }

  // Takes the next community that has some way to go, and returns whether there was one.
  bool take_next() {
    while (batch.untaken < batch.matrices.count) {
      replicate = batch.untaken++;
      if (!(batch.clocks.time(replicate) < batch.clocks.until(replicate))) continue;
      load();
      return true;
    }
    return false;
  }

  // Takes its community the rest of the way, and hands it back.
  void finish() {
    if (batch.is_noisy()) {
      Noise noise = Noise::of(batch.seen->kicks, replicate, integrator.clock.until);
      integrator.run(noise);
      batch.seen->kicks.given(replicate) = noise.given;
    } else {
      integrator.run();
    }
    if (batch.seen) observer.store();
    integrator.clock.store(batch.clocks, replicate);
    for (int i = 0; i < batch.n; i++) batch.logs(replicate, i) = get(stepper.y, i);
  }

 private:
  void load() {
    const Clock clock = Clock::of(batch.clocks, replicate);
    integrator.clock = aside.clock = clock;
    if (!integrator.may_be_stiff) integrator.clock.is_stiff = 0;
    if (batch.seen) aside.clock.tolerance = __builtin_fmax(clock.tolerance, batch.seen->tangents.finest);
    equations.load(batch.matrices, batch.rates, replicate, clock.tolerance, batch.seen ? clock.tolerance / 100 : 0);
    for (int c = 0; c < stepper.length; c++) stepper.y[c] = c < stepper.chunks ? absent : 0;
    for (int i = 0; i < batch.n; i++) {
      put(stepper.y, i, batch.logs(replicate, i));
      put(floors, i, batch.log_floors(replicate, i));
    }
    if (batch.seen) observer.load(replicate);
    stepper.start_afresh();
  }
};

void try_explicit_steps(Integrator &first, Integrator &second) {
  const double first_length = first.next_step(), second_length = second.next_step();
  first.stepper.begin_explicit(first_length);
  second.stepper.begin_explicit(second_length);
  _Pragma("GCC unroll 6") for (int s = 0; s < adaptive_stages; s++) {
    first.stepper.take_stage(first_length, s);
    second.stepper.take_stage(second_length, s);
  }
  first.stepper.end_explicit(first_length);
  second.stepper.end_explicit(second_length);
  first.accept_if_accurate(first_length);
  second.accept_if_accurate(second_length);
}

// Until one of them can go no further.
void run_together(Integrator &first, Integrator &second) {
  while (first.can_go_on() && second.can_go_on()) {
    if (first.clock.is_stiff)
      first.try_step();
    else if (second.clock.is_stiff)
      second.try_step();
    else
      try_explicit_steps(first, second);
  }
}

void advance_in_pairs(Batch &batch) {
  Runner one(batch), other(batch);
  Runner *going = &one, *idle = &other;
  if (!going->take_next()) return;
  while (idle->take_next()) {
    run_together(going->integrator, idle->integrator);
    if (idle->integrator.can_go_on()) {
      Runner *const stopped = going;
      going = idle;
      idle = stopped;
    }
    idle->finish();
  }
  going->finish();
}

void advance(Input matrices, Input rates, Input log_floors, int n, PowerTerms terms, Stepping how, Output logs,
             Clocks clocks, const Observations *seen) {
  Batch batch{matrices, rates, log_floors, n, terms, how, logs, clocks, seen};
  if (n <= most_paired_species && matrices.count > 1 && !batch.is_noisy()) return advance_in_pairs(batch);
  Runner runner(batch);
  while (runner.take_next()) runner.finish();
}

}  // namespace
