"""The figures and the page of a design that was tuned on a bench."""

import time
from pathlib import Path

import numpy as np

from smarticle_analysis.io.records import CAMPAIGN_RECORD
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.designing import RECORD, write_design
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
    FIRST: "Before any learning",
    SEPARATING: "To tell models apart",
    SECOND: "The best so far",
    TUNED: "The winner, afresh",
}
_BENCHES = {"hardware": "the bench", "emulated": "the emulated bench"}


def write_tuned(outputs: Outputs, rounds: Rounds, record: Record, task: Task, rig: str) -> Record:
    """Returns what --json prints."""
    last = rounds.thoughts[-1]
    with reading(outputs.folder / RECORD):
        goal = with_mechanics(task.goal, last)
        state = State.restored(last["state"], len(goal.robots))
        found = Evaluation.restored(rounds.drives[TUNED], last["evidence"])
        of_the_bench = _bench_figures(rounds, record, found)
    campaign, figures = write_design(outputs, goal, found, task.seed, state, task.strategy)
    figures |= of_the_bench
    again, is_worse = outputs.folder / "test", _beats(figures, "first_bench", "bench")
    values = {
        "verdict": verdict(figures),
        "is_doubtful": is_worse or not figures["model_fits"],
        "rows": rows(figures),
        "commands": [
            command_line("run", campaign, "--rig", rig, "--out", again),
            command_line("analyze", again, "--goal", campaign.with_name("goal.yaml")),
        ],
        "played": _conditions(rounds, figures["winner"]),
        "model": _about_the_model(figures),
        "mechanics": [_parameter(name, task.goal, goal) for name in LEARNT],
    }
    real = OnTheBench(
        *_best_clip(rounds.folder, goal, _where(figures)), f"on {_where(figures)}", values
    )
    simulator, example = Simulator(goal, task.seed, Pool(1), 0, time.monotonic()), task.examples[0]
    page = write_design_report(outputs, simulator, goal, example, found, campaign, figures, real)
    return figures | {"campaign": campaign.name, "report": page.name}


def _bench_figures(rounds: Rounds, record: Record, found: Evaluation) -> Record:
    played, learnt, figures = rounds.shares(), rounds.thoughts[-1]["learnt"] or {}, Record()
    if unseen := [name for name in (FIRST, TUNED) if not played[name]]:
        cause = "no strobe was seen from 2 to 5 minutes; discard its runs with `smarticles note`"
        raise RefusalError(f"{rounds.folder / unseen[0]}: {cause}, and run this again")
    (promised,) = (one["shares"] for one in rounds.thoughts[0]["forecasts"].values())
    each = {"bench": played[TUNED], "first_bench": played[FIRST], "first": promised}
    for name, own in each.items():
        figures |= share_of(own).figures(f"{name}_share") | {f"{name}_runs": len(own)}
    forecasts = rounds.forecasts() | {TUNED: [run.share for run in found.runs[DESIGNED]]}
    return figures | {
        "bench": stored_record(rounds.folder / CAMPAIGN_RECORD)["rig"]["kind"],
        "bench_time": sum(rounds.plan.seconds(*pair) for pair in rounds.runs.items()),
        "winner": record["winner"],
        "contradicted": (wrong := contradicted(forecasts, played)),
        "model_fits": bool(learnt.get("fits")) and not wrong,
        "model_chose": record["trusted"],
        **{f"move_{key}": learnt.get(key) for key in ("error", "error_before", "own_error")},
    }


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
    share = share_text(figures, "bench_share")
    said = f"On {_where(figures)}, the tuned drive has a share of {share}. "
    if figures["winner"] == FIRST:
        said += "It is the first design, since no later drive seemed better."
    elif _beats(figures, "bench", "first_bench"):
        said += "That is above the first design's, by more than chance."
    elif _beats(figures, "first_bench", "bench"):
        said += "That is below the first design's, by more than chance."
    else:
        said += "These few runs cannot tell it from the first design's."
    if not figures["model_fits"]:
        said += " The model does not fit this bench, so do not rely on its forecast."
    if not figures["model_chose"]:
        said += " The race went mostly by the bench's own scores."
    return said


def _where(figures: Record) -> str:
    return _BENCHES.get(figures["bench"], "the simulated bench")


def _beats(figures: Record, *names: str) -> bool:
    ends = [[figures[f"{name}_share"], *figures[f"{name}_share_ci"]] for name in names]
    one, other = (Share(mean, low, high, 0) for mean, low, high in ends)
    return one.beats(other)


def _conditions(rounds: Rounds, winner: str) -> list[list[object]]:
    columns, table = (rounds.shares(), rounds.forecasts()), list[list[object]]()
    for name, runs in rounds.runs.items():
        shares = [share_of(own[name]) if own.get(name) else "" for own in columns]
        label = name + ", the winner" * (name == winner)
        table.append([label, _PURPOSES.get(name, "In the race"), runs, *shares])
    return table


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
