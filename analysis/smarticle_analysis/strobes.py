"""The configurations of a condition at its strobes, each with its rattling."""

from dataclasses import dataclass

import numpy as np

from smarticle_analysis.observables import observable_names, observables
from smarticle_analysis.rattling import rollouts
from smarticle_analysis.run import AnalysisError, Condition, Floats, Indices, Run

_LATEST_FRAME_S = 0.25
"""A frame later than this, and than two frame intervals, no longer shows a strobe's U shape."""


@dataclass(frozen=True)
class Strobes:
    """One row for each strobe that has a finite rattling, run by run and in time order."""

    names: list[str]
    points: Floats
    rattling: Floats
    run: Indices
    """An index into the condition's runs."""
    frame: Indices
    elapsed: Floats
    """Seconds since the drive began."""
    unseen: int
    """Strobes left out because no frame came soon enough after them."""
    too_short: int
    singular: int


def strobe_frames(run: Run, horizon: float) -> tuple[Indices, int]:
    """The frames of the strobes whose rollouts end before the last, and how many have none."""
    frames = np.minimum(np.searchsorted(run.t, run.strobe_times), len(run.t) - 1)
    if len(frames) == 0:
        return frames, 0
    wanted = run.t[frames] + horizon < run.t[frames[-1]]
    prompt = run.t[frames] - run.strobe_times <= max(_LATEST_FRAME_S, 2 * run.frame_interval)
    return np.unique(frames[wanted & prompt]), int(np.sum(wanted & ~prompt))


def strobes(condition: Condition, *, horizon: float = 3.0, transient: float = 30.0) -> Strobes:
    """Pool the strobes that come at least `transient` seconds after each run's drive began."""
    if not condition.runs:
        raise AnalysisError(f"{condition.name} has no complete run")
    robots = condition.runs[0].robots
    parts = []
    unseen = too_short = singular = 0
    for index, run in enumerate(condition.runs):
        if len(run.robots) != len(robots):
            raise AnalysisError(
                f"{condition.name} pools runs of {len(robots)} and {len(run.robots)} robots"
                f" ({condition.runs[0].name}, {run.name}); put them in separate folders"
            )
        q = observables(run.poses, run.length_unit)
        frames, missed = strobe_frames(run, horizon)
        found = rollouts(run.t, q, frames[run.t[frames] >= run.drive_start + transient], horizon)
        kept = found.starts
        elapsed = run.t[kept] - run.drive_start
        parts.append((q[kept], found.rattling, np.full(len(kept), index), kept, elapsed))
        unseen += missed
        too_short += found.too_short
        singular += found.singular
    points, rattling, of_run, frame, elapsed = map(np.concatenate, zip(*parts, strict=True))
    names = observable_names(robots)
    return Strobes(names, points, rattling, of_run, frame, elapsed, unseen, too_short, singular)
