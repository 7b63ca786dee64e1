"""What is plotted along a sweep. An estimate that depends on its sample's size is made again, from
equally many runs and strobes at every level."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from smarticle_analysis.arrays import spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.dances import find_dances
from smarticle_analysis.estimators.geometry import geometric_rattling
from smarticle_analysis.estimators.information import entropy
from smarticle_analysis.estimators.strobes import Strobes
from smarticle_analysis.result import FEWEST_FOR_DANCES, Result
from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.intervals import Estimate, jackknife, mean_of, run_groups
from smarticle_analysis.statistics.other_runs import MOST_SEEDS

Scores = Mapping[str, Mapping[str, Any]]
"""How each condition meets a goal, by its name, as in analysis.json."""
LABELS = {
    "rattling": "mean rattling (nats)",
    "gamma": r"$\gamma$ across runs",
    "entropy": "entropy (nats)",
    "dances": "share of time in dances",
    "goal": "share of time on the goal",
    "drift_to_inactive": "drift to the straight robot (mm/s)",
    "drift_to_light": "drift to the light (mm/s)",
}
BY_SIZE = "gamma", "entropy", "dances"
_FEWEST_STROBES = 20


class Value(NamedTuple):
    value: float
    interval: Sequence[float] | None
    each_run: Sequence[float] = ()


class Size(NamedTuple):
    runs: int
    strobes: int
    """Of each run."""


def common_size(results: Sequence[Result]) -> Size:
    """A condition with hardly any strobes gets no estimate, and so holds no other back."""
    counts = [np.unique(one.strobes.run, return_counts=True)[1] for one in results]
    counts = [own for own in counts if own.sum() >= _FEWEST_STROBES] or [np.zeros(0, int)]
    runs = min(map(len, counts))
    return Size(runs, min(int(np.median(own)) for own in counts) if runs else 0)


def measured(name: str, result: Result, size: Size, scores: Scores) -> Value | None:
    """None where it does not apply, or the data cannot give it."""
    if name == "rattling":
        mean, each = result.rattling_mean, [*result.run_means.values()]
        return None if mean is None else Value(mean, result.rattling_ci, each)
    if name == "goal":
        score = scores.get(result.condition.name, {})
        each = [*score.get("share_of_each_run", {}).values()]
        return Value(score["share"], score["share_ci"], each) if each else None
    if name not in BY_SIZE:
        drift = result.ring and getattr(result.ring, name.removeprefix("drift_"))
        return _value(mean_of(drift.each_run), drift.each_run) if drift else None
    if len(result.strobes) >= _FEWEST_STROBES:
        with suppress(AnalysisError):
            return _AT_ONE_SIZE[name](result, _thinned(result.strobes, size))
    return None


def _thinned(found: Strobes, size: Size) -> Strobes:
    """Evenly through each run, so that the strobes are also about as far apart in time."""
    kept, runs = np.zeros(len(found), bool), np.unique(found.run)
    for run in runs[spaced(len(runs), size.runs)]:
        own = np.flatnonzero(found.run == run)
        kept[own[spaced(len(own), size.strobes)]] = True
    return found.where(kept)


def _value(estimate: Estimate, each_run: Any = ()) -> Value:
    return Value(estimate.value, estimate.interval if estimate.blocks > 1 else None, [*each_run])


def _gamma(result: Result, found: Strobes) -> Value | None:
    if (across := result.across) and len(found) < len(result.strobes):
        seeds = spaced(len(found), MOST_SEEDS)
        geometry = geometric_rattling(result.condition, found, result.settings, seeds)
        across = across_runs(found.points, found.rattling, found.run, found.dimensions, geometry)
    return _value(across.estimate) if across and not across.unsized else None


def _entropy(result: Result, found: Strobes) -> Value | None:
    if result.entropy is None:
        return None
    groups = run_groups(found.run)

    def without(group: int) -> float:
        return entropy(found.points[groups != group], dimensions=found.dimensions)

    return (
        _value(jackknife(without, groups.max() + 1)) if groups.any() else Value(without(-1), None)
    )


def _dances(result: Result, found: Strobes) -> Value | None:
    if result.dances is None or len(found) < FEWEST_FOR_DANCES * len(np.unique(found.run)):
        return None
    dancing = find_dances(found.points, found.elapsed, found.run).labels >= 0
    each = [float(dancing[found.run == run].mean()) for run in np.unique(found.run)]
    share = _value(mean_of(each), each)
    return share._replace(interval=share.interval and np.clip(share.interval, 0, 1).tolist())


_AT_ONE_SIZE: dict[str, Callable[[Result, Strobes], Value | None]] = {
    "gamma": _gamma,
    "entropy": _entropy,
    "dances": _dances,
}
