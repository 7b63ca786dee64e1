"""A campaign that grows: each round's runs are chosen from those before."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from smarticle_lab.design.candidate import Candidate, papers_drives
from smarticle_lab.errors import RefusalError, StoppedError
from smarticle_lab.jobs.checkpoint import Checkpoint, Record, reading
from smarticle_lab.jobs.pool import in_background
from smarticle_lab.runner.monitoring.watcher import Buttons
from smarticle_lab.terminal import say, span
from smarticle_lab.tuning.bench_runs import BENCH, kept_runs, learning_runs, share_in
from smarticle_lab.tuning.race import Race
from smarticle_lab.tuning.schedule import FIRST, IS_SHORT, RANDOM, SECOND, TUNED, Schedule
from smarticle_lab.tuning.thinking import JUDGING, LAST_SEARCH, Task, think

_DOING = "Designing a first drive", *["Learning and searching"] * 3, "Judging the winner"


class Rounds:
    """Its record has the `conditions` so far, and in `thoughts` what each round's task returned."""

    def __init__(
        self,
        checkpoint: Checkpoint,
        plan: Schedule,
        first_task: Task,
        earlier_runs: Sequence[Path],
        buttons: Buttons | None,
    ) -> None:
        """With `buttons` the robots are real, and play while the computer thinks."""
        self._checkpoint, self.plan, self._first = checkpoint, plan, first_task
        self._earlier, self._buttons = earlier_runs, buttons
        self.goal, self.folder = first_task.goal, checkpoint.path.with_name(BENCH)
        self._share_in = cache(partial(share_in, target=self.goal.aim))
        with reading(checkpoint.path):
            self.thoughts: list[Record] = [*map(dict, checkpoint.record.get("thoughts", ()))]
            stored = checkpoint.record.get("conditions", {}).items()
            self.drives = {name: self._drive(one["drive"]) for name, one in stored}
            self.runs = {name: int(one["runs"]) for name, one in stored}
        if not self.runs:  # the first round needs no design
            self.drives[RANDOM] = papers_drives(self.goal)[RANDOM]
            self.runs[RANDOM] = plan.runs[RANDOM]

    def __iter__(self) -> Generator[None, None, None]:
        """Yields whenever the robots are to make the runs that are owed."""
        self._save()
        for number, (name, runs) in enumerate(self.plan.runs.items()):
            if len(self.thoughts) > number + 1 or [*self.plan.runs, TUNED][number + 1] in self.runs:
                continue
            if runs and name not in self.runs:
                self._add(name, self._drive(self.thoughts[-1]["drives"][0]), runs)
            with self._thinking(number):
                yield
        while TUNED not in self.runs:
            raced = sum(self.runs.values()) - sum(self.plan.runs.values())
            with reading(self._checkpoint.path):
                forecasts = self.thoughts[LAST_SEARCH]["forecasts"]
                racing = {name: self._drive(one["drive"]) for name, one in forecasts.items()}
            if next_one := (race := self.race()).next(self.plan.left // 2 - raced):
                self._add(next_one, racing[next_one], 1)
                yield
            else:
                say(f"The winner is {race.winner}. Fresh runs now measure it.")
                self._checkpoint.record |= {"winner": race.winner, "trusted": race.trusts_the_model}
                self._add(TUNED, racing[race.winner], self.plan.left - raced)
        with self._thinking(JUDGING):
            yield

    def shares(self) -> dict[str, list[float]]:
        """Of each whole run on the bench."""
        names = (name for name in self.runs if name not in IS_SHORT)
        found = {name: map(self._share_in, kept_runs(self.folder, name)) for name in names}
        return {name: [one for one in own if one is not None] for name, own in found.items()}

    def forecasts(self) -> dict[str, list[float]]:
        return {k: one["shares"] for k, one in self.thoughts[LAST_SEARCH]["forecasts"].items()}

    def race(self) -> Race:
        learnt = self.thoughts[LAST_SEARCH]["learnt"]
        return Race(self.forecasts(), self.shares(), bool(learnt and learnt["fits"]))

    def _drive(self, stored: Record) -> Candidate:
        return Candidate.restored(stored, len(self.goal.robots))

    def _add(self, name: str, drive: Candidate, runs: int) -> None:
        self.drives[name], self.runs[name] = drive, self.runs.get(name, 0) + runs
        self._save()

    def _save(self) -> None:
        stored = {
            k: {"drive": one.stored(), "runs": self.runs[k]} for k, one in self.drives.items()
        }
        self._checkpoint.save(conditions=stored)

    def _task(self, number: int) -> Task:
        drives = {name: self.drives[name] for name in (FIRST, SECOND) if name in self.drives}
        own = [path for path in learning_runs(self.folder) if path.parent.name != TUNED]
        if number == JUDGING:
            drives = {TUNED: self.drives[TUNED]}
        elif number < LAST_SEARCH:
            drives |= self._first.drives
        return replace(
            self._first,
            number=number,
            seconds=self._first.seconds[number:],
            runs=[*self._earlier, *own],
            drives=drives,
            before=self.thoughts[-1] if number else {},
        )

    @contextmanager
    def _thinking(self, number: int) -> Iterator[None]:
        """A simulated bench takes its turn afterwards, so a task never sees the runs beside it."""
        if number < len(self.thoughts):
            yield
            return
        say(f"{_DOING[number]}, for {span(round((task := self._task(number)).seconds[0]))}")
        if not self._buttons:
            self._keep(think(task))
            yield
            return
        with in_background(think, task) as future:
            yield
            while not wait([future], 0.1).done:
                if self._buttons.stop.is_set():
                    raise StoppedError("stopped; the same command resumes")
            try:
                self._keep(future.result())
            except BrokenProcessPool:
                cause = "the search died, perhaps for want of memory; the same command resumes"
                raise RefusalError(cause) from None

    def _keep(self, thought: Record) -> None:
        if self.thoughts:
            del self.thoughts[-1]["state"]  # which is large, and has been passed on
        self.thoughts.append(thought)
        self._checkpoint.save(thoughts=self.thoughts)
