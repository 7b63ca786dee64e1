"""Simulated runs that are driven and filmed as some real ones were."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis import Run
from smarticle_analysis.arrays import Floats
from smarticle_host import moves
from smarticle_lab.fitting.forecast import Since
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.target import FitTarget
from smarticle_sim.mechanics import U_SHAPE
from smarticle_sim.recording import tracking_noise
from smarticle_sim.script import Script, in_order

_LEAST_KNOWN = 0.5


class Schedule(NamedTuple):
    """Moves of one length, of which the first begins at time zero."""

    move: float
    angles: Floats
    strobes: NDArray[np.bool_]
    delays: Floats
    """Moves by robots, or by one."""


def _schedule(
    target: FitTarget, seconds: float, rng: np.random.Generator, since: Since | None
) -> Schedule:
    """The moves that the real robots made, from any U shape or the one named. They may differ from
    the program's, as in the published logs, where a switch can cut a cycle short."""
    program = target.program
    known = [one for one in target.recordings if _share_known(one) >= _LEAST_KNOWN]
    if program.random_move_rate or program.timing_noise or not known:
        return _programmed(target, seconds, int(rng.integers(2**32)))
    recording, first = since or (known[rng.integers(len(known))], None)
    u_shapes = np.flatnonzero(recording.is_u & (recording.ends > recording.run.drive_start))
    cycles = [recording.angles[one + 1 : later + 1] for one, later in pairwise(u_shapes)]
    turn = rng.integers(len(cycles)) if first is None else np.searchsorted(u_shapes, first)
    whole = [cycle for cycle in cycles[turn:] + cycles[:turn] if np.isfinite(cycle).all()]
    if not whole:
        return _programmed(target, seconds, int(rng.integers(2**32)))
    move = float(np.diff(recording.ends).mean())
    angles = np.resize(np.concatenate(whole), (round(seconds / move), len(target.robots), 2))
    strobes = np.asarray(np.isclose(angles, U_SHAPE).all(axis=(1, 2)))
    return Schedule(move, angles, strobes, np.zeros((len(angles), 1)))


def _programmed(target: FitTarget, seconds: float, seed: int) -> Schedule:
    program = replace(target.program, shuffle=0, duration=max(seconds, target.program.move))
    played = list(moves(program, seed, target.robots))
    return Schedule(
        program.header.move_ms / 1000,
        np.radians([list(move.angles_deg.values()) for move in played]),
        np.array([move.strobe for move in played]),
        np.array([list(move.delays_ms.values()) for move in played]) / 1000,
    )


class Planned(NamedTuple):
    script: Script
    strobes: Floats
    drive_start: float
    camera_rng: np.random.Generator


def resimulate(model: Model, plans: Sequence[Planned]) -> list[Run]:
    runs = []
    for plan, (t, poses, *_) in zip(plans, model.play([one.script for one in plans]), strict=True):
        seen = poses + tracking_noise(poses.shape, plan.camera_rng)
        runs.append(Run("simulated", tuple(plan.script.robots), t, seen, *plan[1:3]))
    return runs


def planned(
    model: Model,
    target: FitTarget,
    seconds: float,
    rng: np.random.Generator,
    *,
    shuffle: float = 0.0,
    since: Since | None = None,
) -> Planned:
    """A run from a random start and a shuffle, or else from the end of a move in a real run."""
    schedule_rng, world_rng, camera_rng = rng.spawn(3)
    move, angles, strobes, delays = _schedule(target, seconds, schedule_rng, since)
    start = since[0].pose_at(since[0].ends[since[1]] + model.delay) if since else None
    shuffled = schedule_rng.choice([-U_SHAPE, U_SHAPE], (round(shuffle / move), *angles.shape[1:]))
    starts = np.arange(len(shuffled) + len(angles))[:, None] * move - model.delay
    delays = np.pad(delays, ((len(shuffled), 0), (0, 0)))
    commands = model.commands(starts + delays, np.concatenate([shuffled, angles]), world_rng)
    began, ends = len(shuffled) * move, starts[len(shuffled) :, 0] + move
    interval = 1 / target.frame_rate
    t = np.arange(began + camera_rng.uniform(0, interval), ends[-1] + 2 * interval, interval)
    script = model.script(target, int(world_rng.integers(2**32)), in_order(commands), t, start)
    return Planned(script, ends[strobes], began, camera_rng)


def _share_known(recording: Recording) -> float:
    is_periodic = recording.is_u.sum() > 2
    return float(np.isfinite(recording.angles).mean()) if is_periodic else 0.0
