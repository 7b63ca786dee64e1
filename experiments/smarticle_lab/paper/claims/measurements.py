"""What the claims about robots measure. Each estimate's error is over runs."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.spatial import KDTree
from scipy.special import bdtr

from smarticle_analysis import (
    AnalysisError,
    Result,
    Rollouts,
    divergence_across_runs,
    entropy,
    entropy_across_runs,
    relate,
    rollouts,
)
from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.statistics.intervals import Estimate, mean_of
from smarticle_lab.paper.claims.claim import Measurement
from smarticle_lab.paper.samples import (
    Sample,
    equalised,
    joined,
    over_runs,
    redistributed,
    whole_space,
)

EARLY_S = 6.0
SMALL_REGION = 0.001
_MOST_ROLLOUTS = 200


class Changes(NamedTuple):
    """From the first seconds of a run's drive to its last two thirds."""

    fall: Estimate
    """Of rattling."""
    spreading: Estimate
    """The rise in the deviation of the log spectrum."""
    top_gap: Estimate
    """The rise in the widest gap among the largest third of the log eigenvalues."""
    bottom_gap: Estimate


def changes_with_time(result: Result, early_s: float = EARLY_S) -> Changes:
    def figures(found: Rollouts) -> Floats:
        gaps = np.array_split(-np.diff(found.log_spectrum), 3, axis=1)
        widest = gaps[0].max(axis=1), gaps[-1].max(axis=1)
        return np.asarray(np.mean([-found.rattling, found.log_spectrum.std(axis=1), *widest], 1))

    changes = []
    for run in result.condition.runs:
        q, horizon = result.settings.observe(run)[1], result.settings.horizon
        elapsed, end = run.t - run.drive_start, run.t[-1] - run.drive_start - horizon
        spans = [
            np.flatnonzero((elapsed >= a) & (elapsed < b))
            for a, b in ((0, early_s), (end / 3, end))
        ]
        early, late = (
            rollouts(run.t, q, rows[spaced(len(rows), _MOST_ROLLOUTS)], horizon) for rows in spans
        )
        if len(early.starts) and len(late.starts):
            changes.append(figures(late) - figures(early))
    if len(changes) < 2:
        raise AnalysisError(f"it takes two runs of {result.condition.name}, seen from their start")
    return Changes(*map(mean_of, np.transpose(changes)))


def share_in_dances(result: Result) -> Estimate:
    if result.dances is None:
        raise AnalysisError("there are no strobes")
    danced, run = result.dances.labels >= 0, result.strobes.run
    return mean_of([danced[run == one].mean() for one in np.unique(run)])


def share_in_small_region(steady: Sample, uniform: Sample) -> Estimate:
    """The share of each run's strobes in the part of the space that is nearest to the other
    runs'. It grows with their number, so it is a lower bound.

    The uniform samples give that part's size only roughly. It is made small enough to be under
    `SMALL_REGION` with 95 % confidence.
    """
    inside = np.sum(bdtr(np.arange(len(uniform.run)), len(uniform.run), SMALL_REGION) <= 0.05)
    if inside == 0:
        raise AnalysisError("it takes 3,000 uniform samples to measure so small a region")
    if len(runs := np.unique(steady.run)) < 2:
        raise AnalysisError("it takes two runs")
    shares = []
    for run in runs:
        others = KDTree(steady.points[steady.run != run])
        reach = np.sort(others.query(uniform.points)[0])[inside - 1]
        shares.append(np.mean(others.query(steady.points[steady.run == run])[0] <= reach))
    return mean_of(shares)


def mean_rattling(sample: Sample) -> float:
    return float(sample.rattling.mean())


def entropy_of(sample: Sample) -> float:
    return entropy_across_runs(sample.points, sample.run, dimensions=sample.dimensions)


def entropy_over_time(sample: Sample) -> tuple[Floats, Floats]:
    """The times, and the entropy of the runs' configurations at each."""
    times = np.unique(sample.elapsed)
    each = (sample.points[sample.elapsed == t] for t in times)
    return times, np.array([entropy(points, dimensions=sample.dimensions) for points in each])


def late(sample: Sample) -> Sample:
    return sample.where(sample.elapsed >= 2 / 3 * sample.elapsed.max())


def relaxation_time(sample: Sample) -> float:
    """The area under the entropy's excess over its late value, as a share of the first excess."""
    times, entropies = entropy_over_time(sample)
    excess = entropies - entropies[times >= times[-1] * 2 / 3].mean()
    return float(trapezoid(excess, times) / excess[0])


def density_spread(sample: Sample) -> float:
    seeds = spaced(len(sample.run), 500)
    return float(relate(sample.points, sample.rattling, seeds=seeds).log_density.std())


def rise(value: Callable[[Sample], float], levels: Sequence[Sample]) -> Estimate:
    """The change from the first level to the last, along a line fitted to all levels with equal
    samples."""

    def fitted(samples: list[Sample]) -> float:
        values = [value(sample) for sample in equalised(samples)]
        return float(np.polyfit(np.linspace(0, 1, len(values)), values, 1)[0])

    return over_runs(fitted, levels)


def trend(value: Callable[[Sample], float], levels: Sequence[Sample]) -> Measurement:
    return rise(value, levels), rise(value, redistributed(equalised(levels)))


def entropy_trend(levels: Sequence[Sample]) -> Measurement:
    """By the less favourable of two estimators. Slow runs raise one of them and lower the other."""

    def with_own_run(sample: Sample) -> float:
        return entropy(sample.points, dimensions=sample.dimensions)

    return _least_sure([trend(value, levels) for value in (entropy_of, with_own_run)])


def least_drop(levels: Sequence[Sample]) -> Measurement:
    """The least sure fall in entropy from one level to the next."""
    return _least_sure([entropy_trend(pair[::-1]) for pair in pairwise(equalised(levels))])


def _least_sure(rises: Sequence[Measurement]) -> Measurement:
    return min(rises, key=lambda rise: rise[0].interval[0])


def distinctness(one: Sample, other: Sample) -> Measurement:
    """The divergence between two drives, and between two halves of the runs of the first."""

    def between(samples: list[Sample]) -> float:
        one, other = equalised(samples, 1000)
        runs = one.run, other.run
        return divergence_across_runs(one.points, other.points, runs, dimensions=one.dimensions)

    odd, even = one.where(one.run % 2 == 1), one.where(one.run % 2 == 0)
    return over_runs(between, [odd, other.where(other.run % 2 == 0)]), over_runs(
        between, [odd, even]
    )


def landscape_correlation(own: Sequence[Sample], unrelated: Sequence[Sample]) -> Measurement:
    """Each is a steady state and uniform samples. The control is the stronger of two: rattling
    from `unrelated`, and from geometry alone."""
    places, values, *_ = joined(unrelated)
    tree = KDTree(places)
    borrowed = [s._replace(rattling=values[tree.query(s.points)[1]]) for s in own]

    def correlation(samples: list[Sample]) -> float:
        return whole_space(*samples).correlation

    geometric = [sample._replace(rattling=sample.geometry) for sample in own]
    control = min(map(correlation, (borrowed, geometric)))
    return over_runs(correlation, own), Estimate(control, 0.0, 1)


def slope_ratio(levels: Sequence[Sequence[Sample]]) -> Measurement:
    """The slope from level to level, over the slope within them: 1 if all lie on one line.

    Each level is a steady state and uniform samples. The control reverses the levels' densities.
    """

    def ratio(samples: list[Sample], order: int = 1) -> float:
        found = list(map(whole_space, equalised(samples[::2]), equalised(samples[1::2])))
        x, y = [r.rattling for r in found], [r.log_density for r in found]
        between = np.polyfit([v.mean() for v in x], [v.mean() for v in y][::order], 1)[0]
        return float(between / np.polyfit(_centred(x), _centred(y), 1)[0])

    samples = [sample for pair in levels for sample in pair]
    return over_runs(ratio, samples), Estimate(ratio(samples, -1), 0.0, 1)


def _centred(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([part - part.mean() for part in parts])
