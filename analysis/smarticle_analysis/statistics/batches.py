"""Whether runs differ by their day, or by the robots that played them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.statistics.verdict import CANNOT_TELL, HOLDS, Verdict

_SHUFFLES = 1999
_LEVEL = 0.05
_MOST_NAMED = 6


class Batches(NamedTuple):
    offsets: dict[str, tuple[float, int]]
    """Each batch's mean rattling, from its conditions' own means, and its number of runs."""
    p_value: float
    verdict: Verdict


def compare_batches(
    conditions: Sequence[tuple[Floats, Sequence[str]]], caveat: str = ""
) -> Batches | None:
    """Each condition has its runs' mean rattling, and their batches. Runs are shuffled only within
    a condition, so a day that had other conditions does not differ for that."""
    mixed = [(means - means.mean(), own) for means, own in conditions if len(set(own)) > 1]
    if not mixed:
        return None
    names, batch = np.unique([name for _, own in mixed for name in own], return_inverse=True)
    members, rng = np.eye(len(names))[batch], np.random.default_rng(0)
    shuffled = [rng.permuted(np.tile(means, (_SHUFFLES, 1)), axis=1) for means, _ in mixed]
    orders = np.vstack([np.concatenate([means for means, _ in mixed]), np.hstack(shuffled)])
    counts = members.sum(axis=0)
    offsets = orders @ members / counts
    spreads = np.sqrt(np.average(offsets**2, axis=1, weights=counts))
    p_value = float(np.mean(spreads >= spreads[0] - 1e-12))

    found = {str(n): (float(o), int(c)) for n, o, c in zip(names, offsets[0], counts, strict=True)}
    furthest = sorted(sorted(found, key=lambda name: -abs(found[name][0]))[:_MOST_NAMED])
    listed = "; ".join("{} is {:+.2f} over {} runs".format(name, *found[name]) for name in furthest)
    measured = f"{listed}; their spread is {spreads[0]:.2f}, p = {p_value:.3f}{caveat}"
    control = f"a spread of up to {np.quantile(spreads[1:], 1 - _LEVEL):.2f} with the runs shuffled"
    verdict = Verdict(HOLDS if p_value <= _LEVEL else CANNOT_TELL, measured, control)
    return Batches(found, p_value, verdict)
