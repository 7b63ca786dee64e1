"""Paths over one cycle from where real robots were, beside the paths that they took."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats, spaced
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.target import FitTarget
from smarticle_sim.batch import LANES
from smarticle_sim.script import Script, in_order, lifts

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


Since = tuple[Recording, int]
"""The end of one move of a real run."""


def forecasts(model: Model, target: FitTarget, starts: Sequence[Since]) -> list[Forecast]:
    """No log shows how far the arms lag or stall. So the move before each start is played first,
    and the robots are then lifted to their real poses. Servo noise is left out."""
    model = replace(model, physics={**model.physics, "servo_noise": 0, "thermal_noise": 0})
    size = math.ceil(len(starts) / LANES) or 1
    chains = [_chain(model, target, starts[n : n + size]) for n in range(0, len(starts), size)]
    found = []
    for (_, paths), frames in zip(chains, model.play([one for one, _ in chains]), strict=True):
        parts = np.split(frames.poses, np.cumsum([len(path.t) for path in paths[:-1]], dtype=int))
        found += [path._replace(simulated=own) for path, own in zip(paths, parts, strict=True)]
    return found


def _chain(
    model: Model, target: FitTarget, starts: Sequence[Since]
) -> tuple[Script, list[Forecast]]:
    """One script that makes these forecasts in turn, and all of them but what it will simulate."""
    rng, moves, now = np.random.default_rng(0), target.cycle_moves, 0.0
    actions, times, paths = [], [], []
    for recording, start in starts:
        run, ends = recording.run, recording.ends
        earlier, began, ended = ends[[start - 1, start, start + moves]] + model.delay
        frames, ahead = slice(*np.searchsorted(run.t, [began, ended])), now - earlier
        sent, pose = recording.angles[start : start + moves + 1], recording.pose_at(began)
        actions += [
            lifts(now, recording.pose_at(earlier)[None], recording.angles[start - 1]),
            lifts(began + ahead, pose[None]),
            model.commands(ends[start - 1 : start + moves, None] + ahead, sent, rng),
        ]
        np.maximum(actions[-1][:, 0], now, out=actions[-1][:, 0])
        times.append(run.t[frames] + ahead)
        paths.append(Forecast(run.t[frames] - began, pose, run.poses[frames], pose))
        now = ended + ahead
    return model.script(target, 0, in_order(*actions), np.concatenate(times), paths[0].start), paths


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
            moved = recording.shifted(shift.real, shift.imag)
            paths = forecasts(model, target, [(moved, start) for start in starts])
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
