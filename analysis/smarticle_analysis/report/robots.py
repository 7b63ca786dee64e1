"""Robots drawn from above, in their ring."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.moves.geometry import least_circle
from smarticle_analysis.pages.outline import BODY_OPACITY, Outline, Places, robot_colour
from smarticle_analysis.predictions.related_conditions import setting, setting_values
from smarticle_analysis.report.canvas import panels
from smarticle_analysis.result import Result
from smarticle_analysis.run import HINGE_SPACING_MM, Run

MOST_DANCES_DRAWN = 8
_MOST_LABELLED = 8


def dance_plot(result: Result) -> Figure:
    assert result.dances is not None
    shown = result.dances.examples[:MOST_DANCES_DRAWN]
    figure, all_axes = panels(len(shown))
    figure.set_size_inches(*(figure.get_size_inches() * (0.6, 0.75)))
    for dance, (axes, example) in enumerate(zip(all_axes, shown, strict=True)):
        draw_moment(axes, result, example)
        share, dwell = result.dances.shares[dance], result.dances.dwell[dance]
        axes.set_title(f"{dance + 1}: {share:.0%}, {dwell:.0f} s a visit", fontsize="medium")
    return figure


def draw_moment(axes: Axes, result: Result, strobe: int) -> None:
    """The robots at a strobe, their paths over the following rollout, and the ring.

    Logs do not say where the ring is, so it is centred on the least circle that holds the robots.
    That circle is drawn, dashed, where they do not give the ring's size either.
    """
    run, frame = result.condition.runs[result.strobes.run[strobe]], result.strobes.frame[strobe]
    shown = slice(frame, np.searchsorted(run.t, run.t[frame] + result.settings.horizon))
    poses = run.poses[shown]
    stays_put = setting(result.condition, "ring", "fixed") == "fixed"
    centre, radius = _least_circle(run, run.poses if stays_put else poses)
    if diameter_mm := setting(result.condition, "ring_diameter"):
        radius = diameter_mm / 2 / HINGE_SPACING_MM
    style = "-" if diameter_mm else "--"
    axes.add_patch(Circle((0, 0), radius, fill=False, color="0.3", linestyle=style))
    places = _places(run, poses) - centre
    shape = setting(result.condition, "strobe_deg", [(90, 90)])
    angles = np.resize(np.radians(shape), (len(run.robots), 2))
    outline = Outline.from_mechanics(setting_values(result.condition))
    for index, robot in enumerate(run.robots):
        colour, place, turn = robot_colour(robot), places[0, index], np.exp(1j * poses[0, index, 2])
        pose = place.real * HINGE_SPACING_MM, place.imag * HINGE_SPACING_MM, poses[0, index, 2]
        draw_robot(axes, outline.polygons(pose, angles[index]) / HINGE_SPACING_MM, robot)
        axes.plot(places[:, index].real, places[:, index].imag, color=colour, linewidth=1)
        if len(run.robots) <= _MOST_LABELLED:
            at = place + turn * 0.42j
            axes.text(at.real, at.imag, str(robot), ha="center", va="center", fontsize="small")
    reach = 1.06 * max(radius, np.abs(places).max() + 0.7)
    axes.plot([-reach, 1 - reach], [-0.98 * reach] * 2, "k", linewidth=2)
    axes.text(0.5 - reach, -0.95 * reach, "L", ha="center", va="bottom", fontsize="small")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()


def draw_robot(axes: Axes, polygons: Places, robot: int) -> None:
    for corners, alpha in zip(polygons, (BODY_OPACITY, 1, 1), strict=True):
        axes.fill(corners.real, corners.imag, color=robot_colour(robot), alpha=alpha, linewidth=0)


def _places(run: Run, poses: Floats) -> Places:
    return np.asarray((poses[..., 0] + 1j * poses[..., 1]) / run.length_unit)


def _least_circle(run: Run, poses: Floats) -> tuple[complex, float]:
    """Its centre and radius, in hinge spacings. It holds the bodies in these frames."""
    poses = poses[spaced(len(poses), 1000)]
    body = Outline().body / HINGE_SPACING_MM
    corners = _places(run, poses)[..., None] + np.exp(1j * poses[..., 2:]) * body
    return least_circle(corners.ravel())
