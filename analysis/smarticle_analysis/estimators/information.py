"""How concentrated a steady state is, and how two differ, from distances to near neighbours."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln

from smarticle_analysis.arrays import (
    Floats,
    as_dimensions,
    as_points,
    as_runs,
)
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.nearest import nearest

_NEIGHBOUR = 4
_FOLDS = 5


def entropy(points: ArrayLike, *, dimensions: int | None = None) -> float:
    """Estimate the differential entropy of a distribution from samples of it.

    This is the estimator of Kozachenko and Leonenko, with each point's fourth nearest neighbour. It
    assumes independent samples, so the close strobes of one dance make it too low.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Five or more samples.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    float
        The entropy in nats. It depends on the points' units, and may be negative.

    Raises
    ------
    AnalysisError
        If the points are not a finite 2-D array, are too few, or five of them are identical.

    Examples
    --------
    The standard normal distribution in two dimensions has an entropy of log(2 pi e) = 2.84:

    >>> import numpy as np
    >>> from smarticle_analysis import entropy
    >>> round(entropy(np.random.default_rng(0).normal(size=(5000, 2))), 1)
    2.8
    """
    points = as_points("points", points)
    log_reach = np.log(_reach(points)).mean()
    count, dimensions = len(points), as_dimensions(dimensions, points)
    log_volume = log_unit_ball(dimensions) + dimensions * log_reach
    return float(digamma(count) - digamma(_NEIGHBOUR) + log_volume)


def log_unit_ball(dimensions: int) -> float:
    return float(dimensions / 2 * np.log(np.pi) - gammaln(dimensions / 2 + 1))


def divergence(one: ArrayLike, other: ArrayLike, *, dimensions: int | None = None) -> float:
    """Estimate the symmetrised Kullback-Leibler divergence between two distributions.

    This is the estimator of Wang, Kulkarni and Verdu, with each point's fourth nearest neighbour.
    It assumes independent samples, so the close strobes of one dance make it too high. Where the
    two distributions hardly overlap, it only says that the divergence is large.

    Parameters
    ----------
    one, other : ndarray, shape (points, dimensions)
        Five or more samples of each distribution. Their numbers may differ.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    float
        ``KL(one, other) + KL(other, one)`` in nats. A negative estimate is returned as 0.

    Raises
    ------
    AnalysisError
        If the sets differ in dimensions, are not finite, or have too few or many identical points.

    See Also
    --------
    embed : Lay out several distributions in a plane, by their divergences.

    Examples
    --------
    For two unit normal distributions whose means are 1 apart, the divergence is 1:

    >>> import numpy as np
    >>> from smarticle_analysis import divergence
    >>> one, other = np.random.default_rng(0).normal(size=(2, 5000, 2))
    >>> round(divergence(one, other + [1, 0]), 1)
    1.0
    """

    def one_way(p: Floats, q: Floats) -> float:
        ratios = np.log(_reach(q, p) / _reach(p))
        return float(as_dimensions(dimensions, p) * ratios.mean() + np.log(len(q) / (len(p) - 1)))

    one, other = as_points("one", one), as_points("other", other)
    return max(one_way(one, other) + one_way(other, one), 0.0)


def occupied_share(
    steady: ArrayLike,
    uniform: ArrayLike,
    probability: float = 0.99,
    *,
    runs: ArrayLike | None = None,
) -> float:
    """Estimate the share of configuration space in which a new run spends most of its time.

    The occupied region holds every place whose fourth nearest steady-state point is within some
    distance. That distance is set by cross-validation, so that the region holds `probability` of
    the points of runs that were left out in building it.

    Parameters
    ----------
    steady : ndarray, shape (points, dimensions)
        Configurations of the steady state, in time order.
    uniform : ndarray, shape (samples, dimensions)
        Configurations that sample the whole space uniformly.
    probability : float, default 0.99
        The share of a new run's time that the region should hold.
    runs : ndarray of int, shape (points,), optional
        A label for each steady-state point's run. Without it, or with one run, five stretches of
        time stand in for runs.

    Returns
    -------
    float
        The share of `uniform` that lies in the region, from 0 to 1.

    Raises
    ------
    AnalysisError
        If the shapes disagree, or `steady` is not finite or has too few or many identical points.
    """
    steady, uniform = as_points("steady", steady), as_points("uniform", uniform)
    _require_points(steady, uniform)
    if not (len(uniform) and 0 < probability <= 1):
        raise AnalysisError("it takes some uniform samples, and a probability from 0 to 1")
    runs = None if runs is None else as_runs(runs, steady)
    if runs is None or len(np.unique(runs)) < 2:
        runs = np.arange(len(steady)) * _FOLDS // len(steady)
    folds = np.unique(runs, return_inverse=True)[1] % _FOLDS
    left_out, inside = [], []
    for kept in folds != np.unique(folds)[:, None]:
        left_out.append(_reach(steady[kept], steady[~kept]))
        inside.append(_reach(steady[kept], uniform))
    return float(np.mean(np.array(inside) <= np.quantile(np.concatenate(left_out), probability)))


def embed(divergences: ArrayLike) -> Floats:
    """Place distributions in a plane, so that squared distances approximate their divergences.

    This is classical multidimensional scaling, where the paper uses t-SNE. It has no random start,
    and keeps large distances large.

    Parameters
    ----------
    divergences : ndarray, shape (n, n)
        The `divergence` of each pair of two or more distributions: symmetric, with a zero diagonal.

    Returns
    -------
    ndarray, shape (n, 2)
        A point for each distribution. Only the distances between points have a meaning.
    """
    divergences = as_points("divergences", divergences)
    if len(divergences) != divergences.shape[1]:
        raise AnalysisError(f"divergences must be a square matrix, not {divergences.shape}")
    centring = np.eye(len(divergences)) - 1 / len(divergences)
    values, vectors = np.linalg.eigh(-centring @ divergences @ centring / 2)
    return np.asarray(vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0)), np.float64)


def _require_points(points: Floats, places: Floats | None) -> None:
    if places is not None and places.shape[1:] != points.shape[1:]:
        raise AnalysisError("each set must be points by dimensions, with the same dimensions")
    if len(points) <= _NEIGHBOUR:
        raise AnalysisError(f"it takes more than {_NEIGHBOUR} finite points to estimate a density")


def _reach(points: Floats, places: Floats | None = None) -> Floats:
    """The distance from each place, or each point itself, to its fourth nearest point."""
    _require_points(points, places)
    rank = _NEIGHBOUR + (places is None)
    distances = nearest(points, points if places is None else places, rank)[0][:, -1]
    if not distances.all():
        raise AnalysisError("many configurations are identical, so they have no density")
    return distances
