"""A file of separate configurations, from which simulated runs begin."""

from collections.abc import Sequence
from pathlib import Path

from smarticle_analysis.arrays import Floats
from smarticle_analysis.io.formats import long, unheaded
from smarticle_analysis.io.frames import scale_poses, whole_frames
from smarticle_analysis.io.headings import find_headings
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.text_table import TextTable
from smarticle_analysis.io.units import PIXELS


def read_configurations(path: Path, robots: Sequence[int]) -> Floats:
    """Read configurations from rows of t,id,x,y,theta, in which each t is one configuration."""
    table, options = TextTable(path), LogOptions.checked(robots=robots)
    headings = find_headings(table, options) or unheaded.by_position(table)
    log = long.read_rows(table, headings, options)
    if log.units.get("length") == PIXELS:
        raise table.error("x is in pixels, and must be a length")
    t, poses = whole_frames(table, log, fewest=1)
    if len(t) < len(log.t):
        raise table.error(f"{len(log.t) - len(t)} of its configurations lack a robot")
    scale_poses(poses, log)
    return poses
