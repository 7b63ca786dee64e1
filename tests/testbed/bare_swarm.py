"""The virtual lab's robots and radio with no table or camera, and a record of the servo pins."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from smarticle_sim import Air
from smarticle_sim.lab import CLOCK_ERROR
from smarticle_sim.radio import VirtualRadio
from smarticle_sim.robot import VirtualRobot
from smarticle_sim.timeline import Timeline


@dataclass(frozen=True, kw_only=True)
class GaussianAir(Air):
    """Each receiver's delay has the standard deviation that a uniform one would have."""

    def own_delay(self, rng: np.random.Generator) -> float:
        deviation = self.receiver_spread / 12**0.5
        usual = self.receiver_jitter * rng.standard_normal() + self.receiver_spread / 2
        return usual + deviation * self.unit_draw(rng)

    def unit_draw(self, rng: np.random.Generator) -> float:
        return rng.standard_normal()


@dataclass(frozen=True, kw_only=True)
class HeavyTailedAir(GaussianAir):
    """Log-normal with a shape of 1: one delay in a thousand is over nine deviations late."""

    def unit_draw(self, rng: np.random.Generator) -> float:
        return float((rng.lognormal() - np.e**0.5) / (np.e * (np.e - 1)) ** 0.5)


AIRS: dict[str, type[Air]] = {"uniform": Air, "gaussian": GaussianAir, "heavy": HeavyTailedAir}


class BareSwarm:
    def __init__(self, robots: Sequence[int], air: Air, seed: int) -> None:
        radio_rng, *rngs = np.random.default_rng(seed).spawn(1 + len(robots))
        self.clock = Timeline()
        self.frames: dict[int, list[tuple[float, int, int]]] = {robot: [] for robot in robots}
        """The time and both widths of each servo frame that had pulses and powered servos."""
        self.robots = {
            robot: self._robot(robot, rng) for robot, rng in zip(robots, rngs, strict=True)
        }
        stations = {number: robot.receive for number, robot in self.robots.items()}
        self.radio = VirtualRadio(self.clock, stations, air, radio_rng)

    def swap(self, robot: int, spare: int) -> None:
        self.robots[robot].switch_off()
        self.frames[spare] = []
        self.robots[spare] = self._robot(spare, np.random.default_rng(spare))
        self.radio.add_station(spare, self.robots[spare].receive)

    def _robot(self, robot: int, rng: np.random.Generator) -> VirtualRobot:
        error = rng.uniform(-CLOCK_ERROR, CLOCK_ERROR)
        return VirtualRobot(robot, self.clock, partial(self._record, robot), error, rng)

    def pins(self, robot: int) -> NDArray[np.float64]:
        return np.array(self.frames[robot], dtype=float).reshape(-1, 3)

    def _record(self, robot: int, left_us: int, right_us: int) -> float:
        if left_us and all(self.robots[robot].live_servos):
            self.frames[robot].append((self.clock.now(), left_us, right_us))
        return 0.0
