"""Each seed's nearest points in the other runs, from which any block of runs can be left out."""

import numpy as np
from scipy.special import digamma, polygamma

from smarticle_analysis.arrays import Floats, Indices, half_of_each, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.information import log_unit_ball
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.statistics.intervals import independent_blocks, run_groups

MOST_SEEDS = 2000
NEIGHBOURS = 8


class OtherRuns:
    """Points are in time order, and `runs` labels each with its run. A seed has `count` neighbours,
    or fewer if the runs are very short. `dimensions` is that of the surface on which the points
    lie, if that is less than their number of coordinates. `reference` is a log density at each
    point, against which theirs is measured. The last `uniform` points are not of the steady state:
    they are half of the seeds, and nobody's neighbours."""

    def __init__(
        self,
        points: Floats,
        runs: Indices,
        dimensions: int | None = None,
        count: int = NEIGHBOURS,
        *,
        reference: Floats | None = None,
        uniform: int = 0,
    ) -> None:
        if len(np.unique(runs)) < 2:
            raise AnalysisError("it takes two runs or more")
        steady = len(points) - uniform
        seeds = half_of_each(steady, uniform, MOST_SEEDS) if uniform else spaced(steady, MOST_SEEDS)
        self.seeds = seeds
        groups, blocks = run_groups(runs), independent_blocks(runs)
        self.sizes = np.bincount(blocks[:steady], minlength=blocks.max() + 1)
        self.block_of_seed = blocks[seeds]
        group_of_block = groups[np.unique(blocks, return_index=True)[1]]
        self._foreign = groups[seeds, None] != group_of_block
        others = self._foreign * self.sizes
        self.count = int(min(count, np.min(others.sum(axis=1) - others.max(axis=1))))
        if self.count < 2:
            raise AnalysisError("the runs have too few strobes")
        self.dimensions = dimensions or points.shape[1]
        self._reference = 0.0 if reference is None else reference[seeds]

        distances = np.full((len(seeds), len(self.sizes), self.count), np.inf)
        rows = np.zeros(distances.shape, np.intp)
        for block, size in enumerate(self.sizes):
            asking, found = self._foreign[:, block], min(self.count, size)
            own = np.flatnonzero(blocks[:steady] == block)
            near, which = nearest(points[own], points[seeds[asking]], found)
            distances[asking, block, :found], rows[asking, block, :found] = near, own[which]
        order = distances.reshape(len(seeds), -1).argsort(axis=1)[:, : 2 * self.count]
        self._distances = np.take_along_axis(distances.reshape(len(seeds), -1), order, axis=1)
        self._rows = np.take_along_axis(rows.reshape(len(seeds), -1), order, axis=1)
        self._blocks = order // self.count
        if not self._distances[:, self.count // 2].all():
            raise AnalysisError("different runs hold identical configurations")
        self.coarseness = float(np.mean(self._distances[:, 0] ** 2) / points.var(axis=0).sum())
        """The mean square distance to the nearest point, as a share of the points' variance."""
        ranks = np.arange(self.count // 2, self.count) + 1
        self._log_mass = float(digamma(ranks).mean()) - log_unit_ball(self.dimensions)
        self.density_noise = float(polygamma(1, np.maximum.outer(ranks, ranks)).mean())
        """The variance that chance gives the log density, among independent points."""

    @property
    def rows(self) -> Indices:
        """The seeds, and every point that may be a neighbour of one."""
        return np.union1d(self.seeds, self._rows)

    def without(self, block: int = -1) -> tuple[Floats, Indices]:
        """Each seed's log density, and the rows of its neighbours."""
        kept = np.arange(len(self.sizes)) != block
        first = np.argsort(~kept[self._blocks], axis=1, kind="stable")[:, : self.count]
        reach = np.take_along_axis(self._distances, first[:, self.count // 2 :], axis=1)
        total = self._foreign[:, kept] @ self.sizes[kept]
        log_density = self._log_mass - self.dimensions * np.log(reach).mean(axis=1) - np.log(total)
        return log_density - self._reference, np.take_along_axis(self._rows, first, axis=1)
