"""The work that a search sends out. Each worker imports this, so keep it light."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smarticle_host import Program
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.script import Floats
from smarticle_sim.strobed import cycles, strobed


class Rollout(NamedTuple):
    """The arguments of `strobed`."""

    program: Program
    robots: Sequence[int]
    seed: int
    mechanics: Mechanics
    start: Floats | None = None
    error_rate: float = 0.0


class Strobed(NamedTuple):
    elapsed: Floats
    """Since the shuffle."""
    poses: Floats
    """From the ring's centre."""
    seed: int = 0


def work(rollouts: Sequence[Rollout]) -> tuple[list[Strobed], float]:
    """Make these runs. Returns them, and the processor seconds that they took."""
    began, runs = time.thread_time(), []
    for one, frames in zip(rollouts, play([strobed(*one) for one in rollouts]), strict=True):
        poses = _from_the_ring(frames.poses, frames.ring)
        runs.append(Strobed(frames.t - one.program.shuffle_time, poses, one.seed))
    return runs, time.thread_time() - began


class Cycles(NamedTuple):
    """The arguments of `cycles`."""

    drives: Sequence[Floats]
    like: Program
    robots: Sequence[int]
    seed: int
    mechanics: Mechanics
    starts: Floats


def work_cycles(parts: Sequence[Cycles]) -> tuple[list[Floats], float]:
    """For each part, the poses after each drive from each start. And the processor seconds."""
    began, ends = time.thread_time(), []
    for one, frames in zip(parts, play([cycles(*one) for one in parts]), strict=True):
        ends.append(_from_the_ring(frames.poses, frames.ring).reshape(-1, *one.starts.shape))
    return ends, time.thread_time() - began


def _from_the_ring(poses: Floats, ring: Floats | None) -> Floats:
    return poses if ring is None else poses - ring[:, None] * np.array([1, 1, 0])
