"""The figures of a report. Each function draws one, and computes nothing new."""

import numpy as np
from matplotlib.figure import Figure

from smarticle_analysis.relation import Relation
from smarticle_analysis.result import Result

_SIZE_IN = (4.6, 3.8)


def trajectories(result: Result) -> Figure:
    run = result.condition.runs[0]
    figure = Figure(_SIZE_IN, layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    places = run.poses[run.t >= run.drive_start, :, :2] / run.length_unit
    for index, robot in enumerate(run.robots):
        axes.plot(*places[:, index].T, linewidth=0.4, alpha=0.7, label=f"robot {robot}")
    axes.set(xlabel="x (hinge spacings)", ylabel="y (hinge spacings)")
    axes.legend(fontsize="small")
    return figure


def steady_state(result: Result) -> Figure:
    found = result.strobes
    figure = Figure(_SIZE_IN, layout="constrained")
    axes = figure.add_subplot(projection="3d")
    dots = axes.scatter(*found.points[:, :3].T, c=found.rattling, s=6, depthshade=False)
    axes.set(xlabel=found.names[0], ylabel=found.names[1], zlabel=found.names[2])
    figure.colorbar(dots, label="rattling", shrink=0.6, pad=0.12)
    return figure


def gamma_plot(relation: Relation) -> Figure:
    figure = Figure(_SIZE_IN, layout="constrained")
    axes = figure.add_subplot()
    axes.scatter(relation.rattling, relation.log_density, s=6, alpha=0.5, linewidths=0)
    ends = np.array([relation.rattling.min(), relation.rattling.max()])
    label = f"gamma = {relation.gamma:.2f}"
    axes.plot(ends, relation.intercept - relation.gamma * ends, color="black", label=label)
    axes.set(xlabel="rattling", ylabel="log $p_{ss}$")
    axes.legend()
    return figure
