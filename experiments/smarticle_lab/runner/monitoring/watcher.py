"""Whoever follows a campaign as it runs, and may pause or stop it."""

import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from smarticle_host import Performance, Status
from smarticle_lab.campaign import PlannedRun
from smarticle_tracking import Observation

PAUSED = "paused"
"""The reason for a hold, or for a run's end, that the user asked for."""


class Ending(NamedTuple):
    status: Literal["complete", "spoilt", "interrupted", "unformed"]
    reason: str | None = None

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" if self.reason else self.status


class Watcher:
    """Each method must return at once. Times are seconds from the start of the run."""

    def planned(self, owed: Sequence[PlannedRun], done: int) -> None:
        """The campaign begins or resumes."""

    def held(self, reason: str) -> None:
        """The next run waits."""

    def began(self, run: PlannedRun, performance: Performance) -> None:
        """The robots are about to move."""

    def observed(self, t: float, observation: Observation) -> None:
        """A frame has been logged. This may be called from the camera's thread."""

    def progressed(self, t: float, telemetry: Mapping[int, Status]) -> None:
        """Several times a second during a run."""

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        """A run folder has been closed."""


class Controls:
    """Either one ends the run under way, which is kept and repeated. Any thread may set them."""

    def __init__(self) -> None:
        self.pause = threading.Event()
        self.stop = threading.Event()


def without_measurements(reason: str) -> str:
    """A reason without its measurements, which differ each time."""
    words = reason.split()
    return " ".join(
        word
        for before, word in zip(["", *words], words, strict=False)
        if before == "robot" or not word[0].isdigit()
    )
