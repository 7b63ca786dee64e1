"""Gamma with each strobe's rattling from its own run, and its density from the other runs.

A run that lingers has both low rattling and close neighbours, with no steady state behind either.
It cannot make the other runs come to the same place.
"""

from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats, Indices, require_one_each
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.statistics.intervals import Estimate, from_jackknife
from smarticle_analysis.statistics.other_runs import OtherRuns

SHIFTS = 200
SMALLEST_GAMMA = 0.25
"""A quarter of the theory's value. Only an interval wholly below it can refute the relation."""
_RESTORED = 2 / 3
"""Smoothing flattens the log density by about a third as much as it does the neighbours' mean."""
_LEAST_SIGNAL = 0.02
"""Of the variance of rattling. A smaller share cannot be told from the noise of rollouts."""
_COARSEST, _MOST_VARIANCE_ERROR = 0.4, 0.25


@dataclass(frozen=True)
class Slope:
    """Gamma, or a part of it."""

    estimate: Estimate
    """Its error includes the doubt about the estimator's scale."""
    sampled: Estimate
    """The same with the sampling error alone, which decides the sign."""
    shifted: Floats
    """The control: the same with rattling shifted in time against the configurations."""

    @property
    def is_positive(self) -> bool:
        return self.sampled.interval[0] > 0

    @property
    def p_value(self) -> float:
        """The larger of those from the shifts and from the spread between runs."""
        as_steep = np.sum(self.shifted >= self.estimate.value)
        return max(float(as_steep + 1) / (len(self.shifted) + 1), self.sampled.p_above_zero)


@dataclass(frozen=True)
class AcrossRuns:
    """The slope of log density on rattling, between runs."""

    whole: Slope
    beyond_geometry: Slope
    """What is left when the rattling that geometry gives is taken off. All of it, for points that
    come with no geometry."""
    rattling: Floats
    """Rattling at each seed, without the noise of its own rollout."""
    log_density: Floats
    """The log density at each seed, from the other runs."""
    unsized: str | None
    """Why the data give only gamma's sign, if they cannot fix its size."""
    doubt: float
    """The relative error of the estimator's scale, which more runs lower only slowly."""

    @property
    def estimate(self) -> Estimate:
        return self.whole.estimate

    @property
    def p_value(self) -> float:
        return max(self.whole.p_value, self.beyond_geometry.p_value)

    @property
    def from_geometry(self) -> float:
        return self.estimate.value - self.beyond_geometry.estimate.value

    def covers(self, gamma: float) -> bool:
        low, high = self.estimate.interval
        return low < gamma < high

    def is_outside(self, low: float, high: float = np.inf) -> bool:
        """Whether the interval lies wholly on one side of this range, with geometry and without."""
        ends = np.array([slope.estimate.interval for slope in (self.whole, self.beyond_geometry)])
        return bool(ends.max() < low or ends.min() > high)

    def describe(self, form: str = ".2f") -> str:
        if self.unsized:
            return f"{self.estimate.value:{form}} (size unknown)"
        return self.estimate.describe(form)


def time_shifts(count: int) -> Indices:
    """Evenly spaced circular shifts of `count` points, beginning with none."""
    shifts = min(SHIFTS, count)
    return np.arange(shifts) * count // shifts


def across_runs(
    points: Floats,
    rattling: Floats,
    runs: Indices,
    dimensions: int | None = None,
    geometry: Floats | None = None,
) -> AcrossRuns:
    """Points are in time order, and `runs` labels each with its run. `geometry` is the rattling
    that each would have if motion did not depend on configuration."""
    require_one_each(points, rattling=rattling, runs=runs)
    return fit_across(OtherRuns(points, runs, dimensions), rattling, geometry)


def fit_across(others: OtherRuns, rattling: Floats, geometry: Floats | None = None) -> AcrossRuns:
    """Gamma is -cov(R, log p) over the variance of rattling without the noise of single rollouts.

    That variance is the covariance of R with its neighbours in other runs. In many dimensions they
    are far away, and understate it. The part of their shortfall that follows the density can be
    measured, and is restored until rattling is smoothed as much as the density is.
    """
    own = rattling[others.seeds]
    if not own.var() > 1e-18:
        raise AnalysisError("the neighbourhoods do not differ in rattling")
    excess = own if geometry is None else own - geometry[others.seeds]

    def moments(left_out: int = -1) -> Floats:
        """The numerators of the whole slope and of that beyond geometry, the denominator, and its
        share of the variance with noise."""
        kept = others.block_of_seed != left_out
        log_density, rows = others.without(left_out)
        x, y, around = own[kept], log_density[kept], rattling[rows[kept]].mean(axis=1)
        follows = _covariance(x, y) / max(y.var() - others.density_noise, y.var() / 2)
        variance = _covariance(x, around) + _RESTORED * follows * _covariance(y, x - around)
        numerators = -_covariance(x, y), -_covariance(excess[kept], y)
        return np.array([*numerators, variance, variance / max(x.var(), 1e-18)])

    blocks = range(len(others.sizes))
    found, without = moments(), np.array([moments(block) for block in blocks])
    variance = max(found[2], _LEAST_SIGNAL * own.var())
    log_density, rows = others.without()
    explained = min(found[0] ** 2 / log_density.var() / variance, 1.0)
    doubt = _doubt(others.coarseness, explained)
    shifts = (np.arange(len(own)) + time_shifts(len(own))[1:, None]) % len(own)

    def slope(part: int, values: Floats) -> Slope:
        gamma = float(found[part] / variance)

        def error(weight: float) -> float:
            """To first order. The ratio itself has tails too heavy for a jackknife."""
            return from_jackknife(0, (without[:, part] - weight * without[:, 2]) / variance).error

        return Slope(
            Estimate(gamma, float(np.hypot(error(gamma), doubt * gamma)), len(blocks)),
            Estimate(gamma, min(error(gamma), error(0)), len(blocks)),
            -values[shifts] @ (log_density - log_density.mean()) / len(own) / variance,
        )

    unsized = None
    if others.coarseness > _COARSEST:
        unsized = "the runs pass too far from each other's configurations"
    elif not from_jackknife(found[3], without[:, 3]).error < _MOST_VARIANCE_ERROR * found[3]:
        unsized = "the runs do not agree on how much rattling varies from place to place"
    around = rattling[rows].mean(axis=1)
    return AcrossRuns(slope(0, own), slope(1, excess), around, log_density, unsized, doubt)


def _doubt(coarseness: float, explained: float) -> float:
    """The relative error of the estimator's scale. It is larger for the share of rattling's
    variance that density does not explain, since none of that is restored."""
    lost = 3 * coarseness / (1 + 3 * coarseness)
    return 0.02 + lost * (0.15 * explained + 0.4 * (1 - explained))


def _covariance(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * (y - y.mean())))
