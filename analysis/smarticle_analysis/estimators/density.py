"""Steady-state density from neighbourhoods whose size and shape adapt to the data."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from smarticle_analysis.arrays import Floats, Indices, as_floats, as_points, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.nearest import MOST_DIMENSIONS_FOR_A_TREE, nearest
from smarticle_analysis.estimators.settings import NEIGHBOURS_PER_DIMENSION

REACH = 5.0
"""The squared Mahalanobis distance within which a point counts as in a neighbourhood."""
_FLATTEST = 1e-12
_CROWD = 0.02
"""Where a ball holds more than this share of the points, testing them all beats listing it."""
_CROWD_SAMPLE = 500  # to judge that share by; either way gives the same count
_POINTS_AT_ONCE = 4096
_SEEDS_AT_ONCE = 256


@dataclass(frozen=True)
class Neighbourhoods:
    """The nearest points around each seed, from which density is estimated.

    A seed is a point at which an estimate is made. `neighbourhoods` takes the seeds and their
    neighbours from one array, the full set, and keeps those whose neighbourhoods have a volume.

    Attributes
    ----------
    seeds : ndarray of int, shape (seeds,)
        The row of each seed in the full set.
    members : ndarray of int, shape (seeds, neighbours)
        The rows of each seed's nearest points in the full set, nearest first, including itself.
    flat : int
        The number of seeds left out because their neighbours do not span every dimension.
    variance : ndarray, shape (seeds, dimensions, dimensions)
        Internal: the variance matrix V of each neighbourhood, about its seed.
    """

    seeds: Indices
    centres: Floats
    members: Indices
    variance: Floats
    log_volume: Floats
    flat: int

    def where(self, kept: NDArray[np.bool_]) -> "Neighbourhoods":
        return replace(
            self,
            seeds=self.seeds[kept],
            centres=self.centres[kept],
            members=self.members[kept],
            variance=self.variance[kept],
            log_volume=self.log_volume[kept],
        )

    def mean(self, values: ArrayLike) -> Floats:
        """Average a quantity, such as rattling, over each neighbourhood.

        Parameters
        ----------
        values : ndarray, shape (points,)
            The quantity at each point of the full set.

        Returns
        -------
        ndarray, shape (seeds,)
            Its mean over each seed's `members`.
        """
        return np.asarray(as_floats("values", values)[self.members].mean(axis=1))

    def density(self, steady: ArrayLike) -> Floats:
        """Estimate the steady-state density p_ss at each seed.

        It is the share of the steady-state points whose offset dq from the seed has
        ``dq' inv(V) dq < 5``, divided by ``sqrt(det V)``. V is the neighbourhood's variance matrix
        about its seed. This is the paper's estimator. It is proportional to the true density only
        if the points fill every dimension and the density is even across a neighbourhood. For
        points on a curved surface, such as three robots' observables, it also measures curvature.

        Parameters
        ----------
        steady : ndarray, shape (samples, dimensions)
            Samples of the steady state. They may be the full set itself.

        Returns
        -------
        ndarray, shape (seeds,)
            The density. It is 0 where no sample is that close, which cannot happen at a seed that
            is itself one of the samples.

        Raises
        ------
        AnalysisError
            If `steady` is empty, or does not have the seeds' dimensions.
        """
        steady = as_points("steady", steady)
        return self.count(steady) / len(steady) / np.exp(self.log_volume)

    def count(self, points: Floats) -> Indices:
        """How many of the points lie within reach of each seed."""
        if points.ndim != 2 or points.shape[1:] != self.centres.shape[1:] or len(points) == 0:
            raise AnalysisError(f"expected points like the seeds, not an array of {points.shape}")
        precision = np.asarray(np.linalg.inv(self.variance), np.float64)
        if points.shape[1] > MOST_DIMENSIONS_FOR_A_TREE:
            return _count_all(points, self.centres, precision)
        radii = np.sqrt(REACH * np.linalg.eigvalsh(self.variance)[:, -1])
        sample = points[spaced(len(points), _CROWD_SAMPLE)]
        crowded = np.mean(cdist(self.centres, sample) < radii[:, None], axis=1) > _CROWD
        tree = KDTree(points, balanced_tree=False)
        counts = np.empty(len(self.seeds), np.intp)
        counts[crowded] = _count_all(points, self.centres[crowded], precision[crowded])
        for seed in np.flatnonzero(~crowded):
            ball = tree.query_ball_point(self.centres[seed], radii[seed])
            offsets = points[ball] - self.centres[seed]
            counts[seed] = np.sum(np.sum(offsets @ precision[seed] * offsets, axis=1) < REACH)
        return counts


def neighbourhoods(
    full: ArrayLike, seeds: Indices | None = None, neighbours: int | None = None
) -> Neighbourhoods:
    """Find the nearest points around each seed, for estimating density and mean rattling there.

    Each neighbourhood has the same number of points, so its size and shape adapt to the data.

    Parameters
    ----------
    full : ndarray, shape (points, dimensions)
        The full set of configurations, from which neighbours are chosen by Euclidean distance.
    seeds : ndarray of int, optional
        The rows of `full` at which to centre neighbourhoods. By default, all.
    neighbours : int, optional
        The number of points in each, including the seed. By default, three for each dimension.

    Returns
    -------
    Neighbourhoods
        Those that span every dimension. Match them to points by their `seeds`.

    Raises
    ------
    AnalysisError
        If `full` is not a finite 2-D array, or `neighbours` is no more than the dimensions or more
        than the points.

    See Also
    --------
    relate : Fit the log of this density to rattling.

    Examples
    --------
    A normal distribution is e^2 times as dense at its centre as at a distance of 2:

    >>> import numpy as np
    >>> from smarticle_analysis import neighbourhoods
    >>> points = np.random.default_rng(0).normal(size=(5000, 2))
    >>> points[:2] = [[0, 0], [2, 0]]
    >>> around = neighbourhoods(points, seeds=np.array([0, 1]), neighbours=100)
    >>> around.members.shape
    (2, 100)
    >>> centre, edge = np.log(around.density(points))
    >>> round(centre - edge)
    2
    """
    full = as_points("the points", full)
    dimensions = full.shape[1]
    neighbours = neighbours or NEIGHBOURS_PER_DIMENSION * dimensions
    if neighbours <= dimensions:
        raise AnalysisError(f"a neighbourhood needs more points than its {dimensions} dimensions")
    if neighbours > len(full):
        raise AnalysisError(f"a neighbourhood takes {neighbours} points, and there are {len(full)}")
    seeds = np.arange(len(full)) if seeds is None else np.asarray(seeds, np.intp)
    if seeds.ndim != 1 or not np.all((-len(full) <= seeds) & (seeds < len(full))):
        raise AnalysisError(f"seeds must be a list of rows, from 0 to {len(full) - 1}")
    _, members = nearest(full, full[seeds], neighbours)
    offsets = full[members] - full[seeds, None]
    variance = offsets.transpose(0, 2, 1) @ offsets / neighbours
    spectrum = np.linalg.eigvalsh(variance)
    solid = spectrum[:, 0] > _FLATTEST * spectrum[:, -1]
    return Neighbourhoods(
        seeds[solid],
        full[seeds[solid]],
        members[solid],
        variance[solid],
        np.log(spectrum[solid]).sum(axis=1) / 2,
        flat=int((~solid).sum()),
    )


def _count_all(points: Floats, centres: Floats, precision: Floats) -> Indices:
    """Each distance is a quadratic in the point, so all of them are one product of matrices."""
    counts = np.zeros(len(centres), np.intp)
    if len(centres) == 0:
        return counts
    middle = centres.mean(axis=0)
    centres = centres - middle
    rows, columns = np.triu_indices(points.shape[1])
    pulls = np.einsum("sij,sj->si", precision, centres)
    quadratic = precision[:, rows, columns] * np.where(rows == columns, 1, 2)
    coefficients = np.hstack([quadratic, -2 * pulls])
    limits = REACH - np.sum(pulls * centres, axis=1, keepdims=True)
    for first in range(0, len(points), _POINTS_AT_ONCE):
        part = (points[first : first + _POINTS_AT_ONCE] - middle).T
        terms = np.vstack([part[rows] * part[columns], part])
        for start in range(0, len(centres), _SEEDS_AT_ONCE):
            some = slice(start, start + _SEEDS_AT_ONCE)
            counts[some] += np.count_nonzero(coefficients[some] @ terms < limits[some], axis=1)
    return counts
