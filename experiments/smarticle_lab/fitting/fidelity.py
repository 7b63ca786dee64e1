"""How like real logs a simulation is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from smarticle_analysis import AnalysisError, Condition, Run, Settings, Strobes, strobes
from smarticle_host import Program
from smarticle_sim import Mechanics, simulate

NEAR = 0.4
"""A distance in the observables within which two configurations count as the same dance."""
_FAR = 2 * NEAR
SETTINGS = Settings(transient=0)


class Likeness(NamedTuple):
    real_rattling: float
    simulated_rattling: float
    simulated_near_real: float
    """The share of simulated strobes that are within NEAR of a real one."""
    real_near_simulated: float
    distance: float
    """The mean distance to the nearest of the other kind, both ways, counting none as over 0.8."""


@dataclass(frozen=True)
class Trial:
    """Some runs of one program, in memory."""

    program: Program
    robots: tuple[int, ...]
    mechanics: Mechanics
    fps: float
    seeds: Sequence[int]

    def strobes(self) -> Strobes:
        runs = []
        for seed in self.seeds:
            path = simulate(self.program, self.robots, seed, mechanics=self.mechanics, fps=self.fps)
            strobe_times = np.array([move.end for move in path.moves if move.strobe])
            runs.append(
                Run(str(seed), self.robots, path.t, path.poses, strobe_times, self.program.shuffle)
            )
        return strobes(Condition("simulated", runs), SETTINGS)


def likeness(real: Strobes, simulated: Sequence[Strobes]) -> Likeness:
    points = np.concatenate([part.points for part in simulated])
    if len(real) == 0 or len(points) == 0 or points.shape[1] != real.points.shape[1]:
        raise AnalysisError("both sides need strobes, of the same number of robots")
    to_real = np.asarray(KDTree(real.points).query(points)[0])
    to_simulated = np.asarray(KDTree(points).query(real.points)[0])
    return Likeness(
        float(real.rattling.mean()),
        float(np.concatenate([part.rattling for part in simulated]).mean()),
        float(np.mean(to_real <= NEAR)),
        float(np.mean(to_simulated <= NEAR)),
        float(np.minimum(to_real, _FAR).mean() + np.minimum(to_simulated, _FAR).mean()) / 2,
    )
