"""Paths over one cycle from where real robots were, beside the paths that they took."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats, spaced
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.target import FitTarget
from smarticle_sim.physics import World
from smarticle_sim.recording import record, sending

_LEAST_DISTANCE = 0.01
"""About the tracking noise. A swarm that stays within it gives no ratio."""
_RECENTRING_STARTS = 50
_RECENTRING_STEPS_MM = (3.0, 1.5)
_FURTHEST_RECENTRING_MM = 15.0


class Forecast(NamedTuple):
    t: Floats
    """The times of the real frames, from the start of the forecast."""
    start: Floats
    real: Floats
    simulated: Floats

    @property
    def errors(self) -> Floats:
        """In each frame, the distance in the observables from the real robots."""
        return _distances(self.simulated, self.real)

    @property
    def still_errors(self) -> Floats:
        """The same for robots that stay where they began."""
        return _distances(self.start, self.real)

    @property
    def ratio(self) -> float:
        error, still = np.maximum([self.errors.mean(), self.still_errors.mean()], _LEAST_DISTANCE)
        return float(error / still)


def forecasts(
    model: Model, target: FitTarget, recording: Recording, starts: Iterable[int]
) -> Iterator[Forecast]:
    """No log shows how far the arms lag or stall. So the move before each start is played first,
    and the robots are then lifted to their real poses. Servo noise is left out."""
    model = replace(model, physics={**model.physics, "servo_noise": 0, "thermal_noise": 0})
    rng, run, ends = np.random.default_rng(0), recording.run, recording.ends
    world, moves, now = model.world(target, rng), target.cycle_moves, 0.0
    for start in starts:
        earlier, began, ended = ends[[start - 1, start, start + moves]] + model.delay
        frames = slice(*np.searchsorted(run.t, [began, ended]))
        ahead = now - earlier
        sent = recording.angles[start : start + moves + 1]
        commands = model.commands(ends[start - 1 : start + moves, None] + ahead, sent, rng)
        world.halt(recording.angles[start - 1])
        world.carry(recording.pose_at(earlier))
        times, pose = np.append(began, run.t[frames]) + ahead, recording.pose_at(began)
        lift = partial(_lift, world, pose, times[0])
        poses, now = record(world, sending(world, commands), times, watch=lift).poses[1:], times[-1]
        yield Forecast(run.t[frames] - began, pose, run.poses[frames], poses)


def _lift(world: World, poses: Floats, due: float, now: float, *_: object) -> None:
    if now == due:
        world.carry(poses)


def recentred(model: Model, target: FitTarget, recording: Recording) -> Recording:
    """The recording with the ring's centre moved to where forecasts are best. Robots that keep to
    one dance touch too little of the ring for their outline to show it."""
    starts = recording.starts(target.cycle_moves)
    if len(starts) < _RECENTRING_STARTS / 5:
        return recording
    starts = starts[spaced(len(starts), _RECENTRING_STARTS)]
    costs: dict[complex, float] = {}

    def cost(shift: complex) -> float:
        if shift not in costs:
            paths = forecasts(model, target, recording.shifted(shift.real, shift.imag), starts)
            costs[shift] = float(np.mean([np.log(path.ratio) for path in paths]))
        return costs[shift]

    best = 0j
    for step in _RECENTRING_STEPS_MM:
        while True:
            near = [best + step * way for way in (0, 1, -1, 1j, -1j)]
            better = min((one for one in near if abs(one) <= _FURTHEST_RECENTRING_MM), key=cost)
            if better == best:
                break
            best = better
    return recording.shifted(best.real, best.imag)


def _distances(poses: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(observables(poses) - observables(others), axis=-1))
