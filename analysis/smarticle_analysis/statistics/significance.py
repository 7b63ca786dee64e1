"""Whether density and rattling are tied by more than the estimator itself."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import (
    Floats,
    as_floats,
    as_points,
    as_runs,
)
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs, time_shifts
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS, stretches
from smarticle_analysis.statistics.relation import Relation, relate
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    DOES_NOT_HOLD,
    HOLDS,
    SIGNIFICANT,
    Outcome,
    Verdict,
)

SMALLEST_GAMMA = 0.25
"""A quarter of the theory's value. An interval wholly below it refutes the relation."""
_MOSTLY_APART = 0.5
"""Runs that seldom meet refute nothing: a dance that only one run found looks unlikely."""


@dataclass(frozen=True)
class NullTest:
    """The result of `null_test`: how often chance gives as strong a relation as the measured one.

    Attributes
    ----------
    p_value : float
        The one-sided p-value, which is small only if low rattling goes with high density. It is at
        least 1/200. It is 1 if density cannot be estimated from other runs or stretches.
    correlations : ndarray, shape (shifts,)
        The correlation of log density with rattling after each nonzero time shift. There are 199,
        or fewer if there are under 200 points.
    """

    p_value: float
    correlations: Floats


def null_test(
    points: ArrayLike,
    rattling: ArrayLike,
    *,
    neighbours: int | None = None,
    runs: ArrayLike | None = None,
) -> NullTest:
    """Test whether low rattling goes with high density by more than chance.

    This is a permutation test with 200 circular time shifts of rattling against the configurations.
    A shift keeps the overlap of the neighbourhoods and the autocorrelation of both series, and
    breaks only the link between them. The p-value is the largest of three: from the shifts for the
    paper's correlation, from the shifts for gamma across runs, and from the spread between runs.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Configurations of the steady state, run by run and in time order.
    rattling : ndarray, shape (points,)
        The rattling of each, in nats.
    neighbours : int, optional
        The number of points in a neighbourhood. By default, three for each dimension.
    runs : ndarray of int, shape (points,), optional
        A label for each point's run. Without it, or with one run, four equal stretches of time
        stand in for runs.

    Returns
    -------
    NullTest
        The p-value, and the correlations after the shifts.

    Raises
    ------
    AnalysisError
        If `runs` does not have one label for each point, or `relate` refuses the points.
    """
    points, rattling = as_points("points", points), as_floats("rattling", rattling)
    relation, across = relate(points, rattling, neighbours=neighbours), None
    if runs is not None:
        runs = as_runs(runs, points)
        with suppress(AnalysisError):
            across = across_runs(points, rattling, runs, neighbours)
    return null_test_of(relation, across, points, rattling)


def null_test_of(
    relation: Relation, across: AcrossRuns | None, points: Floats, rattling: Floats
) -> NullTest:
    """The same, from estimates that are already made."""
    members = relation.neighbourhoods.members
    if across is None:
        with suppress(AnalysisError):
            parts = stretches(len(points), FEWEST_WHOLE_RUNS)
            across = across_runs(points, rattling, parts, members.shape[1])
    x = np.array([np.roll(rattling, by)[members].mean(axis=1) for by in time_shifts(len(points))])
    x -= x.mean(axis=1, keepdims=True)
    y = relation.log_density - relation.log_density.mean()
    found = x @ y / np.maximum(np.linalg.norm(x, axis=1) * np.linalg.norm(y), 1e-300)
    p_value = max(float(np.mean(found <= found[0])), across.p_value if across else 1.0)
    return NullTest(p_value, found[1:])


def relation_verdict(across: AcrossRuns, null: NullTest) -> Verdict:
    """The verdict on the claim that configurations of low rattling are the likely ones."""
    low, high = across.estimate.interval
    outcome: Outcome = CANNOT_TELL
    if null.p_value <= SIGNIFICANT and low > 0:
        outcome = HOLDS
    elif high < SMALLEST_GAMMA and across.apart < _MOSTLY_APART:
        outcome = DOES_NOT_HOLD
    least, most = np.quantile(across.shifted, [0.025, 0.975])
    return Verdict(
        outcome,
        f"gamma across runs {across.estimate.describe()}, p = {null.p_value:.3f}",
        f"{least:.2f} to {most:.2f} with rattling shifted in time",
    )
