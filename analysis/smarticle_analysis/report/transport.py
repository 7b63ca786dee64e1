"""Figures and tables of a free ring's motion, and of bound pairs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from smarticle_analysis.report.canvas import plot_with
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.intervals import mean_of
from smarticle_analysis.transport.msd import fit_powerlaw
from smarticle_analysis.transport.pairs import SYMMETRIES, BoundPairs, Pair, survival
from smarticle_analysis.transport.ring import RingMotion

_MOST_PATHS = 40


def drawings(result: Result) -> Iterator[tuple[str, str, Figure]]:
    if ring := result.ring:
        caption = "The ring's path from the end of the shuffle, in one colour for each run."
        yield "ring-paths", caption, plot_with(_draw_paths, ring)
        if ring.exponent:
            caption = "The ring's mean squared displacement: each run, and their mean."
            yield "ring-msd", caption, plot_with(_draw_msd, ring)
        if ring.to_inactive or ring.to_light:
            caption = "The ring's drift in each run, with the mean and its 95 % interval."
            yield "ring-drift", caption, plot_with(_draw_drifts, ring)
    if result.pairs and result.pairs.pairs:
        caption = "How long bound pairs last. A tick is a pair that outlasted its run."
        yield "pair-survival", caption, plot_with(_draw_survival, result.pairs)
        caption = "How far each bound pair travelled."
        yield "pair-travel", caption, plot_with(_draw_travel, result.pairs)


def tables(result: Result) -> Iterator[tuple[str, Sequence[str], list[Sequence[Any]]]]:
    if ring := result.ring:
        yield "ring-msd", ["lagt", "msd"], list(zip(ring.lagt, ring.emsd, strict=True))
    if result.pairs:
        yield "pairs", Pair._fields, list(result.pairs.pairs)


def pair_table(pairs: BoundPairs) -> tuple[list[str], list[list[object]]]:
    def with_interval(own: dict[str, Any], name: str, form: str) -> str | None:
        interval = own[f"{name}_ci"]
        limits = f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval else ""
        return None if own[name] is None else f"{own[name]:{form}}{limits}"

    figures = pairs.summary()
    header = [
        "symmetry",
        "pairs",
        "outlast the run",
        f"mean lifetime, up to {pairs.horizon:g} cycles",
    ]
    return [*header, "speed (mm/s)"], [
        [
            *(name, figures[name]["pairs"], figures[name]["outlast_the_run"]),
            *(
                with_interval(figures[name], *each)
                for each in (("lifetime", ".0f"), ("speed", ".2f"))
            ),
        ]
        for name in SYMMETRIES
    ]


def _draw_paths(axes: Axes, ring: RingMotion) -> None:
    for path in ring.paths[:_MOST_PATHS]:
        if len(seen := path[np.isfinite(path[:, 0])]):
            axes.plot(*(seen - seen[0]).T, linewidth=0.7, marker="o", markevery=[-1], markersize=3)
    axes.plot(0, 0, "k+")
    axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal", adjustable="datalim")


def _draw_msd(axes: Axes, ring: RingMotion) -> None:
    assert ring.exponent is not None
    axes.loglog(ring.lagt, ring.imsd[:_MOST_PATHS].T, color="0.8", linewidth=0.6)
    axes.plot(ring.lagt, ring.emsd, "o", markersize=4)
    n, factor = fit_powerlaw(ring.lagt, ring.emsd)
    axes.plot(ring.lagt, factor * ring.lagt**n, "C0", label=f"exponent {ring.exponent.describe()}")
    axes.plot(ring.lagt, ring.emsd[0] * ring.lagt / ring.lagt[0], "k:", label="diffusion")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.set(xlabel="lag time (s)", ylabel="mean squared displacement (mm²)")
    axes.legend(frameon=False)


def _draw_drifts(axes: Axes, ring: RingMotion) -> None:
    columns = []
    for name, drift in (
        ("to the\nstraight robot", ring.to_inactive),
        ("to the\nlight", ring.to_light),
    ):
        columns += (
            [(name, drift.each_run, "C0"), ("control", drift.control, "0.5")] if drift else []
        )
    for x, (_, values, colour) in enumerate(columns):
        axes.plot(x + np.linspace(-0.25, 0, len(values)), values, ".", color=colour, alpha=0.5)
        mean = mean_of(values)
        reach = mean.interval[1] - mean.value if mean.blocks > 1 else None
        axes.errorbar(x + 0.15, mean.value, reach, fmt="o", color=colour, capsize=3)
    axes.axhline(0, color="k", linewidth=0.5)
    axes.set_xticks(range(len(columns)), [name for name, *_ in columns])
    axes.set(ylabel="drift (mm/s)", xlim=(-0.6, len(columns) - 0.4))


def _by_symmetry(pairs: BoundPairs) -> Iterator[tuple[str, str, list[Pair]]]:
    for number, name in enumerate(SYMMETRIES):
        if own := [pair for pair in pairs.pairs if pair.symmetry == name]:
            yield f"{name} ({len(own)})", f"C{number}", own


def _draw_survival(axes: Axes, pairs: BoundPairs) -> None:
    for label, colour, own in _by_symmetry(pairs):
        lifetimes, shares = survival(own)
        axes.step([0, *lifetimes], [1, *shares], colour, where="post", label=label)
        outlasting = np.isin(lifetimes, [pair.lifetime for pair in own if not pair.ended])
        axes.plot(lifetimes[outlasting], shares[outlasting], "|", color=colour)
    axes.set(xlabel="lifetime (cycles)", ylabel="share still bound", ylim=(0, 1.05))
    axes.legend(frameon=False)


def _draw_travel(axes: Axes, pairs: BoundPairs) -> None:
    for label, colour, own in _by_symmetry(pairs):
        lifetimes, distances = zip(*((pair.lifetime, pair.distance) for pair in own), strict=True)
        axes.plot(lifetimes, distances, "o", color=colour, alpha=0.6, markersize=4, label=label)
    axes.set(xlabel="lifetime (cycles)", ylabel="distance (mm)", xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
