"""The one loop that steps a pymunk world through a run, and keeps its frames."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from smarticle_sim.physics import World
from smarticle_sim.script import Floats, Frames

TRACKING_NOISE = 0.03, 0.004
"""Standard deviations in millimetres and radians, as in the published logs."""

Actor = Iterator[float]
"""What acts on a world. It yields a time, and is resumed when the world has reached that."""
Watch = Callable[[float, Floats, Floats | None], object]
"""It is given each frame's time, poses and free ring's pose. A true answer ends the run."""


def tracking_noise(shape: Sequence[int], camera_rng: np.random.Generator) -> Floats:
    """For poses of this shape."""
    return np.asarray(camera_rng.standard_normal(shape) * np.repeat(TRACKING_NOISE, (2, 1)))


def record(
    world: World,
    actor: Actor,
    t: Floats,
    camera_rng: np.random.Generator | None = None,
    watch: Watch | None = None,
) -> Frames:
    """The frames at the times `t`. With `camera_rng`, their poses have tracking noise."""
    poses = np.zeros((len(t), world.count, 3))
    if camera_rng:
        poses += tracking_noise(poses.shape, camera_rng)
    ring = np.empty((len(t), 3)) if world.mechanics.ring == "free" else None
    due, kept = next(actor, math.inf), 0
    for kept, now in enumerate(t.tolist(), start=1):
        while due < now:
            world.advance(due)
            due = next(actor, math.inf)
        world.advance(now)
        poses[kept - 1] += world.poses()
        if ring is not None:
            ring[kept - 1] = world.ring_pose()
        if watch and watch(now, poses[kept - 1], None if ring is None else ring[kept - 1]):
            break
    return Frames(t[:kept], poses[:kept], None if ring is None else ring[:kept])
