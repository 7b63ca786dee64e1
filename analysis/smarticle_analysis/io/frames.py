"""From a log as its file gives it to whole frames in seconds, millimetres and radians."""

from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.io import plausibility
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.reshaping import stretches
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import FRAMES, MILLIMETRES, PIXELS, RADIANS, SECONDS, Unit
from smarticle_analysis.reading import Reading
from smarticle_analysis.run import HINGE_SPACING_MM, Run

_RATE_TOLERANCE = 0.1
_TRUSTED_LATITUDE = 4.0


@dataclass(frozen=True)
class Frames:
    """The frames that show every robot."""

    log: Log
    t: Floats
    poses: Floats
    incomplete: int
    spacing: float
    """The hinge spacing, in the units of the poses."""
    seconds: float
    """In one of the log's units of time."""
    units: dict[str, str]

    def reading(self, table: Table) -> Reading:
        log = self.log
        return Reading(
            table.name,
            log.format,
            dict(log.columns),
            self.units,
            dict(log.robots),
            len(self.t),
            self.incomplete,
            tuple(table.warnings),
        )

    def run(self, table: Table, name: str, strobe_times: Floats, drive_start: float) -> Run:
        robots, reading = tuple(self.log.robots), self.reading(table)
        timing = strobe_times, float(drive_start)
        return Run(
            name, robots, self.t, self.poses, *timing, self.spacing, self.incomplete, reading
        )


def lacking_options(log: Log, options: LogOptions) -> list[str]:
    """What the user must add before the log can be converted."""
    lacking = []
    if log.units.get("time") == FRAMES and not options.fps:
        lacking.append("it counts frames, so give their rate with --fps")
    if log.units.get("length") == PIXELS and not (
        _stated_spacing(log, options) or log.usual_spacing_px
    ):
        lacking.append("x is in pixels, so give the hinge spacing in pixels with --length-unit")
    return lacking


def to_frames(
    table: Table, log: Log, options: LogOptions, recorded_spacing_mm: float | None = None
) -> Frames:
    """Converts `log.poses` in place. A run folder has its hinge spacing on record."""
    if lacking := lacking_options(log, options):
        raise table.error("; ".join(lacking))
    poses, names = log.poses, list(log.robots.values())
    for robot, lost in plausibility.placeholders(poses):
        place = poses[lost.argmax(), robot, 0]
        table.warn(
            f"Robot {names[robot]} jumps to ({place:g}, {place:g}) in {lost.sum()} frames, and is"
            " taken to be unseen in them."
        )
        poses[lost, robot] = np.nan
    if not recorded_spacing_mm:
        _drop_held_poses(table, log, options)
    t, poses = whole_frames(table, log, fewest=2)
    seconds, time = _time_unit(table, log, options)
    t = t / options.fps if time.startswith(FRAMES.name) and options.fps else t * seconds
    length, angle = log.units.get("length"), log.units.get("angle")
    scale_poses(poses, log)
    spacing, length_words = _spacing(log, options, length, recorded_spacing_mm)

    if table.if_misordered and (doubt := plausibility.doubt_about_order(poses)):
        cause = f"the values do not fit x, y, theta by position: {doubt}"
        raise table.error(f"{cause}; {table.if_misordered}")
    if angle is None and plausibility.looks_like_degrees(poses, surely=True):
        raise table.error(
            "theta looks like degrees; give --units deg if so, and otherwise --units rad, or put"
            " the unit in its heading"
        )
    if plausibility.is_an_axis(poses):
        raise table.error(
            "theta jumps by half a turn and spans no more, so it is the angle of an axis; a heading"
            " must tell front from back"
        )
    if recorded_spacing_mm:
        doubts = [*plausibility.about_spacing(poses, spacing, _TRUSTED_LATITUDE)]
    else:
        doubts = [*plausibility.about_spacing(poses, spacing)]
        doubts += plausibility.about_times(t) if seconds == 1 and not options.fps else ()
        doubts += plausibility.about_motion(t, poses, names, spacing)
        doubts += plausibility.about_mirroring(t, poses)
        if angle is None and plausibility.may_be_degrees(poses):
            doubts.append(
                "Theta begins beyond a whole turn. If it is in degrees, give --units deg."
            )
        elif angle is None and plausibility.looks_like_degrees(poses):
            doubts.append(
                "The robots turn a lot for how little they move. If theta is in degrees, give"
                " --units deg."
            )
    for doubt in doubts:
        table.warn(doubt)
    units = {"time": time, **length_words, "angle": _in_words(angle, RADIANS)}
    return Frames(log, t, poses, len(log.t) - len(t), spacing, seconds, units)


def _drop_held_poses(table: Table, log: Log, options: LogOptions) -> None:
    if len(log.t) < 2:
        return
    interval = float(np.median(np.diff(log.t[:1000]))) * _time_unit(table, log, options)[0]
    for robot, held in plausibility.held_poses(log.poses, interval):
        table.warn(
            f"Robot {[*log.robots.values()][robot]} repeats its last pose exactly, for seconds at a"
            f" time, in {held.sum()} frames. It is taken to be unseen in them."
        )
        log.poses[held, robot] = np.nan


def with_gaps(
    table: Table, log: Log, options: LogOptions, recorded_spacing_mm: float | None = None
) -> tuple[Floats, Floats]:
    """Every frame's time and poses, in the units of `to_frames`, with NaN for an unseen robot."""
    poses = log.poses.copy()
    for robot, lost in plausibility.placeholders(poses):
        poses[lost, robot] = np.nan
    scale_poses(poses, log)
    return log.t * to_frames(table, log, options, recorded_spacing_mm).seconds, poses


def scale_poses(poses: Floats, log: Log) -> None:
    """Convert the poses in place to millimetres or pixels, and radians, with y up."""
    length = log.units.get("length", MILLIMETRES).size
    flip = -1 if log.from_image else 1
    for index, factor in enumerate(
        (length, flip * length, flip * log.units.get("angle", RADIANS).size)
    ):
        if factor != 1:
            poses[..., index] *= factor


def whole_frames(table: Table, log: Log, fewest: int) -> tuple[Floats, Floats]:
    """The frames that show every robot, which are moved to the front of `log.poses`."""
    t, poses = log.t, log.poses
    width = poses[0].size
    whole = np.ones(len(t), bool)
    for rows in stretches(len(t), width):
        whole[rows][np.flatnonzero(np.isnan(poses[rows])) // width] = False
    if len(t) >= fewest and whole.all():
        return t, poses
    if np.count_nonzero(whole) < max(fewest, len(t) / 2):
        seen = ~np.isnan(poses).any(axis=2)
        counts = seen.sum(axis=0)
        rarest = (
            f"robot {list(log.robots.values())[counts.argmin()]} is in {counts.min()} of {len(t)}"
        )
        advice = "If it is no robot, choose with --robots"
        if len(log.robots) > 1 and counts.min() > 0 and seen.sum(axis=1).max() == 1:
            raise table.error(
                "no two robots have rows with the same time. A frame's rows must share its time, or"
                " its number (--columns frame=NAME)"
            )
        if whole.sum() < fewest:
            raise table.error(f"too few frames show every robot; {rarest}. {advice}")
        table.warn(f"Only {whole.sum()} frames show every robot; {rarest}. {advice}.")
    count = 0
    for rows in stretches(len(t), width):
        kept = poses[rows].compress(whole[rows], axis=0)
        poses[count : count + len(kept)] = kept
        count += len(kept)
    return t[whole], poses[:count]


def _time_unit(table: Table, log: Log, options: LogOptions) -> tuple[float, str]:
    """Its size in seconds, and its name."""
    stated, fps = log.units.get("time"), options.fps
    if not fps:
        return (stated or SECONDS).size, _in_words(stated, SECONDS)
    steps = np.diff(log.t)
    step, counts = float(np.median(steps)), bool(np.all(steps % 1 == 0))
    if stated == FRAMES or (stated in (None, SECONDS) and counts and step == 1):
        return 1 / fps, f"{FRAMES.name} at {fps:g} a second"
    if stated is None and counts:
        raise table.error(
            f"its times rise by {step:g}, so --fps may not apply; say what they count, as in"
            " --units frames or --units ms"
        )
    seconds = (stated or SECONDS).size
    if abs(fps * step * seconds - 1) > _RATE_TOLERANCE:
        table.warn(f"--fps is not used, since it has times: {1 / step / seconds:.4g} a second.")
    return seconds, _in_words(stated, SECONDS)


def _stated_spacing(log: Log, options: LogOptions) -> float | None:
    """The hinge spacing that an option or the file gives, in the file's own unit."""
    column = log.extras.get("length_unit", np.empty(0))
    return options.length_unit or next((float(value) for value in column[column > 0][:1]), None)


def _spacing(
    log: Log, options: LogOptions, length: Unit | None, recorded_mm: float | None
) -> tuple[float, dict[str, str]]:
    """The hinge spacing in the units of the converted poses, and both in words."""
    if stated := _stated_spacing(log, options):
        name = length.name if length else "the file's own unit"
        words = f"{stated:g} {length.name}" if length else f"{stated:g}"
        spacing = stated * (length.size if length else 1)
    elif log.usual_spacing_px and length in (None, PIXELS) and not recorded_mm:
        spacing, name = log.usual_spacing_px, _in_words(length, PIXELS)
        words = f"{spacing:g} px (assumed)"
    else:
        spacing, name = recorded_mm or HINGE_SPACING_MM, _in_words(length, MILLIMETRES)
        words = f"{spacing:g} mm" + ("" if recorded_mm else " (assumed)")
    name += ", with y down" if log.from_image else ""
    return spacing, {"length": name, "hinge_spacing": words}


def _in_words(stated: Unit | None, usual: Unit) -> str:
    return stated.name if stated else f"{usual.name} (assumed)"
