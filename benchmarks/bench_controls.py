"""What `design --bench-time` is compared with, on one hidden bench and one core."""

import shutil
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab import Goal, load_campaign, load_ensemble, load_goal, run_campaign
from smarticle_lab.campaign.conditions import preparation_s
from smarticle_lab.design.candidate import Candidate, papers_drives, random_candidate
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.rollouts import Rollout, Strobed, work
from smarticle_lab.design.scores import scores, shares
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import SHUFFLE_S, Simulator
from smarticle_lab.fitting.fitting import run_fit, targets_of
from smarticle_lab.goals.feasibility import examples
from smarticle_lab.goals.shares import WINDOW_S, share_of
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.rig_choice import named_rig
from smarticle_sim import Mechanics

SEED, FURTHER_SEED = 3100, 310_000
SEARCH_S, FITTING_ROUNDS = 125.0, 15
"""The loop has about as long for its search."""
RUNS = 64
HEATS = ((40, 1, 10, 40), (8, 2, 30, 90), (3, 2, 30, 300))
"""Drives, runs of each, shuffle and duration. They take two hours."""
Figures = dict[str, Any]


def truth(bench: Path) -> Mechanics:
    return RigPhysics(named_rig(str(bench / "rig.yaml"))).mechanics()


def further(bench: Path, drive: Candidate, runs: int = RUNS) -> Figures:
    """Its share on the bench's true mechanics, with pymunk."""
    goal = load_goal(bench / "goal.yaml")
    made = _played(bench, goal, drive, range(FURTHER_SEED, FURTHER_SEED + runs))
    return share_of(shares(goal.aim, made)).figures() | {"runs": runs, "drive": drive.stored()}


def given_the_truth(bench: Path) -> Figures:
    """Like the tuning's, its mechanics are not varied."""
    goal = replace(load_goal(bench / "goal.yaml"), ensemble=[truth(bench)])
    return further(bench, _searched(goal, is_varied=False))


def one_fit(bench: Path, first: Candidate, out: Path) -> Figures:
    """Play the first design and A+B ten times each, fit, and design again from the first."""
    shutil.rmtree(out, ignore_errors=True)
    goal = load_goal(bench / "goal.yaml")
    conditions = {"designed": first, "baseline": papers_drives(goal)["A+B"]}
    campaign = write_runnable(Outputs(out, "design"), goal, conditions, SEED)
    rig = out / "bench.yaml"
    rig.write_text((bench / "rig.yaml").read_text().replace("kind: virtual", "kind: physics"))
    run_campaign(load_campaign(campaign), out / "runs", rig, workers=1)
    targets = targets_of(None, [out / "runs"], "physics", {})
    fitted = run_fit(targets, out / "fit", FITTING_ROUNDS, 10, False, Pool(1)).ensemble
    shutil.rmtree(out / "runs")
    goal = replace(goal, ensemble=load_ensemble(fitted))
    return further(bench, _searched(goal, [first]))


def no_model(bench: Path) -> Figures:
    """Successive halving on the bench, among the paper's drives and random ones."""
    goal, rng = load_goal(bench / "goal.yaml"), np.random.default_rng(SEED)
    drives = [*papers_drives(goal).values()]
    drives += [random_candidate(goal, rng) for _ in range(HEATS[0][0] - len(drives))]
    totals, spent = dict.fromkeys(drives, 0.0), 0.0
    for count, runs, shuffle, duration in HEATS:
        for drive in (drives := drives[:count]):
            seeds = rng.integers(2**31, size=runs).tolist()
            made = _played(bench, goal, drive, seeds, shuffle, duration)
            totals[drive] += duration * sum(scores(goal.aim, made))
        drives.sort(key=lambda drive: -totals[drive])
        spent += count * runs * (preparation_s(len(goal.robots)) + shuffle + duration)
    return further(bench, drives[0]) | {"bench_time": spent}


def _searched(goal: Goal, first: Sequence[Candidate] = (), *, is_varied: bool = True) -> Candidate:
    simulator = Simulator(goal, SEED, Pool(1), 0, time.monotonic(), is_varied)
    search = Search(simulator, goal.aim, examples(goal), State(), Strategy(), lambda *_: None)
    return search.run(lambda: SEARCH_S, [*first, *papers_drives(goal).values()])[0]


def _played(
    bench: Path,
    goal: Goal,
    drive: Candidate,
    seeds: Sequence[int],
    shuffle: float = SHUFFLE_S,
    duration: float = WINDOW_S[1],
) -> list[Strobed]:
    program, mechanics = drive.program(goal.robots, shuffle, duration), truth(bench)
    return work([Rollout(program, goal.robots, seed, mechanics) for seed in seeds])[0]
