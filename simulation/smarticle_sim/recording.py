"""The one loop that steps a world through a run, and keeps its frames."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_sim.physics import World

TRACKING_NOISE = 0.03, 0.004
"""Standard deviations in millimetres and radians, as in the published logs."""

Floats = NDArray[np.float64]
Script = Iterator[float]
"""What acts on a world. It yields a time, and is resumed when the world has reached that."""
Watch = Callable[[float, Floats, Floats | None], object]
"""It is given each frame's time, poses and free ring's pose. A true answer ends the run."""


class Command(NamedTuple):
    time: float
    robot: int
    """Its index."""
    angles: Sequence[float]


class Frames(NamedTuple):
    t: Floats
    poses: Floats
    ring: Floats | None
    """If it is free."""


def sending(world: World, commands: Iterable[Command]) -> Script:
    """The commands are in order of time."""
    for time, index, angles in commands:
        yield time
        world.command(index, angles)


def record(
    world: World,
    script: Script,
    t: Floats,
    camera_rng: np.random.Generator | None = None,
    watch: Watch | None = None,
) -> Frames:
    """The frames at the times `t`. With `camera_rng`, their poses have tracking noise."""
    poses = np.zeros((len(t), world.count, 3))
    if camera_rng:
        poses += camera_rng.standard_normal(poses.shape) * np.repeat(TRACKING_NOISE, (2, 1))
    ring = np.empty((len(t), 3)) if world.mechanics.ring == "free" else None
    due, kept = next(script, math.inf), 0
    for kept, now in enumerate(t.tolist(), start=1):
        while due <= now:
            world.advance(due)
            due = next(script, math.inf)
        world.advance(now)
        poses[kept - 1] += world.poses()
        if ring is not None:
            ring[kept - 1] = world.ring_pose()
        if watch and watch(now, poses[kept - 1], None if ring is None else ring[kept - 1]):
            break
    return Frames(t[:kept], poses[:kept], None if ring is None else ring[:kept])
