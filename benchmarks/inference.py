"""False alarms, power and coverage of the estimates of gamma, on systems where it is known.

Results are kept in --folder, so the same command resumes. Delete it to begin again.
"""

import math
import os
from collections.abc import Callable
from functools import partial

import numpy as np

from report import main
from smarticle_analysis import AnalysisError, Condition, Settings, analyze
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs, fit_across
from smarticle_analysis.statistics.other_runs import OtherRuns
from smarticle_analysis.statistics.planning import runs_for_width
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.significance import (
    near_one_verdict,
    relation_verdict,
)
from smarticle_analysis.statistics.verdict import SIGNIFICANT
from testbed import known_robots
from testbed import known_systems as known
from testbed.gamma_trials import Figures, Maker, of_points, outcomes
from trials import Trial, tally

POINTS: dict[str, tuple[Maker, float]] = {
    "unrelated dances": (known.unrelated_dances, 0),
    "unrelated dances, two runs": (partial(known.unrelated_dances, runs=2, strobes=300), 0),
    "even diffusion in a well": (known.even_diffusion_in_a_well, 0),
    "lingering": (known.lingering, 0),
    "a slope in rattling alone": (known.sloping_rattling, 0),
    "Ito diffusion": (known.ito_diffusion, 1),
    "related well": (known.related_well, 1),
    "related dances": (known.related_dances, 1),
}
"""Each with its true gamma."""
GAMMAS = 0.5, 1, 2
_FAR_FROM_ONE = 0.3, 3.5
_WANTED_WIDTH = 0.4


def of_size(dimensions: int, slow: bool, rng: np.random.Generator) -> Figures:
    """The same points serve for each true gamma, with new noise."""
    points, log_density, runs = known.with_known_density(rng, dimensions, slow)
    surface = 6 if points.shape[1] > dimensions else None
    others, figures = OtherRuns(points, runs, surface), Figures()
    for gamma in (*GAMMAS, *_FAR_FROM_ONE):
        rattling = -log_density / gamma + known.rollout_noise(rng, runs, slow)
        across, challenge = fit_across(others, rattling), Challenge(points, rattling, runs, surface)
        found = (
            outcomes(near_one_verdict(across, challenge), "near 1") if gamma not in (0.5, 2) else {}
        )
        if gamma in GAMMAS:
            found |= {
                "has a size": not across.unsized,
                "covered, or has no size": bool(across.unsized) or across.covers(gamma),
                "estimate over the truth": across.estimate.value / gamma,
                "median width over the truth": float(np.ptp(across.estimate.interval)) / gamma,
                **outcomes(relation_verdict(across, across.p_value, challenge), "relation"),
            }
        figures |= {f"gamma {gamma}: {name}": value for name, value in found.items()}
    return figures


def of_robots(
    make: Callable[[np.random.Generator], Condition], rng: np.random.Generator
) -> Figures:
    """Half of the large swarms get all their observables, and not the usual seven."""
    condition = make(rng)
    result = analyze(condition, Settings(observables=rng.choice(["auto", "full"])))
    assert result.relation is not None and result.gamma_from_geometry is not None
    whole = result.across and result.across.whole
    return {
        **outcomes(result.verdict),
        "would pass with no control for geometry": bool(
            whole and whole.is_positive and whole.p_value <= SIGNIFICANT
        ),
        "median gamma": result.relation.gamma,
        "median gamma from geometry": result.gamma_from_geometry,
    }


def planned_width(make: Maker, rng: np.random.Generator) -> Figures:
    """Make as many new runs as `check --gamma-width` would ask for, and measure the interval."""

    def across_with(runs: int) -> AcrossRuns:
        return across_runs(*make(rng, runs))

    try:
        width = float(
            np.ptp(across_with(runs_for_width(across_with, _WANTED_WIDTH).runs).estimate.interval)
        )
    except AnalysisError:
        width = math.nan
    return {
        "planned": not math.isnan(width),
        "median width": width,
        "too wide": width > 1.5 * _WANTED_WIDTH,
    }


def kinds() -> dict[str, Trial]:
    found: dict[str, Trial] = {f"points: {n}": partial(of_points, *k) for n, k in POINTS.items()}
    for dimensions in (2, 6, 7, 31):
        for pace in ("independent", "slow"):
            found[f"size: {dimensions}D, {pace}"] = partial(of_size, dimensions, pace == "slow")
    systems = {
        f"{count} {name}": partial(known_robots.brownian, robots=count, disc_mm=disc)
        for name, disc in (("points", 0.0), ("hard discs", known_robots.DISC_MM))
        for count in (3, 5, 15)
    }
    systems["3 simulated, thermal noise"] = partial(known_robots.thermal, robots=3)
    for where in known_robots.SLOW_WHERE:
        systems[f"3 points, slow when {where}"] = partial(known_robots.uneven, robots=3, slow=where)
    return found | {f"robots: {name}": partial(of_robots, make) for name, make in systems.items()}


def measure(sets: int, seed: int, workers: int, folder: str, only: str) -> dict[str, object]:
    """On synthetic data sets: tests at the 5 % level, and intervals of 95 %."""
    plans = {
        f"planned: {name}": partial(planned_width, POINTS[name][0])
        for name in ("Ito diffusion", "related dances")
    }
    run = partial(tally, seed=seed, workers=workers, folder=folder, only=only)
    slow = {n: trial for n, trial in kinds().items() if n.startswith("size") or "slow when" in n}
    rest = {name: trial for name, trial in kinds().items() if name not in slow}
    return run(rest, sets) | run(slow, -(-sets // 2)) | run(plans, -(-sets // 10))


if __name__ == "__main__":
    folder = "build/benchmarks/inference"
    main(measure, sets=200, seed=910_000, workers=os.cpu_count() or 1, folder=folder, only="")
