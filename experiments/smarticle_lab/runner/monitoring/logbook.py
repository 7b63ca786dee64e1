"""A campaign's holds and runs, as lines of a log."""

from collections.abc import Callable, Sequence
from pathlib import Path

from smarticle_host import Performance
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.runner.monitoring.watcher import Ending, Tally, Watcher


class Logbook(Watcher):
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._write(f"{tally}, and {len(owed)} are to be made")

    def remarked(self, text: str) -> None:
        self._write(text)

    def held(self, reason: str) -> None:
        self._write(f"holding: {reason}")

    def began(self, run: PlannedRun, performance: Performance) -> None:
        self._write(f"{run.condition.name}, repeat {run.repeat}, begins")

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        self._write(f"{folder.parent.name}/{folder.name} is {ending}")
