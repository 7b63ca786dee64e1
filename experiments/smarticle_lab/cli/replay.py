"""smarticles replay"""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from smarticle_analysis import Run, Settings, rollouts
from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.io.formats import open_table
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import RUN_RECORD, read_run_record
from smarticle_analysis.io.run_folder import (
    MOVES,
    POSES,
    is_run,
    is_run_without_record,
    read_move_columns,
    read_run,
)
from smarticle_analysis.io.runs import read_runs
from smarticle_analysis.reading import RUN_FOLDER
from smarticle_analysis.report.html import render
from smarticle_analysis.run import in_mm
from smarticle_lab.animation import commanded_arms, shape_of
from smarticle_lab.cli.log_options import reads_logs
from smarticle_lab.errors import RefusalError
from smarticle_sim import Mechanics
from smarticle_sim.mechanics import LIMITS

MOST_POSES = 400_000
"""Beyond this many, over all robots, frames are thinned out."""


@reads_logs(strobes=False)
def command(
    path: Annotated[Path, typer.Argument(help="A run folder, or a log.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("replay.html"),
    number: Annotated[
        int, typer.Option("--run", help="The run to show, if the log holds several.")
    ] = 1,
    **log_options: Any,
) -> None:
    if out.suffix.lower() != ".html":
        raise RefusalError(f"{out}: a replay is a web page, so its name must end in .html")
    options, found_at = LogOptions.checked(**log_options), path.resolve()
    folder = found_at if path.is_dir() else found_at.parent
    record = read_run_record(folder) if is_run(folder) else None
    if record:  # a spoilt run too, since watching it shows what went wrong
        is_own = path.is_dir() or path.name in (POSES, RUN_RECORD)
        run = read_run(folder / POSES if is_own else found_at, record, options)
        title = f"{folder.parent.name}/{run.name}"
        record = record if is_own else None  # another tracker's frame need not be the rig's
    else:
        run = _only_log(path, number, options)
        title = run.name
    if run.reading:
        described = [] if run.reading.format == RUN_FOLDER else [str(run.reading)]
        for line in (*described, *run.reading.warnings):
            print(line, file=sys.stderr)

    settings = Settings()
    starts = np.flatnonzero(run.t + settings.horizon <= run.t[-1])
    found = rollouts(run.t, settings.observe(run)[1], starts[spaced(len(starts), 1000)])
    shown = spaced(len(run.t), MOST_POSES // len(run.robots))
    poses = in_mm(run, shown)
    # Only a simulated ring is known to be at the origin.
    simulated = {}
    if record and record.get("rig", {}).get("kind") in ("virtual", "physics"):
        simulated = record["rig"] | record["settings"].get("physics", {})
        simulated |= record.get("mechanics", {})
    middle = poses[..., :2].mean(axis=(0, 1))
    if simulated and simulated.get("ring", "fixed") == "fixed":
        middle[:] = 0
    poses[..., :2] -= middle
    data: dict[str, Any] = {
        "robots": run.robots,
        "t": run.t[shown].round(3).tolist(),
        "drive_start": float(run.drive_start),
        "poses": poses.round(2).tolist(),
        "arms": _arms(folder, record, run.t[shown]).round(2).tolist() if record else None,
        "rattling": np.column_stack([run.t[found.starts], found.rattling]).round(2).tolist(),
        "shape": _shape(simulated, poses),
    }
    if record and run.ring is not None:
        t, *centres = run.ring.T
        path_mm = np.column_stack([np.interp(run.t[shown], t, own) for own in centres]) - middle
        diameter = (record.get("rig", {}) | simulated).get("ring_diameter", 0)
        data["ring_path"] = path_mm.round(2).tolist()
        data["shape"] = _shape(simulated, poses) | {"ring": diameter}
    out.parent.mkdir(parents=True, exist_ok=True)
    page = render("smarticle_lab", "replay.html", title=title, run=data)
    out.write_text(page, encoding="utf-8")
    print(f"Open {out.resolve()}")


def _only_log(path: Path, number: int, options: LogOptions) -> Run:
    if is_run_without_record(path):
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
    ends, targets = read_move_columns(folder / MOVES, names)
    targets = targets.reshape(len(ends), -1, 2)
    return commanded_arms(ends, targets, settings["move"], settings["arm_speed"], t)


def _shape(simulated: dict[str, Any], poses: Floats) -> dict[str, float]:
    sizes = {name: value for name, value in simulated.items() if name in (*LIMITS, "ring")}
    try:  # older records have no tag_setback, since their tags were central
        mechanics = Mechanics(**{"tag_setback": 0.0, **sizes}) if sizes else Mechanics()
    except (TypeError, ValueError) as error:
        raise RefusalError(f"the mechanics in {RUN_RECORD} are damaged: {error}") from None
    return shape_of(mechanics, poses, ring="ring_diameter" in sizes)
