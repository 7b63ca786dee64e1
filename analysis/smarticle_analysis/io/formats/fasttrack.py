"""FastTrack's tracking.txt: x, y and angle of each object's head, tail and body, in pixels.

Its y points down the image, but its angles turn counter-clockwise as the image is seen.
"""

from dataclasses import replace

from smarticle_analysis.io.formats import long
from smarticle_analysis.io.headings import find_headings
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import PIXELS

_COLUMNS = {"frame": "imageNumber", "x": "xBody", "y": "yBody", "theta": "tBody"}
OPTIONS = ("columns", "heading_from")


def recognises(table: Table, options: LogOptions) -> bool:
    wanted = {name.lower() for name in _COLUMNS.values()}
    return any({cell.lower() for cell in cells} >= wanted for cells in table.heading_rows)


def read(table: Table, options: LogOptions) -> Log:
    named = {key: name for key, name in _COLUMNS.items() if name not in options.columns.values()}
    columns = {**named, **options.columns}
    is_flipped = any(str(name).startswith("-") for name in columns.values())  # by the user
    options = replace(options, columns=columns)
    log = long.read_rows(table, find_headings(table, options), options, tags=False)
    if is_flipped:
        return log
    log.poses[..., 2] *= 1 if options.heading_from else -1
    return replace(log, format="FastTrack", units={"length": PIXELS, **log.units}, from_image=True)
