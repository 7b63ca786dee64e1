"""False alarms, power and coverage of the estimates of gamma, on systems where it is known."""

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import known_systems as known
from report import main
from smarticle_analysis import relate
from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.planning import runs_for_width
from smarticle_analysis.statistics.relation import interval_of
from smarticle_analysis.statistics.significance import null_test_of, relation_verdict
from smarticle_analysis.statistics.verdict import DOES_NOT_HOLD, SIGNIFICANT
from smarticle_lab.workers import pool_size

Maker = Callable[..., known.Sample]
KINDS: dict[str, tuple[Maker, float]] = {
    "unrelated_dances": (known.unrelated_dances, 0),
    "unrelated_dances_two_runs": (partial(known.unrelated_dances, runs=2, strobes=300), 0),
    "even_diffusion_in_a_well": (known.even_diffusion_in_a_well, 0),
    "lingering": (known.lingering, 0),
    "ito_diffusion": (known.ito_diffusion, 1),
    "related_well": (known.related_well, 1),
    "related_dances": (known.related_dances, 1),
}
"""Each with its true gamma."""
_WANTED_WIDTH = 0.4


def trial(make: Maker, gamma: float, rng: np.random.Generator) -> dict[str, float]:
    """The steps are those of `analyze`."""
    points, rattling, runs = make(rng)
    relation, across = relate(points, rattling), across_runs(points, rattling, runs)
    null = null_test_of(relation, across, points, rattling)
    verdict = relation_verdict(across, null)
    low, high = interval_of(relation.gamma, across, points, rattling, runs, None)
    return {
        "mean_gamma": relation.gamma,
        "mean_gamma_across_runs": across.estimate.value,
        "found_by_a_textbook_test": relation.correlation * np.sqrt(len(points)) < -1.645,
        "found_by_the_null_test": null.p_value <= SIGNIFICANT,
        "holds": bool(verdict),
        "does_not_hold": verdict.outcome == DOES_NOT_HOLD,
        "coverage": low <= gamma <= high,
        "coverage_across_runs": across.covers(gamma),
        "median_width": high - low,
        "median_width_across_runs": float(np.ptp(across.estimate.interval)),
    }


def tally(make: Maker, gamma: float, sets: int, seed: int) -> dict[str, float]:
    trials = [trial(make, gamma, rng) for rng in np.random.default_rng(seed).spawn(sets)]
    return {"data_sets": sets, "true_gamma": gamma} | {
        name: float((np.median if "median" in name else np.mean)([t[name] for t in trials]))
        for name in trials[0]
    }


def planned_widths(make: Maker, plans: int, seed: int) -> dict[str, float]:
    """Make as many new runs as `check --gamma-width` would ask for, and measure the interval."""

    def width_with(rng: np.random.Generator, runs: int) -> float:
        return float(np.ptp(across_runs(*make(rng, runs)).estimate.interval))

    widths = [
        width_with(rng, runs_for_width(partial(width_with, rng), _WANTED_WIDTH).runs)
        for rng in np.random.default_rng(seed).spawn(plans)
    ]
    low, median, high = np.quantile(widths, [0.1, 0.5, 0.9]).tolist()
    return {"plans": plans, "wanted": _WANTED_WIDTH, "median": median, "p10": low, "p90": high}


def measure(sets: int, seed: int, workers: int) -> dict[str, object]:
    """On synthetic data sets: tests at the 5 % level, and intervals of 95 %."""
    with ProcessPoolExecutor(pool_size(workers)) as pool:
        jobs = {
            name: pool.submit(tally, *kind, sets, seed + row)
            for row, (name, kind) in enumerate(KINDS.items())
        }
        for row, name in enumerate(("ito_diffusion", "related_dances"), start=len(KINDS)):
            plans = -(-sets // 20)
            jobs[f"{name}_planned"] = pool.submit(planned_widths, KINDS[name][0], plans, seed + row)
        return {name: job.result() for name, job in jobs.items()}


if __name__ == "__main__":
    main(measure, sets=1000, seed=900_000, workers=os.cpu_count() or 1)
