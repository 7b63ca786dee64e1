"""Runs from tables: the authors' two formats, and one row for each tag in each frame."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.columns import COLUMN_NAMES, find_column, in_our_units, unit_of
from smarticle_analysis.run import HINGE_SPACING_MM, Run
from smarticle_analysis.tables import Table, read_table

AUTHORS_LENGTH_UNIT_PX = 53.54
FIRST_RING_TAG = 100
_PULSE_TO_STROBE_S = 0.45
_SHUFFLE_GAP_S = 60.0
_MOST_STROBES = 10_000_000


@dataclass(frozen=True)
class LogOptions:
    """What a log from another program may not say itself."""

    period: float | None = None
    """Seconds between strobes."""
    phase: float = 0.0
    """The time of the first strobe."""
    length_unit: float | None = None
    """The hinge spacing, in the log's units."""


@dataclass(frozen=True)
class Frames:
    """The frames that show every robot."""

    robots: tuple[int, ...]
    t: Floats
    poses: Floats
    incomplete: int


def read_log(path: Path, options: LogOptions) -> list[Run]:
    table = read_table(path)
    if find_column(table, "id") is not None or (not table.header and table.width == 5):
        frames, unit = long_frames(table), HINGE_SPACING_MM
        if unit_of(table, find_column(table, "x")) in ("px", "pixels") and not options.length_unit:
            raise table.error("x is in pixels; give the hinge spacing in pixels with --length-unit")
    elif table.width >= 7 and table.width % 3 != 0:
        frames, unit = _wide_frames(table), AUTHORS_LENGTH_UNIT_PX
        if table.width % 3 == 2:
            return _split_at_shuffles(table, frames, options.length_unit or unit)
    else:
        raise table.error(
            f"its {table.width} columns are neither t,id,x,y,theta nor times followed by"
            " x,y,theta for each robot"
        )
    if options.period is None:
        raise table.error("it marks no strobes; give their --period, and the first one's --phase")
    first = max(np.ceil((frames.t[0] - options.phase) / options.period), 0)
    last = (frames.t[-1] - options.phase) // options.period
    if last - first > _MOST_STROBES:
        raise table.error(f"a period of {options.period:g} s gives over {_MOST_STROBES} strobes")
    strobes = options.phase + options.period * np.arange(first, last + 1)
    start = max(options.phase, frames.t[0])
    return [make_run(path.stem, frames, strobes, start, options.length_unit or unit)]


def make_run(name: str, frames: Frames, strobes: Floats, start: float, unit: float) -> Run:
    return Run(name, frames.robots, frames.t, frames.poses, strobes, start, unit, frames.incomplete)


def long_frames(table: Table, robots: Sequence[int] | None = None, fewest: int = 2) -> Frames:
    """From rows of t, id, x, y and theta, in any order. By default, every tag below the ring's."""
    columns = {}
    for position, name in enumerate(COLUMN_NAMES):
        column = find_column(table, name) if table.header else position
        if column is None:
            raise table.error(f"no column is called {name}; they are {', '.join(table.header)}")
        columns[name] = column
    t, ids, *pose = (
        in_our_units(table, column, required=name in ("t", "id"))
        for name, column in columns.items()
    )
    if (fractional := ids != np.round(ids)).any():
        raise table.error("an id must be a whole number", int(fractional.argmax()))
    if robots is None:
        robots = [int(tag) for tag in np.unique(ids) if tag < FIRST_RING_TAG]
    robots = sorted(robots)
    times, frame = np.unique(t, return_inverse=True)
    if len(times) * len(robots) > 20 * len(t):
        raise table.error("hardly any time has a row for every id; a frame's rows must share its t")
    poses = np.full((len(times), len(robots), 3), np.nan)
    values = np.column_stack(pose)
    for index, robot in enumerate(robots):
        rows = np.flatnonzero((ids == robot) & ~np.isnan(values).any(axis=1))
        poses[frame[rows], index] = values[rows]
        if (differing := (poses[frame[rows], index] != values[rows]).any(axis=1)).any():
            row = int(rows[differing.argmax()])
            raise table.error(f"robot {robot} has two different rows at t = {t[row]:g}", row)
    return _complete(table, tuple(robots), times, poses, fewest)


def _wide_frames(table: Table) -> Frames:
    first = table.width % 3
    t = in_our_units(table, first - 1, required=True)
    if (backwards := np.diff(t) < 0).any():
        raise table.error("time runs backwards here", int(backwards.argmax()) + 1)
    columns = {}
    for position, column in enumerate(range(first, table.width, 3), start=1):
        named = re.match(r"x\D{0,2}(\d+)", table.header[column]) if table.header else None
        tag = int(named[1]) if named else position
        if not (named and tag >= FIRST_RING_TAG):
            columns[tag] = range(column, column + 3)
    robots = tuple(sorted(columns))
    poses = np.array([[in_our_units(table, c) for c in columns[r]] for r in robots])
    _, unrepeated = np.unique(t, return_index=True)
    poses = poses.reshape(-1, 3, len(t)).transpose(2, 0, 1)
    return _complete(table, robots, t[unrepeated], poses[unrepeated])


def _complete(
    table: Table, robots: tuple[int, ...], t: Floats, poses: Floats, fewest: int = 2
) -> Frames:
    if len(robots) == 0:
        raise table.error(f"it holds no robot: ids from {FIRST_RING_TAG} up belong to the ring")
    seen = ~np.isnan(poses.sum(axis=2))
    whole = seen.sum(axis=1) == len(robots)
    if whole.sum() < fewest:
        rarest = int(seen.sum(axis=0).argmin())
        raise table.error(
            f"too few frames show every robot; robot {robots[rarest]} is in"
            f" {seen[:, rarest].sum()} of {len(t)}"
        )
    theta = poses[whole, :, 2]
    turns = np.abs((np.diff(theta, axis=0) + np.pi) % (2 * np.pi) - np.pi)
    if fewest > 1 and np.ptp(theta) > 4 * np.pi and np.mean(turns > np.pi / 2) > 0.05:
        raise table.error("theta looks like degrees; if it is, call its column 'theta (deg)'")
    return Frames(robots, t[whole], poses[whole], int((~whole).sum()))


def _split_at_shuffles(table: Table, frames: Frames, unit: float) -> list[Run]:
    # The first column is a list of its own, padded with zeros.
    column = in_our_units(table, 0)
    rows = np.flatnonzero(column > 0)
    pulses = column[rows]
    if len(pulses) == 0:
        raise table.error("its first column holds no sync pulse times")
    if (holes := np.isnan(column[: rows[-1]])).any():
        raise table.error("a sync pulse time is missing here", int(holes.argmax()))
    if (backwards := np.diff(pulses) <= 0).any():
        raise table.error("the sync pulse times do not rise here", rows[backwards.argmax() + 1])
    groups = np.split(pulses, np.flatnonzero(np.diff(pulses) > _SHUFFLE_GAP_S) + 1)
    runs = []
    for number, group in enumerate(groups, start=1):
        strobes = group + _PULSE_TO_STROBE_S
        first, last = np.searchsorted(frames.t, [group[0], strobes[-1]])
        during = slice(first, last + 1)
        if len(frames.t[during]) < 2:
            continue  # pulses that went on after the camera had stopped
        share = round(frames.incomplete * len(frames.t[during]) / len(frames.t))
        part = Frames(frames.robots, frames.t[during], frames.poses[during], share)
        name = table.path.stem + (f" ({number})" if len(groups) > 1 else "")
        runs.append(make_run(name, part, strobes, group[0], unit))
    if not runs:
        raise table.error("no frames lie between its sync pulses")
    return runs
