"""What the claims about robots measure. Each estimate's error is over runs."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import KDTree

from smarticle_analysis import AnalysisError, Result, divergence, entropy, relate, rollouts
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


def changes_with_time(result: Result) -> tuple[Estimate, Estimate]:
    """The fall of rattling, and the rise of the spread of its log spectrum.

    Each is from the first seconds of a run's drive to its last two thirds.
    """
    changes = []
    for run in result.condition.runs:
        q, horizon = result.settings.observe(run)[1], result.settings.horizon
        elapsed, end = run.t - run.drive_start, run.t[-1] - run.drive_start - horizon
        spans = [
            np.flatnonzero((elapsed >= a) & (elapsed < b))
            for a, b in ((0, EARLY_S), (end / 3, end))
        ]
        early, late = (
            rollouts(run.t, q, rows[spaced(len(rows), _MOST_ROLLOUTS)], horizon) for rows in spans
        )
        if len(early.starts) and len(late.starts):
            spread = late.log_spectrum.std(axis=1).mean() - early.log_spectrum.std(axis=1).mean()
            changes.append((early.rattling.mean() - late.rattling.mean(), spread))
    if len(changes) < 2:
        raise AnalysisError(f"it takes two runs of {result.condition.name}, seen from their start")
    fall, spreading = map(mean_of, zip(*changes, strict=True))
    return fall, spreading


def share_in_dances(result: Result) -> Estimate:
    if result.dances is None:
        raise AnalysisError("there are no strobes")
    danced, run = result.dances.labels >= 0, result.strobes.run
    return mean_of([danced[run == one].mean() for one in np.unique(run)])


def share_in_small_region(steady: Sample, uniform: Sample) -> Estimate:
    """The share of each run's strobes in the part of the space that is nearest to the other
    runs'."""
    if len(runs := np.unique(steady.run)) < 2:
        raise AnalysisError("it takes two runs")
    shares = []
    for run in runs:
        others = KDTree(steady.points[steady.run != run])
        reach = np.quantile(others.query(uniform.points)[0], SMALL_REGION)
        shares.append(np.mean(others.query(steady.points[steady.run == run])[0] <= reach))
    return mean_of(shares)


def mean_rattling(sample: Sample) -> float:
    return float(sample.rattling.mean())


def entropy_of(sample: Sample) -> float:
    return entropy(sample.points)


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


def least_drop(value: Callable[[Sample], float], levels: Sequence[Sample]) -> Measurement:
    """The step, from one level to the next, at which a fall is refuted or is least sure."""
    levels = equalised(levels)
    drops = [trend(value, [levels[i + 1], levels[i]]) for i in range(len(levels) - 1)]
    refuted = [drop for drop in drops if drop[0].interval[1] < 0]
    return min(refuted or drops, key=lambda drop: drop[0].interval[0])


def distinctness(one: Sample, other: Sample) -> Measurement:
    """The divergence between two drives, and between two halves of the runs of the first."""

    def between(samples: list[Sample]) -> float:
        return divergence(*(sample.points for sample in equalised(samples, 1000)))

    odd, even = one.where(one.run % 2 == 1), one.where(one.run % 2 == 0)
    return over_runs(between, [odd, other.where(other.run % 2 == 0)]), over_runs(
        between, [odd, even]
    )


def landscape_correlation(own: Sequence[Sample], unrelated: Sequence[Sample]) -> Measurement:
    """Each is a steady state and uniform samples. The control takes rattling from `unrelated`."""
    places, values, _ = joined(unrelated)
    tree = KDTree(places)
    borrowed = [s._replace(rattling=values[tree.query(s.points)[1]]) for s in own]

    def correlation(samples: list[Sample]) -> float:
        return whole_space(*samples).correlation

    return over_runs(correlation, own), Estimate(correlation(borrowed), 0.0, 1)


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
