"""How well `design` does: eight dances, dances that move, hidden benches, and faults.

Each search has one core, and the faults are inflicted beside the rest. Each figure is kept in
--out, so the same command resumes.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import cycle, islice, product
from pathlib import Path
from typing import Any

import numpy as np

from benches import benches
from design_goals import GOALS
from random_search import random_search
from report import kept, main
from smarticle_analysis import load
from smarticle_host import Program
from smarticle_lab import Goal, load_campaign, load_goal, run_campaign
from smarticle_lab.design.budget import Resources
from smarticle_lab.design.candidate import Candidate, papers_drives
from smarticle_lab.design.designing import run_design
from smarticle_lab.design.rollouts import Rollout, Strobed, work
from smarticle_lab.design.scores import shares
from smarticle_lab.design.search import Strategy
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.goals.motion import measured
from smarticle_lab.goals.scoring import score_runs
from smarticle_lab.goals.shares import WINDOW_S, Share, in_window, share_of
from smarticle_lab.jobs.pool import open_pool
from smarticle_sim import Mechanics
from testbed.tuning_emulated import trial

SEED, OTHER_SEED = 1600, 1700
FURTHER_RUNS, MOVING_S = 200, 240.0
LEAST_SHARE, LEAST_LEAD, FORMING_S = 0.4, 0.25, 600.0
STRATEGIES = {
    "design": Strategy(),
    "without_symmetry": Strategy(symmetric=False),
    "without_mix": Strategy(most_drives=1),
}
Figures = dict[str, Any]
Members = tuple[Mechanics, ...]


def search(goal: Goal, folder: Path, strategy: str, budget: float) -> Figures:
    """One that was cut short begins again, so that each has the same unbroken time."""
    shutil.rmtree(folder / strategy, ignore_errors=True)
    resources = Resources(budget, SEED, workers=1)
    return run_design(goal, folder / strategy, resources, None, STRATEGIES[strategy]).summary()


def played(design: Path, kind: str, runs: int, *, until: bool = False) -> Path:
    """The designed condition of the campaign that `design` wrote, from another seed."""
    name = kind + "-until" * until
    text = (design / "campaign.yaml").read_text().partition("  - name: baseline")[0]
    values: dict[str, float] = {"seed": OTHER_SEED, "runs": runs}
    if until:
        values["duration"] = json.loads((design / "design.json").read_text())["result"]["wait"] + 5
    for key, value in values.items():
        text = re.sub(rf"(?m)^{key}: .*", f"{key}: {value}", text)
    campaign, rig = design / f"{name}.yaml", design / f"{kind}-rig.yaml"
    campaign.write_text(text.replace("    # ", "    ") + "    tries: 10\n" if until else text)
    text = (design / "rig.yaml").read_text().replace("kind: physics", f"kind: {kind}")
    rig.write_text(text.replace("physics: {", "physics: {engine: batch, "))
    run_campaign(load_campaign(campaign), design / name, rig, workers=1)
    return design / name


def on_rig(goal: Goal, folder: Path, kind: str, runs: int) -> Figures:
    results = played(folder / "design", kind, runs)
    share = score_runs(load(results)[0], goal, 0).share
    shutil.rmtree(results)
    assert share is not None
    return _figures(share)


def off_by_a_fifth(goal: Goal, folder: Path) -> Figures:
    """The design's share with both frictions 20 % up or down, and the torque 20 % up or down."""
    program = load_campaign(folder / "design" / "campaign.yaml").conditions[0].program
    figures = {}
    for corner, (friction, torque) in enumerate(product((0.8, 1.2), repeat=2)):
        members = [
            replace(
                member,
                floor_friction=friction * member.floor_friction,
                contact_friction=friction * member.contact_friction,
                servo_torque=torque * member.servo_torque,
            )
            for member in goal.members * 3
        ]
        runs = _simulated(program, goal.robots, members, 1000 * (OTHER_SEED + corner))
        share = share_of(shares(goal.aim, runs))
        figures[f"friction_{friction}_torque_{torque}"] = _figures(share)
    return figures


@cache
def _runs_of(drive: Candidate, robots: tuple[int, ...], members: Members) -> list[Strobed]:
    """Kept, since goals with the same robots share their baselines."""
    program = drive.program(robots, SHUFFLE_S, WINDOW_S[1])
    return _simulated(program, robots, [*islice(cycle(members), FURTHER_RUNS)], OTHER_SEED)


def _simulated(
    program: Program, robots: Sequence[int], members: Sequence[Mechanics], seed: int
) -> list[Strobed]:
    """A run with each member."""
    quick = (replace(member, engine="batch") for member in members)
    return work([Rollout(program, robots, seed + n, one) for n, one in enumerate(quick)])[0]


def papers_shares(goal: Goal) -> Figures:
    """`design` chooses its baseline on a few runs, so it can miss the best."""
    found = {}
    for name, drive in papers_drives(goal).items():
        runs = _runs_of(drive, tuple(goal.robots), tuple(goal.members))
        found[name] = _figures(share_of(shares(goal.aim, runs)))
    return found


def in_the_loop(folder: Path, kind: str, runs: int) -> Figures:
    """The time to the judgement that finds the dance, shuffles and failed tries included."""
    results = played(folder / "design", kind, runs, until=True)
    condition = load_campaign(results.with_suffix(".yaml")).conditions[0]
    assert condition.until is not None
    records = [json.loads(path.read_text()) for path in results.glob("*/*/run.json")]
    formed = [one["repeat"] for one in records if one["status"] == "complete"]
    tries = np.array([sum(one["repeat"] == run for one in records) for run in formed])
    times = tries * (condition.program.shuffle + condition.until.wait)
    shutil.rmtree(results)
    return {
        "runs": runs,
        "within_10_min": int(np.sum(times <= FORMING_S)),
        "median_s": float(np.median(times)) if formed else None,
    }


def _figures(share: Share) -> Figures:
    return {"share": share.mean, "share_ci": [share.low, share.high], "runs": share.runs}


def has_succeeded(found: Figures, papers: Figures) -> bool:
    best = max(one["share"] for one in papers.values())
    return bool(found["share"] >= max(LEAST_SHARE, best + LEAST_LEAD))


def afterwards(goal: Goal, folder: Path, found: Figures, papers: Figures) -> Figures:
    further = kept(folder / "further.json", on_rig, goal, folder, "physics", FURTHER_RUNS)
    low, high = found["share_ci"]
    figures = {"further": further, "interval_holds": low <= further["share"] <= high}
    if has_succeeded(found, papers):
        figures |= {
            "off_by_a_fifth": kept(folder / "off.json", off_by_a_fifth, goal, folder),
            "loop_physics": kept(folder / "loop-physics.json", in_the_loop, folder, "physics", 48),
        }
    return figures


def on_the_virtual_rig(goal: Goal, folder: Path) -> Figures:
    return {
        "virtual": kept(folder / "virtual.json", on_rig, goal, folder, "virtual", 16),
        "loop_virtual": kept(folder / "loop-virtual.json", in_the_loop, folder, "virtual", 10),
    }


def turning(goal: Goal, drive: Candidate) -> float:
    """Its mean rate of turning, in degrees a second."""
    runs = _runs_of(drive, tuple(goal.robots), tuple(goal.members))
    turns = [measured("turn", run.poses[:-1], run.poses[1:], None) for run in runs]
    counted = [own[in_window(run.elapsed[1:])].sum() for own, run in zip(turns, runs, strict=True)]
    return float(np.mean(counted) / np.ptp(WINDOW_S))


def _moving(out: Path, path: Path) -> Figures:
    def once(goal: Goal) -> Figures:
        found = search(goal, out / goal.name, "design", MOVING_S)
        if goal.aim.bounds("turn"):
            drives = {"designed": Candidate.restored(found["drive"], 3), **papers_drives(goal)}
            found["degrees_a_second"] = {name: turning(goal, own) for name, own in drives.items()}
        return found

    return dict(kept(out / f"{path.stem}.json", once, load_goal(path)))


def moving(out: Path) -> Figures:
    """Each goal in moving_goals/."""
    return _side_by_side(partial(_moving, out), [*GOALS.with_name("moving_goals").glob("*.yaml")])


def faults(out: Path) -> Figures:
    """Its runs are kept, so that a failure can be looked into."""

    def once() -> Figures:
        shutil.rmtree(folder := out.resolve() / "faults", ignore_errors=True)
        folder.mkdir(parents=True)
        return trial(folder, "--budget", "60s")

    return dict(kept(out / "faults.json", once))


def _on_one_goal(out: Path, budget: float, parts: Sequence[str], path: Path) -> Figures:
    goal, folder = load_goal(path), out / path.stem
    own: Figures = {"papers": kept(folder / "papers.json", papers_shares, goal)}
    for part in parts:
        if part == "afterwards":
            own |= afterwards(goal, folder, own["design"], own["papers"])
        elif part == "virtual":
            own |= on_the_virtual_rig(goal, folder)
        elif part == "random_search":
            own[part] = kept(folder / f"{part}.json", random_search, goal, SEED, budget)
        else:
            own[part] = kept(folder / f"{part}.json", search, goal, folder, part, budget)
    return own


def on_goals(paths: Sequence[Path], out: Path, budget: float, parts: Sequence[str]) -> Figures:
    figures = _side_by_side(partial(_on_one_goal, out, budget, parts), paths)
    each, searches = [*figures.values()], [p for p in parts if p not in ("afterwards", "virtual")]
    return figures | {
        "median_share": {p: float(np.median([one[p]["share"] for one in each])) for p in searches},
        "successes": {
            p: sum(has_succeeded(one[p], one["papers"]) for one in each) for p in searches
        },
        "intervals_that_hold": sum(one.get("interval_holds", 0) for one in each),
    }


def _side_by_side(work: Callable[[Path], Figures], paths: Sequence[Path]) -> Figures:
    with open_pool() as pool:
        paths = sorted(paths)
        return {path.stem: own for path, own in zip(paths, pool.map(work, paths), strict=True)}


def measure(goals: str, only: str, out: str, budget: float, parts: str) -> dict[str, object]:
    """--only names goals, for the parts in STRATEGIES and for afterwards, virtual and
    random_search. The other --parts are moving, benches and faults."""
    wanted, folder, figures = parts.split(","), Path(out), dict[str, object]()
    paths = [path for name in only.split(",") for path in Path(goals).glob(f"{name}.yaml")]
    with ThreadPoolExecutor(1) as beside:
        inflicted = beside.submit(faults, folder) if "faults" in wanted else None
        if inflicted:  # whose own search gives way to everything, and would otherwise starve
            os.nice(19)
        if own := [part for part in wanted if part not in ("moving", "benches", "faults")]:
            figures |= on_goals(paths, folder, budget, own)
        figures |= {
            one.__name__: one(folder) for one in (moving, benches) if one.__name__ in wanted
        }
        return figures | ({"faults": inflicted.result()} if inflicted else {})


if __name__ == "__main__":
    main(
        measure,
        goals=str(GOALS),
        only="dance-*",
        out="results/design-benchmark",
        budget=600.0,
        parts="design,moving,benches,faults",
    )
