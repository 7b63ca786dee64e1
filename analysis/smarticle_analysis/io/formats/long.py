"""A long table: one row for each robot in each frame, such as t,id,x,y,theta."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smarticle_analysis.io.headings import find_headings, no_column, one_of, time_column
from smarticle_analysis.io.identities import choose_robots, listed
from smarticle_analysis.io.log import Log, agree_units
from smarticle_analysis.io.markers import in_pairs, no_headings, poses_between
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.reshaping import from_long, id_names, place_rows
from smarticle_analysis.io.side_columns import side_columns, warn_of_side_columns
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import RADIANS
from smarticle_analysis.io.vocabulary import POSE, Heading, parse_heading

_EXTRAS = ("strobe_time", "drive_start", "length_unit")
_MOSTLY_REPEATED = 0.45
OPTIONS = ("columns", "heading_from")


def recognises(table: Table, options: LogOptions) -> bool:
    headings = find_headings(table, options)
    found = {(heading.quantity, heading.robot) for heading in headings}
    if ("id", "") not in found:
        return False
    if ("x", "") in found or sum(quantity == "x" for quantity, _ in found) <= 1:
        return True
    # With x_raw and x_smooth, or x1 and x2, only the times show whether a row is a whole frame.
    times = (table.sample(h.column) for h in headings if h.quantity in ("t", "frame"))
    return any(len(t) > 1 and np.mean(t[1:] == t[:-1]) > _MOSTLY_REPEATED for t in times)


def read(table: Table, options: LogOptions) -> Log:
    return read_rows(table, find_headings(table, options), options)


def read_rows(
    table: Table, headings: Sequence[Heading], options: LogOptions, *, tags: bool = True
) -> Log:
    """`tags` is false for a tracker that makes up its own ids, and leaves some rows without."""
    used, ends = {}, _ends_in_a_row(table, headings, options)
    for quantity in ("id", *POSE[: 0 if ends else 2 if options.heading_from else 3]):
        if (heading := one_of(table, headings, quantity)) is None:
            raise no_column(table, headings, quantity)
        used[quantity] = heading
    used |= ends
    used = {"t": time_column(table, headings), **used}
    extras = {quantity: h for quantity in _EXTRAS if (h := one_of(table, headings, quantity))}
    measured = [h for quantity, h in (used | extras).items() if quantity != "id"]
    side = side_columns(table, headings)
    values = table.read([h.column for h in measured], [h.column for h in (used["id"], *side)])
    warn_of_side_columns(table, side, values)
    units = agree_units(table, values, measured, options)
    t = table.require(values.numbers.pop(used["t"].column), used["t"].column)
    placed = [quantity for quantity in used if quantity not in ("t", "id")]
    columns = [values.numbers.pop(used[quantity].column) for quantity in placed]
    if empty := [q for q, c in zip(placed, columns, strict=True) if np.isnan(np.fmax.reduce(c))]:
        raise table.error(f"its column of {empty[0]}, {used[empty[0]]}, is empty")

    ids = values.labels.pop(used["id"].column)
    names = id_names(table, ids)
    if "" in names:
        nameless = np.array([not name for name in names])[ids.codes] & ~np.isnan(columns[0])
        if nameless.any() and tags:
            raise table.error("this row has a position and no id", int(nameless.argmax()))
        if nameless.any():
            table.warn(f"{nameless.sum()} rows that belong to no track are left out.")
    if not any(names):
        raise table.error(f"its column of ids, {used['id']}, is empty")
    is_ours = len(extras) == len(_EXTRAS)  # from Run.to_table, which holds robots only
    of_tracks = replace(options, heading_from=()) if ends else options
    robots, bodies = _robots_and_bodies(table, set(names) - {""}, of_tracks, tags and not is_ours)
    indices = {name: index for index, name in enumerate(bodies)}
    body = np.array([indices.get(name, -1) for name in names], np.int32)[ids.codes]
    del ids  # each column goes as soon as it can, since they may fill a gigabyte
    t, places = place_rows(table, t, body, len(bodies), columns)
    del body
    poses = from_long(table, t, places, bodies, columns)
    del columns, places

    described = {quantity: str(heading) for quantity, heading in (used | extras).items()}
    if options.heading_from:
        poses = poses_between(table, poses.reshape(len(t), -1, 2))
        units["angle"], described["theta"] = RADIANS, "the direction between two points"
    return Log(
        format="a long table",
        columns=described,
        t=t,
        robots=robots,
        poses=poses,
        units=units,
        extras={quantity: values.numbers[h.column] for quantity, h in extras.items()},
    )


def _ends_in_a_row(
    table: Table, headings: Sequence[Heading], options: LogOptions
) -> dict[str, Heading]:
    """The x and y of a robot's back and front, if each row holds several of its points."""
    found = {(h.robot, h.quantity): h for h in headings if h.quantity in POSE}
    points = [name for name, quantity in found if name and quantity == "x" and (name, "y") in found]
    named = [word.lower() for word in options.heading_from]
    if points[1:] and not named and not any(quantity == "theta" for _, quantity in found):
        raise no_headings(table, points, "NAME")
    if not points[1:] or not named or (("", "x") in found and not set(named) <= set(points)):
        return {}
    parsed = [parse_heading(0, f"x {word}").robot for word in options.heading_from]
    if len(parsed) != 2 or not set(parsed) <= set(points):
        raise table.error(f"--heading-from takes two of its points, which are {listed(points)}")
    return {f"{axis} of {name}": found[name, axis] for name in parsed for axis in "xy"}


def _robots_and_bodies(
    table: Table, names: set[str], options: LogOptions, tags: bool
) -> tuple[dict[int, str], list[str]]:
    """The robots, and the ids whose rows are needed: one for each, or its back and its front."""
    if not options.heading_from:
        robots = choose_robots(table, names, options, tags=tags)
        return robots, list(robots.values())
    if absent := [name for name in options.heading_from if name not in names]:
        raise table.error(
            f"--heading-from takes each robot's back and front track, and there is no track"
            f" {absent[0]}; there are {listed(sorted(names, key=lambda name: name.zfill(20)))}"
        )
    choose_robots(table, names, replace(options, robots=options.heading_from), tags=False)
    pairs = {str(n): pair for n, pair in enumerate(in_pairs(options.heading_from), start=1)}
    chosen = choose_robots(table, pairs, options, tags=False)
    robots = {number: "{} to {}".format(*pairs[name]) for number, name in chosen.items()}
    return robots, [track for name in chosen.values() for track in pairs[name]]
