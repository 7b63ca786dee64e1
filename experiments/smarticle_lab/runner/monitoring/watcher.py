"""Whoever follows a campaign as it runs, and may pause or stop it."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from smarticle_host import Performance, Status
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_tracking import Observation

PAUSED = "paused"
"""The reason for a hold, or for a run's end, that the user asked for."""


class Ending(NamedTuple):
    status: Literal["complete", "spoilt", "interrupted", "unformed"]
    reason: str | None = None

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" if self.reason else self.status


@dataclass
class Tally:
    """A campaign's runs. Its store keeps this up to date."""

    runs: int = 0
    complete: int = 0
    given_up: int = 0
    spoilt: int = 0

    @property
    def left(self) -> int:
        return self.runs - self.complete - self.given_up

    def __str__(self) -> str:
        others = {"given up": self.given_up, "spoilt": self.spoilt}
        rest = "".join(f"; {count} {kind}" for kind, count in others.items() if count)
        return f"{self.complete} of {self.runs} runs are complete{rest}"


class Watcher:
    """Each method must return at once. Times are seconds from the start of the run."""

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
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


class Buttons:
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
