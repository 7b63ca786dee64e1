"""From an exploration to a folder of dances, each of which can be run or made a goal."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.budget import Resources, TimedSearch, open_search
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.designing import RECORD
from smarticle_lab.design.evaluation import JudgedRun, figures_of, judge_runs, mean_share
from smarticle_lab.design.exploring import APART, Dance, explore_once, seconds_for_a_batch
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.report import best_clip
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.goals.feasibility import any_start
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.goals.targets import Sketch
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import FORMAT, Record, reading
from smarticle_lab.terminal import command_line, say

_JUDGING_SHARE = 0.3
_MOST_NEW, _FEWEST_RUNS, _MOST_RUNS = 24, 4, 40
_WRITING_S = 2.0


@dataclass
class _Shown:
    """Once it has a name, its drive and target never change, since campaigns may have begun."""

    name: str
    drive: Candidate
    target: Sketch
    runs: list[JudgedRun] = field(default_factory=list)

    def stored(self) -> Record:
        return {"name": self.name, "drive": self.drive.stored()}


def run_exploration(setup: Setup, out: Path, resources: Resources) -> Record:
    """Returns what --json prints."""
    any_start(setup, np.random.default_rng(0))
    path, migrate = out / "exploration.json", partial(migrations.exploration, setup=setup)
    with open_search(path, setup, Setup.identity(setup), resources, migrate) as now:
        if not now.is_finished:
            with reading(path):
                dances, shown = _restored(now.record, len(setup.robots))
            tried = _search(now, dances)
            _judge(now, dances, shown)
            _write(now, shown, tried, len(dances))
        return now.result()


def _restored(record: Record, robots: int) -> tuple[list[Dance], list[_Shown]]:
    def dance(one: Record, key: str) -> tuple[Candidate, Floats]:
        return Candidate.restored(one[key], robots), np.reshape(one["poses"], (robots, 3))

    stored, shown = record.get("dances", []), []
    for one in record.get("named", []):
        (drive, poses), runs = dance(one, "drive"), [JudgedRun(*run) for run in one.get("runs", ())]
        shown.append(_Shown(one["name"], drive, Sketch(poses), runs))
    return [Dance(*dance(d, "candidate"), float(d["total"]), int(d["runs"])) for d in stored], shown


def _search(now: TimedSearch, dances: list[Dance]) -> int:
    """Returns the number of drives tried."""
    simulator, tried = now.simulator, int(now.record.get("drives_tried", 0))

    def state() -> Record:
        stored = [asdict(dance) | {"poses": dance.poses.tolist()} for dance in dances]
        return {"dances": stored, "drives_tried": tried}

    say(f"Exploring on {simulator.workers} workers")
    until = (1 - _JUDGING_SHARE) * now.budget - _WRITING_S
    while not tried or simulator.spent + seconds_for_a_batch(simulator) < until:
        tried += explore_once(simulator, dances)
        now.progress(f"{tried} drives tried, {len(dances)} dances", state)
    now.save(**state())
    return tried


def _judge(now: TimedSearch, dances: list[Dance], shown: list[_Shown]) -> None:
    """Give each named dance more runs, and name the best of those that are like none of them."""
    simulator = now.simulator
    each_s = simulator.seconds_for(1000, WINDOW_S[1] + SHUFFLE_S, "pymunk") / 1000
    affordable = (now.budget - _WRITING_S - simulator.spent) / each_s
    count = int(np.clip(affordable // (3 * _FEWEST_RUNS), 2, _MOST_NEW))
    unlike = [d for d in dances if all(one.target.distance(d.poses) >= APART for one in shown)]
    room = max(count - len(shown), count // 2)
    new = [_Shown("", one.candidate, Sketch(one.poses)) for one in unlike[:room]]
    runs = int(np.clip(affordable / max(len(shown + new), 1) - 2, 1, _MOST_RUNS))
    say(f"Judging {len(shown + new)} dances on new runs")
    for one in shown + new:
        more = max(runs, _FEWEST_RUNS - len(one.runs))
        one.runs += judge_runs(simulator, one.target, [one.drive], more, "pymunk")[0]
    for one in sorted(new, key=lambda one: -mean_share(one.runs).mean):
        one.name, poses = f"dance-{len(shown) + 1:02}", one.target.poses.copy()
        poses[:, 2] = np.angle(np.exp(1j * poses[:, 2]))
        goal = replace(simulator.setup, name=one.name).aiming_at(Sketch(poses))
        outputs = Outputs(now.path.parent / one.name, now.path.stem)
        write_runnable(outputs, goal, {"designed": one.drive}, simulator.seed)
        outputs.write(RECORD, json.dumps({"format": FORMAT, "finalists": [one.drive.stored()]}))
        shown.append(one)


def _write(now: TimedSearch, shown: list[_Shown], tried: int, found: int) -> None:
    simulator, ranked = now.simulator, sorted(shown, key=lambda one: -mean_share(one.runs).mean)
    listed, scenes = [one.stored() | figures_of(one.runs) for one in ranked], []
    formed = [one for one in ranked if any(run.formed_s is not None for run in one.runs)]
    for one in formed:
        clip = best_clip(simulator, one.drive, one.runs)
        scenes.append(clip.scene(f"{one.name}: {mean_share(one.runs)}", simulator.setup.robots))
    values: dict[str, Any] = {"scenes": scenes, "tried": tried, "found": max(found, len(shown))}
    values["dances"] = [one for one in listed if one["runs_that_form"]]
    values["unformed"] = [one["name"] for one in listed if not one["runs_that_form"]]
    if formed:
        best = now.path.parent / formed[0].name
        better = best.with_name(f"{best.name}-better")
        values["command"] = command_line(
            "design", best / "goal.yaml", "--from", best, "--out", better
        )
    html = render("smarticle_lab", "gallery.html", apart=APART, **values)
    page = now.outputs.write("gallery.html", html)
    named = [one.stored() | {"poses": one.target.poses.tolist(), "runs": one.runs} for one in shown]
    result = {"dances": listed, "drives_tried": tried, "seed": simulator.seed, "gallery": page.name}
    now.finish(result, named=named)
