"""Figures 1C, 1D, S9 and S10: other numbers of robots, and other arms."""

import numpy as np
from matplotlib.axes import Axes

from smarticle_analysis import Result, rollouts
from smarticle_analysis.arrays import spaced
from smarticle_analysis.report import figures
from smarticle_analysis.report.robots import draw_moment
from smarticle_lab.paper.evidence import RANDOM, Evidence, level, robots
from smarticle_lab.paper.figures.paper_figure import PaperFigure, draw_whole_space, one_scale


def _calmest(result: Result) -> int:
    return int(result.strobes.rattling.argmin())


def _over_time(figure: PaperFigure, letter: str, pair: list[Result], spread: bool = False) -> None:
    """A drive, and the random drive that is its control."""
    axes = figure.panel(letter, "After the shuffle, over all runs")
    figures.draw_relaxation(axes, pair, spread)
    lines = [line for line in axes.lines if line.get_marker() == "."]
    axes.legend(
        lines, ["this drive", "a random drive"][: len(pair)], frameon=False, fontsize="small"
    )


def figure_1_robots(data: Evidence) -> PaperFigure:
    fifteen = [data.sweep("swarm")[-1], data.sweep("random-swarm")[-1]]
    if real := data.real:
        three = [real, *filter(None, [data.logged("random")])]
        source = f"(D) The authors' logs, {real.condition.name}."
    else:
        three = [data["a+b"], data[RANDOM]]
        source = "(D) Simulated under drive A+B, since --published gave none of the authors' logs."
    caption = (
        f"(C) Simulated under the square drive, in all observables. {source} Left: the calmest"
        " strobe, and the paths that follow it. Arms are drawn in the U shape, since logs hold no"
        " arm angles. A dashed ring is estimated from the poses."
    )
    figure = PaperFigure("1CD", "Rattling predicts the steady state of robots", caption, 2, 3)
    for letter, pair, kind in (("C", fifteen, ""), ("D", three, "real " * bool(real))):
        result = pair[0]
        title = f"{robots(result)} {kind or 'simulated '}robots"
        draw_moment(figure.panel(letter, title), result, _calmest(result))
        _over_time(figure, "", pair)
        figure.relation("", "The steady state", result)
    return figure


def figure_s9(data: Evidence) -> PaperFigure:
    caption = (
        "Under the square drive, by the paper's estimator. A uniform seed that no run comes near"
        " has no density, and is not drawn. (A) Each swarm has its own number of observables, and"
        " so its own scale. (B) Three robots, on one scale."
    )
    figure = PaperFigure("S9", "Other numbers of robots, and other arms", caption, 2, 3)

    def panel(letter: str, title: str, result: Result) -> Axes:
        samples = data.steady_and_uniform(result.condition.name)
        return draw_whole_space(figure.panel(letter, title), *samples)

    for letter, result in zip(("A", "", ""), data.sweep("swarm"), strict=True):
        panel(letter, f"{robots(result)} robots", result)
    short, long = data.sweep("arms")
    one_scale(
        [
            panel("B", f"Arms of {level(short):g} mm", short),
            panel("", "The usual arms", data["square"]),
            panel("", f"Arms of {level(long):g} mm", long),
        ]
    )
    return figure


def figure_s10(data: Evidence) -> PaperFigure:
    caption = (
        "(A) The calmest strobe. (B) The relation. (C) The covariance's log eigenvalues in that"
        " strobe's run, with their mean in black. (D) Their standard deviation."
    )
    figure = PaperFigure("S10", "Five robots against fifteen", caption, 2, 4)
    spectra = []
    for index, letters in ((0, "ABCD"), (-1, ("",) * 4)):
        result, random = data.sweep("swarm")[index], data.sweep("random-swarm")[index]
        draw_moment(figure.panel(letters[0], f"{robots(result)} robots"), result, _calmest(result))
        figure.relation(letters[1], "The steady state", result)
        run = result.condition.runs[result.strobes.run[_calmest(result)]]
        frames = np.flatnonzero(run.t + result.settings.horizon < run.t[-1])
        found = rollouts(run.t, result.settings.observe(run)[1], frames[spaced(len(frames), 300)])
        axes, t = figure.panel(letters[2], "The spectrum in one run"), run.t[found.starts]
        axes.plot(t - run.drive_start, found.log_spectrum, color="C0", linewidth=0.4)
        axes.plot(t - run.drive_start, found.log_spectrum.mean(axis=1), color="black")
        axes.set(xlabel="time since the drive began (s)", ylabel=r"$\log\lambda$")
        spectra.append(axes)
        _over_time(figure, letters[3], [result, random], spread=True)
    one_scale(spectra)
    return figure


FIGURES = figure_1_robots, figure_s9, figure_s10
