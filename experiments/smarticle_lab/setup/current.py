"""What a robot's servos draw, and so the threshold below which one of them is dead."""

import math
import statistics
from typing import NamedTuple

from smarticle_host import Swarm

_U = math.pi / 2
_SWINGS = 3
_REST_OF_A_SWING_S = 0.25
_RESTING_SAMPLES = 8
_LEAST_RISE_MA = 6
_STEADY_MA = 4  # a pin with no sensor on it wanders by more, if it is not at zero
_SHARE_OF_THE_RISE = 0.25  # leaves room for slower swings and a flatter battery
_MOST_RISE_MA = 12  # in a crowd, no swing may have been free


class Current(NamedTuple):
    limp_ma: float
    turning_ma: float
    """Of the servo that draws less, in its freest swing."""
    is_sensed: bool

    @property
    def threshold_ma(self) -> int:
        rise = min(_SHARE_OF_THE_RISE * (self.turning_ma - self.limp_ma), _MOST_RISE_MA)
        return math.ceil(self.limp_ma + rise) if self.is_sensed else 0


def measure_current(swarm: Swarm, robot: int) -> Current:
    """It must begin limp, and is left in the U shape."""
    limp = [swarm.status(robot).current_ma for _ in range(_RESTING_SAMPLES)]
    swarm.pose(_U, _U, [robot])
    rest = statistics.median(limp)
    turning = min(_freest_swing_ma(swarm, robot, arm, rest + _LEAST_RISE_MA) for arm in (0, 1))
    is_steady = max(limp) - min(limp) <= _STEADY_MA
    return Current(rest, turning, is_steady and turning > 0)


def _freest_swing_ma(swarm: Swarm, robot: int, arm: int, least_ma: float) -> float:
    """0 if most swings draw less than `least_ma`. A few do when a lost packet makes a sample late.
    Of the rest it takes the lowest, since an arm that pushes a neighbour draws far more."""
    samples = []
    for angle in [-_U, _U] * _SWINGS:
        swarm.pose(_U if arm else angle, angle if arm else _U, [robot])
        samples.append(swarm.status(robot).current_ma)
        swarm.wait(_REST_OF_A_SWING_S)
    turning = [sample for sample in samples if sample >= least_ma]
    return min(turning) if 2 * len(turning) >= len(samples) else 0
