"""Figures 2 to 4, S1 and S5 to S8: the dances of three robots."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from smarticle_analysis import Decay, Mixture, Result, Settings, Snapshot, divergence, embed
from smarticle_analysis.arrays import Floats
from smarticle_analysis.report import comparison_figures as joint
from smarticle_analysis.report import figures
from smarticle_analysis.report.robots import draw_moment
from smarticle_lab.paper.claims.measurements import entropy_over_time, late
from smarticle_lab.paper.evidence import MIXED, Evidence, level
from smarticle_lab.paper.figures.paper_figure import PaperFigure, cloud, draw_whole_space, scale_of
from smarticle_lab.paper.samples import Sample, equalised, joined, whole_space

_EMBEDDED_TIMES = 4


def _legend(axes: Axes, place: str = "best") -> None:
    axes.legend(fontsize="x-small", markerscale=2, edgecolor="none", loc=place)  # type: ignore[call-overload]


def figure_2(data: Evidence) -> PaperFigure:
    caption = (
        "The paper's simulated panels. (B) The drive that every robot plays. (D) A strobe of the"
        " commonest dance, and the paths that follow it. (E) Each point is a strobe."
    )
    figure = PaperFigure("2", "Three robots organise themselves", caption, 1, 3)
    square, (steady, uniform) = data["square"], data.steady_and_uniform("square")
    steps = np.array(square.condition.settings["drives"][0]["steps_deg"]["1"])  # type: ignore[index]
    axes = figure.panel("B", "The square drive")
    for arm, label, style in ((0, "left", "-"), (1, "right", "--")):
        axes.step(np.arange(9) / 2, np.resize(steps[:, arm], 9), style, label=label, where="post")
    axes.set(xlabel="time (s)", ylabel="commanded arm angle (degrees)", ylim=(-100, 130))
    axes.set_yticks([-90, 0, 90])
    axes.legend(frameon=False, fontsize="small", ncols=2, loc="upper center")
    example = square.dances.examples[0] if square.dances else 0
    draw_moment(figure.panel("D", "The commonest dance"), square, int(example))
    axes = figure.panel("E", "Configuration space", solid=True)
    cloud(axes, uniform.points, "C1", alpha=0.4, label="all states")
    cloud(axes, steady.points, "C0", label="steady state")
    _legend(axes, "upper right")
    return figure


def figure_3(data: Evidence) -> PaperFigure:
    simulated = [data[name] for name in MIXED], data.mixture
    logged = data.logged_mixture()
    parts, mixture = logged or simulated
    source = "the authors' logs" if logged else "simulation"
    caption = (
        "(A to C) Steady states. (D) The mixture's share of each cell of the space, against the"
        " prediction from A and B."
    )
    if not logged:
        caption += " These are simulated, since the authors' logs of all three were not given."
    figure = PaperFigure("3", f"Mixing two drives, in {source}", caption, 1, 4)
    scale, panels = scale_of(*(part.strobes.rattling for part in parts)), []
    for letter, title, part in zip("ABC", ("Drive A", "Drive B", "A+B"), parts, strict=True):
        panels.append(
            figure.panel(letter, f"{title}, {'real' if logged else 'simulated'}", solid=True)
        )
        cloud(panels[-1], part.strobes.points, part.strobes.rattling, norm=scale)
    figure.colour_bar(scale, panels)
    _mixture(figure, "D", mixture)
    return figure


def _mixture(figure: PaperFigure, letter: str, mixture: Mixture) -> None:
    title = f"A+B, predicted: correlation {mixture.correlation:.2f}"
    joint.draw_mixture(figure.panel(letter, title), mixture)


def figure_s7(data: Evidence) -> PaperFigure:
    caption = "(A, B) Steady states. (C) The mixture against its prediction, cell by cell."
    figure = PaperFigure("S7", "Mixing two drives, in simulation", caption, 1, 3)
    axes = figure.panel("A", "The two drives", solid=True)
    for name, colour in (("a", "C0"), ("b", "C1")):
        cloud(axes, data[name].strobes.points, colour, alpha=0.5, label=name.upper())
    _legend(axes, "upper right")
    cloud(figure.panel("B", "Their mixture", solid=True), data["a+b"].strobes.points, "C4")
    _mixture(figure, "C", data.mixture)
    return figure


def _overlay(
    axes: Axes, data: Evidence, results: Sequence[Result], label: Callable[[float], str]
) -> None:
    """Each level by the paper's procedure, from equal samples."""
    levels = [data.steady_and_uniform(result.condition.name) for result in results]
    steady, uniform = map(equalised, zip(*levels, strict=True))
    for result, found in zip(results, map(whole_space, steady, uniform), strict=True):
        name = label(level(result))
        axes.scatter(found.rattling, found.log_density, 6, alpha=0.5, linewidths=0, label=name)
    axes.set(xlabel=figures.RATTLING, ylabel=figures.LOG_DENSITY)
    axes.locator_params(axis="x", nbins=5)
    _legend(axes)


def _decay(figure: PaperFigure, letter: str, decay: Decay, label: str) -> None:
    joint.draw_envelope(figure.panel(letter, "The likeliest configurations"), decay, label)
    joint.draw_decay(figure.panel("", "The same configurations throughout"), decay, label)


_DECAY_CAPTION = (
    "Left, the upper envelope of each level, which the claims are judged by."
    " Right, 100 fixed configurations, and the paper's formula with one scale fitted."
)


def figure_4(data: Evidence) -> PaperFigure:
    caption = (
        "Drive A, with each move random at the rate shown. (A) Rattling landscapes. (B) Steady"
        " states, from equal samples. (C) The relation, with half of the seeds uniform; black is"
        f" the authors' logs, if given. (D) {_DECAY_CAPTION}"
    )
    figure = PaperFigure("4", "Order melts as the drive becomes random", caption, 3, 3)
    shown = data.with_uniform(data.melting)
    levels = [data.steady_and_uniform(result.condition.name) for result in shown]
    steady, uniform = map(equalised, zip(*levels, strict=True))
    scale, panels = scale_of(*(sample.rattling for sample in (*steady, *uniform))), []
    for letter, result, *both in zip(("A", "", ""), shown, steady, uniform, strict=True):
        panels.append(figure.panel(letter, f"Landscape, rate {level(result):g}", solid=True))
        space = joined(both)
        cloud(panels[-1], space.points, space.rattling, norm=scale)
    figure.colour_bar(scale, panels)
    for letter, result, sample in zip(("B", "", ""), shown, steady, strict=True):
        title = f"Steady state, rate {level(result):g}"
        cloud(figure.panel(letter, title, solid=True), sample.points, "C0")
    axes = figure.panel("C", "All levels")
    _overlay(axes, data, shown, "rate {:g}".format)
    for relation in filter(None, (result.relation for result in data.published)):
        axes.scatter(relation.rattling, relation.log_density, 2, "black", alpha=0.3, linewidths=0)
    _decay(figure, "D", data.decay(data.melting), joint.DRIVE_ENTROPY)
    return figure


def figure_s8(data: Evidence) -> PaperFigure:
    caption = f"Drive A, with Stokes drag. (A) {_DECAY_CAPTION} (B) Half of the seeds are uniform."
    figure = PaperFigure("S8", "Order melts with low friction", caption, 1, 3)
    _decay(figure, "A", data.decay(data.sweep("glide")), joint.DECAY_TIME)
    shown = data.with_uniform(data.sweep("glide"))
    _overlay(figure.panel("B", "All levels"), data, shown, "decay time {:g} s".format)
    return figure


def figure_s1(data: Evidence) -> PaperFigure:
    caption = (
        "The square drive. (C) The full set, and the neighbourhoods of three seeds. (D, E) The"
        " relation in all the observables, and in the three of (C)."
    )
    figure = PaperFigure("S1", "The analysis, step by step", caption, 1, 3)
    samples = data.steady_and_uniform("square")
    axes = figure.panel("C", "Three neighbourhoods", solid=True)
    axes.computed_zorder = False  # type: ignore[attr-defined]
    points = joined(samples).points
    cloud(axes, points, "0.75", alpha=0.4)
    relation = whole_space(*samples)
    by_density = relation.neighbourhoods.members[np.argsort(relation.log_density)]
    for rank, colour in zip((-1, len(by_density) // 4, 0), ("C0", "C2", "C3"), strict=True):
        cloud(axes, points[by_density[rank]], colour, s=25)
    draw_whole_space(figure.panel("D", "7 observables"), *samples)
    along = data.steady_and_uniform("square", Settings(observables="along"))
    draw_whole_space(figure.panel("E", "3 observables"), *along)
    return figure


def figure_s5(data: Evidence) -> PaperFigure:
    caption = (
        "The square drive. (A) Steady-state and uniform samples. (B) The steady state alone, the"
        " relation by the paper's procedure, and the relation with density from other runs."
    )
    figure = PaperFigure("S5", "The rattling landscape predicts the steady state", caption, 2, 2)
    steady, uniform = data.steady_and_uniform("square")
    scale = scale_of(steady.rattling, uniform.rattling)
    panels = [
        figure.panel("A", "Landscape", solid=True),
        figure.panel("B", "Steady state", solid=True),
    ]
    space = joined([steady, uniform])
    cloud(panels[0], space.points, space.rattling, norm=scale)
    cloud(panels[1], steady.points, steady.rattling, norm=scale)
    figure.colour_bar(scale, panels)
    draw_whole_space(figure.panel("", "Over the whole space"), steady, uniform)
    if across := data["square"].across:
        figures.draw_across_runs(figure.panel("", "Within the steady state, across runs"), across)
    return figure


def _embedded(samples: Sequence[Sample]) -> Floats:
    distances = np.zeros((len(samples), len(samples)))
    for (i, one), (j, other) in itertools.combinations(enumerate(samples), 2):
        apart = divergence(one.points, other.points, dimensions=one.dimensions)
        distances[i, j] = distances[j, i] = apart
    return embed(distances)


def figure_s6(data: Evidence) -> PaperFigure:
    caption = (
        "Each drive acts on the uniform distribution. (B) The last third of the runs, from the"
        " least intricate drive. (C) Entropy. (D) The distributions, placed by their KL divergence"
        " with classical scaling, where the paper uses t-SNE. Larger dots are later."
    )
    figure = PaperFigure("S6", "Steady states encode their drives", caption, 2, 3)
    drives = data.drives
    for index, (name, sample) in enumerate(drives.items()):
        axes = figure.panel("" if index else "B", f"Drive: {name}", solid=True)
        cloud(axes, late(sample).points, f"C{index}")
    axes, moments = figure.panel("C", "Entropy over time"), []
    for name, sample in drives.items():
        times, entropies = entropy_over_time(sample)
        axes.plot(times, entropies, ".-", label=name)
        shown = np.unique(np.rint(np.geomspace(1, len(times), _EMBEDDED_TIMES)).astype(int) - 1)
        moments += [(name, t, sample.where(sample.elapsed == t)) for t in times[shown]]
    axes.set(xlabel="time since the drive began (s)", ylabel="entropy (nats)")
    axes.margins(y=0.3)  # room for the legend
    _legend(axes, "upper right")
    places = zip(moments, _embedded([sample for *_, sample in moments]).tolist(), strict=True)
    snapshots = [Snapshot(name, t, *place) for (name, t, _), place in places]
    joint.draw_snapshots(figure.panel("D", "Distributions over time"), snapshots)
    return figure


FIGURES = figure_2, figure_3, figure_4, figure_s1, figure_s5, figure_s6, figure_s7, figure_s8
