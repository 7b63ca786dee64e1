"""Whether density and rattling are tied by more than the estimator itself."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import (
    Floats,
    as_dimensions,
    as_floats,
    as_points,
    as_runs,
)
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.statistics.across_runs import (
    SMALLEST_GAMMA,
    AcrossRuns,
    across_runs,
    time_shifts,
)
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS, stretches
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.relation import Relation, relate
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    HOLDS,
    SIGNIFICANT,
    Verdict,
    judge,
    refuted,
)

NEAR_ONE = 0.5, 2.0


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
    dimensions: int | None = None,
) -> NullTest:
    """Test whether low rattling goes with high density by more than chance.

    This is a permutation test with 200 circular time shifts of rattling against the configurations.
    A shift keeps the overlap of the neighbourhoods and the autocorrelation of both series, and
    breaks only the link between them. The p-value is the largest of three: from the shifts for the
    paper's correlation, from the shifts for gamma across runs, and from the spread between runs.

    It has no control for the geometry of the coordinates, which alone can give a small p-value.
    `analyze` has one, since it knows the poses.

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
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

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
    dimensions = as_dimensions(dimensions, points)
    relation, across = relate(points, rattling, neighbours=neighbours), None
    if runs is not None:
        runs = as_runs(runs, points)
        with suppress(AnalysisError):
            across = across_runs(points, rattling, runs, dimensions)
    return null_test_of(relation, across, points, rattling, dimensions)


def null_test_of(
    relation: Relation,
    across: AcrossRuns | None,
    points: Floats,
    rattling: Floats,
    dimensions: int | None = None,
    geometry: Floats | None = None,
) -> NullTest:
    """The same, from estimates that are already made."""
    members = relation.neighbourhoods.members
    if across is None:
        with suppress(AnalysisError):
            parts = stretches(len(points), FEWEST_WHOLE_RUNS)
            across = across_runs(points, rattling, parts, dimensions, geometry)
    x = np.array([np.roll(rattling, by)[members].mean(axis=1) for by in time_shifts(len(points))])
    x -= x.mean(axis=1, keepdims=True)
    y = relation.log_density - relation.log_density.mean()
    found = x @ y / np.maximum(np.linalg.norm(x, axis=1) * np.linalg.norm(y), 1e-300)
    p_value = max(float(np.mean(found <= found[0])), across.p_value if across else 1.0)
    return NullTest(p_value, found[1:])


def relation_verdict(across: AcrossRuns, p_value: float, challenge: Challenge | None) -> Verdict:
    """The verdict on the claim that configurations of low rattling are the likely ones.

    With no challenge, it is never refuted.
    """
    whole, beyond = across.whole, across.beyond_geometry
    measured, control = (
        f"gamma across runs {across.describe()}, p = {p_value:.3f}",
        _control(across),
    )
    if p_value <= SIGNIFICANT and whole.is_positive and beyond.is_positive:
        return Verdict(HOLDS, measured, control)
    if challenge and across.is_outside(SMALLEST_GAMMA):
        return refuted(measured, control, challenge.objection(SMALLEST_GAMMA))
    if whole.is_positive and not beyond.is_positive:
        measured += ", which is not significantly more than geometry gives"
    return Verdict(CANNOT_TELL, measured, control)


def near_one_verdict(across: AcrossRuns, challenge: Challenge) -> Verdict:
    """The verdict on the claim that gamma is near 1, and not only by geometry."""
    measured, control = f"gamma across runs {across.describe()}", _control(across)
    if across.unsized:
        return Verdict(CANNOT_TELL, f"{measured}: {across.unsized}", control)
    if across.is_outside(*NEAR_ONE):
        return refuted(measured, control, challenge.objection(*NEAR_ONE))
    holds = judge(across.estimate, across.from_geometry, *NEAR_ONE) == HOLDS
    return Verdict(
        HOLDS if holds and across.beyond_geometry.is_positive else CANNOT_TELL, measured, control
    )


def _control(across: AcrossRuns) -> str:
    least, most = np.quantile(across.whole.shifted, [0.025, 0.975])
    return (
        f"{across.from_geometry:.2f} from geometry alone, and {least:.2f} to {most:.2f} with"
        " rattling shifted in time"
    )
