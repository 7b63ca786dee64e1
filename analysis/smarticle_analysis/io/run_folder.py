"""One run folder, as `smarticles run` writes it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.formats import open_table, read_log
from smarticle_analysis.io.frames import to_frames
from smarticle_analysis.io.headings import find_headings, time_column
from smarticle_analysis.io.log import agree_units
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import CAMPAIGN_RECORD, RUN_RECORD, ring_of
from smarticle_analysis.io.table import Labels, Table
from smarticle_analysis.io.text_table import TextTable
from smarticle_analysis.io.trackings import Tracking
from smarticle_analysis.io.units import SECONDS
from smarticle_analysis.io.vocabulary import Heading
from smarticle_analysis.reading import RUN_FOLDER
from smarticle_analysis.run import Run

POSES = "poses.csv"
MOVES = "moves.csv"
RING = "ring.csv"
PLANKS = "planks.csv"
RUN_NAME = re.compile(r"run-\d+")
_MOST_MISSING = 0.05
_FRAMES_AT_THE_ENDS = 3
"""Frames that the runner may have counted just before or after it logged."""
_SECONDS_AT_THE_END = 5.0
_PHASES = {"shuffle": False, "drive": True}
_FLAGS = {"0": False, "1": True, "false": False, "true": True}


def is_run(folder: Path) -> bool:
    return (folder / RUN_RECORD).is_file()


def is_campaign(folder: Path) -> bool:
    return (folder / CAMPAIGN_RECORD).is_file()


def is_run_without_record(folder: Path) -> bool:
    """Whether a folder was a run's, going by what it holds or where it lies."""
    if is_run(folder):
        return False
    if (folder / MOVES).is_file() and (folder / POSES).is_file():
        return True
    return bool(RUN_NAME.fullmatch(folder.name)) and is_campaign(folder.parent.parent)


def read_run(poses: Path, record: dict[str, Any], options: LogOptions) -> Run:
    """Read a file of poses in a run folder, with that folder's strobes. poses.csv needs no
    options."""
    folder, own = poses.parent, Tracking.of(poses)
    delay = options.strobe_delay or 0
    options, table = options_for(poses, record, options), open_table(poses)
    log = read_log(table, options)
    log = replace(log, format=RUN_FOLDER) if own else log
    frames = to_frames(table, log, options, record["length_unit_mm"])
    ends, driven, is_strobe, drives = _read_moves(folder / MOVES, table)
    if record["status"] == "complete":
        _compare_with_record(table, record, frames.t, ends)
    name = folder.name if own else f"{folder.name}/{poses.name}"
    strobes = np.unique(ends[is_strobe]) + delay
    ring = planks = None
    if own and ring_of(record) == "free":
        ring = _read_beside(own.ring, ["x", "y"], table)
        if any(record["settings"].get(key) for key in ("inactive", "reflex", "control_every")):
            planks = _read_beside(folder / PLANKS, ["id", "planked"], table)
    run = frames.run(table, name, strobes, ends[~driven].max(initial=0.0))
    origin = {"drives": (ends[is_strobe] + delay, drives[is_strobe])}
    return replace(run, ring=ring, planks=planks, origin=origin)


def options_for(poses: Path, record: dict[str, Any], options: LogOptions) -> LogOptions:
    options = LogOptions() if Tracking.of(poses) else options
    if options.robots or options.ring_tags or options.heading_from:
        return options
    return replace(options, robots=tuple(map(str, record["robots"])))


def _read_beside(path: Path, names: Sequence[str], poses: Table) -> Floats | None:
    """Its times and these columns. None if it has no rows, and with a warning if it is damaged."""
    try:
        with path.open("rb") as file:
            if len(file.read(200).split()) == 1:  # only its headings
                return None
        return np.column_stack(read_move_columns(path, names))
    except (AnalysisError, OSError) as error:
        cause = f"{path}: {error.strerror}" if isinstance(error, OSError) else error
        poses.warn(f"{cause}. So the ring's motion lacks what that file holds.")
        return None


def read_move_columns(path: Path, names: Sequence[str]) -> tuple[Floats, Floats]:
    """When each move ends, in order, and moves by these columns."""
    table, time, columns = _open_moves(path, names)
    values = table.read([time.column, *columns])
    seconds = agree_units(table, values, [time], LogOptions()).get("time", SECONDS).size
    ends, *found = (table.require(values.numbers[c], c) for c in (time.column, *columns))
    order = np.argsort(ends, kind="stable")
    return ends[order] * seconds, np.column_stack(found)[order]


def _open_moves(path: Path, names: Sequence[str]) -> tuple[Table, Heading, list[int]]:
    table = TextTable(path)
    headings = find_headings(table, LogOptions())
    columns = {re.sub(r"\W+", "_", heading.text.lower()): heading.column for heading in headings}
    if missing := [name for name in names if name not in columns]:
        raise table.error(f"it has no column called {missing[0]}")
    return table, time_column(table, headings), [columns[name] for name in names]


def _read_moves(path: Path, poses: Table) -> tuple[Floats, np.ndarray, np.ndarray, np.ndarray]:
    """When each move ends, whether it is the drive's, whether it is a strobe, and its drive."""
    table, time, (phase, strobe) = _open_moves(path, ["phase", "strobe"])
    named = [h.column for h in find_headings(table, LogOptions()) if h.text.lower() == "drive"][:1]
    values = table.read([time.column], [phase, strobe, *named])
    seconds = agree_units(table, values, [time], LogOptions()).get("time", SECONDS).size
    ends = table.require(values.numbers[time.column], time.column) * seconds
    poses.warnings += [f"In {MOVES}: {warning}" for warning in table.warnings]
    driven = _meanings(table, "phase", values.labels[phase], _PHASES)
    words, codes = values.labels[named[0]] if named else ([""], np.zeros(len(ends), np.int32))
    is_strobe, order = _meanings(table, "strobe", values.labels[strobe], _FLAGS), ends.argsort()
    return ends[order], driven[order], is_strobe[order], np.array(words)[codes][order]


def _meanings(table: Table, name: str, labels: Labels, meanings: dict[str, bool]) -> np.ndarray:
    words = [re.sub(r"[.,]0*(e\+0+)?$", "", word.lower()) for word in labels.words]
    unknown = np.array([word not in meanings for word in words])[labels.codes]
    if unknown.any():
        row = int(unknown.argmax())
        word, choices = labels.words[labels.codes[row]], " or ".join(list(meanings)[:2])
        raise table.error(f"{name} must be {choices}, not {word[:40]!r}", row)
    found: np.ndarray = np.array([meanings.get(word, False) for word in words])[labels.codes]
    return found


def _compare_with_record(table: Table, record: dict[str, Any], t: Floats, ends: Floats) -> None:
    quality, settings = record.get("quality") or {}, record["settings"]
    # A frame with no tag has no row, so only whole frames are sure to be in the file.
    promised = quality.get("whole_frames") or quality.get("frames") or 0
    if len(t) < (1 - _MOST_MISSING) * promised - _FRAMES_AT_THE_ENDS:
        table.warn(
            f"{Path(table.name).name} has {len(t)} whole frames, up to {t[-1]:.1f} s, where"
            f" {RUN_RECORD} promises {promised}."
        )
    length = record.get("ended") or settings.get("shuffle", 0) + settings.get("duration", 0)
    end = max(length, ends.max())
    if t[-1] > (1 + _MOST_MISSING) * end + _SECONDS_AT_THE_END:
        table.warn(
            f"Its frames are from {t[0]:.10g} to {t[-1]:.10g} s, but the run ends at {end:g} s. The"
            f" strobes are right only if it has the clock of {MOVES}."
        )
    move = settings.get("move", length)
    if move and len(ends) < (1 - _MOST_MISSING) * length / move - 2:
        table.warn(
            f"{MOVES} has {len(ends)} moves, up to {ends.max():.1f} s, where {RUN_RECORD} promises"
            f" {length:g} s of them."
        )
