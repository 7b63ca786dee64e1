"""Entropy and divergence in which a run that lingers does not count as a dense steady state."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from smarticle_analysis.arrays import Floats, Indices, as_dimensions, as_points, as_runs
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.information import log_unit_ball
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.statistics.other_runs import OtherRuns

_NEIGHBOURS = 4


def entropy_across_runs(
    points: ArrayLike, runs: ArrayLike, *, dimensions: int | None = None
) -> float:
    """Estimate a steady state's entropy, with each point's density from the other runs.

    Slow runs make this too high, and make `entropy` too low, so the truth is usually between.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Configurations of the steady state, run by run and in time order.
    runs : ndarray of int, shape (points,)
        A label for each point's run. There must be two runs or more.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    float
        The differential entropy in nats.

    Raises
    ------
    AnalysisError
        If the shapes disagree, or there are too few runs or points, or many identical ones.
    """
    points = as_points("points", points)
    others = OtherRuns(points, as_runs(runs, points), as_dimensions(dimensions, points))
    return -float(others.without()[0].mean())


def divergence_across_runs(
    one: ArrayLike,
    other: ArrayLike,
    runs: tuple[ArrayLike, ArrayLike],
    *,
    dimensions: int | None = None,
) -> float:
    """Estimate `divergence` with each point's density in its own steady state from other runs.

    Two sets of runs of one steady state then give about 0, however slow the runs are.

    Parameters
    ----------
    one, other : ndarray, shape (points, dimensions)
        Configurations of two steady states, run by run and in time order.
    runs : pair of ndarrays of int
        A label for each point's run, for `one` and for `other`. Each needs two runs or more.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    float
        ``KL(one, other) + KL(other, one)`` in nats. By chance it may be negative.

    Raises
    ------
    AnalysisError
        If the shapes disagree, or there are too few runs or points, or many identical ones.
    """
    one, other = as_points("one", one), as_points("other", other)
    if one.shape[1] != other.shape[1] or len(runs) != 2:
        raise AnalysisError("give two sets with the same dimensions, and the runs of each")
    if min(len(one), len(other)) < _NEIGHBOURS:
        raise AnalysisError(f"each set needs {_NEIGHBOURS} points or more")
    surface = as_dimensions(dimensions, one)
    there = _one_way(one, as_runs(runs[0], one), other, surface)
    return there + _one_way(other, as_runs(runs[1], other), one, surface)


def _one_way(points: Floats, runs: Indices, other: Floats, dimensions: int) -> float:
    own = OtherRuns(points, runs, dimensions, _NEIGHBOURS)
    reach = nearest(other, points[own.seeds], _NEIGHBOURS)[0][:, _NEIGHBOURS // 2 :]
    if not reach.all():
        raise AnalysisError("many configurations are identical, so they have no density")
    ranks = np.arange(_NEIGHBOURS // 2, _NEIGHBOURS) + 1
    log_volume = log_unit_ball(dimensions) + dimensions * np.log(reach).mean()
    theirs = digamma(ranks).mean() - np.log(len(other)) - log_volume
    return float(own.without()[0].mean() - theirs)
