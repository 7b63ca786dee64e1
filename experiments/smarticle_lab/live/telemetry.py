"""What each robot last said and when, and how long the batteries will last."""

import math
import time
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from smarticle_host import Status
from smarticle_host.timekeeper import BEACON_PERIOD_S

_OLD_S = 3.0
_SAMPLE_S, _LEAST_SPAN_S, _MEMORY_S = 10.0, 180.0, 1800.0
_LEAST_FALL_V, _CHANGED_V = 0.015, 0.08


class Telemetry:
    """One thread adds to it, and never waits for those that read it."""

    def __init__(self) -> None:
        self.robots: Sequence[int] = ()
        self._latest: dict[int, tuple[Status, float]] = {}

    def add(self, statuses: Mapping[int, Status]) -> None:
        for robot, status in statuses.items():
            if robot not in self._latest or self._latest[robot][0] is not status:
                self._latest[robot] = status, time.monotonic()

    def volts(self) -> dict[int, float]:
        return {robot: own.battery_mv / 1000 for robot, own, age in self._rows() if not age}

    def state(self) -> dict[int, dict[str, object]]:
        return {
            robot: {
                "volts": status.battery_mv / 1000,
                "sync_us": status.clock_error_us,
                "is_synchronised": status.locked,
                "arms": "planked" if status.planked else status.state.name.lower(),
                "current_ma": status.current_ma,
                "light": [status.light_front, status.light_back, status.light_right],
                "age": age,
            }
            for robot, status, age in self._rows()
        }

    def _rows(self) -> list[tuple[int, Status, float]]:
        """An age is 0 unless the robot has missed its turn to speak."""
        latest, now = self._latest.copy(), time.monotonic()
        old = _OLD_S + BEACON_PERIOD_S * len(self.robots)
        ages = {robot: round(now - latest[robot][1], 1) for robot in self.robots if robot in latest}
        return [(robot, latest[robot][0], age * (age > old)) for robot, age in ages.items()]


class Batteries:
    """A straight line through the last half hour of play. A real cell's curve bends, so it is
    rough."""

    def __init__(self) -> None:
        self._samples: dict[int, deque[tuple[float, float]]] = {}
        self._due = 0.0

    def add(self, played_s: float, volts: Mapping[int, float]) -> None:
        """`played_s` counts only the time in runs, when the servos load the batteries."""
        if played_s < self._due:
            return
        self._due = played_s + _SAMPLE_S
        for robot, now in volts.items():
            own = self._samples.setdefault(robot, deque(maxlen=round(_MEMORY_S / _SAMPLE_S)))
            if own and abs(now - own[-1][1]) > _CHANGED_V:
                own.clear()
            own.append((played_s, now))

    def left(self, robots: Sequence[int], least_volts: float) -> tuple[int, float] | None:
        """The first robot to fall to this voltage, and the seconds of play until then."""
        times = [(self._left(robot, least_volts), robot) for robot in robots]
        if not times or any(math.isnan(seconds) for seconds, _ in times):
            return None
        seconds, robot = min(times)
        return (robot, seconds) if seconds < math.inf else None

    def _left(self, robot: int, least_volts: float) -> float:
        """NaN if it is too soon to say, and infinite if it has not measurably fallen."""
        samples = self._samples.get(robot)
        if not samples or (span := samples[-1][0] - samples[0][0]) < _LEAST_SPAN_S:
            return math.nan
        t, volts = np.transpose(samples)
        slope, now = np.polyfit(t - t[-1], volts, 1).tolist()
        if -slope * span < _LEAST_FALL_V:
            return math.inf
        return float(max(now - least_volts, 0) / -slope)
