"""Dances: crowds of configurations in which the swarm stays for several cycles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from smarticle_analysis.arrays import (
    Floats,
    Indices,
    as_one_each,
    as_points,
    as_runs,
    spaced,
)

RADIUS = 0.2
"""In hinge spacings: about 8 mm."""
NO_DANCE = -1
_MOST_POINTS = 4000
_FEWEST_NEIGHBOURS = 6
_CROWD_SHARE = 0.005
_SMALLEST_SHARE = 0.02
_SHORTEST_STAY = 3.0  # strobes, on average


@dataclass(frozen=True)
class Dances:
    """The dances (repeating motions) that `find_dances` found.

    They are numbered from 0, commonest first, and `len` counts them.

    Attributes
    ----------
    labels : ndarray of int, shape (points,)
        The dance of each point, or -1 if it is in none.
    shares : ndarray, shape (dances,)
        The share of all the points that are in each dance.
    visits : ndarray of int, shape (dances,)
        The number of unbroken stretches spent in each dance.
    dwell : ndarray, shape (dances,)
        The mean length of a visit, in seconds. The end of a run ends a visit, so this is a lower
        bound.
    transitions : ndarray of int, shape (dances, dances)
        How often a visit to the row's dance was followed, in the same run, by one to the column's.
        Points in no dance may lie between them, so the diagonal counts returns.
    examples : ndarray of int, shape (dances,)
        For each dance, the row of the point nearest its median configuration.
    """

    labels: Indices
    shares: Floats
    visits: Indices
    dwell: Floats
    transitions: Indices
    examples: Indices

    def __len__(self) -> int:
        return len(self.shares)


def find_dances(points: ArrayLike, t: ArrayLike, runs: ArrayLike, radius: float = RADIUS) -> Dances:
    """Find dances (repeating motions) by clustering the configurations at the strobes.

    A motion that repeats with the drive returns to the same configuration at each strobe. The
    points are clustered as in DBSCAN. Clusters that lead to each other in turn are joined, since a
    dance may take several cycles. A cluster counts as a dance if it holds at least 2 % of the
    points, and a visit to it lasts at least three strobes on average.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        The configuration at each strobe, run by run and in time order, such as `Strobes.points`.
    t : ndarray, shape (points,)
        The time of each, in seconds.
    runs : ndarray of int, shape (points,)
        A label for each point's run.
    radius : float, default 0.2
        The distance within which points are neighbours, in their own unit. For `observables`, the
        default is 0.2 hinge spacings, or about 8 mm.

    Returns
    -------
    Dances
        The dance of each point, and each dance's share, visits and transitions.

    Raises
    ------
    AnalysisError
        If `t` or `runs` does not have one value for each point.

    Examples
    --------
    One run stays at one configuration for 60 strobes, wanders for 10, and stays at another for 30:

    >>> import numpy as np
    >>> from smarticle_analysis import find_dances
    >>> rng = np.random.default_rng(0)
    >>> first, second = rng.normal(0, 0.02, (60, 2)), rng.normal(1, 0.02, (30, 2))
    >>> points = np.vstack([first, rng.uniform(2, 9, (10, 2)), second])
    >>> dances = find_dances(points, t=2.0 * np.arange(100), runs=np.zeros(100, int))
    >>> dances.shares.tolist(), dances.dwell.tolist()
    ([0.6, 0.3], [120.0, 60.0])
    >>> dances.transitions.tolist()
    [[0, 1], [0, 0]]
    """
    points = as_points("points", points)
    t, runs = as_one_each("t", t, points), as_runs(runs, points)
    follows = np.diff(runs) == 0
    crowds = _join_cycles(_crowds(points, radius), follows)
    labels = np.full(len(points), NO_DANCE)
    found = np.unique(crowds[crowds != NO_DANCE], return_counts=True)
    for size, crowd in sorted(zip(found[1], found[0], strict=True), reverse=True):
        visits = np.sum((crowds == crowd) & _begins_visit(crowds, follows))
        if size >= _SMALLEST_SHARE * len(points) and size >= _SHORTEST_STAY * visits:
            labels[crowds == crowd] = labels.max() + 1

    count = int(labels.max(initial=NO_DANCE)) + 1
    begins = np.flatnonzero(_begins_visit(labels, follows) & (labels != NO_DANCE))
    sizes = np.bincount(labels[labels != NO_DANCE], minlength=count)
    visit_counts = np.bincount(labels[begins], minlength=count)
    period = np.median(np.diff(t)[follows]) if follows.any() else 0.0
    transitions = np.zeros((count, count), np.intp)
    in_one_run = runs[begins[:-1]] == runs[begins[1:]]
    np.add.at(transitions, (labels[begins[:-1]][in_one_run], labels[begins[1:]][in_one_run]), 1)
    examples = np.array([_middle(points, labels == dance) for dance in range(count)], np.intp)
    shares = sizes / max(len(points), 1)
    return Dances(
        labels, shares, visit_counts, sizes / visit_counts * period, transitions, examples
    )


def _crowds(points: Floats, radius: float) -> Indices:
    """Points with many neighbours are joined to those of them that have too, as in DBSCAN."""
    sample = points[spaced(len(points), _MOST_POINTS)]
    neighbours = KDTree(sample).query_ball_point(sample, radius, return_length=True)
    cores = sample[neighbours >= max(_FEWEST_NEIGHBOURS, _CROWD_SHARE * len(sample))]
    if len(cores) == 0:
        return np.full(len(points), NO_DANCE)
    tree = KDTree(cores)
    crowd_of_core = _components(tree.query_pairs(radius, output_type="ndarray"), len(cores))
    distance, nearest = tree.query(points)
    return np.where(distance <= radius, crowd_of_core[nearest], NO_DANCE)


def _join_cycles(crowds: Indices, follows: NDArray[np.bool_]) -> Indices:
    """A dance that takes several cycles passes through several crowds, each leading to the next."""
    count = int(crowds.max(initial=NO_DANCE)) + 1
    steps = np.zeros((count + 1, count + 1))  # the last row and column are NO_DANCE's
    np.add.at(steps, (crowds[:-1][follows], crowds[1:][follows]), 1)
    mostly = steps > steps.sum(axis=1, keepdims=True) / 2
    mostly[NO_DANCE] = False
    cycle_of = np.asarray(connected_components(mostly, connection="strong")[1], np.intp)
    return np.where(crowds == NO_DANCE, NO_DANCE, cycle_of[crowds])


def _components(pairs: Indices, count: int) -> Indices:
    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)


def _begins_visit(labels: Indices, follows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.append(True, (np.diff(labels) != 0) | ~follows)[: len(labels)]


def _middle(points: Floats, members: NDArray[np.bool_]) -> int:
    distances = np.linalg.norm(points[members] - np.median(points[members], axis=0), axis=1)
    return int(np.flatnonzero(members)[distances.argmin()])
