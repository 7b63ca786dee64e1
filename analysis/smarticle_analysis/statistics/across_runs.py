"""Gamma with each strobe's rattling from its own run, and its density from the other runs.

A run that lingers has both low rattling and close neighbours, with no steady state behind either.
It cannot make the other runs come to the same place.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats, Indices, require_one_each, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.density import NEIGHBOURS_PER_DIMENSION
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.statistics.intervals import (
    Estimate,
    independent_blocks,
    pairwise_error,
    run_groups,
)

SHIFTS = 200
_MOST_SEEDS = 2000
_MOST_NEIGHBOURS = 12


@dataclass(frozen=True)
class AcrossRuns:
    """The slope of log density on rattling, between runs."""

    estimate: Estimate
    shifted: Floats
    """The control: gamma with rattling shifted in time against the configurations."""
    rattling: Floats
    """Rattling at each seed, averaged over its neighbourhood."""
    log_density: Floats
    """The log density at each seed, from the other runs, up to a constant."""
    apart: float
    """0 if a strobe's neighbours come from all runs alike, and 1 if all are from its own."""

    @property
    def p_value(self) -> float:
        """The larger of those from the shifts and from the spread between runs."""
        as_steep = np.sum(self.shifted >= self.estimate.value)
        return max(float(as_steep + 1) / (len(self.shifted) + 1), self.estimate.p_above_zero)

    def covers(self, gamma: float) -> bool:
        low, high = self.estimate.interval
        return low < gamma < high


def time_shifts(count: int) -> Indices:
    """Evenly spaced circular shifts of `count` points, beginning with none."""
    shifts = min(SHIFTS, count)
    return np.arange(shifts) * count // shifts


def across_runs(
    points: Floats, rattling: Floats, runs: Indices, neighbours: int | None = None
) -> AcrossRuns:
    """Points are in time order, and `runs` labels each with its run.

    Gamma is -cov(R, log p) / cov(R, mean R of the neighbourhood). The numerator ties runs only to
    other runs. The denominator is the variance of rattling without the noise of single rollouts,
    which would flatten the slope.
    """
    require_one_each(points, rattling=rattling, runs=runs)
    if len(np.unique(runs)) < 2:
        raise AnalysisError("it takes two runs or more")
    seeds = spaced(len(points), _MOST_SEEDS)
    size = min(neighbours or NEIGHBOURS_PER_DIMENSION * points.shape[1], len(points))
    members = nearest(points, points[seeds], size)[1]
    own, (around, doubt) = rattling[seeds], _neighbours_mean(rattling[members])
    density = _OtherRuns(points, seeds, runs, min(size, _MOST_NEIGHBOURS))
    log_density = density.without()
    variance = _covariance(own, around)
    gamma = -_covariance(own, log_density) / variance

    def residual(*left_out: int) -> float:
        """The effect of leaving out these blocks, to first order. The ratio itself has tails too
        heavy for a jackknife."""
        kept = ~np.isin(density.block_of_seed, left_out)
        return (
            _covariance(own[kept], (density.without(*left_out) + gamma * around)[kept]) / variance
        )

    blocks = range(len(density.sizes))
    error = pairwise_error(
        np.array([residual(block) for block in blocks]),
        {pair: residual(*pair) for pair in itertools.combinations(blocks, 2)},
    )
    estimate = Estimate(gamma, float(np.hypot(error, doubt * gamma)), len(blocks))
    moved = rattling[(seeds + time_shifts(len(points))[1:, None]) % len(points)]
    shifted = -moved @ (log_density - log_density.mean()) / len(seeds) / variance
    by_chance = np.sum((np.unique(runs, return_counts=True)[1] / len(runs)) ** 2)
    apart = (np.mean(runs[members[:, 1:]] == runs[seeds, None]) - by_chance) / (1 - by_chance)
    return AcrossRuns(estimate, shifted, around, log_density, float(apart))


def _neighbours_mean(near: Floats) -> tuple[Floats, float]:
    """The mean rattling around each seed (column 0), and the relative doubt that it puts on gamma.

    Counting the seed adds its noise to the variance. Leaving it out loses the part of the true
    variance that lies within a neighbourhood. The truth is between, so half of it is counted.
    """
    own, others, everyone = near[:, 0], near[:, 1:].mean(axis=1), near.mean(axis=1)
    least, most = _covariance(own, others), _covariance(own, everyone)
    if not most > 1e-18:
        raise AnalysisError("the neighbourhoods do not differ in rattling")
    if least < most / 2:  # rattling is mostly noise, and the others leave too little to divide by
        return everyone, 1 / 8
    return (others + everyone) / 2, (most - least) / (most + least) / 2


class _OtherRuns:
    """Log density at the seeds, from their distances to the nearest points of other runs."""

    def __init__(self, points: Floats, seeds: Indices, runs: Indices, count: int) -> None:
        groups, blocks = run_groups(runs), independent_blocks(runs)
        self.sizes = np.bincount(blocks)
        self.block_of_seed = blocks[seeds]
        group_of_block = groups[np.unique(blocks, return_index=True)[1]]
        self._foreign = groups[seeds, None] != group_of_block
        others = self._foreign * self.sizes
        self._count = int(min(count, np.min(others.sum(axis=1) - others.max(axis=1))))
        if self._count < 2:
            raise AnalysisError("the runs have too few strobes")
        self._dimensions = points.shape[1]
        self._distances = np.full((len(seeds), len(self.sizes), self._count), np.inf)
        for block, size in enumerate(self.sizes):
            asking, found = self._foreign[:, block], min(self._count, size)
            near = nearest(points[blocks == block], points[seeds[asking]], found)[0]
            self._distances[asking, block, :found] = near

    def without(self, *blocks: int) -> Floats:
        """NaN where too few points remain."""
        kept = ~np.isin(np.arange(len(self.sizes)), blocks)
        distances = np.sort(self._distances[:, kept].reshape(len(self._distances), -1))
        reach = distances[:, self._count // 2 : self._count]
        if not reach.all():
            raise AnalysisError("different runs hold identical configurations")
        total = np.maximum(self._foreign[:, kept] @ self.sizes[kept], 1)
        log_density = -self._dimensions * np.log(reach).mean(axis=1) - np.log(total)
        return np.where(np.isfinite(log_density), log_density, np.nan)


def _covariance(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * (y - y.mean())))
