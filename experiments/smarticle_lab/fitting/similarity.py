"""Measures of how like real runs some simulated ones are."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from smarticle_analysis import Condition, Run, Settings, observables, strobes
from smarticle_analysis.arrays import Floats, spaced

SETTINGS = Settings(transient=0)
AWAY = 0.5
"""A distance in the observables beyond which a swarm has left its dance."""
FAR = 0.8
"""Greater distances between frames count as this one."""
LEAVING_S = 30.0


class Likeness:
    """The measures of some real runs, which every guess of a fit is compared with."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.frames = frames_of(runs)
        self.tree = KDTree(self.frames, balanced_tree=False)
        self.rattling, self.leaving = mean_rattling(runs), time_to_leave(runs, LEAVING_S)


def frames_of(runs: Sequence[Run]) -> Floats:
    """The observables in every frame of their drives."""
    return np.concatenate([observables(run.poses[run.t >= run.drive_start]) for run in runs])


def nearest(points: Floats, others: Floats | KDTree, most: int = 10_000) -> Floats:
    """The distance from each of an evenly spaced sample of `points` to the nearest of `others`."""
    tree = others if isinstance(others, KDTree) else KDTree(others, balanced_tree=False)
    found, _ = tree.query(points[spaced(len(points), most)], distance_upper_bound=FAR)
    return np.asarray(np.minimum(found, FAR))


def mean_rattling(runs: Sequence[Run]) -> float:
    """NaN if no strobe has one."""
    rattling = strobes(Condition("runs", runs), SETTINGS).rattling
    return float(rattling.mean()) if len(rattling) else np.nan


def time_to_leave(runs: Sequence[Run], longest: float) -> float:
    """The mean seconds from a strobe to the first that is AWAY from it, counting none as over
    `longest`. NaN if no strobe has that long after it."""
    times = []
    for run in runs:
        frames = np.unique(np.searchsorted(run.t, run.strobe_times[run.strobe_times < run.t[-1]]))
        t, points = run.t[frames], observables(run.poses[frames])
        for index in np.flatnonzero(t + longest <= t[-1:]):
            later = slice(index, np.searchsorted(t, t[index] + longest))
            gone = np.linalg.norm(points[later] - points[index], axis=1) > AWAY
            times.append(t[later][gone.argmax()] - t[index] if gone.any() else longest)
    return float(np.mean(times)) if times else np.nan
