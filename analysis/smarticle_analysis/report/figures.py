"""The figures of one condition. Each function draws one, and estimates nothing new."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.pages.outline import robot_colour
from smarticle_analysis.report.canvas import colours, panel, plain, plot_on
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.across_runs import AcrossRuns
from smarticle_analysis.statistics.relation import Relation

RATTLING = r"rattling $\mathcal{R}$ (nats)"
LOG_DENSITY = r"$\log p_{ss}$"
_MOST_DOTS = 6000
_MOST_LEGEND = 8


def gamma_plot(result: Result, *, axes: Axes | None = None) -> Figure:
    """Plot log steady-state density against rattling, with the fitted line.

    Each dot is one neighbourhood. The legend gives gamma, its 95 % interval and the correlation.

    Parameters
    ----------
    result : Result
        One condition's result, from `analyze`.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn in. Save it with its `savefig` method.

    Raises
    ------
    AnalysisError
        If the result has no gamma. The message includes the result's warnings.

    Examples
    --------
    Real runs come from `load`. These four hold only tracking noise.

    >>> import numpy as np
    >>> from smarticle_analysis import Condition, Run, analyze
    >>> from smarticle_analysis.report import gamma_plot
    >>> rng, t = np.random.default_rng(0), np.arange(1200) / 20
    >>> home, noise = np.array([[0, 0, 0], [60, 0, 2], [30, 50, 4]]), [1, 1, 0.02]
    >>> poses = rng.normal(home, noise, (4, len(t), 3, 3))
    >>> runs = [Run(f"run-{n}", (1, 2, 3), t, poses[n], t[::20], 0.0) for n in range(4)]
    >>> figure = gamma_plot(analyze(Condition("still", runs)))
    >>> figure.savefig("gamma.png", dpi=150)
    """
    if result.relation is None:
        raise AnalysisError(f"{result.condition.name} has no gamma. {' '.join(result.warnings)}")
    return plot_on(axes, draw_relation, result.relation, result.gamma_ci)


def draw_relation(
    axes: Axes, relation: Relation, interval: tuple[float, float] | None = None, colour: Any = "C0"
) -> None:
    axes.scatter(relation.rattling, relation.log_density, 7, colour, alpha=0.5, linewidths=0)
    ends = np.array([relation.rattling.min(), relation.rattling.max()])
    label = rf"$\gamma$ = {relation.gamma:.2f}"
    label += " ({:.2f} to {:.2f})".format(*interval) if interval else ""
    line = relation.intercept - relation.gamma * ends
    axes.plot(ends, line, color="black", label=f"{label}\n$r$ = {relation.correlation:.2f}")
    axes.set(xlabel=RATTLING, ylabel=LOG_DENSITY)
    axes.locator_params(axis="x", nbins=5)  # more would run into each other
    axes.legend(fontsize="small", loc="best", edgecolor="none")


def draw_across_runs(axes: Axes, across: AcrossRuns) -> None:
    x, y = across.rattling, across.log_density
    axes.scatter(x, y, 7, "C0", alpha=0.4, linewidths=0)
    along = np.array([x.min(), x.mean(), x.max()])

    def line(gamma: float) -> Floats:
        return np.asarray(y.mean() - gamma * (along - x.mean()))

    least, most = map(line, np.quantile(across.whole.shifted, [0.025, 0.975]))
    axes.fill_between(along, least, most, color="0.4", alpha=0.3, lw=0, label="shifted in time")
    axes.plot(along, line(across.from_geometry), "--", color="C3", label="geometry alone")
    label = rf"$\gamma$ = {across.describe()}"
    axes.plot(along, line(across.estimate.value), "k", label=label)
    axes.set(xlabel=RATTLING, ylabel=f"{LOG_DENSITY} from other runs")
    axes.locator_params(axis="x", nbins=5)
    axes.legend(fontsize="small", loc="best", edgecolor="none")


def steady_state_plot(result: Result, *, axes: Axes | None = None) -> Figure:
    """Plot the steady state's configurations in the first three observables, coloured by rattling.

    Each dot is one strobe, and up to 6000 are drawn. With fewer than three observables, or on axes
    that are not 3-D, the plot is 2-D. The unit L on an axis is the hinge spacing.

    Parameters
    ----------
    result : Result
        One condition's result, from `analyze`.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn in. Save it with its `savefig` method.
    """
    found = result.strobes
    if axes is not None:
        return plot_on(axes, _draw_with_colour_bar, found.points, found.rattling, found.names)
    return cloud_plot(found.points, found.rattling, found.names)


def cloud_plot(points: Floats, rattling: Floats, names: Sequence[str]) -> Figure:
    figure, axes = panel(**({"projection": "3d"} if len(names) >= 3 else {}))
    _draw_with_colour_bar(axes, points, rattling, names)
    return figure


def _draw_with_colour_bar(
    axes: Axes, points: Floats, rattling: Floats, names: Sequence[str]
) -> None:
    shown = 3 if axes.name == "3d" else 2
    dots = draw_cloud(axes, points[:, :shown], names[:shown], c=rattling, rasterized=True)
    axes.figure.colorbar(dots, ax=axes, label=RATTLING, shrink=0.6, pad=0.1)


def draw_cloud(axes: Any, points: Floats, names: Sequence[str], c: Any, **style: Any) -> Any:
    shown = spaced(len(points), _MOST_DOTS)
    columns = points[shown, :3].T
    if len(columns) == 1:
        columns, names = np.array([columns[0], shown]), [names[0], "strobe"]
    if len(columns) == 3:
        style["depthshade"] = False
        axes.set_box_aspect(None, zoom=0.88)
        if names[0][:-1] == names[1][:-1]:  # the same quantity for each robot
            reach = max(2.0, np.abs(columns).max())
            axes.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-reach, reach))
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize="x-small", pad=-2)
    for axis, name in zip("xyz", names, strict=False):
        unit = " (L)" * name.startswith(("along", "across"))
        label = name.replace("_", " ") + unit
        getattr(axes, f"set_{axis}label")(label, fontsize="small", labelpad=-3)
    colours = c if isinstance(c, str) else c[shown]
    return axes.scatter(*columns, c=colours, linewidths=0, **({"s": 5} | style))


def draw_trajectories(axes: Axes, result: Result) -> None:
    run = result.condition.runs[0]
    axes.set_aspect("equal", "datalim")
    places = run.poses[run.t >= min(run.drive_start, run.t[-1]), :, :2] / run.length_unit
    places = (places - places.mean(axis=(0, 1)))[: _MOST_DOTS * 6 // len(run.robots)]
    for index, robot in enumerate(run.robots):
        axes.plot(
            *places[:, index].T,
            color=robot_colour(robot),
            linewidth=0.3,
            alpha=0.8,
            label=f"robot {robot}",
            rasterized=True,
        )
    axes.set(xlabel="x (hinge spacings)", ylabel="y (hinge spacings)")
    if len(run.robots) <= _MOST_LEGEND:
        for line in axes.legend(frameon=False).get_lines():
            line.set_linewidth(2)


def relaxation_plot(results: Sequence[Result], *, axes: Axes | None = None) -> Figure:
    """Plot mean rattling against the time since the drive began, with a line for each condition.

    The band around a line is its standard error over runs. The time axis is linear within 10 s of
    zero, and logarithmic beyond.

    Parameters
    ----------
    results : sequence of Result
        The conditions' results, such as `Comparison.results`, or ``[result]`` for one.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure, which pyplot does not manage.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn in. Save it with its `savefig` method.
    """
    return plot_on(axes, draw_relaxation, results)


def draw_relaxation(axes: Axes, results: Sequence[Result], spread: bool = False) -> None:
    for result, colour in zip(results, colours(len(results)), strict=True):
        found = result.relaxation
        values = found.spread if spread else found.rattling
        label = plain(result.condition.name, 48)
        axes.plot(found.t, values, ".-", color=colour, markersize=3, label=label)
        if not spread:
            band = values - found.error, values + found.error
            axes.fill_between(found.t, *band, color=colour, alpha=0.2, linewidth=0)
    _time_axis(axes)
    axes.set_ylabel(r"spread of $\log\lambda$" if spread else f"mean {RATTLING}")
    if len(results) > 1:
        axes.legend(frameon=False, fontsize="x-small")


def draw_spectrum(axes: Axes, result: Result) -> None:
    found = result.relaxation
    axes.plot(found.t, found.log_spectrum, color="C0", linewidth=0.8)[0].set_label(
        "each eigenvalue"
    )
    axes.plot(found.t, found.log_spectrum.mean(axis=1), color="black", label="their mean")
    axes.legend(frameon=False, fontsize="small")
    _time_axis(axes)
    axes.set_ylabel(r"$\log\lambda$ of $\mathcal{C}$")


def _time_axis(axes: Axes) -> None:
    axes.set_xscale("symlog", linthresh=10)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axvline(0, color="0.7", linewidth=0.6)
    axes.set_xlabel("time since the drive began (s)")


def draw_null(axes: Axes, result: Result) -> None:
    assert result.null is not None and result.relation is not None
    axes.hist(
        result.null.correlations,
        np.linspace(-1, 1, 41).tolist(),
        color="0.7",
        histtype="stepfilled",
        label="shifted in time",
    )
    axes.axvline(result.relation.correlation, color="C3", label="measured")
    axes.set(xlabel="correlation", ylabel="shifts", xlim=(-1, 1))
    axes.legend(frameon=False, fontsize="small")
