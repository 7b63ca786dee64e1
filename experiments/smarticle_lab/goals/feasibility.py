"""Configurations that meet a target, and that robots can take."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.moves.geometry import Sizes, gaps
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import read_document
from smarticle_lab.goals.goal import Goal, Setup
from smarticle_lab.goals.targets import Sketch, still_part
from smarticle_sim.physics import World

_CHAINS = 24
_STEPS_FOR_EACH_ROBOT, _MOST_STEPS = 250, 1500
_ARM_ANGLES = np.radians([90, 60, 30], dtype=np.float32)
"""An arm may stall short of the U shape."""
_GIVE_MM = 2.0
"""Real robots overlap the model's outlines by this much."""
_MM_WORTH_ONE = 30.0
_STEP_MM, _STEP_RAD = 25.0, 0.9


class ImpossibleError(RefusalError):
    pass


def any_start(setup: Setup, rng: np.random.Generator) -> Floats:
    try:
        return World(setup.members[0], setup.robots, rng).poses()
    except ValueError as error:
        raise ImpossibleError(f"{error}; raise ring_diameter under physics") from None


def examples(goal: Goal) -> Floats:
    """Some configurations, in mm from the ring's centre, of which the clearest is first.

    They are found by annealing, so a very narrow target can be missed. Raises ImpossibleError if
    there are none.
    """
    count, mechanics, rng = len(goal.robots), goal.members[0], np.random.default_rng(0)
    target = still_part(goal.aim) or goal.aim
    poses = np.repeat(any_start(goal, rng)[None], _CHAINS, axis=0)
    if isinstance(target, Sketch):
        poses[:] = target.poses - (*target.poses[:, :2].mean(axis=0), 0)
        target = replace(target, any_order=False)
    sizes = Sizes(
        ring_radius=math.inf if mechanics.ring == "none" else mechanics.ring_diameter / 2,
        tag_setback=mechanics.tag_setback,
        body_depth=min(mechanics.body_depth, Sizes().body_depth),
        arm_length=mechanics.arm_length - _GIVE_MM,
    )

    def judged(poses: Floats) -> tuple[Floats, Floats, Floats]:
        excess, (stalled, in_u) = target.excess(poses), _overlaps(poses, sizes)
        return np.maximum(excess, -0.15) + (stalled + in_u / 10) / _MM_WORTH_ONE, excess, stalled

    cost, best, least = judged(poses)[0], poses.copy(), np.full(_CHAINS, np.inf)
    nearest, steps = math.inf, min(_STEPS_FOR_EACH_ROBOT * count, _MOST_STEPS)
    for step, heat in enumerate(np.geomspace(0.1, 0.002, steps).tolist()):
        tried, size = poses.copy(), 10 ** rng.uniform(-1.5, 0.3, (_CHAINS, 1))
        tried[:, step % count] += size * rng.normal(
            0, (_STEP_MM, _STEP_MM, _STEP_RAD), (_CHAINS, 3)
        )
        new, excess, overlap = judged(tried)
        taken = new - cost <= heat * rng.exponential(size=_CHAINS)
        poses[taken], cost[taken] = tried[taken], new[taken]
        better = (excess <= 0) & (overlap == 0) & (new < least)
        best[better], least[better] = tried[better], new[better]
        nearest = min(nearest, excess[overlap == 0].min(initial=math.inf))
        if step >= steps // 3 and np.isfinite(least).mean() >= 0.75:
            break
    if not np.isfinite(least).any():
        missed = f"; the nearest misses it by {nearest:.2f}" if math.isfinite(nearest) else ""
        raise ImpossibleError(
            "the robots cannot take this target without lying across each other or the ring"
            + missed
        )
    return np.asarray(best[np.argsort(least)[: np.isfinite(least).sum()]])


def _overlaps(poses: Floats, sizes: Sizes) -> tuple[Floats, Floats]:
    """The total in mm for each configuration: with arms that stall as suits, and in the U shape."""
    tags = (poses[..., 0] + 1j * poses[..., 1]).astype(np.complex64)
    headings = np.exp(1j * poses[..., 2]).astype(np.complex64)
    angles = np.broadcast_to(_ARM_ANGLES, (1, 1, 2, len(_ARM_ANGLES)))
    first, second = np.triu_indices(poses.shape[1], 1)
    between, to_ring = gaps(tags, headings, angles, sizes, (first, second))
    # Outlines that lie right on top of each other seem only to touch.
    apart = np.abs(tags[:, first] - tags[:, second]) - sizes.body_depth + 2 * abs(sizes.tag_setback)
    stalled = np.concatenate([between.max(axis=(2, 3)), to_ring.max(axis=2), apart], axis=1)
    in_u = np.concatenate([between[..., 0, 0], to_ring[..., 0]], axis=1)
    return np.maximum(-_GIVE_MM - stalled, 0).sum(axis=1), np.maximum(-in_u, 0).sum(axis=1)


@contextmanager
def blaming_the_target(path: Path) -> Iterator[None]:
    try:
        yield
    except ImpossibleError as error:
        raise read_document(path).refuse(("target",), str(error)) from None
