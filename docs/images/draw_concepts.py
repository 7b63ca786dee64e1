"""Remakes the figures of docs/concepts.md. Run it as `python docs/images/draw_concepts.py`."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle
from numpy.typing import NDArray

from smarticle_analysis import observables, rollouts
from smarticle_analysis.pages.outline import Outline
from smarticle_analysis.report.robots import draw_robot
from smarticle_host import Drive, Move, Program
from smarticle_sim import Mechanics, Trajectory, simulate

ROBOTS = (1, 2, 3)
DRIVE_A = Drive.from_degrees(
    {
        1: [(90, 90), (-90, -90), (-90, -90)],
        2: [(90, 90), (-90, 90), (90, 90)],
        3: [(90, 90), (-90, -90), (90, -90)],
    }
)
SEED = 2
SHUFFLE_S, DURATION_S = 10, 40
SHOWN_FROM_S = 33
"""Since the drive began. By then, the run with this seed has found its dance."""
SIZES = Mechanics()

Floats = NDArray[np.float64]


def main() -> None:
    dancing, wandering = (
        simulate(
            Program([DRIVE_A], shuffle=SHUFFLE_S, duration=DURATION_S, random_move_rate=rate),
            ROBOTS,
            SEED,
        )
        for rate in (0, 1)
    )
    figures = {
        "smarticle": robot_figure(),
        "cycle": cycle_figure(dancing),
        "rattling": rattling_figure({"Drive A": dancing, "Random moves": wandering}),
    }
    for name, figure in figures.items():
        figure.savefig(
            Path(__file__).with_name(f"{name}.png"), dpi=100, pil_kwargs={"optimize": True}
        )


def robot_figure() -> Figure:
    figure = Figure((8, 2.4), layout="constrained")
    shapes = {(90, 90): ", the U shape", (0, 0): "", (45, -60): ""}
    for axes, (angles, remark) in zip(figure.subplots(1, 3), shapes.items(), strict=True):
        draw_robot(axes, Outline().polygons((0, 0, math.pi / 2), np.radians(angles)), 1)
        axes.annotate("", (0, 42), (0, 0), arrowprops={"arrowstyle": "->", "shrinkA": 0})
        axes.text(0, 52, "heading", ha="center")
        axes.set(title=f"{list(angles)}{remark}", xlim=(-78, 78), ylim=(-50, 64), aspect="equal")
        axes.set_axis_off()
    for side, name, arc, label_y in ((-1, "left", (135, 180), -12), (1, "right", (-60, 0), 5)):
        x, y = side * SIZES.hinge_spacing / 2, SIZES.tag_setback - SIZES.hinge_setback
        axes.plot([x, x + side * SIZES.arm_length], [y, y], "k:", linewidth=1)
        axes.add_patch(Arc((x, y), 64, 64, theta1=arc[0], theta2=arc[1]))
        axes.text(side * 52, label_y, name, ha="center")
    return figure


def cycle_figure(path: Trajectory) -> Figure:
    figure = Figure((9, 2.7), layout="constrained")
    first = next(m.number for m in path.moves if m.strobe and m.end >= SHUFFLE_S + SHOWN_FROM_S)
    shown = path.moves[first : first + DRIVE_A.length + 1]
    for axes, move in zip(figure.subplots(1, len(shown)), shown, strict=True):
        draw_swarm(axes, path, move)
        axes.set_title(f"{move.end - shown[0].end:g} s" + ": strobe" * move.strobe)
    return figure


def rattling_figure(paths: dict[str, Trajectory]) -> Figure:
    figure = Figure((8.6, 4), layout="constrained")
    grid = figure.subplots(2, len(paths), sharex=True, sharey="row")
    for (above, below), (title, path) in zip(grid.T, paths.items(), strict=True):
        t, q = path.t - SHUFFLE_S, observables(path.poses)
        found = rollouts(t, q)
        for index, robot in enumerate(ROBOTS):
            above.plot(t, q[:, index], linewidth=1, label=f"robot {robot}")
        below.plot(t[found.starts], found.rattling, "k", linewidth=1)
        for axes in (above, below):
            axes.axvspan(-SHUFFLE_S, 0, color="0.9", linewidth=0)
            axes.spines[["top", "right"]].set_visible(False)
        below.text(-SHUFFLE_S / 2, -24.5, "shuffle", ha="center")
        below.set(xlim=(-SHUFFLE_S, DURATION_S), ylim=(-25.5, -8))
        below.set_xlabel("time since the drive began (s)")
        above.set_title(title)
    grid[0, 0].set_ylabel("along (hinge spacings)")
    grid[1, 0].set_ylabel("rattling")
    figure.legend(handles=grid[0, 0].lines, loc="outside right upper", frameon=False)
    return figure


def draw_swarm(axes: Axes, path: Trajectory, move: Move) -> None:
    """At the end of a move. The simulator logs no arm angles, so these are as commanded."""
    radius = SIZES.ring_diameter / 2
    axes.add_patch(Circle((0, 0), radius, fill=False, color="0.3"))
    poses = path.poses[np.searchsorted(path.t, move.end)]
    for index, robot in enumerate(ROBOTS):
        draw_robot(
            axes, Outline().polygons(poses[index], np.radians(move.angles_deg[robot])), robot
        )
        axes.text(poses[index, 0], poses[index, 1], str(robot), ha="center", va="center")
    reach = 1.03 * radius
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()


if __name__ == "__main__":
    main()
