"""The configurations of a condition at its strobes, each with its rattling."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.observables import freedoms
from smarticle_analysis.estimators.rattling import rollouts
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.run import Condition, Run

LATEST_FRAME_S = 0.25
"""A frame later than this, and than two frame intervals, no longer shows a strobe's U shape."""


@dataclass(frozen=True)
class Strobes:
    """The configurations of a condition at its strobes, each with its rattling.

    A strobe is a moment at which the arms have a fixed shape, usually the U shape. There is one row
    for each strobe that has a finite rattling, run by run and in time order. `len` counts the rows.

    Attributes
    ----------
    names : list of str
        The name of each observable, which is a column of `points`. If the runs have different
        robots, it has each id, as in "along_3or7".
    points : ndarray, shape (strobes, observables)
        The configurations. Lengths are in hinge spacings.
    rattling : ndarray, shape (strobes,)
        The rattling of the rollout that begins at each, in nats.
    run : ndarray of int, shape (strobes,)
        Each strobe's run, as an index into the condition's `runs`.
    frame : ndarray of int, shape (strobes,)
        Each strobe's frame, as an index into that run's `t` and `poses`.
    elapsed : ndarray, shape (strobes,)
        The time of that frame, in seconds since the drive began.
    dimensions : int
        The number of observables that can vary independently. It is 6 for the seven observables
        of three robots.
    unseen : int
        Internal: the number of strobes left out because no frame came soon enough after them.
    """

    names: list[str]
    points: Floats
    rattling: Floats
    run: Indices
    frame: Indices
    elapsed: Floats
    unseen: int
    too_short: int
    singular: int
    freedoms: int | None = None

    @property
    def dimensions(self) -> int:
        return self.freedoms or len(self.names)

    def __len__(self) -> int:
        return len(self.rattling)

    def where(self, kept: NDArray[np.bool_]) -> Self:
        return replace(
            self,
            points=self.points[kept],
            rattling=self.rattling[kept],
            run=self.run[kept],
            frame=self.frame[kept],
            elapsed=self.elapsed[kept],
        )

    def firsts(self) -> Self:
        """Each run's first strobe: the samples, if the runs began in chosen configurations."""
        return self.where(np.diff(self.run, prepend=-1) != 0)


def strobe_frames(run: Run, horizon: float) -> tuple[Indices, int]:
    """The frames of the strobes whose rollouts end before the last, and how many have none."""
    frames = np.minimum(np.searchsorted(run.t, run.strobe_times), len(run.t) - 1)
    if len(frames) == 0:
        return frames, 0
    wanted = run.t[frames] + horizon < run.t[frames[-1]]
    prompt = run.t[frames] - run.strobe_times <= max(LATEST_FRAME_S, 2 * run.frame_interval)
    return np.unique(frames[wanted & prompt]), int(np.sum(wanted & ~prompt))


def strobes(condition: Condition, settings: Settings | None = None) -> Strobes:
    """Collect the configuration and rattling at each steady-state strobe of a condition's runs.

    A strobe's frame is the first at or after it. A strobe is left out if it is in the transient,
    if its rollout does not end before the run's last strobe or has no finite rattling, or if its
    frame is late by more than both 0.25 s and two frame intervals.

    Parameters
    ----------
    condition : Condition
        The runs to pool.
    settings : Settings, optional
        The horizon, transient and observables. By default ``Settings()``.

    Returns
    -------
    Strobes
        The strobes, which may be none. Their arrays suit `relate`, `find_dances` and `entropy`.

    Raises
    ------
    AnalysisError
        If the condition has no runs, its runs differ in their number of robots, or the settings
        name an observable that does not exist.
    """
    settings = settings or Settings()
    if not condition.runs:
        raise AnalysisError(f"{condition.name} has no complete run")
    first = condition.runs[0]
    parts, named = [], []
    unseen = too_short = singular = 0
    for index, run in enumerate(condition.runs):
        if len(run.robots) != len(first.robots):
            raise AnalysisError(
                f"{condition.name} pools runs of {len(first.robots)} and {len(run.robots)} robots"
                f" ({first.name}, {run.name}); put them in separate folders"
            )
        names, q = settings.observe(run)
        named.append(names)
        frames, missed = strobe_frames(run, settings.horizon)
        steady = frames[run.t[frames] >= run.drive_start + settings.transient]
        found = rollouts(run.t, q, steady, settings.horizon)
        kept = found.starts
        elapsed = run.t[kept] - run.drive_start
        parts.append((q[kept], found.rattling, np.full(len(kept), index), kept, elapsed))
        unseen += missed
        too_short += found.too_short
        singular += found.singular
    points, rattling, of_run, frame, elapsed = map(np.concatenate, zip(*parts, strict=True))
    counts = unseen, too_short, singular, freedoms(settings.observables, first.robots)
    names = [_shared_name(column) for column in zip(*named, strict=True)]
    return Strobes(names, points, rattling, of_run, frame, elapsed, *counts)


def _shared_name(names: tuple[str, ...]) -> str:
    first, *others = dict.fromkeys(names)
    return "or".join([first, *(name.rpartition("_")[2] for name in others)])
