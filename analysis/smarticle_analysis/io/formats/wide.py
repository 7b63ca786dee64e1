"""A wide table: one row for each frame, with x, y and theta of each robot, such as t,x1,y1,theta1.

The authors' later tracker writes one, in pixels, under `# time (s), x1, y1, theta1, ...`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smarticle_analysis.io.headings import find_headings, no_column, one_of, time_column
from smarticle_analysis.io.identities import choose_robots, listed
from smarticle_analysis.io.log import Log, agree_units
from smarticle_analysis.io.markers import no_headings, pair_parts, poses_between
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.reshaping import from_wide
from smarticle_analysis.io.side_columns import side_columns, warn_of_side_columns
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.units import PIXELS, RADIANS
from smarticle_analysis.io.vocabulary import NAMED, POSE, Heading, parse_heading

AUTHORS_LENGTH_UNIT_PX = 53.54
_EXTRAS = ("pulse", "strobe_time", "drive_start", "length_unit")
_DERIVED = re.compile(
    r"\b(d|v|vel|velocity|speed|dot|rate|acc|err|error|std|sd|sigma|var|mean|avg|com|min|max)\b"
)
OPTIONS = ("columns", "heading_from")


def recognises(table: Table, options: LogOptions) -> bool:
    return True  # whatever has headings and no column of ids


def read(table: Table, options: LogOptions) -> Log:
    headings = find_headings(table, options)
    log = read_columns(table, headings, options)
    is_the_authors = "pulse" in log.extras or any(
        row.is_comment and row.cells[0].lower() == "time (s)" for row in table.above
    )
    in_pixels = log.units.get("length", PIXELS) == PIXELS
    if in_pixels and not (options.length_unit or "length_unit" in log.extras or is_the_authors):
        table.warn(
            f"The hinge spacing is taken to be {AUTHORS_LENGTH_UNIT_PX} pixels, as in the authors'"
            " wide logs. Give yours with --length-unit: 42.4 if x and y are in millimetres."
        )
    return log


def read_columns(
    table: Table, headings: Sequence[Heading], options: LogOptions, *, tags: bool = True
) -> Log:
    if not any(heading.quantity == "x" for heading in headings):
        raise no_column(table, headings, "x")
    owned = _by_robot(table, _numbered_in_turn(table, headings), options)
    has_angles = any(heading.quantity == "theta" for heading in headings)
    if not (has_angles or options.heading_from or "" in owned):
        raise no_headings(table, list(owned), "NAME*, where * is each robot")
    time = time_column(table, headings)
    if list(owned) == [""]:
        raise no_column(table, headings, "id")
    if of_points := bool(options.heading_from) and not has_angles:
        robots, points = _pairs_of_points(table, list(owned), options)
        triples = [_columns_of(table, headings, owned[name], POSE[:2]) for name in points]
    else:
        robots = choose_robots(table, owned, options, tags=tags)
        triples = [_columns_of(table, headings, owned[name], POSE) for name in robots.values()]
        if options.heading_from:
            table.warn("--heading-from is not used, since it has angles.")
    extras = {quantity: h for quantity in _EXTRAS if (h := one_of(table, headings, quantity))}
    if "pulse" in extras and not _may_be_pulses(table, extras["pulse"]):
        del extras["pulse"]
    posed, others = [h for triple in triples for h in triple], [time, *extras.values()]
    side = side_columns(table, headings)
    values = table.read(
        [h.column for h in others], [h.column for h in side], together=[h.column for h in posed]
    )
    warn_of_side_columns(table, side, values)
    units = agree_units(table, values, [time, *posed, *extras.values()], options)
    t = table.require(values.numbers.pop(time.column), time.column)
    poses = values.together.reshape(len(t), len(triples), -1)
    t, poses = from_wide(table, t, poses_between(table, poses) if of_points else poses)
    described = {
        quantity: listed(found) if len(found) <= 4 else f"{found[0]}, ..., {found[-1]}"
        for quantity, found in zip(POSE, zip(*triples, strict=True), strict=False)
    }
    if of_points:
        units["angle"], described["theta"] = RADIANS, "the direction between two points"
    return Log(
        format="a wide table",
        columns={"t": str(time), **described, **{q: str(h) for q, h in extras.items()}},
        t=t,
        robots=robots,
        poses=poses,
        units=units,
        usual_spacing_px=AUTHORS_LENGTH_UNIT_PX,
        extras={quantity: values.numbers[h.column] for quantity, h in extras.items()},
    )


def _pairs_of_points(
    table: Table, names: list[str], options: LogOptions
) -> tuple[dict[int, str], list[str]]:
    """The robots, and each one's back and front in turn."""
    words = [
        w if w.lower() in names else parse_heading(0, f"x {w}").robot for w in options.heading_from
    ]
    pairs = pair_parts(table, [("", n) for n in names], replace(options, heading_from=tuple(words)))
    pairs = {name.strip(":"): pair for name, pair in pairs.items()}
    robots = choose_robots(table, pairs, options, tags=False)
    return robots, [point for name in robots.values() for _, point in pairs[name]]


def _may_be_pulses(table: Table, heading: Heading) -> bool:
    """A column called sync may just as well be a flag, or a count."""
    if heading.rank == NAMED or not heading.text:
        return True
    sample = table.sample(heading.column)
    return bool(sample[0] > 0 and np.all(np.diff(sample[sample > 0]) > 0))


def _numbered_in_turn(table: Table, headings: Sequence[Heading]) -> list[Heading]:
    """x,y,theta,x,y,theta is robots 1 and 2, and so is pandas's x,y,theta,x.1,y.1,theta.1."""
    posed = [h for h in headings if h.quantity in POSE]
    plain = [h for h in posed if not h.robot or re.search(r"\.\d+$", h.text)]
    texts = {re.sub(r"\.\d+$", "", h.text.lower()) for h in plain}
    if not 3 == len(texts) < len(plain) == len(posed) or all(h.robot for h in plain):
        return list(headings)
    if all(h.robot or [o.text for o in plain].count(h.text) == 1 for h in plain):
        numbers = {h: int(h.robot or 0) + 1 for h in plain}
    else:
        seen: Counter[str] = Counter()
        numbers = {}
        for heading in plain:
            seen[heading.quantity] += 1
            numbers[heading] = seen[heading.quantity]
        order = [heading.quantity for heading in plain]
        count = len(order) // 3
        if order not in (order[:3] * count, [q for q in order[::count] for _ in range(count)]):
            raise table.error("its x, y and theta columns do not say whose they are; number them")
    return [h._replace(robot=str(numbers[h])) if h in numbers else h for h in headings]


def _by_robot(
    table: Table, headings: Sequence[Heading], options: LogOptions
) -> dict[str, list[Heading]]:
    """The columns of each thing that may be a robot. x1_error and x_mean are no robot's."""
    owned = defaultdict(list)
    for heading in headings:
        if heading.quantity in POSE:
            owned[heading.robot].append(heading)
    if not options.robots and "" in owned and len(owned) > 1:
        if len({heading.quantity for heading in owned[""]}) == 3:
            raise table.error(
                f"it is not clear whose {listed(owned[''])} are; number them like the others, name"
                " the column of ids with --columns id=NAME, or choose with --robots"
            )
        del owned[""]
    numbered = [name for name in owned if name.isdecimal()]
    lettered = {"a", "b"} <= owned.keys()  # then d and v are robots too
    robots = {}
    for name, found in owned.items():
        is_derived = _DERIVED.search(name) and not (lettered and len(name) == 1)
        is_whole = len({heading.quantity for heading in found}) == 3
        is_asked_for = name in (word.lower() for word in options.robots or ())
        if name in numbered or is_asked_for or (not (numbered or is_derived) and len(found) > 1):
            robots[name] = found
        elif is_whole or not (numbered or is_derived):
            table.warn(f"Columns {listed(found)} are left out, as no robot's.")
    if not robots:
        raise no_column(table, headings, "y")
    if not numbered and not options.robots and any(h.quantity == "theta" for h in headings):
        _refuse_versions_of_one_robot(table, list(robots))
    return _under_their_ids(table, headings, robots)


def _refuse_versions_of_one_robot(table: Table, names: list[str]) -> None:
    uses = Counter(number for name in names for number in set(re.findall(r"\d+", name)))
    for number in (number for number, count in uses.items() if count > 1):
        alike = [name for name in names if re.findall(r"\d+", name) == [number]]
        if len(alike) > 1:
            raise table.error(
                f"{listed(alike)} could be one robot or several; choose its columns, as in"
                " --columns x=x*_raw,y=y*_raw,theta=theta*_raw, or list the robots with --robots"
            )


def _under_their_ids(
    table: Table, headings: Sequence[Heading], robots: dict[str, list[Heading]]
) -> dict[str, list[Heading]]:
    """Under id1,x1,y1,theta1, the 1 is only a place in the row."""
    columns = {h.robot: h for h in headings if h.quantity == "id" and h.robot in robots}
    if not columns:
        return robots
    values = table.read([heading.column for heading in columns.values()]).numbers
    renamed = {}
    for name, found in robots.items():
        ids = np.unique(values[columns[name].column]) if name in columns else np.empty(0)
        ids = ids[~np.isnan(ids)]
        if len(ids) != 1 or f"{ids[0]:g}" in renamed:
            raise table.error(
                f"the ids in {listed(list(columns.values()))} do not each stay one robot's; save it"
                " with one row for each robot in each frame"
            )
        renamed[f"{ids[0]:g}"] = found
    return renamed


def _columns_of(
    table: Table, headings: Sequence[Heading], own: list[Heading], quantities: Sequence[str]
) -> list[Heading]:
    triple = []
    for quantity in quantities:
        if (heading := one_of(table, own, quantity, own[0].robot)) is None:
            raise no_column(table, headings, f"{quantity}{own[0].robot}")
        triple.append(heading)
    return triple
