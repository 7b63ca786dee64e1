"""SLEAP's CSV: track, frame_idx, instance.score, and x, y and score of each node, in pixels."""

from dataclasses import replace

from smarticle_analysis.io.formats import long
from smarticle_analysis.io.headings import find_headings
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import PIXELS

_SIGNATURE = {"track", "frame_idx", "instance.score"}
OPTIONS = ("columns", "heading_from")


def recognises(table: Table, options: LogOptions) -> bool:
    """With columns that the user has named, it is an ordinary table."""
    rows = ({cell.lower() for cell in cells} for cells in table.heading_rows)
    return "y" not in options.columns and any(cells >= _SIGNATURE for cells in rows)


def read(table: Table, options: LogOptions) -> Log:
    log = long.read_rows(table, find_headings(table, options), options, tags=False)
    return replace(log, format="SLEAP", units={"length": PIXELS, **log.units}, from_image=True)
