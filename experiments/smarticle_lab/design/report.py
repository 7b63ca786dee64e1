"""The page that shows a designed dance beside its target."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment

from smarticle_analysis.arrays import Floats
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.canvas import plot_with, save_figure
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.candidate import Candidate, Medley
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
from smarticle_lab.goals.targets import still_part
from smarticle_lab.pages.animation import Clip
from smarticle_lab.pages.pictures import dance_gif
from smarticle_lab.terminal import command_line
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.strobed import strobed

FPS = 12.5
SHOWN_S = 10.0
_FEW_TRIALS = 8


class OnTheBench(NamedTuple):
    """What the page of a tuned design has besides."""

    clip: Clip
    caption: str
    label: str
    """Which kind of bench it is."""
    values: dict[str, Any]


def best_of(count: int, kind: str, has_formed: bool) -> str:
    which = f"The best of {count} {kind}s" if count > 1 else f"The one {kind}"
    return which + ", in which it never formed" * (not has_formed)


def best_clip(simulator: Simulator, candidate: Candidate, runs: Sequence[JudgedRun]) -> Clip:
    """The best run, while it is at its best."""
    best = max(runs, key=lambda run: (run.formed_s is not None, run.share))
    mechanics = simulator.judged_on(best.seed, "pymunk")
    return clip(simulator.setup, candidate, best.seed, mechanics, best.best_s)


def clip(
    goal: Setup, played: Candidate | Medley, seed: int, mechanics: Mechanics, since: float
) -> Clip:
    """A few cycles of one run, from the first U shape after `since` seconds of its drive."""
    script = strobed(
        played.program(goal.robots, SHUFFLE_S, WINDOW_S[1]), goal.robots, seed, mechanics
    )
    began = script.t[script.t >= SHUFFLE_S + since - 1e-6][0]
    t = np.arange(0, min(SHOWN_S, script.t[-1] - began + 1 / FPS), 1 / FPS, dtype=np.float64)
    (frames,) = play([replace(script, t=began + t, films_arms=True)])
    return Clip(t, frames.poses, frames.arms, mechanics)


def target_clip(goal: Goal, example: Floats, beside: Clip) -> Clip | None:
    """None if any configuration will do."""
    if still_part(goal.aim) is None:
        return None
    u_shape = np.full((1, len(goal.robots), 2), np.pi / 2)
    return Clip(beside.t[:1], _turned_to(example, beside.poses[0])[None], u_shape, beside.mechanics)


def label(figures: dict[str, Any]) -> str:
    """What to call the drive that a search ended with."""
    return f"the paper's {own}" if (own := figures.get("papers_drive")) else DESIGNED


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
    if own := figures.get("papers_drive"):
        tried = figures["drives_tried"]
        why = f"None of {tried} drives did better" if tried else "The budget left no time to search"
        said = (
            f"Nothing was designed: this is the paper's own {own}. {why}, so give a larger budget."
        )
    elif figures.get("is_mixed") is False:
        said += " The budget left no time to mix drives, which usually doubles the share."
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


def commands_to_test(campaign: Path) -> list[str]:
    """As they are typed where the search was."""
    results, goal = campaign.parent / "test", campaign.with_name("goal.yaml")
    commands = [command_line("run", campaign, "--rig", "RIG", "--out", results)]
    return commands + [command_line("analyze", results, "--goal", goal)] * goal.exists()


def write_design_report(
    outputs: Outputs,
    simulator: Simulator,
    goal: Goal,
    example: Floats,
    found: Evaluation,
    campaign: Path,
    figures: dict[str, Any],
    on_the_bench: OnTheBench | None = None,
) -> Path:
    shown = best_clip(simulator, found.design, own := found.runs[DESIGNED])
    real = on_the_bench.clip if on_the_bench else None
    target = target_clip(goal, example, real or shown)
    whose = on_the_bench.label if on_the_bench else "simulated"
    outputs.write("dance.gif", dance_gif([(target, real or shown)], goal.robots, FPS, whose))
    said = best_of(len(own), "simulated run", bool(figures["runs_that_form"]))
    scenes = (
        [target.scene("One configuration that meets the target", goal.robots)] if target else []
    )
    if on_the_bench:
        scenes.append(on_the_bench.clip.scene(on_the_bench.caption, goal.robots))
    scenes.append(shown.scene(said, goal.robots))
    one_scale = {"reach": max(scene["reach"] for scene in scenes)}
    plots = {
        "runs": (_each_run, "Each run's share."),
        "forming": (_forming, "The share of runs in which the dance has formed."),
    }
    names = {
        DESIGNED: label(figures)[0].upper() + label(figures)[1:],
        CHECK: "The same, on the batch engine",
        found.baseline: f"The best of the paper's: {found.baseline}",
    }
    names[AVERAGE_RANDOM] = AVERAGE_RANDOM.capitalize()
    names |= {key: key.replace(DESIGNED, names[DESIGNED]) for key in map(disturbed, RANDOM_RATES)}
    page = render(
        "smarticle_lab",
        "tuned.html" if on_the_bench else "design.html",
        bench=on_the_bench and on_the_bench.values,
        goal=goal,
        commands=commands_to_test(campaign),
        rows=[
            [name, mean_share(found.runs[key]), len(found.runs[key])] for key, name in names.items()
        ],
        figures=figures,
        verdict=verdict(figures),
        design=found.design,
        cycles=_cycles(found.design),
        scenes=[scene | one_scale for scene in scenes],
        pictures=[
            save_figure(plot_with(f, own), said, outputs, n) for n, (f, said) in plots.items()
        ],
    )
    return outputs.write("report.html", page)


def _cycles(design: Candidate) -> list[list[str]]:
    """A row for each: how often it is played, and each robot's steps after the U shape."""
    counts = Counter(design.cut())
    return [
        [f"{100 * count / counts.total():.0f} %"]
        + ["; ".join(f"{a},\u00a0{b}" for a, b in own[1:]) for own in zip(*steps, strict=True)]
        for steps, count in counts.most_common()
    ]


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
