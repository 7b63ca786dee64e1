"""The relation over the whole configuration space, as the paper measures it in simulation."""

from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats, half_of_each
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.strobes import Strobes
from smarticle_analysis.statistics.relation import MOST_SEEDS, Relation, relate


class Landscape(NamedTuple):
    """Rattling and density over the whole configuration space, as in the paper's simulations.

    The steady state alone shows only the high-density end of the relation, so `compare` adds
    configurations that were sampled uniformly, under the same drive.

    Attributes
    ----------
    points : ndarray, shape (points, dimensions)
        The configurations of the steady state, followed by the uniform samples.
    rattling : ndarray, shape (points,)
        The rattling of each, in nats.
    steady_count : int
        The number of rows that come from the steady state.
    relation : Relation
        The fit of log density to rattling, with half of its seeds from each set.
    """

    points: Floats
    rattling: Floats
    steady_count: int
    relation: Relation

    def halves(self) -> tuple[Floats, Floats]:
        """Points and their rattling, as many from the steady state as from uniform samples."""
        rows = half_of_each(self.steady_count, len(self.points) - self.steady_count, MOST_SEEDS)
        return self.points[rows], self.rattling[rows]


def landscape(
    steady: Strobes, uniform: Strobes, neighbours: int | None = None, seeds: int = MOST_SEEDS
) -> Landscape:
    if len(steady) == 0 or len(uniform) == 0:
        raise AnalysisError("the uniform samples have no usable strobe")
    points = np.concatenate([steady.points, uniform.points])
    rattling = np.concatenate([steady.rattling, uniform.rattling])
    rows = half_of_each(len(steady), len(uniform), seeds)
    relation = relate(points, rattling, steady=steady.points, seeds=rows, neighbours=neighbours)
    return Landscape(points, rattling, len(steady), relation)
