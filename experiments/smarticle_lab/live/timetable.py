"""How long the run and the campaign have left, on the wall clock."""

import time
from collections.abc import Sequence

from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.runner.monitoring.watcher import Tally


class Timetable:
    def __init__(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._tally = tally
        self._owed: Sequence[PlannedRun] = ()
        self._lengths: list[float] = []
        self.speed = 1.0
        """A virtual rig is faster than real time."""
        self._between_s = owed[0].condition.preparation if owed else 0.0
        self._began = self._t = 0.0
        self._ended: float | None = None

    def began(self) -> None:
        self._began, self._t = time.monotonic(), 0.0
        if self._ended:
            self._between_s = (self._began - self._ended) * self.speed

    def progressed(self, t: float, *, is_real: bool) -> None:
        self._t, self._ended = t, time.monotonic()
        if not is_real and self._ended > self._began + 0.2 and t > 0:
            self.speed = t / (self._ended - self._began)

    def held(self) -> None:
        self._ended = None

    def left(self, *, is_playing: bool) -> float:
        """Leaving out any holds and repeats to come."""
        if (owed := self._tally.owed) is not self._owed:
            self._lengths, self._owed = [run.condition.program.total_time for run in owed], owed
        lengths = self._lengths
        played = min(max(self._t, 0), lengths[0]) if is_playing and lengths else 0
        gaps = max(len(lengths) - is_playing, 0)
        return (sum(lengths) - played + gaps * self._between_s) / self.speed
