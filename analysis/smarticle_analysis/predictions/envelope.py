"""Whether the density of the likeliest configurations falls as the paper's bound does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.density import neighbourhoods
from smarticle_analysis.statistics.intervals import (
    FEWEST_WHOLE_RUNS,
    Estimate,
    from_jackknife,
    shared_blocks,
)
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    DOES_NOT_HOLD,
    HOLDS,
    Outcome,
    Verdict,
    untested,
)

_TOP = 0.95
_MOST_POINTS, _MOST_SEEDS = 3000, 400
_FEWEST_LEVELS = 3
_SMALLEST_FALL = 0.5
"""In log p_ss, from the first level to the last."""
_CLOSE = -0.9
"""A correlation with the bound's shape below this counts as following it."""


@dataclass(frozen=True)
class Envelope:
    """The 95th percentile of log p_ss at each level."""

    measured: Floats
    fitted: Floats
    """The bound's shape, with its height and scale fitted. NaN where the shape is not finite."""
    verdict: Verdict


def upper_envelope(
    shape: Floats, steady: Sequence[Floats], runs: Sequence[ArrayLike] | None
) -> Envelope:
    """The bound falls in a straight line with `shape`, which has a value for each steady state.

    Each level has its own neighbourhoods, since those of a melted level are far larger than a
    dance. Each has the same number of points, since more points resolve a higher peak.
    """
    labels, blocks = shared_blocks(steady, runs)
    count = min(_MOST_POINTS, *map(len, steady))
    rows = [spaced(len(points), count) for points in steady]
    used = np.isfinite(shape)

    def tops(left_out: int) -> Floats:
        kept = [some[block[some] != left_out] for some, block in zip(rows, labels, strict=True)]
        return np.array([_top(points[some]) for points, some in zip(steady, kept, strict=True)])

    measured, fitted, x = tops(-1), np.full(len(shape), np.nan), shape[used]
    if len(np.unique(x)) > 1:
        fitted[used] = np.polyval(np.polyfit(x, measured[used], 1), x)
    if len(np.unique(x)) < _FEWEST_LEVELS:
        why = f"it takes {_FEWEST_LEVELS} different values of the swept setting"
        return Envelope(measured, fitted, untested(why))
    if blocks < FEWEST_WHOLE_RUNS:
        why = f"it takes {FEWEST_WHOLE_RUNS} runs at each value of the swept setting"
        return Envelope(measured, fitted, untested(why))
    without = np.array([_fall_and_correlation(x, tops(block)[used]) for block in range(blocks)])
    fall, correlation = map(from_jackknife, _fall_and_correlation(x, measured[used]), without.T)
    control = _fall_and_correlation(x, measured[used][::-1])
    return Envelope(measured, fitted, _verdict(fall, correlation, *control))


def _top(points: Floats) -> float:
    around = neighbourhoods(points, spaced(len(points), _MOST_SEEDS))
    if len(around.seeds) == 0:
        raise AnalysisError("the configurations do not span every dimension, so have no density")
    return float(np.quantile(np.log(around.density(points)), _TOP))


def _fall_and_correlation(x: Floats, tops: Floats) -> tuple[float, float]:
    correlation = float(np.corrcoef(x, tops)[0, 1]) if np.ptp(tops) else 0.0
    return -float(np.polyfit(x, tops, 1)[0] * np.ptp(x)), correlation


def _verdict(
    fall: Estimate, correlation: Estimate, reversed_fall: float, reversed_correlation: float
) -> Verdict:
    outcome: Outcome = CANNOT_TELL
    if fall.interval[1] < _SMALLEST_FALL or correlation.interval[0] > _CLOSE:
        outcome = DOES_NOT_HOLD
    elif fall.interval[0] > max(reversed_fall, 0) and correlation.value < _CLOSE:
        outcome = HOLDS
    return Verdict(
        outcome,
        f"the upper envelope of log p_ss falls by {fall.describe('.1f')}, and its correlation with"
        f" the bound's variable is {correlation.value:.2f}",
        f"{reversed_fall:.1f} and {reversed_correlation:.2f} with the levels reversed",
    )
