"""How many runs it takes to pin gamma down, found by trying."""

from collections.abc import Callable, Sequence
from math import ceil, inf, log
from typing import NamedTuple

from smarticle_analysis.errors import AnalysisError

TRIAL_SIZES = (12, 24, 48, 96)


class RunsNeeded(NamedTuple):
    runs: int
    tried: int
    """The most runs that were tried. An answer beyond it is extrapolated."""
    width: float
    """The width of the interval with that many runs."""


def runs_for_width(
    width_with: Callable[[int], float], wanted: float, sizes: Sequence[int] = TRIAL_SIZES
) -> RunsNeeded:
    """Try each number of runs until the interval is narrow enough, and interpolate.

    Beyond the last, the width is taken to fall as the square root of the runs. That errs on the
    safe side: while runs are still finding new dances, it falls much faster.
    """
    if not 1e-3 <= wanted < inf:
        raise AnalysisError(f"the width must be 0.001 or more, not {wanted:g}")
    before, wider = 0, inf
    for runs in sizes:
        width = width_with(runs)
        if width <= wanted:
            share = log(wider / wanted) / log(wider / width) if before else 1.0
            between = before * (runs / before) ** share if before else runs
            return RunsNeeded(ceil(between), runs, width)
        before, wider = runs, width
    return RunsNeeded(ceil(before * (wider / wanted) ** 2), before, wider)
