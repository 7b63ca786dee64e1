"""Whether runs' means rise or fall with the level of a setting."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    HOLDS,
    SIGNIFICANT,
    Outcome,
    Verdict,
    untested,
)

_SHUFFLES = 1999
_FEWEST_RUNS = 8


class Trend(NamedTuple):
    sign: int
    verdict: Verdict
    p_value: float | None = None


def trend_of(series: Sequence[Sequence[Sequence[float]]], caveat: str = "") -> Trend:
    """Each series has its levels in order, and each level its runs' means.

    The change is that of a line through the levels' means, by their rank, from the first level to
    the last, and averaged over the series. Welch's interval allows for levels of unequal spread,
    and the shuffles for spreads that are far from normal. A trend must pass both.
    """
    usable = [[np.array(runs) for runs in levels if len(runs) > 1] for levels in series]
    usable = [levels for levels in usable if len(levels) > 1]
    sizes = np.array([len(runs) for levels in usable for runs in levels])
    if sizes.sum() < _FEWEST_RUNS:
        return Trend(0, untested(f"it needs two runs at each level, and {_FEWEST_RUNS} in all"))
    ranks = [np.linspace(-0.5, 0.5, len(levels)) for levels in usable]
    weights = np.concatenate([own / (own @ own) for own in ranks]) / len(usable)
    shares = np.repeat(weights / sizes, sizes)
    pooled, rng = [np.concatenate(levels) for levels in usable], np.random.default_rng(0)
    change = float(np.concatenate(pooled) @ shares)
    shuffled = np.hstack([rng.permuted(np.tile(own, (_SHUFFLES, 1)), axis=1) for own in pooled])
    by_chance = np.abs(shuffled @ shares)
    p_value = float((1 + np.sum(by_chance >= abs(change) - 1e-12)) / (1 + _SHUFFLES))

    parts = weights**2 * [runs.var(ddof=1) for levels in usable for runs in levels] / sizes
    freedoms = parts.sum() ** 2 / np.sum(parts**2 / (sizes - 1)) if parts.any() else 1
    reach = float(stdtrit(freedoms, 1 - SIGNIFICANT / 2) * np.sqrt(parts.sum()))
    measured = f"{change:+.2f} ({change - reach:+.2f} to {change + reach:+.2f}) along a line"
    measured += " from the first level to the last"
    measured += f", on average over {len(usable)} series" * (len(usable) > 1)
    control = f"up to ±{np.quantile(by_chance, 1 - SIGNIFICANT):.2f} with the runs shuffled"
    outcome: Outcome = HOLDS if p_value <= SIGNIFICANT and abs(change) > reach else CANNOT_TELL
    return Trend(1 if change > 0 else -1, Verdict(outcome, measured + caveat, control), p_value)
