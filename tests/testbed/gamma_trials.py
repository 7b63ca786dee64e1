"""One data set's estimates of gamma and its verdict, beside the truth."""

from collections.abc import Callable

import numpy as np

from smarticle_analysis import Verdict, relate
from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.relation import interval_of
from smarticle_analysis.statistics.significance import (
    null_test_of,
    relation_verdict,
)
from smarticle_analysis.statistics.verdict import DOES_NOT_HOLD
from testbed import known_systems as known

Figures = dict[str, float]

Maker = Callable[..., known.Sample]


def of_points(make: Maker, gamma: float, rng: np.random.Generator) -> Figures:
    """The steps are those of `analyze`, for points that have no geometry."""
    points, rattling, runs = make(rng)
    relation, across = relate(points, rattling), across_runs(points, rattling, runs)
    p_value = null_test_of(relation, across, points, rattling).p_value
    low, high = interval_of(relation.gamma, across, points, rattling, runs, None)
    return {
        "median gamma": relation.gamma,
        "median gamma across runs": across.estimate.value,
        "found by a textbook test": relation.correlation * np.sqrt(len(points)) < -1.645,
        **outcomes(relation_verdict(across, p_value, Challenge(points, rattling, runs))),
        "has a size": not across.unsized,
        "coverage": low <= gamma <= high,
        "coverage across runs": across.covers(gamma),
    }


def outcomes(verdict: Verdict, name: str = "") -> Figures:
    found = {"holds": bool(verdict), "does not hold": verdict.outcome == DOES_NOT_HOLD}
    return {f"{name} {key}".strip(): value for key, value in found.items()}
