"""A measure against a swept setting, or against the conditions' names."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smarticle_analysis.comparison import Comparison
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.report.canvas import colours, plain, plot_on
from smarticle_analysis.result import Result
from smarticle_analysis.sweeps.factors import unit_of
from smarticle_analysis.sweeps.measures import LABELS, Scores, Value, common_size, measured
from smarticle_analysis.sweeps.sweep import Sweep

_DODGE = 0.012
"""Between series, as a share of the axis."""
_WIDE_RANGE = 20
_MOST_TICKS = 6


class Dot(NamedTuple):
    series: str
    level: float
    condition: str
    found: Value


def sweep_plot(
    comparison: Comparison,
    setting: str | None = None,
    measure: str = "rattling",
    *,
    axes: Axes | None = None,
) -> Figure:
    """Plot a measure against a swept setting, with 95 % intervals from whole runs.

    Each small dot is a run, and each colour is a level of any other settings. Gamma, entropy and
    dances are estimated from equally many runs and strobes at every level. A gamma whose size the
    data cannot fix is left out.

    Parameters
    ----------
    comparison : Comparison
        The results, from `compare`.
    setting : str, optional
        Its name in the campaign, such as "random_move_rate". By default the main one.
    measure : str
        "rattling" (the default), "gamma", "entropy", "dances", "drift_to_inactive" or
        "drift_to_light".
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn in.

    Raises
    ------
    AnalysisError
        If that setting was not swept, or no level has that measure.
    """
    sweeps = {sweep.setting: sweep for sweep in comparison.sweeps}
    if (sweep := sweeps.get(setting or next(iter(sweeps), ""))) is None:
        swept = ", ".join(sweeps) or "none"
        raise AnalysisError(f"there is no sweep of {setting or 'any setting'}; there are {swept}")
    if measure not in LABELS:
        raise AnalysisError(f"a measure is one of {', '.join(LABELS)}, not {measure!r}")
    if not (dots := dots_of(sweep, measure, {})):
        raise AnalysisError(f"no level of {sweep.setting} has an estimate of {measure}")
    return plot_on(axes, draw_sweep, sweep, measure, dots)


def dots_of(sweep: Sweep, measure: str, scores: Scores) -> list[Dot]:
    size = common_size(sweep.results)
    return [
        Dot(name, level, result.condition.name, found)
        for name, series in sweep.series.items()
        for level, result in series.items()
        if (found := measured(measure, result, size, scores))
    ]


def dot_rows(dots: Sequence[Dot]) -> Iterator[list[Any]]:
    for series, level, condition, found in dots:
        yield [condition, series, level, found.value, *(found.interval or (None, None))]


def draw_sweep(axes: Axes, sweep: Sweep, measure: str, dots: Sequence[Dot]) -> None:
    levels = sorted({level for series in sweep.series.values() for level in series})
    least = min((abs(level) for level in levels if level), default=1)
    if levels[0] >= 0 and levels[-1] >= _WIDE_RANGE * least:
        if levels[0]:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=least, linscale=0.4)
    scale, count = axes.xaxis.get_transform(), len(sweep.series)
    span = float(np.ptp(scale.transform(np.array(levels))))
    is_ordered = count > 1 and all(
        name[-1:].isdigit() or name.count(" ") == 2 for name in sweep.series
    )
    shades = colormaps["viridis"](np.linspace(0, 0.85, count)) if is_ordered else colours(count)
    for number, (name, colour) in enumerate(zip(sweep.series, shades, strict=True)):
        if own := [dot for dot in dots if dot.series == name]:
            shift = min(_DODGE, 5 * _DODGE / count) * span * (number - (count - 1) / 2)
            places = scale.transform(np.array([dot.level for dot in own])) + shift
            x = scale.inverted().transform(places)
            _draw_values(axes, x, [dot.found for dot in own], colour, plain(name, 48), "o-")
    ends = scale.transform(np.array([levels[0], levels[-1]])) + np.array([-0.07, 0.07]) * span
    axes.set_xlim(*scale.inverted().transform(ends))
    if axes.get_xscale() != "linear" or len(levels) <= _MOST_TICKS:
        _tick_the_levels(axes, levels, span)
    unit = unit_of(sweep.setting)
    label = plain(sweep.setting.replace("_", " "), 48) + f" ({unit})" * bool(unit)
    axes.set(xlabel=label, ylabel=LABELS[measure])
    if measure in ("dances", "goal"):
        axes.set_ylim(-0.04, 1.04)
    if count > 1:
        axes.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def _tick_the_levels(axes: Axes, levels: Sequence[float], span: float) -> None:
    """As many as have room."""
    scale, ticks = axes.xaxis.get_transform(), [levels[0]]
    for level in levels[1:]:
        apart = np.ptp(scale.transform(np.array([ticks[-1], level])))
        ticks += [level] * bool(apart > 0.018 * span * len(f"{ticks[-1]:g}{level:g} "))
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)


def _draw_values(
    axes: Axes, x: Any, values: Sequence[Value], colour: Any, label: str, style: str
) -> None:
    runs = [(at, run) for at, one in zip(x, values, strict=True) for run in one.each_run]
    bars = [(at, *one.interval) for at, one in zip(x, values, strict=True) if one.interval]
    if runs:
        axes.plot(*np.transpose(runs), ".", color=colour, alpha=0.35, markersize=4, mew=0)
    if bars:
        at, low, high = np.transpose(bars)
        axes.vlines(at, low, high, color=colour, linewidth=1)
    means = [one.value for one in values]
    axes.plot(x, means, style, color=colour, markersize=4.5, linewidth=1, label=label or None)


def draw_conditions(axes: Axes, results: Sequence[Result]) -> None:
    found = {r.condition.name: measured("rattling", r, common_size([]), {}) for r in results}
    values = {name: value for name, value in found.items() if value}
    _draw_values(axes, range(len(values)), [*values.values()], "C0", "", "o")
    names = [plain(name, 22) for name in values]
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(len(names)), names, **(slant if len("".join(names)) > 30 else {}))
    axes.set(xlim=(-0.5, len(names) - 0.5), ylabel=LABELS["rattling"])
