"""How many runs it takes to pin gamma down, found by trying."""

from collections.abc import Callable, Sequence
from math import ceil, inf, log
from typing import NamedTuple

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.statistics.across_runs import AcrossRuns
from smarticle_analysis.statistics.intervals import Estimate

TRIAL_SIZES = (12, 24, 48, 96)


class RunsNeeded(NamedTuple):
    runs: int
    tried: int
    """The most runs that were tried. An answer beyond it is extrapolated."""
    width: float
    """The width of the interval with that many runs."""


def runs_for_width(
    across_with: Callable[[int], AcrossRuns], wanted: float, sizes: Sequence[int] = TRIAL_SIZES
) -> RunsNeeded:
    """Try each number of runs until the interval is narrow enough, and interpolate.

    Beyond the last, the sampling error is taken to fall as the square root of the runs, and the
    doubt about the estimator's scale to stay. That errs on the safe side: while runs are still
    finding new dances, the error falls much faster.
    """
    if not 1e-3 <= wanted < inf:
        raise AnalysisError(f"the width must be 0.001 or more, not {wanted:g}")
    before, wider = 0, inf
    for runs in sizes:
        across = across_with(runs)
        width = inf if across.unsized else _width(across.estimate)
        if width <= wanted:
            share = log(wider / wanted) / log(wider / width) if wider < inf else 1.0
            between = before * (runs / before) ** share if before else runs
            return RunsNeeded(ceil(between), runs, width)
        before, wider = runs, width
    if across.unsized:
        raise AnalysisError(f"{before} runs cannot fix gamma's size, because {across.unsized}")
    floor = _width(across.estimate._replace(error=across.doubt * abs(across.estimate.value)))
    if floor >= wanted:
        raise AnalysisError(
            f"{before} runs gave a width of {wider:.2f}, and more will not take it far below"
            f" {floor:.2f}"
        )
    return RunsNeeded(ceil(before * (wider**2 - floor**2) / (wanted**2 - floor**2)), before, wider)


def _width(estimate: Estimate) -> float:
    low, high = estimate.interval
    return high - low
