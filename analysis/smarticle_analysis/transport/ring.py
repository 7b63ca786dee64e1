"""How a free ring moves: whether it diffuses, and whether it drifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.run import Condition, Run, in_mm
from smarticle_analysis.statistics.intervals import (
    FEWEST_WHOLE_RUNS,
    Estimate,
    jackknife,
    mean_of,
)
from smarticle_analysis.statistics.verdict import (
    DOES_NOT_HOLD,
    HOLDS,
    Verdict,
    judge,
    judge_effect,
    refuted,
    untested,
)
from smarticle_analysis.transport.msd import fit_powerlaw, imsd, mean_of_known
from smarticle_analysis.transport.sampling import cycle_of, cycle_times, sampled

Places = NDArray[np.complex128]

DIFFUSIVE = 0.8, 1.2
SLOWEST_DRIFT = 0.02
"""In mm/s. Less than this counts as none."""
_SHORTEST_LAG, _MOST_LAGS, _FEWEST_LAGS = 2, 16, 4
_STILL_MOVING = 0.05
_TOO_FEW = f"it needs {FEWEST_WHOLE_RUNS} runs"


@dataclass(frozen=True)
class Drift:
    """The ring's mean velocity along some direction, in mm/s."""

    each_run: Floats
    control: Floats
    by_frames: Estimate | None = None
    """As `drift_by_frames` measures it."""

    def verdict(self, name: str, control: str) -> tuple[str, Verdict]:
        """The claim is for whichever sign was measured, so the test has two sides."""
        along, other = mean_of(self.each_run), mean_of(self.control)
        sign = 1 if along.value >= 0 else -1
        claim = f"The ring drifts {'towards' if sign > 0 else 'away from'} {name}"
        measured = f"{along.describe('.3f')} mm/s towards it"
        if self.by_frames:
            measured += f"; frame by frame, as Savoie measured it, {self.by_frames.describe('.3f')}"
        if along.blocks < FEWEST_WHOLE_RUNS:
            return claim, untested(f"{measured}, but {_TOO_FEW}")
        outcome = judge_effect(
            mean_of(sign * self.each_run), mean_of(sign * self.control), SLOWEST_DRIFT
        )
        return claim, Verdict(outcome, measured, f"{other.describe('.3f')} mm/s {control}")


@dataclass(frozen=True)
class RingMotion:
    """The motion of a free ring, sampled once in each cycle of the drive.

    `Result.ring` gives one for a condition whose runs record the ring's path.

    Attributes
    ----------
    paths : list of ndarray, each of shape (cycles, 2)
        The x and y of the ring's centre in each of those runs, in mm, from the start of the drive.
        NaN where it was not seen.
    cycle : float
        The time between samples, in seconds.
    lagt : ndarray, shape (lags,)
        The lag times, in seconds. It is empty if the runs are too short.
    imsd : ndarray, shape (runs, lags)
        Each run's mean squared displacement at those lags, in mm^2.
    """

    paths: list[Floats]
    cycle: float
    lagt: Floats
    imsd: Floats
    to_inactive: Drift | None
    to_light: Drift | None

    @property
    def emsd(self) -> Floats:
        """The mean of `imsd` over runs, in mm^2, with shape (lags,)."""
        return mean_of_known(self.imsd)

    @property
    def exponent(self) -> Estimate | None:
        """The slope of log `emsd` on log `lagt`: 1 for diffusion, and 2 for steady drift."""
        return _exponent(self.lagt, self.imsd)

    def verdicts(self) -> Iterator[tuple[str, Verdict]]:
        """Test whether the ring diffuses, and whether it drifts.

        It diffuses if `emsd` grows as a power of `lagt` from 0.8 to 1.2. Drift towards or away from
        the straight (planked) robots is tested if there were any, and likewise for a lamp. A
        verdict needs four runs.

        Yields
        ------
        tuple of (str, Verdict)
            A claim in words, and its verdict.
        """
        yield "The ring diffuses", self._diffusion()
        if self.to_inactive:
            control = "towards where it was in another run"
            yield self.to_inactive.verdict("the straight robot", control)
        if self.to_light:
            yield self.to_light.verdict("the light", "across the light")

    def summary(self) -> dict[str, Any]:
        """Return the main figures in a form that can be saved as JSON.

        Returns
        -------
        dict
            "runs" is their number. "exponent" is the slope of log `emsd` on log `lagt`: 1 for
            diffusion, and 2 for steady drift. "drift_to_inactive" and "drift_to_light" are the mean
            velocities towards the straight robots and the lamp, in mm/s. "drift_by_frames" is the
            first of those as Savoie et al. measured it, which also counts motion that each cycle
            undoes. Each has a 95 % interval, under its key with "_ci" added. A missing estimate is
            None.
        """
        estimates = {
            "exponent": self.exponent,
            "drift_to_inactive": self.to_inactive and mean_of(self.to_inactive.each_run),
            "drift_by_frames": self.to_inactive and self.to_inactive.by_frames,
            "drift_to_light": self.to_light and mean_of(self.to_light.each_run),
        }
        figures: dict[str, Any] = {"runs": len(self.paths)}
        for name, found in estimates.items():
            figures[name] = found.value if found else None
            figures[f"{name}_ci"] = list(found.interval) if found and found.blocks > 1 else None
        return figures

    def _diffusion(self) -> Verdict:
        if (exponent := self.exponent) is None:
            return untested("the runs are too short, or the ring does not move")
        measured = f"exponent {exponent.describe()}, from {self.lagt[0]:g} to {self.lagt[-1]:g} s"
        if exponent.blocks < FEWEST_WHOLE_RUNS:
            return untested(f"{measured}, but {_TOO_FEW}")
        lengths = (np.linalg.norm(np.diff(path, axis=0), axis=1) for path in self.paths)
        in_line = [np.nancumsum(steps)[:, None] for steps in lengths]
        lags = np.rint(self.lagt / self.cycle).astype(int)
        control = fit_powerlaw(self.lagt, mean_of_known(imsd(in_line, lags)))[0]
        words = f"{control:.2f} with its steps laid in line"
        outcome = judge(exponent, control, *DIFFUSIVE)
        if outcome == DOES_NOT_HOLD:
            return refuted(measured, words, self._objection(exponent, lags, control))
        return Verdict(outcome, measured, words)

    def _objection(self, exponent: Estimate, lags: Indices, control: float) -> str | None:
        """Why an exponent away from 1 refutes nothing, or None if it does refute.

        For the positive control, each step is turned at random, which makes the path diffuse.
        """
        longer = slice(len(lags) // 2, None)
        late = _exponent(self.lagt[longer], self.imsd[:, longer])
        if late is None or judge(late, control, *DIFFUSIVE) != DOES_NOT_HOLD:
            return "it depends on the lags"
        if abs(late.value - 1) < abs(exponent.value - 1) - _STILL_MOVING:
            return "it comes nearer to 1 at longer lags"
        rng, turned = np.random.default_rng(0), []
        for path in self.paths:
            steps = np.diff(_complex(path), prepend=np.nan)
            places = np.nancumsum(steps * np.exp(2j * np.pi * rng.random(len(steps))))
            turned.append(np.column_stack([places.real, places.imag]) + 0 * path)
        found = _exponent(self.lagt, imsd(turned, lags))
        if found is None or judge(found, control, *DIFFUSIVE) != HOLDS:
            return "paths that do diffuse do not pass either"
        return None


def ring_motion(condition: Condition) -> RingMotion | None:
    """None if no run has the path of a free ring."""
    cycle, paths, bearings = cycle_of(condition), [], []
    for run in condition.runs:
        if run.ring is not None and len(times := cycle_times(run, cycle)) > 1:
            paths.append(sampled(run.ring[:, 0], run.ring[:, 1:3], times))
            bearings.append(_bearings(run, times, _complex(paths[-1])))
    if not paths:
        return None
    lengths = [len(path) for path in paths]
    longest = max(min(np.median(lengths) / 4, min(lengths) / 2), np.median(lengths) / 16, 1)
    lags = np.unique(np.geomspace(_SHORTEST_LAG, longest, _MOST_LAGS).astype(int))
    lags = lags[: len(lags) * (len(lags) >= _FEWEST_LAGS)]
    velocities = [np.diff(_complex(path)) / cycle for path in paths]
    to_light = None
    if light := setting(condition, "light"):
        lamp = np.exp(1j * light["direction"])
        to_light = _drift(velocities, [lamp] * len(paths), [1j * lamp] * len(paths))
    # The control takes each run's directions from the next run.
    known = [found for own in bearings if len(found := own[np.isfinite(own)])] or bearings
    others = [np.resize(known[(n + 1) % len(known)], len(v)) for n, v in enumerate(velocities)]
    to_inactive = _drift(velocities, bearings, others)
    each = np.array([drift_by_frames(run) for run in condition.runs if to_inactive])
    if to_inactive and np.isfinite(each).any():
        to_inactive = replace(to_inactive, by_frames=mean_of(each[np.isfinite(each)]))
    return RingMotion(paths, cycle, lags * cycle, imsd(paths, lags), to_inactive, to_light)


def drift_by_frames(run: Run) -> float:
    """Each frame's step of the ring along the line to the straight robots, summed and divided by
    the time. NaN if no robot was straight."""
    if run.ring is None or len(times := run.t[run.t >= run.drive_start]) < 2:
        return np.nan
    centres = _complex(sampled(run.ring[:, 0], run.ring[:, 1:3], times))
    steps = (np.diff(centres) * _bearings(run, times, centres, at_the_end=0).conj()).real
    known = np.isfinite(steps)
    return float(steps[known].sum() / np.diff(times)[known].sum()) if known.any() else np.nan


def _bearings(run: Run, times: Floats, centres: Places, at_the_end: float = 1) -> Places:
    """For each step, the unit vector from the ring's centre to the robots that were straight for
    most of it. NaN if none was, or all were.

    `at_the_end` is the weight of the step's end beside its start. The start alone shows a drift
    where the ring only jiggles around the robots.
    """
    straight = np.diff(_time_planked(run, times), axis=0) > np.diff(times)[:, None] / 2
    offsets = _complex(sampled(run.t, in_mm(run), times)) - centres[:, None]
    toward = ((at_the_end * offsets[1:] + offsets[:-1]) * straight).sum(axis=1)
    toward[straight.all(axis=1) | (toward == 0)] = np.nan
    with np.errstate(invalid="ignore"):
        return np.asarray(toward / np.abs(toward))


def _time_planked(run: Run, times: Floats) -> Floats:
    """Times by robots: the seconds up to then."""
    total = np.zeros((len(times), len(run.robots)))
    for index, robot in enumerate(run.robots if run.planks is not None else ()):
        assert run.planks is not None
        changes, _, planked = run.planks[run.planks[:, 1] == robot].T
        if len(changes):
            edges = np.append(changes, max(times[-1], changes[-1]))
            total[:, index] = np.interp(
                times, edges, np.append(0, np.cumsum(np.diff(edges) * planked))
            )
    return total


def _drift(
    velocities: Sequence[Places], directions: Sequence[Any], controls: Sequence[Any]
) -> Drift | None:
    along, control = (
        np.array(
            [mean_of_known((v * np.conj(d)).real) for v, d in zip(velocities, own, strict=True)]
        )
        for own in (directions, controls)
    )
    known = np.isfinite(along) & np.isfinite(control)
    return Drift(along[known], control[known]) if known.any() else None


def _exponent(lagt: Floats, each_run: Floats) -> Estimate | None:
    def without(run: int) -> float:
        kept = (np.arange(len(each_run)) != run) | (len(each_run) == 1)
        return fit_powerlaw(lagt, mean_of_known(each_run[kept]))[0]

    found = jackknife(without, len(each_run))
    return found if np.isfinite(found[:2]).all() else None


def _complex(poses: Floats) -> Places:
    return np.asarray(poses[..., 0] + 1j * poses[..., 1])
