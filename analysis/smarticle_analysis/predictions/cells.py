"""Counts of configurations in cells, and the count that the mixture law gives for each cell."""

import numpy as np

from smarticle_analysis.arrays import Floats, Indices, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.nearest import nearest

_NEIGHBOURS = 4
_MOST_POINTS = 6000


class Cells:
    """Each point belongs to the nearest of some centres, which A and B supply equally."""

    def __init__(self, a: Floats, b: Floats, count: int) -> None:
        chosen = np.concatenate([points[spaced(len(points), count // 2)] for points in (a, b)])
        self.centres = np.unique(chosen, axis=0)
        if len(self.centres) < 4:
            raise AnalysisError("many configurations are identical, so they have no density")
        self.log_size = np.log(nearest(self.centres, self.centres, 4)[0][:, -1])

    def count(
        self, points: Floats, block: Indices | int = 0, blocks: int = 1, weights: Floats | int = 1
    ) -> Floats:
        """The total weight of the points in each cell, with shape (blocks, cells)."""
        counts = np.zeros((blocks, len(self.centres)))
        cell = nearest(self.centres, points, 1)[1][:, 0]
        np.add.at(counts, (np.asarray(block), cell), weights)
        return counts


class Overlap:
    """As many points of A as of B, weighted so that they follow 1 / p = 1 / p_A + 1 / p_B.

    That density is p_A times B's share of p_A + p_B, so a point's weight is the other drive's share
    of its nearest neighbours. The law is thus applied at each point. Applied to a cell's totals, it
    would see an overlap between two sharp dances that merely share the cell.
    """

    def __init__(self, a: Floats, b: Floats, block_a: Indices, block_b: Indices) -> None:
        count = min(len(a), len(b), _MOST_POINTS)
        of_a, of_b = spaced(len(a), count), spaced(len(b), count)
        self.points = np.concatenate([a[of_a], b[of_b]])
        self.blocks = np.concatenate([block_a[of_a], block_b[of_b]])
        is_b = np.arange(2 * count) >= count
        self.weights = np.zeros(2 * count)
        for block in np.unique(self.blocks):
            own, others = self.blocks == block, np.flatnonzero(self.blocks != block)
            near = nearest(self.points[others], self.points[own], min(_NEIGHBOURS, len(others)))[1]
            self.weights[own] = np.mean(is_b[others[near]] != is_b[own, None], axis=1)
