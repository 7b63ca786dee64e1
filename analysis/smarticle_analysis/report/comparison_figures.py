"""What is drawn from several conditions together."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from smarticle_analysis.comparison import Snapshot
from smarticle_analysis.predictions.decay import Decay
from smarticle_analysis.predictions.mixture import Mixture
from smarticle_analysis.report.canvas import colours, plain
from smarticle_analysis.report.figures import LOG_DENSITY, RATTLING, draw_relation
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.landscape import Landscape
from smarticle_analysis.statistics.relation import Relation

DRIVE_ENTROPY = "drive entropy (nats a move)"
DECAY_TIME = "velocity decay time (s)"
_PREDICTIONS_DRAWN = 5


def draw_overlay(axes: Axes, results: Sequence[Result]) -> None:
    for result, colour in zip(results, colours(len(results)), strict=True):
        if relation := result.relation:
            dots, label = (
                (relation.rattling, relation.log_density),
                plain(result.condition.name, 48),
            )
            axes.scatter(*dots, 6, color=colour, alpha=0.6, linewidths=0, label=label)
    axes.set(xlabel=RATTLING, ylabel=LOG_DENSITY)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(frameon=False, fontsize="x-small", markerscale=2)


def draw_landscape_relation(axes: Axes, landscape: Landscape) -> None:
    seeds = landscape.relation.neighbourhoods.seeds
    draw_seeds(axes, landscape.relation, seeds >= landscape.steady_count)


def draw_seeds(axes: Axes, relation: Relation, uniform: NDArray[np.bool_]) -> None:
    draw_relation(axes, relation, colour=np.where(uniform, "C3", "C0").tolist())
    for label, colour in (("steady-state seeds", "C0"), ("uniform seeds", "C3")):
        axes.scatter([], [], 14, colour, linewidths=0, label=label)
    axes.legend(fontsize="x-small", loc="lower left", edgecolor="none")


def draw_snapshots(axes: Axes, snapshots: Sequence[Snapshot]) -> None:
    names = dict.fromkeys(snapshot.name for snapshot in snapshots)
    for name, colour in zip(names, colours(len(names)), strict=True):
        x, y = np.array([(s.x, s.y) for s in snapshots if s.name == name]).T
        axes.plot(x, y, color=colour, linewidth=1, label=plain(name, 48))
        axes.scatter(x, y, 8 + 14 * np.arange(len(x)), color=colour)
    unit = r"($\sqrt{\mathrm{nats}}$)"
    axes.set(xlabel=f"first axis {unit}", ylabel=f"second axis {unit}")
    axes.set_aspect("equal", "datalim")
    axes.legend(frameon=False, fontsize="x-small")


def draw_mixture(axes: Axes, mixture: Mixture) -> None:
    for points, label, colour in (
        (~mixture.visited, "never visited (a limit)", "0.75"),
        (mixture.visited, "visited", "C0"),
    ):
        axes.scatter(
            mixture.predicted[points],
            mixture.measured[points],
            12,
            colour,
            linewidths=0,
            label=label,
        )
    ends = [mixture.predicted.min(), mixture.predicted.max()]
    axes.plot(ends, ends, color="black", label="prediction")
    axes.set(xlabel="predicted log share of a cell", ylabel="measured log share")
    axes.legend(frameon=False, fontsize="small", markerscale=2)


def draw_decay(axes: Axes, decay: Decay, level: str) -> None:
    order = np.argsort(decay.measured[0])
    colours = colormaps["viridis"](np.linspace(0, 1, len(order)))
    measured = np.ma.masked_array(decay.measured, ~decay.visited)
    for seed, colour in zip(order, colours, strict=True):
        axes.plot(
            decay.levels,
            measured[:, seed],
            ".-",
            color=colour,
            linewidth=0.5,
            markersize=2,
            alpha=0.7,
        )
    some = np.quantile(decay.predicted, np.linspace(0, 0.9, _PREDICTIONS_DRAWN), axis=1).T
    axes.plot(decay.levels, some, "k--", linewidth=0.8)[0].set_label("predicted")
    axes.plot(decay.levels, decay.bound, "k", linewidth=2, label="bound")
    _level_axis(axes, decay, level)
    axes.set_ylabel(LOG_DENSITY)
    axes.legend(frameon=False, fontsize="small")


def draw_envelope(axes: Axes, decay: Decay, level: str) -> None:
    axes.plot(decay.levels, decay.envelope, "o", label="measured")
    axes.plot(decay.levels, decay.envelope_fit, "k", label="the bound's shape, fitted")
    _level_axis(axes, decay, level)
    axes.set_ylabel(f"95th percentile of {LOG_DENSITY}")
    axes.legend(frameon=False, fontsize="small")


def _level_axis(axes: Axes, decay: Decay, level: str) -> None:
    axes.set_xlabel(level)
    if level == DECAY_TIME and decay.levels.min() > 0:
        axes.set_xscale("log")
