"""The share of its strobes at which a swarm meets a target."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # its parts load on first use
from numpy.typing import NDArray

from smarticle_analysis import Run
from smarticle_analysis.arrays import Floats
from smarticle_analysis.estimators.strobes import LATEST_FRAME_S
from smarticle_analysis.run import in_mm
from smarticle_analysis.transport.sampling import sampled
from smarticle_lab.goals.motion import earlier, rattling_between, step
from smarticle_lab.goals.targets import Target

WINDOW_S = 120.0, 300.0
"""After the shuffle."""
FORMED_STROBES, FORMED_SHARE = 10, 0.7
_SHOWN_STROBES = 8
_MOST_GAIN = 4.0
"""Runs that agree closely count as up to this many times more, since the next may not agree."""


class Share(NamedTuple):
    mean: float
    low: float
    high: float
    runs: int

    def figures(self, name: str = "share") -> dict[str, Any]:
        return {name: self.mean, f"{name}_ci": [self.low, self.high]}

    def __str__(self) -> str:
        return f"{self.mean:.2f} ({self.low:.2f} to {self.high:.2f})"

    def beats(self, other: "Share", margin: float = 1.0) -> bool:
        """Whether the 95 % interval of the difference, times `margin`, is above zero."""
        reach = np.hypot(self.mean - self.low, other.high - other.mean)
        return bool(self.mean - other.mean > margin * reach)


def share_text(figures: dict[str, Any], name: str = "share") -> str:
    low, high = figures[f"{name}_ci"]
    return str(Share(figures[name], low, high, 0))


def share_of(each: Sequence[float]) -> Share:
    """The mean over runs, with the 95 % interval of Korn and Graubard (1998). A run mostly meets
    the target throughout or never, which makes Student's interval too narrow near 0 and 1."""
    runs, mean = len(each), float(np.mean(each))
    variance = np.var(each, ddof=1) if runs > 1 else 0.0
    # One more run that is all or nothing keeps a few like runs from seeming sure.
    variance = (variance * runs + 0.25) / (runs + 1)
    size = runs * float(np.clip(mean * (1 - mean) / variance, 1, _MOST_GAIN))
    met, missed = size * mean, size * (1 - mean)
    low = scipy.special.betaincinv(met, missed + 1, 0.025) if met > 0 else 0.0
    high = scipy.special.betaincinv(met + 1, missed, 0.975) if missed > 0 else 1.0
    return Share(mean, float(low), float(high), runs)


def in_window(elapsed: Floats) -> NDArray[np.bool_]:
    return (elapsed >= WINDOW_S[0]) & (elapsed <= WINDOW_S[1])


def has_formed(met: NDArray[np.bool_]) -> bool:
    """Whether enough of the last few strobes met the target."""
    return len(met) > 0 and bool(met[-FORMED_STROBES:].mean() >= FORMED_SHARE)


def time_to_form(elapsed: Floats, met: NDArray[np.bool_]) -> float:
    """When the first stretch of strobes that counts as formed begins. Infinite if none does."""
    for first in np.flatnonzero(met[: max(len(met) - FORMED_STROBES + 1, 0)]):
        if has_formed(met[first : first + FORMED_STROBES]):
            return float(elapsed[first])
    return np.inf


class Forming(NamedTuple):
    """The time alone would flatter a dance that forms quickly but seldom."""

    runs_that_form: float | None
    """The fraction of the runs that formed it, or None if no run could be judged."""
    time_to_form: float | None
    """The median over those runs."""


def forming_of(times: Sequence[float]) -> Forming:
    """Summarise each run's `time_to_form`."""
    formed = [time for time in times if np.isfinite(time)]
    fraction = len(formed) / len(times) if times else None
    return Forming(fraction, float(np.median(formed)) if formed else None)


class Judged(NamedTuple):
    """A run at each strobe at which a target could be judged."""

    elapsed: Floats
    """Since the drive began."""
    met: NDArray[np.bool_]
    steps: Floats
    """From the strobe before, in the observables, where both meet the target. Otherwise NaN."""

    @property
    def best_s(self) -> float:
        """When its best few strobes in a row begin."""
        stretches = np.convolve(self.met, np.ones(_SHOWN_STROBES), "valid")[: len(self.met)]
        return float(self.elapsed[len(stretches) - 1 - stretches[::-1].argmax()])

    def share(self, counted: NDArray[np.bool_]) -> float | None:
        return float(self.met[counted].mean()) if counted.any() else None

    def step(self, counted: NDArray[np.bool_]) -> float | None:
        steps = self.steps[counted & np.isfinite(self.steps)]
        return float(np.median(steps)) if len(steps) else None


def judged(target: Target, elapsed: Floats, poses: Floats, between: Floats | None) -> Judged:
    """`poses` is NaN at a strobe that was not seen."""
    seen, before, excess = np.isfinite(poses[:, 0, 0]), earlier(poses), np.full(len(poses), np.nan)
    excess[seen] = target.excess_after(
        before[seen], poses[seen], between if between is None else between[seen]
    )
    held, known = (excess <= 0) & (earlier(excess) <= 0), np.isfinite(excess)
    return Judged(
        elapsed[known], excess[known] <= 0, np.where(held, step(before, poses), np.nan)[known]
    )


def typical_step(each: Iterable[float | None]) -> float | None:
    """The median over the runs that have one."""
    known = [one for one in each if one is not None]
    return float(np.median(known)) if known else None


def at_strobes(run: Run, target: Target) -> Judged:
    times = run.strobe_times
    frames = np.minimum(np.searchsorted(run.t, times), len(run.t) - 1)
    seen = np.abs(run.t[frames] - times) <= max(LATEST_FRAME_S, 2 * run.frame_interval)
    poses, between = in_mm(run, frames), np.full((len(times), 2), np.nan)
    poses[~seen] = np.nan
    if run.ring is not None and target.bounds("travel"):
        centres = sampled(run.ring[:, 0], run.ring[:, 1:3], times)
        between[1:, 0] = np.linalg.norm(np.diff(centres, axis=0), axis=1)
    if target.bounds("rattling"):
        seconds = np.diff(times) * (seen[1:] & seen[:-1])
        between[1:, 1] = rattling_between(run.t, in_mm(run), frames[:-1], seconds)
    return judged(target, times - run.drive_start, poses, between)
