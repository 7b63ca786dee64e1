"""A campaign's progress on the terminal."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from smarticle_host import Performance
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.runner.monitoring.watcher import Ending, Tally, Watcher

_MOST_LINES = 60


class ProgressBar(Watcher):
    """Shows a campaign's progress on standard error. Where that is not a terminal, only the lines
    are written."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            disable=not self._console.is_terminal,
        )
        self._task = self._progress.add_task("preparing", total=None)
        self._tally = Tally()
        self._done_s = 0.0
        self._holding = False

    def __enter__(self) -> Self:
        self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._tally, runs = tally, tally.runs
        already = f", of which {tally.complete} complete already" * bool(tally.complete)
        already += f", {tally.given_up} given up" * bool(tally.given_up)
        self._console.print(f"{self._title}: {runs} run{'s' * (runs > 1)}{already}")
        total = sum(run.condition.program.total_time for run in owed)
        self._progress.update(self._task, total=total)

    def remarked(self, text: str) -> None:
        self._console.print(text)

    def held(self, reason: str) -> None:
        self._holding = True
        self._console.print(f"Holding: {reason}")
        self._progress.update(self._task, description="holding")

    def preparing(self, step: str) -> None:
        if self._holding:
            self._holding = False
            self._console.print("Going on")
        self._progress.update(self._task, description=step)

    def began(self, run: PlannedRun, performance: Performance) -> None:
        tally = self._tally
        label = f"{run.condition.name}, run {tally.runs - tally.left + 1} of {tally.runs}"
        total = self._done_s + sum(run.condition.program.total_time for run in tally.owed)
        self._progress.update(self._task, description=label, total=total)

    def progressed(self, t: float) -> None:
        self._progress.update(self._task, completed=self._done_s + max(t, 0))

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        tally, name = self._tally, f"{folder.parent.name}/{folder.name}"
        self._done_s += run.condition.program.total_time * (ending.status == "complete")
        if ending.reason or tally.left % (tally.runs // _MOST_LINES + 1) == 0:
            self._console.print(f"[{tally.complete}/{tally.runs}] {name} {ending}")
        self._progress.update(self._task, completed=self._done_s, description=name)
