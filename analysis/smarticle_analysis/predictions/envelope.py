"""Whether the density of the likeliest configurations falls, and as the paper's bound does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats, Indices, spaced
from smarticle_analysis.statistics.intervals import (
    FEWEST_WHOLE_RUNS,
    Estimate,
    from_jackknife,
    shared_blocks,
    stretches,
)
from smarticle_analysis.statistics.other_runs import NEIGHBOURS, OtherRuns
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    DOES_NOT_HOLD,
    HOLDS,
    Verdict,
    refuted,
    untested,
)

_TOP = 0.95
_OTHER_CHOICES = (0.75, NEIGHBOURS), (0.99, NEIGHBOURS), (_TOP, 3 * NEIGHBOURS)
_MOST_POINTS = 2000
_FEWEST_LEVELS = 3
_SMALLEST_FALL, _PLANTED_FALL = 0.5, 2.0
"""In log p_ss, from the first level to the last."""
_CLOSE = -0.9
"""A correlation with the bound's shape above this is not following it."""
_SLOPE_FACTOR = 2.0

Level = tuple[Floats, Indices]
"""Configurations, and the block of runs that each is from."""


@dataclass(frozen=True)
class Envelope:
    """The 95th percentile of log p_ss at each level."""

    measured: Floats
    fitted: Floats
    """The bound's shape, with its height and scale fitted. NaN where the shape is not finite."""
    falls: Verdict
    follows: Verdict


def upper_envelope(
    shape: Floats,
    steady: Sequence[Floats],
    runs: Sequence[ArrayLike] | None,
    dimensions: int,
    slope: float | None = None,
) -> Envelope:
    """The bound falls in a straight line with `shape`, which has a value for each steady state.

    `slope` is how steeply, if the paper predicts that. It is NaN if the data cannot give it.
    Each level has the same number of points, since more points resolve a higher peak.
    """
    labels, blocks = shared_blocks(steady, runs)
    count = min(_MOST_POINTS, *map(len, steady))
    levels = [
        (points[rows], block[rows] if blocks >= FEWEST_WHOLE_RUNS else stretches(count, 8))
        for points, block in zip(steady, labels, strict=True)
        for rows in [spaced(len(points), count)]
    ]
    tops, used = _tops(levels, dimensions), np.isfinite(shape)
    measured, fitted, x = tops[0], np.full(len(shape), np.nan), shape[used]
    if len(np.unique(x)) > 1:
        fitted[used] = np.polyval(np.polyfit(x, measured[used], 1), x)
    if len(np.unique(x)) < _FEWEST_LEVELS:
        why = untested(f"it takes {_FEWEST_LEVELS} different values of the swept setting")
        return Envelope(measured, fitted, why, why)
    if blocks < FEWEST_WHOLE_RUNS:
        why = untested(f"it takes {FEWEST_WHOLE_RUNS} runs at each value of the swept setting")
        return Envelope(measured, fitted, why, why)
    levels = [level for level, kept in zip(levels, used, strict=True) if kept]
    dealt = [(points, np.arange(count) % blocks) for points, _ in levels]
    with_own_run = _fall(x, _tops(dealt, dimensions)).value
    falls = _falls(x, tops[:, used], with_own_run, lambda: _objection(x, levels, dimensions))
    return Envelope(measured, fitted, falls, _follows(x, tops[:, used], falls, slope))


def _tops(
    levels: Sequence[Level], dimensions: int, top: float = _TOP, neighbours: int = NEIGHBOURS
) -> Floats:
    """A column for each level. The first row is from all runs, and each other lacks one block."""
    columns = []
    for points, blocks in levels:
        others = OtherRuns(points, blocks, dimensions, neighbours)
        columns.append(
            [
                np.quantile(others.without(block)[0][others.block_of_seed != block], top)
                for block in range(-1, max(labels.max() for _, labels in levels) + 1)
            ]
        )
    return np.transpose(columns)


def _estimate(statistic: Callable[[Floats], float], tops: Floats) -> Estimate:
    return from_jackknife(statistic(tops[0]), [statistic(row) for row in tops[1:]])


def _fall(x: Floats, tops: Floats) -> Estimate:
    return _estimate(lambda row: -float(np.polyfit(x, row, 1)[0] * np.ptp(x)), tops)


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(y) else 0.0


def _falls(
    x: Floats, tops: Floats, with_own_run: float, objection: Callable[[], str | None]
) -> Verdict:
    """Slow runs bias a peak differently when it is seen from other runs and from their own, so a
    fall must show both ways. They can raise both by about `_SMALLEST_FALL`, so it must be more."""
    fall, reversed_fall = _fall(x, tops), _fall(x, tops[:, ::-1]).value
    measured = f"the upper envelope of log p_ss falls by {fall.describe('.1f')}"
    control = f"{reversed_fall:.1f} with the levels reversed"
    least, most = (fall._replace(value=one) for one in sorted([fall.value, with_own_run]))
    if most.interval[1] < _SMALLEST_FALL:
        return refuted(measured, control, objection())
    holds = least.interval[0] > max(reversed_fall, _SMALLEST_FALL)
    return Verdict(HOLDS if holds else CANNOT_TELL, measured, control)


def _objection(x: Floats, levels: Sequence[Level], dimensions: int) -> str | None:
    """Why the lack of a fall refutes nothing, or None if it does refute.

    For the positive control, each level is the first one with a share of its points scattered
    over all that the levels span, so that the peak's density truly falls in the bound's shape.
    """
    for top, neighbours in _OTHER_CHOICES:
        if _fall(x, _tops(levels, dimensions, top, neighbours)).interval[1] >= _SMALLEST_FALL:
            return "it depends on the percentile or the number of neighbours"
    (points, blocks), rng = levels[int(x.argmin())], np.random.default_rng(0)
    spread = 3 * np.concatenate([one for one, _ in levels]).std(axis=0)
    planted = []
    for number, kept in enumerate(np.exp(-_PLANTED_FALL * (x - x.min()) / np.ptp(x))):
        stays = rng.random((len(points), 1)) < kept
        scattered = np.where(stays, points, rng.normal(points, spread))
        planted.append((scattered, (blocks + number) % (blocks.max() + 1)))
    found = _fall(x, _tops(planted, dimensions))
    if found.interval[0] > _SMALLEST_FALL:
        return None
    return f"a fall of {_PLANTED_FALL:g}, planted in these runs, reads as {found.describe('.1f')}"


def _follows(x: Floats, tops: Floats, falls: Verdict, slope: float | None) -> Verdict:
    """The paper gives only a bound, so a rival that fits better does not refute it."""
    along = (x - x.min()) / np.ptp(x)
    rivals = {
        "a later fall": along**2,
        "an earlier fall": 1 - (1 - along) ** 2,
        "an equal fall at each level": x.argsort().argsort().astype(float),
    }

    def lead(rival: Floats) -> Estimate:
        return _estimate(lambda row: _correlation(rival, row) - _correlation(x, row), tops)

    leads = {name: lead(r) for name, r in rivals.items() if _correlation(x, r) < 1 - 1e-9}
    closest = min(leads, key=lambda name: leads[name].interval[0])
    correlation = _correlation(x, tops[0])
    holds = bool(falls) and correlation < _CLOSE and leads[closest].interval[0] > 0
    measured = f"the envelope's correlation with the bound's shape is {correlation:.3f}"
    if slope is not None and not slope > 0:
        holds, measured = False, f"{measured}; the slope needs gamma's size at the first level"
    elif slope is not None:
        fall, predicted = _fall(x, tops), slope * np.ptp(x)
        low, high = np.divide(fall.interval, predicted)
        holds &= bool(low > 1 / _SLOPE_FACTOR and high < _SLOPE_FACTOR)
        measured += f"; it falls by {fall.describe('.1f')}, where gamma d / 2 gives {predicted:.1f}"
    control = f"{_correlation(rivals[closest], tops[0]):.3f} for {closest}, the strongest rival"
    if falls.outcome == DOES_NOT_HOLD:
        return Verdict(DOES_NOT_HOLD, falls.measured, falls.control)
    return Verdict(HOLDS if holds else CANNOT_TELL, measured, control)
