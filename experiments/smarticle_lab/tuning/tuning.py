"""From a goal and a rig to a folder with a drive that was tuned on that rig."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from smarticle_lab.campaign.campaign import Campaign, load_campaign
from smarticle_lab.design.budget import Resources, open_design
from smarticle_lab.design.designing import RECORD, earlier_drives
from smarticle_lab.design.outputs import campaign_text
from smarticle_lab.design.search import Strategy
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.physics_model import Physics
from smarticle_lab.goals.feasibility import examples
from smarticle_lab.goals.goal import Goal, goal_for
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Record, reading, stored_record
from smarticle_lab.jobs.pool import cores
from smarticle_lab.live.page import live_page
from smarticle_lab.runner.launch import NOTHING_TO_SHOW, run_watched
from smarticle_lab.runner.rig_choice import checked_rig, named_rig
from smarticle_lab.terminal import say, say_if_slower
from smarticle_lab.tuning.bench_runs import BENCH, learning_runs
from smarticle_lab.tuning.report import write_tuned
from smarticle_lab.tuning.rounds import Rounds
from smarticle_lab.tuning.schedule import IS_SHORT, SHORT_S, schedule
from smarticle_lab.tuning.thinking import Task, with_mechanics

_CAMPAIGN = f"{BENCH}.yaml"


@dataclass(frozen=True)
class BenchUse:
    rig: str
    seconds: float
    has_budget: bool = True
    """Otherwise the computer thinks for as long as real robots play."""
    page_address: str | None = None
    players: Mapping[int, int] = field(default_factory=dict)


def bench_goal(path: Path, rig: str) -> Goal:
    """A simulated rig's physics is the truth that is to be learnt, so it is left unread."""
    goal = goal_for(path, named_rig(rig).model_copy(update={"physics": Physics()}))
    if goal.parts[1:]:
        advice = "tune one of them, and design the list with the ensemble.yaml that this writes"
        raise RefusalError(f"{path}: --bench-time takes one target, not a list; {advice}")
    return goal


def run_tuning(
    goal: Goal,
    out: Path,
    bench: BenchUse,
    resources: Resources,
    begin_from: Path | None,
    strategy: Strategy,
) -> Record:
    """Returns what --json prints."""
    plan, kind = schedule(bench.seconds, len(goal.robots)), named_rig(bench.rig).kind
    if kind == "physics" and bench.page_address is not None:
        raise RefusalError(NOTHING_TO_SHOW)
    identity = goal.identity() | {"--drives": strategy.most_drives, "--bench-time": bench.seconds}
    identity["--from"] = begin_from and begin_from.resolve().name
    migrate = partial(migrations.design, goal=goal, most_drives=strategy.most_drives)
    first, earlier_runs = earlier_drives(begin_from, goal) if begin_from else [], list[Path]()
    ring = _ring(goal)
    if begin_from:
        goal, earlier_runs = going_on_from(begin_from, goal)
    is_real, configurations = kind == "hardware", examples(goal)
    seconds = plan.thinking_s(None if is_real and not bench.has_budget else resources.budget)
    workers = resources.workers or (max(cores() - 1, 1) if is_real else None)
    with (
        open_design(out / RECORD, goal, identity, resources, migrate, [BENCH]) as now,
        live_page(f"Tuning {goal.name}, one round at a time", bench.page_address) as (
            watchers,
            buttons,
        ),
    ):
        with reading(now.path):
            seed, outputs = int(now.record["seed"]), migrations.outputs(now.path)
        drives = {f"earlier-{number}": one for number, one in enumerate(first)}
        pool = workers, resources.scheduler
        task = Task(0, goal, configurations, strategy, seed, seconds, [], drives, {}, *pool)
        rounds = Rounds(now, plan, task, earlier_runs, buttons if is_real else None)

        def campaign() -> Campaign:
            short = [f"shuffle: {SHORT_S[0]:g} s", f"duration: {SHORT_S[1]:g} s"]
            more = {k: [f"runs: {n}", *short * (k in IS_SHORT)] for k, n in rounds.runs.items()}
            path = outputs.write(_CAMPAIGN, campaign_text(goal, rounds.drives, seed, more))
            return load_campaign(path).with_players(bench.players)

        say_if_slower()
        if rounds.thoughts[1:] and not rounds.folder.is_dir():
            raise RefusalError(f"{rounds.folder}: its runs are gone; restore it, or change --out")
        checked_rig(bench.rig, campaign())
        with closing(iter(rounds)) as turns:
            later = (campaign() for _ in turns)
            parallel = pool if kind == "physics" else (None, None)
            run_watched(next(later), rounds.folder, bench.rig, *parallel, watchers, buttons, later)
        result = write_tuned(outputs, rounds, now.record, task, bench.rig)
        finalists = [result["drive"], *rounds.thoughts[-1]["drives"]]
        now.save(result=result, finalists=finalists, ring=ring)
        return result


def _ring(goal: Goal) -> Record:
    return {key: getattr(goal.members[0], key) for key in ("ring", "ring_diameter")}


def going_on_from(folder: Path, goal: Goal) -> tuple[Goal, list[Path]]:
    """With the mechanics and the runs of an earlier tuning, if it was one."""
    record = stored_record(path := folder / RECORD)
    with reading(path):
        if "ring" not in record:
            return goal, []
        if record["ring"] != _ring(goal):
            raise RefusalError(
                f"{folder}: it was tuned with another ring, so its runs do not apply"
            )
        runs = learning_runs(folder / BENCH)
        say(f"Beginning from the mechanics in {folder}, and {len(runs)} of its runs")
        return with_mechanics(goal, record["thoughts"][-1]), runs
