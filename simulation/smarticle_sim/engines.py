"""Scripts played by whichever engine their mechanics name."""

import math
from collections.abc import Sequence

import numpy as np

from smarticle_sim import native
from smarticle_sim.batch import play_together
from smarticle_sim.physics import World
from smarticle_sim.recording import Actor, record
from smarticle_sim.script import Floats, Frames, Script


def play(scripts: Sequence[Script]) -> list[Frames]:
    """The true poses. Raises ValueError if some script's robots do not fit."""
    chosen = [one.mechanics.engine == "batch" and native.has_core() for one in scripts]
    together = [one for one, is_chosen in zip(scripts, chosen, strict=True) if is_chosen]
    played = iter(play_together(together) if together else ())
    pairs = zip(scripts, chosen, strict=True)
    return [next(played) if is_chosen else play_in(one.world(), one) for one, is_chosen in pairs]


def play_in(world: World, script: Script) -> Frames:
    actor, arms = _acting(world, script.actions), list[Floats]()
    if not script.films_arms:
        return record(world, actor, script.t)
    frames = record(world, actor, script.t, watch=lambda *_: arms.append(world.arm_angles()))
    return frames._replace(arms=np.reshape(arms, (-1, world.count, 2)))


def _acting(world: World, actions: Floats) -> Actor:
    for time, index, left, right, *pose in actions.tolist():
        yield time
        if math.isnan(pose[0]):
            world.command(int(index), (left, right))
        else:
            world.lift(int(index), pose, None if math.isnan(left) else (left, right))
