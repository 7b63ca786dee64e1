"""One guess at the robots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.fitting.target import FitTarget
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.mechanics import Engine
from smarticle_sim.script import Frames, Script, commands, given_or_random
from smarticle_sim.timetable import arm_speed


@dataclass(frozen=True)
class Model:
    physics: Mapping[str, float]
    """Fields of Mechanics."""
    delay: float = 0.0
    """Seconds by which moves begin later than the logs say. It belongs to the logs alone."""
    engine: Engine = "batch"

    def mechanics(self, target: FitTarget) -> Mechanics:
        return target.mechanics.having({**self.physics, "engine": self.engine})

    def commands(self, starts: Floats, angles: Floats, rng: np.random.Generator) -> Floats:
        """`starts` is moves by robots, or by one. `angles` is moves by robots by arms."""
        return commands(starts + self.delay, angles)

    def script(
        self, target: FitTarget, seed: int, actions: Floats, t: Floats, start: Floats | None
    ) -> Script:
        """With no `start`, the robots are placed at random."""
        placing = given_or_random(start)
        speed = arm_speed(target.program)
        return Script(self.mechanics(target), target.robots, speed, seed, actions, t, *placing)

    def play(self, scripts: Sequence[Script]) -> list[Frames]:
        return play(scripts)
