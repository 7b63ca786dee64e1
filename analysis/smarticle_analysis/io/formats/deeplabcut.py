"""Predictions from DeepLabCut and Lightning Pose.

Rows called scorer, individuals (for several animals), bodyparts and coords head the columns. The
coords are x and y in pixels, and likelihood. The column under those names holds frame numbers.
"""

from collections import defaultdict

import numpy as np

from smarticle_analysis.io.identities import choose_robots
from smarticle_analysis.io.log import Log, agree_units
from smarticle_analysis.io.markers import Part, pair_parts, poses_between
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.reshaping import from_wide
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import PIXELS, RADIANS
from smarticle_analysis.io.vocabulary import Heading

OPTIONS = ("heading_from", "min_likelihood")


def recognises(table: Table, options: LogOptions) -> bool:
    return _levels(table) is not None


def read(table: Table, options: LogOptions) -> Log:
    found = _levels(table)
    assert found is not None
    frames, levels = found
    parts: defaultdict[Part, dict[str, int]] = defaultdict(dict)
    for column, coordinate in enumerate(levels["coords"]):
        if (coordinate := coordinate.lower()) in ("x", "y", "likelihood"):
            individual = levels["individuals"][column] if "individuals" in levels else ""
            part = individual, levels["bodyparts"][column]
            if parts[part].setdefault(coordinate, column) != column:
                raise table.error(
                    f"it has two columns for {coordinate} of {' '.join(part).strip()}"
                )
    pairs = pair_parts(table, [part for part in parts if {"x", "y"} <= parts[part].keys()], options)
    robots = choose_robots(table, pairs, options, tags=False)
    used = [parts[part] for name in robots.values() for part in pairs[name]]

    values = table.read([frames, *(column for part in used for column in part.values())])
    units = agree_units(table, values, [Heading(frames, "", "t", unit="frames")], options)
    t = table.require(values.numbers.pop(frames), frames)
    points = np.empty((len(t), len(used), 2))
    unlikely = np.zeros(points.shape[:2], bool)
    for index, part_columns in enumerate(used):
        points[:, index, 0] = values.numbers.pop(part_columns["x"])
        points[:, index, 1] = values.numbers.pop(part_columns["y"])
        if "likelihood" in part_columns:
            likelihood = values.numbers.pop(part_columns["likelihood"])
            unlikely[:, index] = likelihood < options.min_likelihood
    points[unlikely] = np.nan
    if count := np.count_nonzero(unlikely.any(axis=1)):
        cause = f"a likelihood below {options.min_likelihood:g} (--min-likelihood)"
        if count >= len(t) - 1:
            raise table.error(f"{count} of its {len(t)} frames have {cause}")
        table.warn(f"{count} of {len(t)} frames are left out for {cause}.")
    t, poses = from_wide(table, t, poses_between(table, points))
    back, front = options.heading_from[:2]
    return Log(
        format="DeepLabCut or Lightning Pose",
        columns={
            "t": f"column {frames + 1}",
            "x, y": f"the midpoint of {back} and {front}",
            "theta": f"the direction from {back} to {front}",
        },
        t=t,
        robots=robots,
        poses=poses,
        units={**units, "length": options.units.get("length", PIXELS), "angle": RADIANS},
        from_image=True,
    )


def _levels(table: Table) -> tuple[int, dict[str, list[str]]] | None:
    """The column that names the rows of headings, and those rows by name."""
    rows = table.heading_rows
    for column in (c for cells in rows for c, cell in enumerate(cells) if cell.lower() == "coords"):
        levels = {cells[column].lower(): cells for cells in rows}
        if "bodyparts" in levels:
            return column, levels
    return None
