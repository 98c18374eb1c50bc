"""One community's trajectory, with or without environmental noise."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from glvsim.arrays import Floats
from glvsim.ecology.communities import Communities, Setting
from glvsim.ecology.dynamics import Course, settle
from glvsim.ecology.models import Model
from glvsim.ecology.noise import NoisyPath
from glvsim.ecology.status import STATUS_NAMES, Status

TOLERANCE = 1e-10
RADIUS = 1e-6
MOST_TIMED_STEPS = 2_000_000  # when the user sets the time
NOISY_PACES = 200  # the default length of a noisy run, in units of the fastest time scale


class Trajectory(NamedTuple):
    """`history` has a row of abundances for each of `times`. The last row is `abundances`, at `time`."""

    status: str
    time: float
    abundances: Floats
    times: Floats
    history: Floats
    stable: bool | None  # whether the equilibrium, if one was reached, is stable against absent species too


def follow(
    model: Model,
    interactions: Floats,
    rates: Floats,
    start: Floats,
    time: float | None = None,
    points: int | None = None,
    noise: float = 0.0,
    rng: Generator | None = None,
) -> Trajectory:
    """Until `time`, or else until the community settles. Noise is Ito's dN_i = ... + noise N_i dW_i."""
    batch = interactions[None], rates[None], start[None]
    course = Course.begin(model, *batch, TOLERANCE, MOST_TIMED_STEPS)
    pace, ending = float(course.pace[0]), None
    if time is None and noise:
        time = NOISY_PACES * pace
    elif time is None:
        ending = settle(model, *batch, 100 * TOLERANCE, RADIUS)  # only to learn the ending, which is then polished
        time = float(ending.time[0])
    many_cycles = ending is None or ending.status[0] == Status.UNCONVERGED
    points = points or (max(min(20_000, 200_000 // len(start)), 500) + 1 if many_cycles and time > 200 * pace else 501)
    marks = np.linspace(0, time, points)
    if ending is not None and time > 1e5 * pace:  # a slow end must not hide the start
        marks = np.r_[0, np.geomspace(pace / 10, time, points - 1)[: points - 2], time]

    times, history = [0.0], [np.where(start < model.extinction_threshold, 0.0, start)]
    path = NoisyPath(course, noise, time, rng or np.random.default_rng()) if noise else None
    for mark in marks[1:] if time else ():
        if path:
            course = path.at(mark)
        else:
            course.advance(mark)
        times.append(float(course.time[0]))
        history.append(course.abundances[0])
        if times[-1] < mark or course.diverged[0]:
            break

    if noise:
        status, last = Status.DIVERGED if course.diverged[0] else Status.UNCONVERGED, history[-1]
    elif ending is not None and ending.status[0] == Status.DIVERGED:
        status, last = Status.DIVERGED, history[-1]
    elif ending is not None and ending.status[0] != Status.UNCONVERGED:
        status, last = ending.status[0], ending.abundances[0]
    else:
        status, last = (each[0] for each in course.verdict(RADIUS))
    history[-1], stable = last, None
    if status == Status.OK:
        reached = Communities(batch[0], last[None], np.zeros(1, np.int8), batch[1], Setting(model), interior=False)
        stable, status = bool(reached.extremes.max_real[0] < 0), reached.status[0]
    return Trajectory(STATUS_NAMES[status], times[-1], last, np.array(times), np.array(history), stable)
