"""The paper's central relation: log p_ss = -gamma R + constant."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from smarticle_analysis.density import Neighbourhoods, neighbourhoods
from smarticle_analysis.run import AnalysisError, Floats, Indices

MOST_SEEDS = 5000
FEWEST_WHOLE_RUNS = 4
_FEWEST_BLOCKS = 8
_MOST_BLOCKS = 12


@dataclass(frozen=True)
class Relation:
    neighbourhoods: Neighbourhoods
    rattling: Floats
    """Averaged over each seed's neighbourhood."""
    log_density: Floats
    gamma: float
    """Minus the least-squares slope of log p_ss on rattling."""
    intercept: float
    correlation: float


def relate(points: Floats, rattling: Floats, *, neighbours: int | None = None) -> Relation:
    """Compare p_ss with rattling, given steady-state points and the rattling of each.

    Every point is a seed, up to 5000; beyond that, 5000 evenly spaced ones are.
    """
    if rattling.shape != points.shape[:1] or not np.isfinite(rattling).all():
        raise AnalysisError("each point needs one finite rattling")
    around = neighbourhoods(points, spaced(len(points), MOST_SEEDS), neighbours)
    if len(around.seeds) < 3:
        raise AnalysisError(
            "the configurations do not span every dimension, so they have no density"
        )
    x, y = around.mean(rattling), np.log(around.density(points))
    if np.ptp(x) < 1e-9 or np.ptp(y) < 1e-9:
        raise AnalysisError(
            "every neighbourhood has the same rattling or density: there is no slope"
        )
    slope, intercept = np.polyfit(x, y, 1)
    return Relation(around, x, y, -float(slope), float(intercept), float(np.corrcoef(x, y)[0, 1]))


def gamma_interval(
    points: Floats, rattling: Floats, runs: Indices, *, neighbours: int | None = None
) -> tuple[float, float]:
    """A 95 % interval for gamma, by a jackknife that leaves out whole runs, or stretches of them.

    Points are in time order, and `runs` labels each with its run. A bootstrap would not do: it
    repeats points, and repeated points shrink their neighbourhoods.
    """
    blocks = independent_blocks(runs)
    gamma = relate(points, rattling, neighbours=neighbours).gamma
    without = [
        relate(points[blocks != block], rattling[blocks != block], neighbours=neighbours).gamma
        for block in np.unique(blocks)
    ]
    error = np.sqrt((len(without) - 1) * np.var(without))
    reach = float(stdtrit(len(without) - 1, 0.975) * error)
    return gamma - reach, gamma + reach


def independent_blocks(runs: Indices) -> Indices:
    """Label each point with a block: whole runs if there are enough, or else stretches of them."""
    _, run = np.unique(runs, return_inverse=True)
    count = run.max() + 1
    if count >= FEWEST_WHOLE_RUNS:
        return run % _MOST_BLOCKS
    pieces = -(-_FEWEST_BLOCKS // count)
    blocks = np.empty_like(run)
    for index in range(count):
        size = np.sum(run == index)
        blocks[run == index] = index * pieces + np.arange(size) * pieces // size
    return blocks


def spaced(count: int, most: int) -> Indices:
    """Up to `most` evenly spaced indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
