"""How well `design --bench-time 2h` does on eight hidden benches. It is a part of design.py."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bench_controls import SEED, Figures, further, given_the_truth, no_model, one_fit
from hidden_benches import BENCHES
from report import kept
from smarticle_lab.design.budget import Resources
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.search import Strategy
from smarticle_lab.goals.shares import Share
from smarticle_lab.jobs.checkpoint import stored_record
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.tuning.tuning import BenchUse, bench_goal, run_tuning

BENCH_S, BUDGET_S, FURTHER_RUNS, ENOUGH = 7200.0, 300.0, 200, 0.8


def tuned(bench: Path, out: Path) -> Figures:
    """What the command reports, and the shares of its two designs in further runs."""
    rig = str(bench / "rig.yaml")
    goal, resources = bench_goal(bench / "goal.yaml", rig), Resources(BUDGET_S, SEED, workers=1)
    reported = run_tuning(goal, out, BenchUse(rig, BENCH_S), resources, None, Strategy())
    first = stored_record(out / "design.json")["conditions"]["first"]["drive"]
    drives = [Candidate.restored(one, len(goal.robots)) for one in (reported["drive"], first)]
    shutil.rmtree(out / "bench")
    return {
        "reported": reported,
        "further": (own := further(bench, drives[0], FURTHER_RUNS)),
        "first": own if drives[0] == drives[1] else further(bench, drives[1]),
    }


def on_one(out: Path, bench: Path) -> Figures:
    folder = out / bench.name
    found = {"tuned": kept(folder / "tuned.json", tuned, bench, folder / "tuned")}
    began = Candidate.restored(found["tuned"]["first"]["drive"], 3)
    controls: dict[str, Callable[[], Figures]] = {
        "given_the_truth": partial(given_the_truth, bench),
        "one_fit": partial(one_fit, bench, began, folder / "one_fit"),
        "no_model": partial(no_model, bench),
    }
    found |= {name: kept(folder / f"{name}.json", one) for name, one in controls.items()}
    reported, own, first = (found["tuned"][key] for key in ("reported", "further", "first"))
    shares = {key: _share(one) for key, one in (found | {"tuned": own, "first": first}).items()}
    low, high = reported["bench_share_ci"]
    return {name: str(share) for name, share in shares.items()} | {
        "reported": str(_share(reported, "bench_share")),
        "forecast": str(_share(reported)),
        **{key: reported[key] for key in ("winner", "model_fits", "bench_runs")},
        "is_enough": own["share"] >= ENOUGH * shares["given_the_truth"].mean,
        "is_below_the_first": own["share"] < first["share"],
        "is_below_it_beyond_chance": shares["first"].beats(shares["tuned"]),
        "interval_holds": low <= own["share"] <= high,
    }


def benches(out: Path) -> Figures:
    """Each bench has one core."""
    folders = sorted(BENCHES.iterdir())
    with open_pool() as pool:
        each = [*pool.map(partial(on_one, out), folders)]
    counts = {
        key: sum(one[key] for one in each) for key, own in each[0].items() if type(own) is bool
    }
    return {folder.name: own for folder, own in zip(folders, each, strict=True)} | counts


def _share(figures: dict[str, Any], name: str = "share") -> Share:
    low, high = figures[f"{name}_ci"]
    return Share(figures[name], low, high, 0)
