"""The figures and the page of a design that was tuned on a bench."""

import time
from pathlib import Path

import numpy as np

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.designing import write_design
from smarticle_lab.design.evaluation import DESIGNED, Evaluation
from smarticle_lab.design.report import FPS, SHOWN_S, OnTheBench, best_of, write_design_report
from smarticle_lab.design.search import State
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.errors import RefusalError
from smarticle_lab.fitting.learning import LEARNT
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import (
    Share,
    at_strobes,
    in_window,
    share_of,
    share_text,
    time_to_form,
)
from smarticle_lab.jobs.checkpoint import Record, reading, stored_record
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.pages.animation import Clip, commanded_arms
from smarticle_lab.terminal import command_line
from smarticle_lab.tuning.bench_runs import evidence_in, kept_runs
from smarticle_lab.tuning.race import contradicted
from smarticle_lab.tuning.rounds import Rounds
from smarticle_lab.tuning.schedule import FIRST, RANDOM, SECOND, SEPARATING, TUNED
from smarticle_lab.tuning.thinking import Task, with_mechanics

_PURPOSES = {
    RANDOM: "To learn from",
    FIRST: "The design before any learning",
    SEPARATING: "To tell the models apart",
    SECOND: "The best drive part of the way through the search",
    TUNED: "Fresh runs of the winner",
}
_BENCHES = {"hardware": "the bench", "emulated": "the emulated bench"}


def write_tuned(outputs: Outputs, rounds: Rounds, record: Record, task: Task, rig: str) -> Record:
    played, last, robots = rounds.shares(), rounds.thoughts[-1], len(task.goal.robots)
    if unseen := [name for name in (FIRST, TUNED) if not played[name]]:
        cause = "no strobe was seen from 2 to 5 minutes; discard its runs with `smarticles note`"
        raise RefusalError(f"{rounds.folder / unseen[0]}: {cause}, and run this again")
    with reading(outputs.folder / "design.json"):
        goal, state = with_mechanics(task.goal, last), State.restored(last["state"], robots)
        found = Evaluation.restored(rounds.drives[TUNED], last["evidence"])
        (promised,) = (one["shares"] for one in rounds.thoughts[0]["forecasts"].values())
        winner, learnt = record["winner"], last["learnt"] or {}
        forecasts = rounds.forecasts() | {TUNED: [run.share for run in found.runs[DESIGNED]]}
        kind = stored_record(rounds.folder / "campaign.json")["rig"]["kind"]
    campaign, figures = write_design(outputs, goal, found, task.seed, state, task.strategy)
    for name, own in (
        ("bench", played[TUNED]),
        ("first_bench", played[FIRST]),
        ("first", promised),
    ):
        figures |= share_of(own).figures(f"{name}_share") | {f"{name}_runs": len(own)}
    figures |= {
        "bench": kind,
        "bench_time": sum(rounds.plan.seconds(*pair) for pair in rounds.runs.items()),
        "winner": winner,
        "model_fits": bool(learnt.get("fits")) and not contradicted(forecasts, played),
        "model_chose": record["trusted"],
        "contradicted": contradicted(forecasts, played),
        **{f"move_{key}": learnt.get(key) for key in ("error", "error_before", "own_error")},
    }
    again = outputs.folder / "test"
    values = {
        "verdict": verdict(figures),
        "is_doubtful": not figures["model_fits"]
        or _share(figures, "first_bench").beats(_share(figures, "bench")),
        "rows": rows(figures),
        "commands": [
            command_line("run", campaign, "--rig", rig, "--out", again),
            command_line("analyze", again, "--goal", campaign.with_name("goal.yaml")),
        ],
        "played": [
            [
                name + ", the winner" * (name == winner),
                _PURPOSES.get(name, "In the race"),
                runs,
                *(
                    share_of(one[name]) if one.get(name) else ""
                    for one in (played, rounds.forecasts())
                ),
            ]
            for name, runs in rounds.runs.items()
        ],
        "model": _about_the_model(figures),
        "mechanics": [_parameter(name, task.goal, goal) for name in LEARNT],
    }
    real = OnTheBench(*_best_clip(rounds.folder, goal, _where(figures)), values)
    simulator = Simulator(goal, task.seed, Pool(1), 0, time.monotonic())
    example = task.examples[0]
    page = write_design_report(outputs, simulator, goal, example, found, campaign, figures, real)
    return figures | {"campaign": campaign.name, "report": page.name}


def rows(figures: Record) -> list[list[object]]:
    names = {
        "bench_": f"Tuned: fresh runs on {_where(figures)}",
        "": "Tuned: the simulator's forecast",
        "first_bench_": f"The first design, on {_where(figures)}",
        "first_": "The first design: the forecast before any learning",
    }
    return [
        [name, share_text(figures, f"{k}share"), figures[f"{k}runs"]] for k, name in names.items()
    ]


def verdict(figures: Record) -> str:
    tuned, first = _share(figures, "bench"), _share(figures, "first_bench")
    said = f"On {_where(figures)}, the tuned drive has a share of {tuned}. "
    if figures["winner"] == FIRST:
        said += "It is the first design, since no later drive seemed better."
    elif tuned.beats(first):
        said += "That is above the first design's, by more than chance."
    elif first.beats(tuned):
        said += "That is below the first design's, by more than chance."
    else:
        said += "These few runs cannot tell it from the first design's."
    if not figures["model_fits"]:
        said += " The model does not fit this bench, so do not rely on its forecast."
    if not figures["model_chose"]:
        said += " The winner was chosen by the bench's own scores."
    return said


def _where(figures: Record) -> str:
    return _BENCHES.get(figures["bench"], "the simulated bench")


def _share(figures: Record, name: str) -> Share:
    low, high = figures[f"{name}_share_ci"]
    return Share(figures[f"{name}_share"], low, high, figures[f"{name}_runs"])


def _about_the_model(figures: Record) -> str:
    if figures["move_error"] is None:
        return "Too few whole frames were seen to learn from, so the mechanics are unchanged."
    said = (
        f"Its forecast of one random move is typically {figures['move_error']:.1f} mm off, and was"
        f" {figures['move_error_before']:.1f} mm off before learning. The noisiest plausible servos"
        f" would explain {figures['move_own_error']:.1f} mm."
    )
    if wrong := figures["contradicted"]:
        said += f" The bench contradicts its forecast of the share of: {', '.join(wrong)}."
    return said


def _parameter(name: str, before: Goal, now: Goal) -> list[str]:
    each = [getattr(member, name) for member in now.members]
    given = getattr(before.members[0], name)
    return [name, f"{given:.3g}", f"{each[0]:.3g}", f"{min(each):.3g} to {max(each):.3g}"]


def _best_clip(folder: Path, goal: Goal, where: str) -> tuple[Clip, str]:
    """The best fresh run, while it is at its best."""
    runs = evidence_in(kept_runs(folder, TUNED))
    each = [at_strobes(one.recording.run, goal.aim) for one in runs]
    counts = [(own.met[in_window(own.elapsed)].sum(), len(own.met)) for own in each]
    (recording, speed, _), judged = runs[best := counts.index(max(counts))], each[best]
    run, ends = recording.run, recording.ends
    began = run.drive_start + judged.best_s
    t = np.arange(began, min(began + SHOWN_S, run.t[-1] + 1 / FPS), 1 / FPS, dtype=np.float64)
    arms = commanded_arms(ends[:, None] - (ends[1] - ends[0]), recording.angles, speed, t)
    clip = Clip(t - began, np.array([*map(recording.pose_at, t)]), arms, goal.members[0])
    has_formed = time_to_form(judged.elapsed, judged.met) < np.inf
    return clip, f"On {where}. {best_of(len(runs), 'fresh run', has_formed)}"
