"""Configurations with their rattling, and the ways in which claims resample them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis import AnalysisError, Relation, Strobes, relate
from smarticle_analysis.arrays import Floats, Indices, half_of_each, spaced
from smarticle_analysis.statistics.intervals import Estimate, jackknife, shared_blocks

_MOST_SEEDS = 800


class Sample(NamedTuple):
    points: Floats
    rattling: Floats
    run: Indices
    elapsed: Floats
    geometry: Floats
    """The rattling that geometry alone gives, or zeros where it has not been estimated."""
    dimensions: int

    @classmethod
    def of(cls, found: Strobes) -> "Sample":
        columns = found.points, found.rattling, found.run, found.elapsed
        return cls(*columns, np.zeros(len(found)), found.dimensions)

    def where(self, rows: Indices | NDArray[np.bool_]) -> "Sample":
        return Sample._make([*(column[rows] for column in self[:-1]), self.dimensions])


def joined(samples: Sequence[Sample]) -> Sample:
    *columns, dimensions = zip(*samples, strict=True)
    return Sample._make([*map(np.concatenate, columns), dimensions[0]])


def equalised(samples: Sequence[Sample], most: int = 3000) -> list[Sample]:
    """Thinned to one size, since estimates of density and entropy depend on it."""
    size = min(most, *(len(sample.run) for sample in samples))
    return [sample.where(spaced(len(sample.run), size)) for sample in samples]


def redistributed(samples: Sequence[Sample]) -> list[Sample]:
    """Deal the samples out again, so that each has an equal part of every one: a control with no
    trend."""
    whole = joined(samples)
    return [whole.where(np.arange(i, len(whole.run), len(samples))) for i in range(len(samples))]


def over_runs(statistic: Callable[[list[Sample]], float], samples: Sequence[Sample]) -> Estimate:
    """The statistic, with a jackknife error from leaving out some runs of every sample in turn."""
    labels, blocks = shared_blocks([s.points for s in samples], [s.run for s in samples])
    if blocks < 2:
        raise AnalysisError("it takes two runs of each condition")
    pairs = list(zip(samples, labels, strict=True))
    return jackknife(lambda out: statistic([s.where(block != out) for s, block in pairs]), blocks)


def whole_space(steady: Sample, uniform: Sample) -> Relation:
    """The paper's procedure in simulation: half of the seeds from each."""
    seeds = half_of_each(len(steady.run), len(uniform.run), _MOST_SEEDS)
    both = joined([steady, uniform])
    return relate(both.points, both.rattling, steady=steady.points, seeds=seeds)
