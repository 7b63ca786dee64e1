"""Figures 1A, 1B and S2 to S4, drawn from the first replicate of the model systems."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from smarticle_analysis.arrays import Floats
from smarticle_analysis.report.figures import LOG_DENSITY, RATTLING
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.figures.paper_figure import PaperFigure, one_scale, scale_of
from smarticle_lab.paper.model_systems import BAND_STRENGTH, Line, Solved

_MOST_DOTS = 2500
_EXIT_RATE = r"log exit rate, $\log\mathcal{E}$"


def _scatter(axes: Axes, line: Line, x_label: str, label: str = "", fitted: bool = True) -> None:
    some = slice(None, None, len(line.x) // _MOST_DOTS + 1)
    fit = rf"$\gamma$ = {line.gamma:.2f}, $r$ = {line.correlation:.2f}" * fitted
    label = ": ".join(filter(None, [label, fit]))
    axes.scatter(line.x[some], line.y[some], 4, alpha=0.5, linewidths=0, label=label)
    axes.set(xlabel=x_label, ylabel=LOG_DENSITY)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(fontsize="x-small", markerscale=3, loc="lower left", edgecolor="none")


def _theory(axes: Axes, line: Line) -> None:
    ends = np.array([line.x.min(), line.x.max()])
    axes.plot(ends, line.y.mean() - ends + line.x.mean(), "k", label=r"theory, $\gamma$ = 1")
    axes.legend(fontsize="x-small", markerscale=3, loc="lower left", edgecolor="none")


def _map(axes: Axes, rattling: Floats, scale: Normalize) -> None:
    axes.imshow(rattling.T, origin="lower", extent=(0, 1, 0, 1), norm=scale)
    axes.set(xlabel="$q_1$", ylabel="$q_2$")


def _decline_and_relation(figure: PaperFigure, system: Solved, name: str) -> None:
    assert system.decline is not None
    axes = figure.panel("", "From a uniform start")
    axes.semilogx(*system.decline, label=["its own", "an unrelated system's"])
    axes.set(xlabel="time (arbitrary units)", ylabel=f"mean {name}")
    axes.legend(frameon=False, fontsize="small")
    axes = figure.panel("", "The steady state")
    _scatter(axes, system.line(), name)
    _theory(axes, system.line())


def figure_1_models(data: Evidence) -> PaperFigure:
    caption = (
        "(A) Diffusion with a random, anisotropic noise at each place. (B) A Markov chain with"
        " log-normal rates between all states. The claims rest on several such systems."
    )
    figure = PaperFigure(
        "1AB", "Rattling predicts the steady state of model systems", caption, 2, 3
    )
    first = data.models[0]
    landscape, axes = first.plane, figure.panel("A", "Diffusion in 2D")
    _map(axes, landscape.local, scale := scale_of(landscape.local))
    figure.colour_bar(scale, [axes])
    _decline_and_relation(figure, landscape, RATTLING)

    axes, log_rates = figure.panel("B", "A corner of the rate matrix"), np.ma.log(first.rates)
    axes.imshow(log_rates, norm=(scale := scale_of(log_rates.compressed())))
    axes.set(xlabel="from state", ylabel="to state")
    figure.colour_bar(scale, [axes], "log rate")
    _decline_and_relation(figure, first.chain, _EXIT_RATE)
    return figure


def figure_s2(data: Evidence) -> PaperFigure:
    caption = (
        "Each state of a Markov chain, by its exit rate, and by that less its excess entrance rate."
    )
    figure = PaperFigure("S2", "Exit rates, and the entrance correction", caption, 1, 2)
    first = data.models[0]
    for letter, title, chain in (
        ("A", "Uniform rates", first.uniform_chain),
        ("B", "Log-normal rates", first.chain),
    ):
        axes = figure.panel(letter, title)
        _scatter(axes, chain.line(), "log rate", "exit")
        _scatter(axes, chain.line("rival"), "log rate", "corrected")
    return figure


def figure_s3(data: Evidence) -> PaperFigure:
    caption = (
        "(A) Markov chains on lattices. (B, C) The same diffusion landscapes, by the trace of the"
        " diffusion tensor D and by its determinant."
    )
    figure = PaperFigure("S3", "Lattices and landscapes in 2 to 4 dimensions", caption, 1, 3)
    first, panels = data.models[0], []
    for letter, title, systems, quantity, name in (
        ("A", "Lattices", first.lattices, "local", _EXIT_RATE),
        ("B", "Diffusion: trace", first.landscapes, "rival", r"$\log\mathrm{tr}\,D$"),
        ("C", "Diffusion: determinant", first.landscapes, "local", RATTLING),
    ):
        panels.append(figure.panel(letter, title))
        for dimensions, system in systems.items():
            _scatter(panels[-1], system.line(quantity), name, f"{dimensions}D")
    one_scale(panels[1:])
    return figure


def figure_s4(data: Evidence) -> PaperFigure:
    caption = (
        f"One landscape (A), with its noise made {BAND_STRENGTH:g} times stronger along (B) or"
        " across (C) a vertical band, which closes on itself. Orange points are in the band."
    )
    figure = PaperFigure("S4", "A band that breaks the relation", caption, 2, 3)
    first = data.models[0]
    systems, inside = list(first.bands.values()), first.in_band == 1
    scale = scale_of(*(system.local for system in systems))
    titles = "No band", "Noise along the band", "Noise across the band"
    maps = [figure.panel(letter, title) for letter, title in zip("ABC", titles, strict=True)]
    figure.colour_bar(scale, maps)
    panels = []
    for axes, system in zip(maps, systems, strict=True):
        _map(axes, system.local, scale)
        panels.append(figure.panel("", f"Correlation {system.line().correlation:.2f}"))
        for where, label in ((~inside, "outside"), (inside, "in the band")):
            line = Line.of(system.local[where], system.density[where])
            _scatter(panels[-1], line, RATTLING, label, fitted=False)
        _theory(panels[-1], Line.of(system.local[~inside], system.density[~inside]))
    one_scale(panels)
    return figure


FIGURES = figure_1_models, figure_s2, figure_s3, figure_s4
