"""Whether a battery will last a run."""

from collections.abc import Mapping

from smarticle_host import Status
from smarticle_lab.errors import FaultError
from smarticle_lab.files.rig_model import Thresholds

_USABLE_V = 0.7
"""From full to limp."""
_MARGIN_V = 0.05
_CHARGED_V = 4.05
_STEEPENING = 1.5  # a cell's voltage falls faster as it empties
_LEAST_MEASURED_S = 120.0


class Endurance:
    """A battery falls as `battery_life` says, or faster if it did in its last run."""

    def __init__(self, limits: Thresholds) -> None:
        self._limits = limits
        self._falls: dict[int, float] = {}

    def check(self, telemetry: Mapping[int, Status], seconds: float) -> None:
        """A charged battery always passes, since nothing more can be done for it."""
        for robot, status in sorted(telemetry.items()):
            fall = max(_USABLE_V / self._limits.battery_life, self._falls.get(robot, 0))
            needed = min(self._limits.limp + _MARGIN_V + fall * seconds, _CHARGED_V)
            if (volts := status.battery_mv / 1000) < needed:
                cause = f"is at {volts:.2f} V, and this run needs {needed:.2f} V"
                raise FaultError(f"the battery of robot {robot} {cause}; charge or change it")

    def learn(
        self, before: Mapping[int, Status], after: Mapping[int, Status], seconds: float
    ) -> None:
        for robot in before.keys() & after.keys() if seconds >= _LEAST_MEASURED_S else ():
            fall = (before[robot].battery_mv - after[robot].battery_mv) / 1000
            self._falls[robot] = _STEEPENING * fall / seconds
