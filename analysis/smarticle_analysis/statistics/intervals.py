"""95 % intervals from independent blocks of data: whole runs, or long stretches of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from smarticle_analysis.arrays import Floats, Indices, as_runs
from smarticle_analysis.errors import AnalysisError

FEWEST_WHOLE_RUNS = 4
MOST_BLOCKS = 12
_FEWEST_STRETCHES = 8
_SHARED_BLOCKS = 8


class Estimate(NamedTuple):
    """A value, its standard error, and how many independent blocks the error comes from."""

    value: float
    error: float
    blocks: int

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval, by Student's t. With one block it is infinite."""
        reach = stdtrit(self.blocks - 1, 0.975) * self.error if self.blocks > 1 else np.inf
        return float(self.value - reach), float(self.value + reach)

    @property
    def p_above_zero(self) -> float:
        """The one-sided p-value against a true value of zero."""
        return float(stdtr(self.blocks - 1, -self.value / max(self.error, 1e-300)))

    def describe(self, form: str = ".2f") -> str:
        """Such as `1.10 (0.96 to 1.24)`."""
        low, high = self.interval
        limits = f" ({low:{form}} to {high:{form}})" if self.blocks > 1 else ""
        return f"{self.value:{form}}{limits}"


def mean_of(values: ArrayLike) -> Estimate:
    """The mean, with its standard error, of independent values."""
    array = np.asarray(values, float)
    error = array.std() / np.sqrt(max(len(array) - 1, 1))
    return Estimate(float(array.mean()), float(error), len(array))


def mean_by_runs(values: Floats, runs: Indices) -> Estimate:
    """The mean of all the values, with its error from leaving out each of two or more runs."""
    labels = np.unique(runs, return_inverse=True)[1]
    without = (values.sum() - np.bincount(labels, values)) / (len(values) - np.bincount(labels))
    return from_jackknife(float(values.mean()), without)


def difference(one: Estimate, other: Estimate) -> Estimate:
    """The difference of independent estimates."""
    error = float(np.hypot(one.error, other.error))
    return Estimate(one.value - other.value, error, min(one.blocks, other.blocks))


def from_jackknife(value: float, without: ArrayLike) -> Estimate:
    """`without` is the value again, with each block left out in turn."""
    array = np.asarray(without, float)
    return Estimate(float(value), float(np.sqrt((len(array) - 1) * array.var())), len(array))


def jackknife(statistic: Callable[[int], float], blocks: int) -> Estimate:
    """`statistic` is given the number of the block to leave out, or -1 to use them all."""
    return from_jackknife(statistic(-1), [statistic(block) for block in range(blocks)])


def stretches(count: int, pieces: int) -> Indices:
    """Labels that cut `count` consecutive points into equal pieces."""
    return np.arange(count) * pieces // max(count, 1)


def run_groups(runs: Indices, most: int = MOST_BLOCKS) -> Indices:
    """Labels from 0 that deal whole runs into at most this many groups."""
    return np.unique(runs, return_inverse=True)[1] % most


def independent_blocks(runs: Indices) -> Indices:
    """Groups of whole runs, or stretches of runs where there are fewer than four runs."""
    group = run_groups(runs)
    count = group.max() + 1
    if count >= FEWEST_WHOLE_RUNS:
        return group
    pieces = -(-_FEWEST_STRETCHES // count)
    blocks = np.empty_like(group)
    for index in range(count):
        blocks[group == index] = index * pieces + stretches(int(np.sum(group == index)), pieces)
    return np.unique(blocks, return_inverse=True)[1]


def shared_blocks(
    sets: Sequence[Floats], runs: Sequence[ArrayLike] | None
) -> tuple[list[Indices], int]:
    """Deal the runs of several sets of points into the same number of blocks, and say how many.

    Without `runs`, the points are taken to be in time order, and are cut into stretches.
    """
    if runs is None:
        runs = [stretches(len(points), _SHARED_BLOCKS) for points in sets]
    if len(runs) != len(sets):
        raise AnalysisError(f"runs needs one array for each of the {len(sets)} sets of points")
    numbered = [as_runs(labels, points) for points, labels in zip(sets, runs, strict=True)]
    count = min(_SHARED_BLOCKS, *(len(np.unique(labels)) for labels in numbered))
    return [run_groups(labels, max(count, 1)) for labels in numbered], count
