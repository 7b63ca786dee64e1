"""One guess at the robots."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.fitting.target import FitTarget
from smarticle_sim import Mechanics
from smarticle_sim.physics import World
from smarticle_sim.recording import Command


@dataclass(frozen=True)
class Model:
    physics: Mapping[str, float]
    """Fields of Mechanics."""
    delay: float = 0.0
    """Seconds by which moves begin later than the logs say. It belongs to the logs alone."""

    def mechanics(self, target: FitTarget) -> Mechanics:
        return replace(target.mechanics, **self.physics)  # type: ignore[arg-type]

    def world(self, target: FitTarget, rng: np.random.Generator) -> World:
        speed = math.radians(target.program.header.arm_speed_dps)
        return World(self.mechanics(target), len(target.robots), rng, "random", speed)

    def commands(self, starts: Floats, angles: Floats, rng: np.random.Generator) -> list[Command]:
        """`starts` is moves by robots, or by one. `angles` is moves by robots by arms."""
        times = np.broadcast_to(starts + self.delay, angles.shape[:2]).tolist()
        return sorted(
            Command(time, robot, pair)
            for row, pairs in zip(times, angles.tolist(), strict=True)
            for robot, (time, pair) in enumerate(zip(row, pairs, strict=True))
        )
