"""Rigid bodies in a CSV export from OptiTrack's Motive.

The first line holds pairs of a setting and its value. Rows for each column's type, name and id
follow, then Rotation or Position, then Frame, Time and the axes. The axes are right-handed, with Y
up unless the export chose Z.
"""

from collections import defaultdict

import numpy as np

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.io.identities import choose_robots
from smarticle_analysis.io.log import Log, agree_units
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.reshaping import from_wide
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import RADIANS
from smarticle_analysis.io.vocabulary import Heading, parse_heading

_CHANNELS = [*(f"position {axis}" for axis in "xyz"), *(f"rotation {axis}" for axis in "xyzw")]
_MOST_TILT = 0.5  # the sine of 30 degrees
_LEAST_LEAN = 0.002  # the squared sine of half of 5 degrees
_CLEARLY = 5
OPTIONS: tuple[str, ...] = ()


def recognises(table: Table, options: LogOptions) -> bool:
    cells = {cell.lower() for cells in table.heading_rows for cell in cells}
    return bool(_settings(table)) or {"rigid body", "rotation", "position"} <= cells


def read(table: Table, options: LogOptions) -> Log:
    bodies = _rigid_bodies(table)
    robots = choose_robots(table, bodies, options, tags=False)
    columns = [bodies[name] for name in robots.values()]
    for name in robots.values():
        if missing := [channel for channel in _CHANNELS if channel not in bodies[name]]:
            raise table.error(
                f"{name} has no column for {missing[0].title()}; export positions, with the"
                " Rotation Type set to Quaternion"
            )
    axes = [parse_heading(column, cell) for column, cell in enumerate(table.heading_rows[-1])]
    if (time := next((heading for heading in axes if heading.quantity == "t"), None)) is None:
        raise table.error("it has no column called Time")
    settings = _settings(table)
    if "length units" not in settings and "length" not in options.units:
        raise table.error("it does not give its Length Units; give them, as in --units m")
    length = Heading(
        columns[0]["position x"], "Position", "x", unit=settings.get("length units", "")
    )

    values = table.read([time.column, *(body[c] for body in columns for c in _CHANNELS)])
    units = agree_units(table, values, [time._replace(unit=time.unit or "s"), length], options)
    t = table.require(values.numbers.pop(time.column), time.column)
    up = _up_axis(table, [[values.numbers[body[c]] for c in _CHANNELS] for body in columns])
    poses = np.empty((len(t), len(robots), 3))
    for index, body in enumerate(columns):
        x, y, z, *quaternion = (values.numbers.pop(body[channel]) for channel in _CHANNELS)
        forward_x, forward_y, forward_z = _turned_x_axis(*quaternion)
        poses[:, index, 0] = x
        poses[:, index, 1] = -z if up == "Y" else y
        poses[:, index, 2] = np.arctan2(-forward_z if up == "Y" else forward_y, forward_x)
    exported = settings.get("total exported frames", "")
    if exported.isdecimal() and len(t) < int(exported):
        table.warn(f"It holds {len(t)} of the {exported} frames that its first line promises.")
    table.warn(
        "Each heading is the rigid body's X axis. Motive sets that when the body is created, so the"
        " robot must then have faced along X."
    )
    t, poses = from_wide(table, t, poses)
    return Log(
        format="OptiTrack Motive",
        columns={
            "t": str(time),
            "x": "Position X",
            "y": "minus Position Z" if up == "Y" else "Position Y",
            "theta": f"Rotation about {up}",
        },
        t=t,
        robots=robots,
        poses=poses,
        units={**units, "angle": RADIANS},
    )


def _settings(table: Table) -> dict[str, str]:
    for cells, *_ in table.above:
        if cells[0].lower() == "format version":
            return dict(zip(map(str.lower, cells[::2]), cells[1::2], strict=False))
    return {}


def _rigid_bodies(table: Table) -> dict[str, dict[str, int]]:
    """Each one's columns, by its name."""
    rows = table.heading_rows
    lower = [[cell.lower() for cell in cells] for cells in rows]
    types = next((index for index, cells in enumerate(lower[:-3]) if "rigid body" in cells), None)
    if types is None:
        raise table.error("it holds no rigid bodies, so no angles; export it with them")
    bodies: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(rows[types + 1]):
        channel = f"{lower[-2][column]} {lower[-1][column]}"
        is_wanted = lower[types][column] == "rigid body" and channel in _CHANNELS
        if is_wanted and bodies[name].setdefault(channel, column) != column:
            raise table.error(f"two of its rigid bodies are called {name}; rename one")
    if not bodies:
        raise table.error("its rigid bodies have no Position and Rotation columns")
    return bodies


def _turned_x_axis(x: Floats, y: Floats, z: Floats, w: Floats) -> Floats:
    """Where a quaternion takes (1, 0, 0). NaN for the zeros that stand for a lost body."""
    norm = x * x + y * y + z * z + w * w
    axis = np.array([w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)])
    return np.asarray(axis / np.where(norm > 0.5, norm, np.nan))


def _up_axis(table: Table, bodies: list[list[Floats]]) -> str:
    """The export does not say. It is the axis about which the robots are turned, or failing that
    the one along which they do not move."""
    shown = spaced(len(bodies[0][0]), 2000)
    spread, tilt, lean = np.zeros((3, 3))
    for body in bodies:
        values = np.array([channel[shown] for channel in body])
        forward = _turned_x_axis(*values[3:])
        seen = ~np.isnan(forward[0] + values[:3].sum(axis=0))
        if seen.any():
            spread += values[:3, seen].std(axis=1)
            tilt = np.maximum(tilt, np.median(np.abs(forward[:, seen]), axis=1))
            squares = values[3:, seen] ** 2 / np.sum(values[3:, seen] ** 2, axis=0)
            lean = np.maximum(lean, np.median(squares[:3].sum(axis=0) - squares[:3], axis=1))
    up = 1 + int(lean[2] < lean[1])
    if not (is_clear := lean[3 - up] > max(_CLEARLY * lean[up], _LEAST_LEAN)):
        up = 2 if _CLEARLY * spread[2] < spread[1] else 1
        if _CLEARLY * spread[up] > spread[3 - up]:
            table.warn("The motion does not show which axis is up. Y is taken, as is Motive's way.")
    level = spread[[0, 3 - up]]
    is_noise = is_clear and spread[up] < _CLEARLY * level.min()
    if tilt[up] > _MOST_TILT or (spread[up] > level.max() and not is_noise):
        raise table.error(
            "its rigid bodies do not move in a level plane with their X axes along it; export it"
            " with Y or Z up, and with each body's X axis along the robot's heading"
        )
    return "XYZ"[up]
