"""What a table's headings mean: which column is which, and in what unit."""

import re

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.tables import Table

COLUMN_NAMES = {
    "t": {"t", "time", "timestamp", "seconds"},
    "id": {"id", "tag", "tagid", "robot", "robotid", "particle"},
    "x": {"x"},
    "y": {"y"},
    "theta": {"theta", "angle", "heading", "yaw", "\N{GREEK SMALL LETTER THETA}"},
}
_DEGREE = np.pi / 180
_UNITS = {"ms": 1e-3, "deg": _DEGREE, "degrees": _DEGREE, "°": _DEGREE, "cm": 10.0, "m": 1000.0}
_PLAIN_UNITS = {"", "s", "sec", "rad", "radians", "mm", "px", "pixels"}


def _name_and_unit(heading: str) -> tuple[str, str]:
    """'theta (deg)', 'theta[deg]' and 'theta_deg' are all ('theta', 'deg')."""
    words = re.findall(r"[^\W_]+|°", heading)
    if len(words) > 1 and words[-1] in _UNITS.keys() | _PLAIN_UNITS:
        return "".join(words[:-1]), words[-1]
    return "".join(words), ""


def find_column(table: Table, name: str) -> int | None:
    found = [
        i for i, text in enumerate(table.header) if _name_and_unit(text)[0] in COLUMN_NAMES[name]
    ]
    if len(found) > 1:
        raise table.error(f"columns {found[0] + 1} and {found[1] + 1} could both be {name}")
    return found[0] if found else None


def unit_of(table: Table, column: int | None) -> str:
    return _name_and_unit(table.header[column])[1] if table.header and column is not None else ""


def in_our_units(table: Table, column: int, *, required: bool = False) -> Floats:
    return table.numbers(column, required=required) * _UNITS.get(unit_of(table, column), 1.0)
