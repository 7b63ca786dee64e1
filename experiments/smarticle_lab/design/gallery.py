"""From an exploration to a folder of dances, each of which can be run or made a goal."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.report.html import render
from smarticle_lab.animation import scene
from smarticle_lab.atomic_files import write_record
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.checkpoint import FORMAT, Checkpoint, Resources, open_checkpoint, say
from smarticle_lab.design.designing import RECORD
from smarticle_lab.design.exploring import APART, Dance, explore_once, seconds_for_a_batch
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.report import clip
from smarticle_lab.design.scores import shares
from smarticle_lab.design.simulator import SHUFFLE_S, SLOWER_IN_FULL, Simulator
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.goal import Goal, Setup
from smarticle_lab.goals.shares import WINDOW_S, forming_of, share_of, time_to_form
from smarticle_lab.goals.targets import Sketch
from smarticle_sim.physics import World

_JUDGING_SHARE = 0.3
_MOST_SHOWN, _FEWEST_RUNS, _MOST_RUNS = 24, 4, 40
_WRITING_S = 2.0


def explored(setup: Setup, out: Path, resources: Resources, began: float) -> dict[str, Any]:
    """Returns what --json prints."""
    try:
        World(setup.members[0], len(setup.robots), np.random.default_rng(0))
    except ValueError as error:
        raise RefusalError(f"{error}; raise ring_diameter under physics") from None
    identity = repr((setup.robots, setup.move, setup.members))
    with open_checkpoint(out / "exploration.json", setup, identity, resources, began) as now:
        if not now.is_finished:
            dances, tried = _searched(now)
            shown = _judged(now, dances, out)
            page = render(
                "smarticle_lab",
                "gallery.html",
                dances=shown,
                tried=tried,
                apart=APART,
                found=len(dances),
            )
            (out / "gallery.html").write_text(page, encoding="utf-8")
            listed = [{k: v for k, v in one.items() if k != "scene"} for one in shown]
            now.save(result={"dances": listed, "drives_tried": tried, "seed": now.simulator.seed})
        return dict(now.record["result"], seconds=now.record["spent"])


def _searched(now: Checkpoint) -> tuple[list[Dance], int]:
    simulator, robots = now.simulator, len(now.simulator.setup.robots)
    with now.reading():
        tried = int(now.record.get("drives_tried", 0))
        dances = [
            Dance(
                Candidate.restored(one["candidate"], robots),
                np.reshape(one["poses"], (robots, 3)),
                float(one["total"]),
                int(one["runs"]),
            )
            for one in now.record.get("dances", [])
        ]

    def save() -> None:
        stored = [asdict(dance) | {"poses": dance.poses.tolist()} for dance in dances]
        now.save(dances=stored, drives_tried=tried, result=None)

    say(f"Exploring on {simulator.workers} workers")
    until = (1 - _JUDGING_SHARE) * now.budget - _WRITING_S
    while not tried or simulator.spent + seconds_for_a_batch(simulator) < until:
        tried += explore_once(simulator, dances)
        now.progress(f"{tried} drives tried, {len(dances)} dances")
        if now.is_due():
            save()
    save()
    return dances, tried


def _judged(now: Checkpoint, dances: list[Dance], out: Path) -> list[dict[str, Any]]:
    simulator = now.simulator
    each_s = SLOWER_IN_FULL * simulator.seconds_for(1000, WINDOW_S[1] + SHUFFLE_S) / 1000
    affordable = (now.budget - _WRITING_S - simulator.spent) / each_s
    count = int(np.clip(affordable // (3 * _FEWEST_RUNS), 2, _MOST_SHOWN))
    dances = dances[:count]
    runs = int(np.clip(affordable / max(len(dances), 1) - 2, _FEWEST_RUNS, _MOST_RUNS))
    say(f"Judging {len(dances)} dances on {runs} new runs each")
    judged = [_described(simulator, dance, runs) for dance in dances]
    shown = []
    for number, (dance, figures) in enumerate(sorted(judged, key=lambda one: -one[1]["share"]), 1):
        name = f"dance-{number:02}"
        goal, folder = _goal(simulator.setup, dance, name), out / name
        folder.mkdir(exist_ok=True)
        write_runnable(folder, goal, {"designed": dance.candidate}, simulator.seed)
        write_record(folder / RECORD, {"format": FORMAT, "finalists": [dance.candidate.stored()]})
        low, high = figures["share_ci"]
        figures["scene"]["label"] = f"{name}: {figures['share']:.2f} ({low:.2f} to {high:.2f})"
        shown.append({"name": name, **figures})
    return shown


def _described(simulator: Simulator, dance: Dance, count: int) -> tuple[Dance, dict[str, Any]]:
    goal = _goal(simulator.setup, dance, "dance")
    rollouts = [simulator.unseen() for _ in range(count)]
    runs = simulator.judge_on(dance.candidate, rollouts, WINDOW_S[1])
    each = shares(goal.aim, runs)
    times = [time_to_form(run.elapsed, goal.aim.excess(run.poses) <= 0) for run in runs]
    share, best = share_of(each), int(np.argmax(each))
    shown = clip(goal, dance.candidate, *rollouts[best][:2], min(times[best] + 10, WINDOW_S[0]))
    return dance, {
        "share": share.mean,
        "share_ci": [share.low, share.high],
        "runs": count,
        **forming_of(times)._asdict(),
        "drive": dance.candidate.stored(),
        "scene": scene("", tuple(goal.robots), *shown),
    }


def _goal(setup: Setup, dance: Dance, name: str) -> Goal:
    poses = dance.poses.copy()
    poses[:, 2] = np.angle(np.exp(1j * poses[:, 2]))
    return replace(setup, name=name).aiming_at(Sketch(poses))
