"""The page that plays one run."""

from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis import Run, Settings, rollouts
from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.io import run_folder
from smarticle_analysis.io.formats import open_table
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import RUN_RECORD, read_run_record
from smarticle_analysis.io.run_folder import MOVES, POSES
from smarticle_analysis.io.runs import read_runs
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.run import in_mm
from smarticle_lab.errors import RefusalError
from smarticle_lab.pages.animation import Clip, commanded_arms
from smarticle_lab.terminal import say_how_it_was_read
from smarticle_sim.mechanics import LIMITS, Mechanics

MOST_POSES = 400_000
"""Beyond this many, over all robots, frames are thinned out."""


def replay_page(path: Path, number: int, options: LogOptions) -> str:
    found_at = path.resolve()
    folder = found_at if path.is_dir() else found_at.parent
    record = read_run_record(folder) if run_folder.is_run(folder) else {}
    if record:  # a spoilt run too, since watching it shows what went wrong
        is_own = path.is_dir() or path.name in (POSES, RUN_RECORD)
        run = run_folder.read_run(folder / POSES if is_own else found_at, record, options)
        title = f"{folder.parent.name}/{run.name}"
        record = record if is_own else {}  # another tracker's frame need not be the rig's
    else:
        title = (run := _only_log(path, number, options)).name
    say_how_it_was_read(run)

    settings = Settings()
    starts = np.flatnonzero(run.t + settings.horizon <= run.t[-1])
    found = rollouts(run.t, settings.observe(run)[1], starts[spaced(len(starts), 1000)])
    shown = spaced(len(run.t), MOST_POSES // len(run.robots))
    t, poses, mechanics = run.t[shown], in_mm(run, shown), _mechanics(record)
    middle = poses[..., :2].mean(axis=(0, 1)) * (mechanics.ring != "fixed")
    poses[..., :2] -= middle
    clip = Clip(t, poses, _arms(folder, record, t) if record else None, mechanics)
    scene = clip.scene("The robots, seen from above", run.robots)
    scene["drive_start"] = float(run.drive_start)
    scene["rattling"] = np.column_stack([run.t[found.starts], found.rattling]).round(2).tolist()
    if record and run.ring is not None:
        centres = np.column_stack([np.interp(t, run.ring[:, 0], own) for own in run.ring.T[1:]])
        scene |= {
            "ring": mechanics.ring_diameter,
            "ring_path": (centres - middle).round(2).tolist(),
        }
    return render("smarticle_lab", "replay.html", title=title, scene=scene)


def _only_log(path: Path, number: int, options: LogOptions) -> Run:
    if run_folder.is_run_without_record(path):
        raise RefusalError(f"{path}: its record, {RUN_RECORD}, is missing; name its {POSES}")
    if path.is_dir():
        example = next(path.glob(f"**/{RUN_RECORD}"), None)
        hint = f", such as {example.parent}" if example else ""
        raise RefusalError(f"{path}: name one run folder or one log{hint}")
    runs = read_runs(open_table(path), path.stem, options, needs_strobes=False)
    if not 1 <= number <= len(runs):
        raise RefusalError(f"{path}: it holds {len(runs)} runs, so --run {number} is none")
    return runs[number - 1]


def _arms(folder: Path, record: dict[str, Any], t: Floats) -> Floats:
    """Frames by robots by arms."""
    settings = record["settings"]
    if missing := {"move", "arm_speed"} - settings.keys():
        raise RefusalError(f"{folder / RUN_RECORD}: its settings lack {min(missing)}")
    names = [f"{arm}_{robot}" for robot in sorted(record["robots"]) for arm in ("left", "right")]
    ends, targets = run_folder.read_move_columns(folder / MOVES, names)
    targets = targets.reshape(len(ends), -1, 2)
    return commanded_arms(ends, targets, settings["move"], settings["arm_speed"], t)


def _mechanics(record: dict[str, Any]) -> Mechanics:
    """Only a simulated ring is known to be fixed at the origin."""
    given = record.get("rig", {}) | record.get("mechanics", {"ring": "none"})
    try:
        return Mechanics(**{name: given[name] for name in given.keys() & {*LIMITS, "ring"}})
    except (TypeError, ValueError) as error:
        raise RefusalError(f"the mechanics in {RUN_RECORD} are damaged: {error}") from None
