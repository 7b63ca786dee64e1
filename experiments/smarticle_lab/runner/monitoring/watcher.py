"""Whoever follows a campaign as it runs, and may pause or stop it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from smarticle_host import Performance, Status
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.files.rig_model import RigFile
from smarticle_tracking import Observation

PAUSED, STOPPED = "paused", "stopped"
"""The reasons for a hold, or for a run's end, that the user asked for."""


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
    folder: Path = Path()
    planned: Mapping[str, int] = field(default_factory=dict)
    """The number of runs of each condition."""
    kept: list[Path] = field(default_factory=list)
    """The folders of those that are complete."""
    owed: list[PlannedRun] = field(default_factory=list)
    latest: Path | None = None
    """The folder of the run that was last begun."""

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

    def benched(self, file: RigFile, robots: Sequence[int]) -> None:
        """These are now the robots in use."""

    def seen(self, observation: Observation) -> None:
        """Any frame, in or out of a run. This may be called from the camera's thread."""

    def heard(self, telemetry: Mapping[int, Status]) -> None:
        """The latest from some robots. A status that is not new is the same object as before."""

    def stilled(self, unconfirmed: Sequence[int] | None) -> None:
        """The robots that have yet to say that they are limp. None once they may move again."""

    def remarked(self, text: str) -> None:
        """The campaign has been amended, or a spare has been taken on."""

    def held(self, reason: str) -> None:
        """The next run waits."""

    def preparing(self, step: str) -> None:
        """Any fault has cleared, and a run is being made ready."""

    def began(self, run: PlannedRun, performance: Performance) -> None:
        """The robots are about to move."""

    def observed(self, t: float, observation: Observation) -> None:
        """A frame has been logged. This may be called from the camera's thread."""

    def progressed(self, t: float) -> None:
        """Several times a second during a run."""

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        """A run folder has been closed."""


class Buttons:
    """Either one ends the run under way, which is kept and repeated. Any thread may set them."""

    def __init__(self) -> None:
        self.pause = threading.Event()
        self.stop = threading.Event()
        self.is_unheeded = False
        """Whether the runner has yet to act on a press, even one that was taken back."""
        self.halt: Callable[[], None] = lambda: None
        """Stops the robots from the thread of whoever presses, however busy the runner is."""

    @property
    def reason(self) -> str | None:
        """Why no arm may move."""
        if self.stop.is_set():
            return STOPPED
        return PAUSED if self.pause.is_set() or self.is_unheeded else None

    def press(self, button: threading.Event | None = None) -> None:
        """With no button, the robots are stopped just once."""
        self.is_unheeded = True
        if button:
            button.set()
        self.halt()


def without_measurements(reason: str) -> str:
    """A reason without its measurements, which differ each time."""
    words = reason.split()
    return " ".join(
        word
        for before, word in zip(["", *words], words, strict=False)
        if before == "robot" or not word[0].isdigit()
    )
