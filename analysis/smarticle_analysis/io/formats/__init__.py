"""One module for each format of log.

To add one, copy a neighbour and list it in `_FORMATS`. A module has two functions, which both take
a `Table` and the `LogOptions`: `recognises`, and `read`, which returns a `Log`. Its `OPTIONS` lists
those of `_OWN_OPTIONS` that it uses. Units, missing frames, checks on the values and strobes are
the same for all, and are dealt with afterwards.
"""

from pathlib import Path

from smarticle_analysis.io.formats import (
    deeplabcut,
    fasttrack,
    long,
    matlab,
    motive,
    sleap,
    trackmate,
    trackpy,
    unheaded,
    wide,
)
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.text_table import TextTable

_FORMATS = (deeplabcut, motive, trackmate, trackpy, sleap, fasttrack, unheaded, long, wide)
"""The first that recognises a table reads it, so the particular come before the general."""
_OWN_OPTIONS = ("columns", "heading_from", "min_likelihood")


def open_table(path: Path) -> Table:
    return matlab.open_table(path) if matlab.is_matlab(path) else TextTable(path)


def read_log(table: Table, options: LogOptions) -> Log:
    module = next(module for module in _FORMATS if module.recognises(table, options))
    log: Log = module.read(table, options)
    for flag in options.given(name for name in _OWN_OPTIONS if name not in module.OPTIONS):
        table.warn(f"{flag} is not used for {log.format}.")
    return log
