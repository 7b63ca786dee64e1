"""The page that shows a designed dance beside its target."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment

from smarticle_analysis.arrays import Floats
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.canvas import plot_with, save_figure
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.evaluation import (
    AVERAGE_RANDOM,
    CHECK,
    DESIGNED,
    RANDOM_RATES,
    Evaluation,
    JudgedRun,
    disturbed,
    mean_share,
    times_to_form,
)
from smarticle_lab.design.simulator import SHUFFLE_S, Simulator
from smarticle_lab.goals.goal import Goal, Setup
from smarticle_lab.goals.shares import WINDOW_S, share_text
from smarticle_lab.pages.animation import Clip
from smarticle_lab.pages.pictures import dance_gif
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.strobed import strobed

_FPS = 12.5
_SHOWN_CYCLES = 4
_FEW_TRIALS = 8


def best_clip(simulator: Simulator, candidate: Candidate, runs: Sequence[JudgedRun]) -> Clip:
    best = max(runs, key=lambda run: run.share)
    since = min(times_to_form([best])[0] + 10, WINDOW_S[0])
    mechanics = simulator.judged_on(best.seed, "pymunk")
    return clip(simulator.setup, candidate, best.seed, mechanics, since)


def clip(goal: Setup, candidate: Candidate, seed: int, mechanics: Mechanics, since: float) -> Clip:
    """A few cycles of one run, from the first U shape after `since` seconds of its drive."""
    length = _SHOWN_CYCLES * len(candidate.drives[0]) * candidate.move
    program = candidate.program(goal.robots, SHUFFLE_S, since + 2 * length)
    script = strobed(program, goal.robots, seed, mechanics)
    began = script.t[script.t >= SHUFFLE_S + since][0]
    t = np.arange(0, length, 1 / _FPS, dtype=np.float64)
    (frames,) = play([replace(script, t=began + t, films_arms=True)])
    return Clip(t, frames.poses, frames.arms, mechanics)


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
    if figures.get("engines_agree") is False:
        said += (
            f" The batch engine, which the search used, gives {share_text(figures, 'batch_share')}."
            " So the design relies on a detail of the simulation, and may well fail on robots."
        )
    if runs < _FEW_TRIALS:
        said += (
            f" The best of the paper's drives was chosen on only {runs} run{'s' * (runs > 1)} of"
            " each, so another may be much better. A larger budget gives more runs."
        )
    return said


def write_design_report(
    outputs: Outputs,
    simulator: Simulator,
    goal: Goal,
    example: Floats,
    found: Evaluation,
    campaign: Path,
) -> Path:
    own, figures = found.runs[DESIGNED], found.summary()
    shown = best_clip(simulator, found.design, own)
    u_shape = np.full((1, len(goal.robots), 2), np.pi / 2)
    target = Clip(shown.t[:1], _turned_to(example, shown.poses[0])[None], u_shape, shown.mechanics)
    outputs.write("dance.gif", dance_gif(target, shown, goal.robots, _FPS))
    plots = {
        "runs": (_each_run, "Each run's share."),
        "forming": (_forming, "The share of runs in which the dance has formed."),
    }
    names = {
        DESIGNED: "Designed",
        CHECK: "The same, on the batch engine",
        found.baseline: f"The best of the paper's: {found.baseline}",
    }
    names |= {key: key.capitalize() for key in (AVERAGE_RANDOM, *map(disturbed, RANDOM_RATES))}
    page = render(
        "smarticle_lab",
        "design.html",
        goal=goal,
        campaign=campaign.name,
        rows=[
            [name, mean_share(found.runs[key]), len(found.runs[key])] for key, name in names.items()
        ],
        figures=figures,
        verdict=verdict(figures),
        design=found.design,
        scenes=[
            target.scene("One configuration that meets the target", goal.robots),
            shown.scene(f"The best of {len(own)} simulated runs", goal.robots),
        ],
        pictures=[
            save_figure(plot_with(f, own), said, outputs, n) for n, (f, said) in plots.items()
        ],
    )
    return outputs.write("report.html", page)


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


def _each_run(axes: Axes, runs: Sequence[JudgedRun]) -> None:
    axes.hist([run.share for run in runs], np.linspace(0, 1, 11).tolist(), rwidth=0.9)
    axes.set(xlabel="share of strobes at the target", ylabel="runs")


def _forming(axes: Axes, runs: Sequence[JudgedRun]) -> None:
    t = np.linspace(0, WINDOW_S[1], 301)
    axes.plot(t, np.mean(np.less_equal(times_to_form(runs), t[:, None]), axis=1))
    axes.set(xlabel="time since the shuffle (s)", ylabel="share of runs", ylim=(0, 1.02))
