"""The page that shows a designed dance beside its target."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment

from smarticle_analysis.arrays import Floats
from smarticle_analysis.report.canvas import drawn
from smarticle_analysis.report.html import picture, render
from smarticle_host import moves
from smarticle_lab.animation import scene
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.evaluation import AVERAGE_RANDOM, Evaluation
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.picture import save_animation
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_sim import Mechanics
from smarticle_sim.simulation import commands_for, play, set_up

_FPS = 12.5
_SHOWN_CYCLES = 4
_FEW_TRIALS = 8


class Clip(NamedTuple):
    t: Floats
    poses: Floats
    arms: Floats
    mechanics: Mechanics


def clip(goal: Goal, candidate: Candidate, seed: int, mechanics: Mechanics, since: float) -> Clip:
    """A few cycles of one run, from the first U shape after `since` seconds of its drive."""
    length = _SHOWN_CYCLES * len(candidate.drives[0]) * candidate.move
    program = candidate.program(goal.robots, SHUFFLE_S, since + 2 * length)
    played = list(moves(program, seed, goal.robots))
    began = next(move.end for move in played if move.strobe and move.end >= SHUFFLE_S + since)
    world, t, _ = set_up(program, len(goal.robots), seed, mechanics, "random", _FPS)
    t = t[(t >= began) & (t < began + length)]
    frames = play(world, commands_for(program, played, goal.robots), t)
    poses, arms = zip(*((world.poses(), world.arm_angles()) for _ in frames), strict=True)
    return Clip(t - began, np.array(poses), np.array(arms), mechanics)


def verdict(figures: dict[str, Any]) -> str:
    unbeaten, runs = figures["unbeaten"], figures["baseline_chosen_on_runs"]
    if not unbeaten:
        said = "The design beats both baselines."
    elif {figures["baseline"], AVERAGE_RANDOM}.isdisjoint(unbeaten):
        said = (
            "These runs cannot tell whether the design beats the paper's other drives"
            f" ({', '.join(unbeaten)})."
        )
    else:
        said = (
            "The design does not beat the baselines by more than chance. A larger budget or a wider"
            " target may help, or no drive may do better."
        )
    if runs < _FEW_TRIALS:
        said += (
            f" The best of the paper's drives was chosen on only {runs} run{'s' * (runs > 1)} of"
            " each, so another may be much better. A larger budget gives more runs."
        )
    return said


def write_design_report(
    folder: Path, goal: Goal, example: Floats, design: Candidate, found: Evaluation
) -> None:
    robots, best = tuple(goal.robots), int(np.argmax(found.each_run))
    since = min(found.times_to_form[best] + 10, WINDOW_S[0])
    seed, mechanics = found.rollouts[best][:2]
    shown = clip(goal, design, seed, mechanics, since)
    example = _turned_to(example, shown.poses[0])
    save_animation(folder / "dance.gif", example, shown.poses, shown.arms, mechanics, _FPS)
    u_shape = np.full((1, len(robots), 2), np.pi / 2)
    figures = {
        "runs": (drawn(_each_run, found), "Each run's share."),
        "forming": (drawn(_forming, found), "The share of runs in which the dance has formed."),
    }
    page = render(
        "smarticle_lab",
        "design.html",
        goal=goal,
        found=found,
        figures=found.summary(),
        verdict=verdict(found.summary()),
        design=design,
        scenes=[
            scene(
                "One configuration that meets the target",
                robots,
                shown.t[:1],
                example[None],
                u_shape,
                mechanics,
            ),
            scene(f"The best of {found.share.runs} simulated runs", robots, *shown),
        ],
        pictures=[picture(*parts, folder / "figures" / name)[0] for name, parts in figures.items()],
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _turned_to(poses: Floats, others: Floats) -> Floats:
    """About the ring's centre, and renumbered, to look most like the others."""
    places, wanted = (p[:, 0] + 1j * p[:, 1] for p in (poses, others))
    best = np.inf, poses
    for angle in np.linspace(0, math.tau, 72, endpoint=False):
        turned, theta = places * np.exp(1j * angle), poses[:, 2] + angle
        facing = np.abs(np.exp(1j * others[:, 2:]) - np.exp(1j * theta))
        costs = np.abs(wanted[:, None] - turned) + 40 * facing
        rows, order = linear_sum_assignment(costs)
        if (cost := costs[rows, order].sum()) < best[0]:
            best = cost, np.column_stack([turned.real, turned.imag, theta])[order]
    return best[1]


def _each_run(axes: Axes, found: Evaluation) -> None:
    axes.hist(found.each_run, np.linspace(0, 1, 11).tolist(), rwidth=0.9)
    axes.set(xlabel="share of strobes at the target", ylabel="runs")


def _forming(axes: Axes, found: Evaluation) -> None:
    t = np.linspace(0, WINDOW_S[1], 301)
    axes.plot(t, np.mean(np.less_equal(found.times_to_form, t[:, None]), axis=1))
    axes.set(xlabel="time since the shuffle (s)", ylabel="share of runs", ylim=(0, 1.02))
