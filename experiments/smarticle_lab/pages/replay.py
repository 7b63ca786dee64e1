"""The page that plays one run."""

import json
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from smarticle_analysis import Run, Settings, rollouts
from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.io import run_folder
from smarticle_analysis.io.formats import open_table, read_log
from smarticle_analysis.io.frames import with_gaps
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import RUN_RECORD, read_run_record, ring_of
from smarticle_analysis.io.run_folder import MOVES, POSES, RING
from smarticle_analysis.io.runs import read_runs
from smarticle_analysis.io.trackings import Tracking
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.run import HINGE_SPACING_MM, in_mm
from smarticle_lab.errors import RefusalError, robots_named
from smarticle_lab.pages.animation import Clip, commanded_arms
from smarticle_lab.terminal import say_how_it_was_read
from smarticle_sim.mechanics import LIMITS, Mechanics

MOST_POSES = 400_000
"""Beyond this many, over all robots, frames are thinned out."""
_GAP_FRAMES = 3.5
_NOTICED_WITHIN_S = 8.0
_MOVES_TO_NOTICE_SERVOS = 4


def replay_page(path: Path, number: int, options: LogOptions) -> str:
    found_at = path.resolve()
    folder = found_at if path.is_dir() else found_at.parent
    record = read_run_record(folder) if run_folder.is_run(folder) else {}
    if record:  # a spoilt run too, since watching it shows what went wrong
        is_own = path.is_dir() or path.name in (POSES, RUN_RECORD)
        log = Tracking.latest(folder).poses if is_own else found_at
        run = run_folder.read_run(log, record, options)
        t, poses = _every_frame(run, log, run_folder.options_for(log, record, options), record)
        title, ending = f"{folder.parent.name}/{run.name}", _ending(folder, record)
        record = record if is_own else {}  # another tracker's frame need not be the rig's
    else:
        title, ending = (run := _only_log(path, number, options)).name, None
        t, poses = _every_frame(run, path, options, {})
    say_how_it_was_read(run)

    gaps, shown = _gaps(t, poses), spaced(len(t), MOST_POSES // len(run.robots))
    t, poses, mechanics = t[shown], poses[shown], _mechanics(record)
    centres, about_ring = _ring_centres(folder, run, record, t, poses)
    middle = np.nanmean(poses[..., :2], axis=(0, 1)) if centres is None else centres.mean(axis=0)
    poses[..., :2] -= middle
    arms = _arms(folder, record, t) if record else None
    dropped = _dropouts(record, ending[0]) if record and ending and arms is not None else {}
    for robot, since in dropped.items():
        assert arms is not None
        arms[t > since, run.robots.index(robot)] = np.nan
    clip = Clip(t, poses, arms, replace(mechanics, ring="none"))
    scene = clip.scene("The robots, seen from above", run.robots)
    scene |= {"drive_start": float(run.drive_start), "rattling": _rattling(run), "gaps": gaps}
    if centres is not None:
        reach = float(np.abs(centres - middle).max()) + 0.53 * mechanics.ring_diameter
        scene |= {"ring": mechanics.ring_diameter, "reach": reach}
        scene["ring_path"] = (centres - middle).round(2).tolist() if len(centres) > 1 else None
    values = {"ending": ending, "dropped": dropped, "about_ring": about_ring}
    return render("smarticle_lab", "replay.html", title=title, scene=scene, **values)


def _every_frame(
    run: Run, log: Path, options: LogOptions, record: dict[str, Any]
) -> tuple[Floats, Floats]:
    """A run has only the frames that show every robot."""
    if not run.incomplete_frames:
        return run.t, in_mm(run, slice(None))
    table = open_table(log)
    t, poses = with_gaps(table, read_log(table, options), options, record.get("length_unit_mm"))
    poses[..., :2] *= HINGE_SPACING_MM / run.length_unit
    own = slice(None) if record else slice(*np.searchsorted(t, run.t[[0, -1]] + (-1e-6, 1e-6)))
    return t[own], poses[own]


def _gaps(t: Floats, poses: Floats) -> list[list[float]]:
    """The start and end of each, and the robot's place in the list, or -1 if frames are missing."""
    steps = np.diff(t)
    gaps = [[t[n], t[n + 1], -1] for n in np.flatnonzero(steps > _GAP_FRAMES * np.median(steps))]
    for robot, unseen in enumerate(np.isnan(poses[..., 0]).T):
        edges = np.flatnonzero(np.diff(unseen, prepend=False, append=False)).reshape(-1, 2)
        gaps += [[t[first], t[min(end, len(t) - 1)], robot] for first, end in edges]
    return np.round(gaps, 3).tolist()  # type: ignore[no-any-return]


def _rattling(run: Run) -> Any:
    settings = Settings()
    starts = np.flatnonzero(run.t + settings.horizon <= run.t[-1])
    found = rollouts(run.t, settings.observe(run)[1], starts[spaced(len(starts), 1000)])
    return np.column_stack([run.t[found.starts], found.rattling]).round(2).tolist()


def _ending(folder: Path, record: dict[str, Any]) -> tuple[float | None, str] | None:
    """When and why a run that is not complete ended."""
    if record["status"] == "complete":
        return None
    when = None
    with suppress(OSError, ValueError, KeyError, TypeError, IndexError):
        event = json.loads((folder / "events.jsonl").read_bytes().splitlines()[-1])
        when = float(event["t"]) if event["event"] in ("fault", "pause", "retry") else None
    status = "never closed" if record["status"] == "running" else record["status"]
    at = "" if when is None else f" at {when:.1f} s"
    return when, f"This run was {status}{at}: {record.get('reason') or 'no reason is recorded'}."


def _dropouts(record: dict[str, Any], noticed: float | None) -> dict[int, float]:
    """For each robot that a fault may have stopped, the last time that it surely played."""
    reason, move = str(record.get("reason")), record["settings"]["move"]
    if record["status"] != "spoilt" or noticed is None:
        return {}
    blamed = [] if "the tag of" in reason else robots_named(reason)
    reported, dropped = record.get("played_until", {}), {}
    for part, robot in zip(record["robots"], record.get("players", record["robots"]), strict=True):
        until = reported.get(str(robot), noticed - _NOTICED_WITHIN_S * (robot in blamed))
        if robot in blamed and "servo" in reason:  # it counts moves, made or not
            until = min(until, noticed - _MOVES_TO_NOTICE_SERVOS * move)
        if robot in blamed or until < min(noticed, _length(record)) - 2 * move:
            dropped[part] = max(until, 0)
    return dropped


def _length(record: dict[str, Any]) -> float:
    return float(record["settings"].get("shuffle", 0) + record["settings"].get("duration", np.inf))


def _ring_centres(
    folder: Path, run: Run, record: dict[str, Any], t: Floats, poses: Floats
) -> tuple[Floats | None, str]:
    """One for each frame, or one for all, and any doubt about them."""
    if not record or ring_of(record) == "none":
        return None, ""
    if run.ring is not None:
        return np.column_stack([np.interp(t, run.ring[:, 0], own) for own in run.ring.T[1:]]), ""
    if ring_of(record) == "free":
        return None, "The ring's path was not logged."
    if (folder / RING).exists():
        with suppress(OSError, ValueError, UserWarning), warnings.catch_warnings(action="error"):
            tagged = np.loadtxt(folder / RING, delimiter=",", skiprows=1, usecols=(1, 2), ndmin=2)
            return np.median(tagged, axis=0, keepdims=True), ""
    if "mechanics" in record or record.get("ring_centre"):
        return np.array([record.get("ring_centre") or (0, 0)], float), ""
    places = poses[..., :2].reshape(-1, 2)
    centre, _ = cv2.minEnclosingCircle(places[~np.isnan(places[:, 0])].astype(np.float32))
    guess = "The ring's place is a guess from where the robots went; `arena: centre` records it."
    return np.array([centre], float), guess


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
    starts = ends[:, None] - settings["move"]
    if settings.get("lag") or settings.get("wander"):
        names = [f"delay_{robot}" for robot in sorted(record["robots"])]
        starts = starts + run_folder.read_move_columns(folder / MOVES, names)[1]
    return commanded_arms(starts, targets, settings["arm_speed"], t)


def _mechanics(record: dict[str, Any]) -> Mechanics:
    given = record.get("rig", {}) | record.get("mechanics", {})
    given["ring"] = ring_of(record) if record else "none"
    try:
        return Mechanics(**{name: given[name] for name in given.keys() & {*LIMITS, "ring"}})
    except (TypeError, ValueError) as error:
        raise RefusalError(f"the mechanics in {RUN_RECORD} are damaged: {error}") from None
