"""A run that is settled before it begins, so that either engine can play it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_sim.mechanics import Mechanics
from smarticle_sim.physics import Start, World

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Script:
    mechanics: Mechanics
    robots: Sequence[int]
    arm_speed: float
    seed: int
    actions: Floats
    """Rows from `commands` and `lifts`, in order of time."""
    t: Floats
    """The times of the frames. One comes before any action at its own time."""
    start: Start = "random"
    arms: ArrayLike | None = None
    may_overlap: bool = False
    """Whether the poses of `start` are taken unchecked, which is far quicker."""
    films_arms: bool = False

    def world(self) -> World:
        """As it is at the start."""
        rng = np.random.default_rng(self.seed).spawn(1)[0]
        placing = self.start, self.arm_speed, self.arms
        return World(self.mechanics, self.robots, rng, *placing, may_overlap=self.may_overlap)


class Frames(NamedTuple):
    t: Floats
    poses: Floats
    ring: Floats | None
    """If it is free."""
    arms: Floats | None = None

    @property
    def from_the_ring(self) -> Floats:
        """The poses, with the ring's centre as the origin."""
        return self.poses if self.ring is None else self.poses - self.ring[:, None] * (1, 1, 0)


def given_or_random(poses: Floats | None) -> tuple[Start, None, bool]:
    """A script's `start`, `arms` and `may_overlap`, for poses that robots were seen to take."""
    return "random" if poses is None else poses, None, poses is not None


def commands(times: ArrayLike, angles: Floats) -> Floats:
    """`angles` is moves by robots by arms, and `times` is moves by robots, or by one."""
    return _rows(times, angles.shape[:2], angles, math.nan)


def lifts(times: ArrayLike, poses: Floats, arms: Floats | None = None) -> Floats:
    """As `World.lift`, with all the robots at each of the times."""
    return _rows(
        np.reshape(times, (-1, 1)), poses.shape[:2], math.nan if arms is None else arms, poses
    )


def in_order(*actions: Floats) -> Floats:
    """Those at one time stay as they are given."""
    rows = np.concatenate(actions)
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _rows(times: ArrayLike, shape: Sequence[int], arms: ArrayLike, poses: ArrayLike) -> Floats:
    """The time, the robot's index, its two angles, and its pose."""
    rows = np.empty((*shape, 7))
    rows[..., 0], rows[..., 1], rows[..., 2:4], rows[..., 4:] = times, range(shape[1]), arms, poses
    return rows.reshape(-1, 7)
