"""The page and the table of a design for a list of targets."""

from collections.abc import Sequence
from typing import Any

from smarticle_analysis.arrays import Floats
from smarticle_analysis.pages.rendering import render
from smarticle_lab.design.budget import TimedSearch
from smarticle_lab.design.candidate import (
    Medley,
)
from smarticle_lab.design.evaluation import (
    JudgedRun,
)
from smarticle_lab.design.report import FPS, clip, target_clip
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S, share_text
from smarticle_lab.pages.pictures import dance_gif

HEADINGS = "dance", "simulated share (95 %)", "the best of the paper's drives", "step"


def write_medley_page(
    now: TimedSearch,
    goal: Goal,
    medley: Medley,
    examples: Sequence[Floats],
    stages: Sequence[JudgedRun],
    figures: dict[str, Any],
    commands: list[str],
) -> str:
    """`stages` are those of one run."""
    clips, scenes, seed = [], [], stages[0].seed
    for number, (part, run) in enumerate(zip(goal.parts, stages, strict=True)):
        since, mechanics = (
            number * WINDOW_S[1] + run.best_s,
            now.simulator.judged_on(seed, "pymunk"),
        )
        shown = clip(goal, medley, seed, mechanics, since)
        clips.append((target := target_clip(part, examples[number][0], shown), shown))
        said = f"Simulated, {since / 60:.1f} minutes in" + ", and never formed" * (
            run.formed_s is None
        )
        scenes.append([target.scene("The target", goal.robots)] if target else [])
        scenes[-1].append(shown.scene(said, goal.robots))
    now.outputs.write("dance.gif", dance_gif(clips, goal.robots, FPS))
    values = {
        "figures": figures,
        "verdict": verdict(figures),
        "commands": commands,
        "scenes": scenes,
    }
    headings = [heading.capitalize() for heading in HEADINGS]
    html = render(
        "smarticle_lab", "medley.html", goal=goal, headings=headings, rows=rows(figures), **values
    )
    return now.outputs.write("report.html", html).name


def rows(figures: dict[str, Any]) -> list[list[object]]:
    return [
        [
            number,
            share_text(one),
            f"{one['baseline']}: {share_text(one, 'baseline_share')}",
            "-" if one["step"] is None else f"{one['step']:.2f}",
        ]
        for number, one in enumerate(figures["dances"], start=1)
    ]


def verdict(figures: dict[str, Any]) -> str:
    weak = [str(n) for n, one in enumerate(figures["dances"], 1) if not one["beats_baselines"]]
    if not weak:
        return "Every dance beats both baselines."
    return (
        f"These dances do not beat the baselines by more than chance: {', '.join(weak)}. A larger"
        " budget or a wider target may help, or no drive may do better."
    )
