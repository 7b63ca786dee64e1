"""From a goal to a folder with its drive."""

import os
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from smarticle_analysis.arrays import Floats
from smarticle_analysis.saving.outputs import Outputs
from smarticle_host import Program
from smarticle_host.messages import MAX_DRIVES
from smarticle_lab.design.budget import Resources, TimedSearch, open_search
from smarticle_lab.design.candidate import Candidate, Medley, papers_drives
from smarticle_lab.design.evaluation import (
    Evaluation,
    judge,
    runs_within,
    seconds_to_judge,
)
from smarticle_lab.design.medley import design_in_turn
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.report import write_design_report
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import SHUFFLE_S, Simulator
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.feasibility import examples
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Record, reading, stored_record
from smarticle_lab.jobs.user_function import called_from_python
from smarticle_lab.terminal import say

RECORD = "design.json"
_JUDGING_SHARE = 0.3
"""The largest part of the budget that goes to judging the result."""
_WRITING_S = 4.0


@dataclass(frozen=True)
class Design:
    """The drive that `design_drive` found, and how well it meets the goal in simulation.

    The figures come from new runs, which the search never saw.

    Attributes
    ----------
    program : Program
        The drive, after a shuffle of 30 s, for 5 minutes. For a list of targets it has 5 minutes
        for each, and the figures below are means over them.
    share : float
        The fraction of its strobes that meet the target, from 2 to 5 minutes after the shuffle,
        averaged over runs.
    share_ci : (float, float)
        The 95 % confidence interval of `share`. It does not cover the simulator's own error.
    baseline_share : float
        The share of the best of the paper's drives.
    random_share : float
        The share of the average randomly drawn drive.
    beats_baselines : bool
        Whether `share` is above both, and above the paper's other drives, by more than chance.
    """

    program: Program
    share: float
    share_ci: tuple[float, float]
    baseline_share: float
    random_share: float
    beats_baselines: bool
    _figures: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """Give all the design's figures, as `smarticles design --json` prints them.

        Returns
        -------
        dict
            JSON values: the shares and their intervals, the drive, the seed, and others such as
            `time_to_form`, the median seconds until the dance forms in the runs where it does.
        """
        return dict(self._figures)


def design_drive(
    goal: Goal,
    out: str | os.PathLike[str],
    *,
    budget: float = 600.0,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    begin_from: str | os.PathLike[str] | None = None,
    most_drives: int = MAX_DRIVES,
) -> Design:
    """Search the simulator for a drive that meets a goal, as `smarticles design` does.

    It starts processes, so a script must call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    goal : Goal
        The target and the robots.
    out : str or path
        The folder for the report, and for a campaign that runs the drive. The same call again
        resumes.
    budget : float
        Seconds on the wall clock, over all calls with this folder: from 15 s to a week. A larger
        budget continues a finished search, whose drive is replaced only by a clearly better one.
    seed : int, optional
        In place of the goal's. A seed does not repeat a search exactly, since how far it gets
        depends on the computer's speed.
    workers : int, optional
        The number of processes. By default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster is used in place of this computer.
    begin_from : str or path, optional
        The folder of an earlier design, whose best drives are tried first.
    most_drives : int
        The most drives that the program may switch between, from 1 to 8. With 1 the design is a
        single cycle, and its dance usually forms less often.

    Returns
    -------
    Design
        The best program found, and how well it meets the goal.

    Raises
    ------
    RefusalError
        If the robots cannot take the target, the folder holds another search, or `budget`, `seed`
        or `most_drives` is out of range.
    """
    resources = Resources(budget, seed, workers, scheduler)
    earlier, strategy = Path(begin_from) if begin_from else None, Strategy(most_drives=most_drives)
    with called_from_python(goal.target):
        return run_design(goal, Path(out), resources, earlier, strategy)


def run_design(
    goal: Goal, out: Path, resources: Resources, begin_from: Path | None, strategy: Strategy
) -> Design:
    identity = goal.identity() | {"--drives": strategy.most_drives, "strategy": repr(strategy)}
    migrate = partial(migrations.design, goal=goal, most_drives=strategy.most_drives)
    first = [
        *(earlier_drives(begin_from, goal) if begin_from else ()),
        *papers_drives(goal).values(),
    ]
    configurations = [examples(part) for part in goal.parts]
    with open_search(out / RECORD, goal, identity, resources, migrate) as now:
        if not now.is_finished and configurations[1:]:
            design_in_turn(now, goal, strategy, configurations, first)
        elif not now.is_finished:
            _search(now, goal, strategy, configurations[0], first)
        elif begin_from:
            say("This search is finished. Only a larger budget would try the drives of --from.")
        with reading(now.path):
            return _design(now.result(), goal)


def _search(
    now: TimedSearch, goal: Goal, strategy: Strategy, configurations: Floats, first: list[Candidate]
) -> None:
    simulator = now.simulator
    with reading(now.path):
        state, found = _restored(now.record, len(goal.robots))
    say(f"Designing {goal.name} on {simulator.workers} workers: {goal.aim}")

    def report(stage: str, best: float) -> None:
        text = f"{stage}: {state.drives_tried} drives tried, best score {best:.2f}"
        now.progress(text, None if stage == "racing" else lambda: {"state": asdict(state)})

    search = Search(simulator, goal.aim, configurations, state, strategy, report)
    finalists = search.run(lambda: deadline(simulator, now.budget), first)
    found, best = found or Evaluation(finalists[0]), finalists[0]
    runs = runs_within(simulator, now.budget - _WRITING_S - simulator.spent, best != found.design)
    say(f"Judging the best drive on {runs} new runs, beside the baselines")
    judge(simulator, goal.aim, found, best, runs)
    if best != found.design:
        say("It did no better than the earlier design, which is kept.")
    now.save(state=asdict(state))  # first, since it marks the folder as ours
    campaign, result = write_design(now.outputs, goal, found, simulator.seed, state, strategy)
    page = write_design_report(
        now.outputs, simulator, goal, configurations[0], found, campaign, result
    )
    result["simulated_per_core_second"] = simulator.simulated_s / simulator.processor_s
    result |= {"campaign": campaign.name, "report": page.name}
    finalists = list(dict.fromkeys([found.design, *finalists]))
    now.finish(result, finalists=[one.stored() for one in finalists], evidence=asdict(found))


def write_design(
    outputs: Outputs, goal: Goal, found: Evaluation, seed: int, state: State, strategy: Strategy
) -> tuple[Path, Record]:
    """Returns its campaign, and its figures."""
    conditions = {"designed": found.design, "baseline": papers_drives(goal)[found.baseline]}
    result = {"name": goal.name, **found.summary(), "seed": seed}
    result |= {"drive": found.design.stored(), "drives_tried": state.drives_tried}
    theirs = (name for name, one in papers_drives(goal).items() if one == found.design)
    result["papers_drive"] = next(theirs, None)
    result["is_mixed"] = state.branches[0].mixed.is_measured or strategy.most_drives == 1
    return write_runnable(outputs, goal, conditions, seed, found.wait), result


def deadline(simulator: Simulator, budget: float) -> float:
    """When the search must end, to leave time for judging its result and writing the report."""
    runs = runs_within(simulator, _JUDGING_SHARE * budget)
    return budget - seconds_to_judge(simulator, runs) - _WRITING_S


def _design(result: dict[str, Any], goal: Goal) -> Design:
    drives = [
        Candidate.restored(one, len(goal.robots))
        for one in result.get("stages") or [result["drive"]]
    ]
    played = Medley(tuple(drives)) if drives[1:] else drives[0]
    return Design(
        played.program(goal.robots, SHUFFLE_S, WINDOW_S[1]),
        result["share"],
        (result["share_ci"][0], result["share_ci"][1]),
        result["baseline_share"],
        result["random_share"],
        result["beats_baselines"],
        result,
    )


def _restored(record: Record, robots: int) -> tuple[State, Evaluation | None]:
    state, found = State(), None
    if stored := record.get("state"):
        say(f"Going on from {record['spent']:.0f} s")
        state = State.restored(stored, robots)
    if record.get("result"):
        drive = Candidate.restored(record["result"]["drive"], robots)
        found = Evaluation.restored(drive, record.get("evidence", {"runs": {}, "trials": {}}))
    return state, found


def earlier_drives(folder: Path, goal: Goal) -> list[Candidate]:
    path = folder / RECORD
    if not path.is_file():
        raise RefusalError(
            f"{folder}: it has no {RECORD}; name a folder that design or explore wrote"
        )
    record = stored_record(path)
    with reading(path):
        stored = record.get("finalists") or [
            one["candidate"] for own in record["state"]["branches"] for one in own["entries"][:2]
        ]
        moved = [one | {"move": goal.move or one["move"]} for one in stored[:6]]
        return [Candidate.restored(one, len(goal.robots)) for one in moved]
