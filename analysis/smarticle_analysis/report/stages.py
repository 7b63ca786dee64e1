"""Rattling through the stages of a condition."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from smarticle_analysis.estimators.strobes import strobes
from smarticle_analysis.io.stages import STAGE
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.intervals import mean_of

_BINS = 60


class Point(NamedTuple):
    stage: int
    stage_start: float
    t: float
    """From the end of the shuffle."""
    rattling: float
    low: float
    high: float
    runs: int


def courses(results: Sequence[Result]) -> dict[str, list[Point]]:
    """By the name of each condition that has stages."""
    staged = defaultdict[str, list[Result]](list)
    for result in results:
        if setting(result.condition, "stage"):
            staged[result.condition.name.rpartition(STAGE)[0]].append(result)
    found = {name: list(_course(stages)) for name, stages in staged.items()}
    return {name: points for name, points in found.items() if points}


def _course(stages: Sequence[Result]) -> Iterator[Point]:
    width = sum(setting(one.condition, "duration") for one in stages) / _BINS
    for result in stages:
        condition = result.condition
        found = strobes(condition, replace(result.settings, transient=0))
        start = sum(earlier["duration"] for earlier in setting(condition, "stages"))
        bins = found.elapsed // width
        for inside in (bins == number for number in np.unique(bins)):
            runs = np.unique(found.run[inside])
            mean = mean_of([found.rattling[inside & (found.run == run)].mean() for run in runs])
            low, high = mean.interval if len(runs) > 1 else (np.nan, np.nan)
            t = start + float(found.elapsed[inside].mean())
            yield Point(setting(condition, "stage"), start, t, mean.value, low, high, len(runs))


def draw_course(axes: Axes, points: Sequence[Point]) -> None:
    stage, start, t, rattling, low, high, _ = np.transpose(points)
    for number in np.unique(stage):
        own = stage == number
        axes.plot(t[own], rattling[own], ".-", color="C0", markersize=3)
        axes.fill_between(t[own], low[own], high[own], color="C0", alpha=0.2, linewidth=0)
        axes.axvline(start[own][0], color="0.6", linewidth=0.8)
        place: dict[str, Any] = {
            "xycoords": axes.get_xaxis_transform(),
            "textcoords": "offset points",
        }
        axes.annotate(f"{number:g}", (start[own][0], 1), (0, 3), ha="center", **place)
    spread = max(float(np.ptp(rattling)), 1.0)  # the bands of two or three runs can be vast
    axes.set_ylim(rattling.min() - spread / 2, rattling.max() + spread / 2)
    axes.set(xlabel="time since the shuffle (s)", ylabel="mean rattling")
    axes.set_title("stage", loc="left", fontsize="medium", pad=16)
