"""The paper's central relation, log p_ss = -gamma R + constant, with an interval for gamma."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import (
    Floats,
    Indices,
    as_dimensions,
    as_floats,
    as_points,
    as_runs,
    spaced,
)
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.density import Neighbourhoods, neighbourhoods
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs
from smarticle_analysis.statistics.intervals import from_jackknife, independent_blocks

MOST_SEEDS = 5000
_JACKKNIFE_SEEDS = 1000


@dataclass(frozen=True)
class Relation:
    """The fit of ``log p_ss = intercept - gamma R``, for density p_ss and rattling R.

    The arrays have one entry for each seed of the fit: each point at which both were estimated.

    Attributes
    ----------
    gamma : float
        Minus the least-squares slope of `log_density` on `rattling`. It is positive if
        configurations of low rattling are the likely ones.
    intercept : float
        The fitted log density at a rattling of 0.
    correlation : float
        Pearson's correlation of `log_density` with `rattling`. It is negative if gamma is positive.
    rattling : ndarray, shape (seeds,)
        The mean rattling of each seed's neighbourhood, in nats.
    log_density : ndarray, shape (seeds,)
        The natural log of p_ss at each seed, up to a constant.
    neighbourhoods : Neighbourhoods
        The neighbourhoods of those seeds. Its `seeds` are their rows among the points.
    unvisited : int
        The number of seeds left out because p_ss is 0 there.
    """

    neighbourhoods: Neighbourhoods
    rattling: Floats
    log_density: Floats
    gamma: float
    intercept: float
    correlation: float
    unvisited: int

    def part(self, values: Floats) -> float:
        """How much of gamma is due to one term of rattling, which is given at every point."""
        term, x = self.neighbourhoods.mean(values), self.rattling
        return -float(np.cov(term, self.log_density)[0, 1] / x.var(ddof=1))


def relate(
    points: ArrayLike,
    rattling: ArrayLike,
    *,
    steady: ArrayLike | None = None,
    seeds: Indices | None = None,
    neighbours: int | None = None,
) -> Relation:
    """Fit log steady-state density to rattling, which gives the paper's gamma.

    At each seed, the density and the mean rattling come from a neighbourhood of nearby points.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        The full set: every configuration whose rattling is known.
    rattling : ndarray, shape (points,)
        The rattling of each, in nats.
    steady : ndarray, shape (samples, dimensions), optional
        Samples of the steady state. By default, `points`.
    seeds : ndarray of int, optional
        The rows of `points` at which to compare the two. By default all, or 5000 evenly spaced ones
        if there are more.
    neighbours : int, optional
        The number of points in a neighbourhood. By default, three for each dimension.

    Returns
    -------
    Relation
        Gamma, the correlation, and the values that they were fitted to.

    Raises
    ------
    AnalysisError
        If the shapes disagree, a point or rattling is not finite, there are too few points, they do
        not span every dimension, or rattling or density is the same everywhere.

    See Also
    --------
    gamma_interval : A 95 % interval for gamma.
    null_test : A p-value for the relation.
    analyze : All three, from a condition's runs.

    Examples
    --------
    Normal points have ``log p = constant - |q|^2 / 2``, so with this rattling gamma should be 1:

    >>> import numpy as np
    >>> from smarticle_analysis import relate
    >>> points = np.random.default_rng(0).normal(size=(2000, 2))
    >>> relation = relate(points, (points**2).sum(axis=1) / 2, neighbours=20)
    >>> round(relation.gamma, 1), round(relation.correlation, 1)
    (1.0, -1.0)
    """
    points, rattling = as_points("points", points), as_floats("rattling", rattling)
    if rattling.shape != points.shape[:1] or not np.isfinite(rattling).all():
        raise AnalysisError("each point needs one finite rattling")
    seeds = spaced(len(points), MOST_SEEDS) if seeds is None else seeds
    around = neighbourhoods(points, seeds, neighbours)
    if len(around.seeds) < 3:
        raise AnalysisError("the configurations do not span every dimension, so have no density")
    density = around.density(points if steady is None else steady)
    visited = density > 0
    around = around.where(visited)
    x, y = around.mean(rattling), np.log(density[visited])
    if len(x) < 3 or np.ptp(x) < 1e-9 or np.ptp(y) < 1e-9:
        raise AnalysisError("the neighbourhoods do not differ in both rattling and density")
    slope, intercept = np.polyfit(x, y, 1)
    correlation = float(np.corrcoef(x, y)[0, 1])
    return Relation(
        around, x, y, -float(slope), float(intercept), correlation, int(np.sum(~visited))
    )


def gamma_interval(
    points: ArrayLike,
    rattling: ArrayLike,
    runs: ArrayLike,
    *,
    neighbours: int | None = None,
    dimensions: int | None = None,
) -> tuple[float, float]:
    """Estimate a 95 % interval for the steady state's true gamma.

    The interval is that of gamma across runs, which takes each point's density from the other runs.
    A run that lingers biases the paper's estimator (`relate`) in a way that no resampling shows. If
    the paper's gamma lies outside the interval, it is widened to cover that estimate and its own
    interval. If there is no gamma across runs, as with one run, it is the paper's gamma's interval.

    In many dimensions, or with few runs, the data may not fix gamma's size at all. This function
    cannot say so, but `Result.gamma_has_size` does.

    The errors come from a jackknife that leaves out whole runs. With fewer than four runs it leaves
    out stretches of runs, and so misses whatever differs from one run to the next.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Configurations of the steady state, run by run and in time order.
    rattling : ndarray, shape (points,)
        The rattling of each, in nats.
    runs : ndarray of int, shape (points,)
        A label for each point's run, such as `Strobes.run`.
    neighbours : int, optional
        The number of points in a neighbourhood. By default, three for each dimension.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    tuple of (float, float)
        The lower and upper limits.

    Raises
    ------
    AnalysisError
        If `runs` does not have one label for each point, or `relate` refuses the points or a part
        of them.
    """
    points, rattling = as_points("points", points), as_floats("rattling", rattling)
    runs, dimensions = as_runs(runs, points), as_dimensions(dimensions, points)
    gamma, across = relate(points, rattling, neighbours=neighbours).gamma, None
    with suppress(AnalysisError):
        across = across_runs(points, rattling, runs, dimensions)
    return interval_of(gamma, across, points, rattling, runs, neighbours)


def interval_of(
    gamma: float,
    across: AcrossRuns | None,
    points: Floats,
    rattling: Floats,
    runs: Indices,
    neighbours: int | None,
) -> tuple[float, float]:
    """The same, from estimates that are already made."""
    if across and across.covers(gamma):
        return across.estimate.interval
    # A bootstrap would not do: it repeats points, and repeated points shrink their neighbourhoods.
    blocks, without = independent_blocks(runs), []
    for kept in blocks != np.unique(blocks)[:, None]:
        seeds = spaced(kept.sum(), _JACKKNIFE_SEEDS)
        without.append(relate(points[kept], rattling[kept], seeds=seeds, neighbours=neighbours))
    ends = from_jackknife(gamma, [relation.gamma for relation in without]).interval
    others = across.estimate.interval if across else ends
    return min(*ends, *others), max(*ends, *others)
