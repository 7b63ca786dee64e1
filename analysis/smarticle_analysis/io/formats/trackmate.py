"""TrackMate's table of spots.

Its first row has keys such as TRACK_ID and POSITION_X. From version 7, two rows of names and one of
units follow. ID is a spot's own number, not its track's, and rows come in no order.
"""

import re
from dataclasses import replace

from smarticle_analysis.io.formats import long
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.named_columns import apply_names
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import PIXELS
from smarticle_analysis.io.vocabulary import Heading, parse_heading

_KEYS = {
    "TRACK_ID": "id",
    "POSITION_X": "x",
    "POSITION_Y": "y",
    "POSITION_T": "t",
    "FRAME": "frame",
}
_AXIS = "ELLIPSE_THETA"
OPTIONS = ("columns", "heading_from")


def recognises(table: Table, options: LogOptions) -> bool:
    return bool(_keys(table))


def read(table: Table, options: LogOptions) -> Log:
    keys = _keys(table)
    rows = reversed(table.heading_rows)
    units = next(
        (cells for cells in rows if any(c.startswith("(") for c in cells)), [""] * len(keys)
    )
    headings = []
    for column, key in enumerate(keys):
        heading = Heading(column, key, _KEYS.get(key, ""))
        if (added := parse_heading(column, key)).quantity == "theta" and not added.robot:
            heading = added
        unit = units[column].strip("() ")
        # An image with no frame interval is given one of 1 s, so --fps comes before POSITION_T.
        if heading.quantity == "t" and options.fps and "FRAME" in keys:
            heading = Heading(column, key)
        headings.append(heading._replace(unit=unit or heading.unit))
    headings = apply_names(table, headings, options)

    angles = [heading.text for heading in headings if heading.quantity == "theta"]
    if not angles and not options.heading_from:
        raise table.error(
            f"TrackMate finds no angles ({_AXIS} does not tell front from back). Give each"
            " robot's back and front track, as in --heading-from 0,1,2,3, or --columns theta=NAME"
        )
    if _AXIS in angles:
        table.warn(f"{_AXIS} does not tell front from back, so a heading may be half a turn out.")
    log = long.read_rows(table, headings, options, tags=False)
    return replace(log, format="TrackMate", units={"length": PIXELS, **log.units}, from_image=True)


def _keys(table: Table) -> list[str]:
    for cells in table.heading_rows:
        cells = [re.sub(r"\s+", "_", cell.upper()) for cell in cells]
        keys = set(cells)
        if {"TRACK_ID", "POSITION_X", "POSITION_Y"} <= keys and keys & {"POSITION_T", "QUALITY"}:
            return cells
    return []
