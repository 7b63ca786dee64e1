"""Making up for a robot's plugs, servo directions and horns, in its EEPROM."""

import math
from typing import NamedTuple

from smarticle_host import Swarm
from smarticle_host.messages import MAX_TRIM_US, PULSE_SWING_US, TRIM_MARGIN_US
from smarticle_lab.inspection.build import LEFT, Build

_RADIANS_PER_US = math.pi / 2 / PULSE_SWING_US
_MOST_TRIM = (MAX_TRIM_US - 0.5) * _RADIANS_PER_US
_MARGIN = TRIM_MARGIN_US * _RADIANS_PER_US


class Servos(NamedTuple):
    """What a robot has stored, for its (left, right) arms."""

    trim: tuple[float, float]
    reverse: tuple[bool, bool]
    swapped: bool

    def __str__(self) -> str:
        left, right = (math.degrees(trim) for trim in self.trim)
        turns = "neither servo", "the left servo", "the right servo", "both servos"
        return (
            f"plugs {'swapped' if self.swapped else 'as marked'},"
            f" {turns[self.reverse[0] + 2 * self.reverse[1]]} reversed,"
            f" trims {left:+.1f} and {right:+.1f} degrees"
        )

    def shortfalls(self) -> list[float]:
        """How far each arm stops short of 90 degrees, on the side that its trim takes it to."""
        return [max(abs(trim) - _MARGIN, 0) for trim in self.trim]


def read_servos(swarm: Swarm, robot: int) -> Servos:
    info = swarm.info(robot)
    trim = info.left_trim_us * _RADIANS_PER_US, info.right_trim_us * _RADIANS_PER_US
    return Servos(trim, (info.left_reversed, info.right_reversed), swarm.plugs_are_swapped(robot))


def corrected(stored: Servos, build: Build) -> Servos:
    """`build` is how the robot moved with the `stored` settings."""
    trims, reverse = [], []
    for arm in build.arms:
        trim = math.copysign(1, arm.gain) * stored.trim[arm.obeys] - arm.error / abs(arm.gain)
        trims.append(min(max(trim, -_MOST_TRIM), _MOST_TRIM))
        reverse.append(stored.reverse[arm.obeys] != (arm.gain < 0))
    swapped = stored.swapped != (build.arms[LEFT].obeys != LEFT)
    return Servos((trims[0], trims[1]), (reverse[0], reverse[1]), swapped)


def store_servos(swarm: Swarm, robot: int, servos: Servos) -> None:
    swarm.set_plugs(robot, swapped=servos.swapped)
    swarm.set_servos(robot, trim=servos.trim, reverse=servos.reverse)
