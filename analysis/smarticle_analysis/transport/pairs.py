"""Bound pairs: two robots that keep pushing each other, away from all the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.run import Condition, Run, in_mm
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS, jackknife, mean_of
from smarticle_analysis.statistics.verdict import Verdict, judge_effect, untested
from smarticle_analysis.transport.sampling import cycle_of, cycle_times, sampled

NEAR_MM = 100.0
PUSHED_MM = 2.0
FEWEST_CYCLES = 10
TRAVELS_MM = 108.0
"""Two body widths."""
SYMMETRIES = "opposed", "aligned"
_LONGEST_LAPSE = 3
_CHORD_CYCLES = 5
_CORNER_MM = 25.0
_RAREST = 0.05


class Pair(NamedTuple):
    """One unbroken stretch for which two robots were bound. `BoundPairs` describes its fields."""

    run: str
    first: int
    second: int
    start: float
    lifetime: float
    ended: bool
    symmetry: str
    distance: float
    speed: float


class _Cycles(NamedTuple):
    """A run, once in each cycle."""

    t: Floats
    places: NDArray[np.complex128]
    headings: Floats
    pushed: NDArray[np.bool_]


@dataclass(frozen=True)
class BoundPairs:
    """The bound pairs that `bound_pairs` found in the runs of one condition.

    A `Pair` is a named tuple for one unbroken stretch in which two robots were bound. It has:

    - `run`, the run's name, and `first` and `second`, the robots' ids;
    - `start`, in seconds since the drive began, and `lifetime`, in cycles;
    - `ended`, which is False if the run ended first, so that the true lifetime is longer;
    - `symmetry`, "aligned" if the headings are mostly within 90 degrees, and otherwise "opposed";
    - `distance`, the furthest that the robots' midpoint got from where it began, in mm;
    - `speed`, the midpoint's mean speed over stretches of five cycles, in mm/s.

    Attributes
    ----------
    each_run : list of list of Pair
        The pairs of each run, in the order of the condition's runs.
    cycle : float
        The length of the drive's cycle, in seconds.
    control : list of list of Pair
        Internal: the pairs that are found when every second robot is taken from another run.
    """

    each_run: list[list[Pair]]
    cycle: float
    control: list[list[Pair]]

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of all runs, as one list."""
        return [pair for own in self.each_run for pair in own]

    def verdicts(self) -> Iterator[tuple[str, Verdict]]:
        """Test whether the robots form bound pairs that travel.

        The measurement is the share of runs in which a pair travels 108 mm, which is two body
        widths. The control takes robots from different runs. A verdict needs four runs.

        Yields
        ------
        tuple of (str, Verdict)
            The claim in words, and its verdict.
        """
        claim = "Robots form bound pairs that travel"
        share, control = (mean_of(_travelling(runs)) for runs in (self.each_run, self.control))
        count, runs = sum(_travelling(self.each_run)), len(self.each_run)
        measured = f"one travels {TRAVELS_MM:g} mm in {count} of {runs} runs"
        if runs < FEWEST_WHOLE_RUNS:
            yield claim, untested(f"{measured}, but it needs {FEWEST_WHOLE_RUNS} runs")
            return
        # Runs that all agree show no spread, yet the next may differ.
        share = share._replace(error=max(share.error, 1.5 / runs))
        words = f"in {sum(_travelling(self.control))}, with robots from different runs"
        yield claim, Verdict(judge_effect(share, control, _RAREST), measured, words)

    def summary(self) -> dict[str, Any]:
        """Return the main figures in a form that can be saved as JSON.

        Returns
        -------
        dict
            "runs" and "runs_with_a_travelling_pair" are counts. "opposed" and "aligned" each hold
            that kind's counts of "pairs" and of those that "outlast_the_run", their mean "lifetime"
            in cycles (by the Kaplan-Meier estimator) and their mean "speed" in mm/s, with the 95 %
            intervals "lifetime_ci" and "speed_ci". A missing estimate is None.
        """
        figures: dict[str, Any] = {
            "runs": len(self.each_run),
            "runs_with_a_travelling_pair": sum(_travelling(self.each_run)),
        }
        for symmetry in SYMMETRIES:
            runs = [[pair for pair in own if pair.symmetry == symmetry] for own in self.each_run]
            figures[symmetry] = _summary([own for own in runs if own], self.horizon)
        return figures

    @property
    def horizon(self) -> float:
        """The longest lifetime that was seen, in cycles. Mean lifetimes count none as longer."""
        return max((pair.lifetime for pair in self.pairs), default=0.0)


def survival(pairs: Sequence[Pair]) -> tuple[Floats, Floats]:
    """Lifetimes, and the share of pairs that outlive each, by Kaplan and Meier's estimator."""
    from scipy.stats import CensoredData, ecdf  # it is slow to import

    lifetimes, ended = np.array([(pair.lifetime, pair.ended) for pair in pairs]).T
    curve = ecdf(CensoredData.right_censored(lifetimes, ended == 0)).sf
    return curve.quantiles, curve.probabilities


def _mean_lifetime(pairs: Sequence[Pair], horizon: float) -> float:
    lifetimes, shares = survival(pairs)
    return float(np.diff([0, *lifetimes, horizon]) @ [1, *shares])


def _summary(runs: Sequence[Sequence[Pair]], horizon: float) -> dict[str, Any]:
    pairs = [pair for own in runs for pair in own]
    figures: dict[str, Any] = {
        "pairs": len(pairs),
        "outlast_the_run": sum(not p.ended for p in pairs),
    }

    def without(run: int) -> list[Pair]:
        return [pair for n, own in enumerate(runs) if n != run or len(runs) == 1 for pair in own]

    statistics = {
        "lifetime": lambda run: _mean_lifetime(without(run), horizon),
        "speed": lambda run: float(np.mean([pair.speed for pair in without(run)])),
    }
    for name, statistic in statistics.items():
        found = jackknife(statistic, len(runs)) if runs else None
        figures[name] = found and found.value
        has_interval = found and found.blocks >= FEWEST_WHOLE_RUNS and found.error > 0
        figures[f"{name}_ci"] = (
            [max(end, 0) for end in found.interval] if found and has_interval else None
        )
    return figures


def _travelling(runs: Sequence[Sequence[Pair]]) -> list[bool]:
    return [any(pair.distance >= TRAVELS_MM for pair in own) for own in runs]


def bound_pairs(condition: Condition) -> BoundPairs:
    """Find the pairs of robots that stay together and keep pushing each other.

    Two robots are bound in a cycle if both are moved by 2 mm in it, they are within 100 mm of each
    other, and no other robot that is moved is within 100 mm of either. A bound pair lasts 10 cycles
    or more, with no lapse of over 3. Robots that merely lie side by side are not bound.

    Parameters
    ----------
    condition : Condition
        One or more runs with no ring. The cycle is that of the recorded drive. Failing that, it is
        the median time between strobes, or 2 s if there are none.

    Returns
    -------
    BoundPairs
        Each pair's lifetime, symmetry, distance and speed.
    """
    if not condition.runs:
        raise AnalysisError(f"{condition.name} has no complete run")
    cycle, runs = cycle_of(condition), condition.runs
    cycles = [_in_cycles(run, cycle) for run in runs]
    mixed = [_mixed(own, cycles[(n + 1) % len(runs)]) for n, own in enumerate(cycles)]
    found, control = (
        [list(_pairs(run, own, cycle)) for run, own in zip(runs, each, strict=True)]
        for each in (cycles, mixed)
    )
    return BoundPairs(found, cycle, control)


def _in_cycles(run: Run, cycle: float) -> _Cycles:
    times, poses = cycle_times(run, cycle), in_mm(run)
    turns = _CORNER_MM * np.stack([np.cos(poses[..., 2]), np.sin(poses[..., 2])], axis=-1)
    marks = np.concatenate([poses[..., :2], turns], axis=-1)
    frames = np.searchsorted(run.t, times)
    pushed = np.zeros((max(len(times) - 1, 0), len(run.robots)), bool)
    for number, (first, last) in enumerate(pairwise(frames)):
        if last - first > 2:
            # From one quantile to another, so that a mistracked frame is no push.
            low, high = np.quantile(marks[first:last], [0.1, 0.9], axis=0)
            pushed[number] = np.linalg.norm(high - low, axis=-1) >= PUSHED_MM
    at = sampled(run.t, poses, times[:-1])
    return _Cycles(times[:-1], at[..., 0] + 1j * at[..., 1], at[..., 2], pushed)


def _mixed(own: _Cycles, other: _Cycles) -> _Cycles:
    if own.places.shape[1] != other.places.shape[1]:
        return own
    count, is_own = min(len(own.t), len(other.t)), np.arange(own.places.shape[1]) % 2 == 0
    parts = (
        np.where(is_own, a[:count], b[:count]) for a, b in zip(own[1:], other[1:], strict=True)
    )
    return _Cycles(own.t[:count], *parts)


def _pairs(run: Run, cycles: _Cycles, cycle: float) -> Iterator[Pair]:
    t, places, headings, pushed = cycles
    near = np.abs(places[:, :, None] - places[:, None]) < NEAR_MM
    linked = near & pushed[:, :, None] & pushed[:, None] & ~np.eye(len(run.robots), dtype=bool)
    has_one = linked.sum(axis=2) == 1
    bound = linked & has_one[:, :, None] & has_one[:, None]
    for one, other in np.argwhere(np.triu(bound.sum(axis=0) >= FEWEST_CYCLES // 2)).tolist():
        numbers = np.flatnonzero(bound[:, one, other])
        for own in np.split(numbers, np.flatnonzero(np.diff(numbers) > _LONGEST_LAPSE + 1) + 1):
            if (lifetime := int(own[-1] - own[0]) + 1) < FEWEST_CYCLES:
                continue
            middle = (places[own, one] + places[own, other]) / 2
            chord = min(_CHORD_CYCLES, len(own) - 1)
            speeds = np.abs(middle[chord:] - middle[:-chord]) / (own[chord:] - own[:-chord]) / cycle
            alignment = np.median(np.cos(headings[own, one] - headings[own, other]))
            yield Pair(
                *(run.name, run.robots[one], run.robots[other]),
                start=float(t[own[0]] - run.drive_start),
                lifetime=lifetime,
                ended=bool(own[-1] < len(t) - 1 - _LONGEST_LAPSE),
                symmetry=SYMMETRIES[int(alignment > 0)],
                distance=float(np.abs(middle - middle[0]).max()),
                speed=float(speeds.mean()),
            )
