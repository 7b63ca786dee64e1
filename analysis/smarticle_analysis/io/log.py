"""What a format's reader returns: the poses as the file gives them, and what it says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from smarticle_analysis.arrays import Floats
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table, Values
from smarticle_analysis.io.units import FRAMES, PIXELS, USUAL, Kind, Unit, find_unit, unit_names
from smarticle_analysis.io.vocabulary import KINDS, Heading


@dataclass(frozen=True, kw_only=True)
class Log:
    format: str
    """Its name, as in "read as ..."."""
    columns: Mapping[str, str]
    """Where each quantity came from, in words."""
    t: Floats
    """Rising."""
    robots: Mapping[int, str]
    """Each robot's name in the file, by its id, rising."""
    poses: Floats
    """Frames by robots by (x, y, theta), with NaN where a robot was not seen."""
    units: Mapping[Kind, Unit]
    """The units that the file or the user states."""
    from_image: bool = False
    """Whether y points down, and angles turn from x towards it."""
    usual_spacing_px: float | None = None
    """The hinge spacing, if the format has a custom and its lengths are not said to be others."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Any columns of pulse, strobe_time, drive_start or length_unit."""


def agree_units(
    table: Table, values: Values, headings: Sequence[Heading], options: LogOptions
) -> dict[Kind, Unit]:
    """The one unit of each kind that is stated. Columns in another are converted, in place,
    and so are those that `--columns` negates."""
    for column in {heading.column for heading in headings if heading.is_negated}:
        values.numbers[column] *= -1
    units = {}
    for kind in USUAL:
        found = [h for h in headings if KINDS.get(h.quantity) == kind]
        stated = {h: unit for h in found if (unit := _unit_of(table, h, kind, options))}
        if not stated:
            continue
        (first, unit), *_ = stated.items()
        for heading in found:
            if heading not in stated and heading.quantity not in ("t", "x", "y", "theta"):
                continue
            other = stated.get(heading, unit if unit in (USUAL[kind], PIXELS) else None)
            if other == unit:
                continue
            if other is None:
                raise table.error(
                    f"{first} is in {unit.name}, and {heading} has no unit; if it is the same, give"
                    f" --units {unit.name}"
                )
            if {unit, other} & {FRAMES, PIXELS} or (kind == "length" and options.length_unit):
                raise table.error(
                    f"{first} is in {unit.name} and {heading} in {other.name}; use one unit"
                )
            values.numbers[heading.column] *= other.size / unit.size
        units[kind] = unit
    return units


def _unit_of(table: Table, heading: Heading, kind: Kind, options: LogOptions) -> Unit | None:
    given, stated = options.units.get(kind), find_unit(heading.unit)
    if stated and stated.kind != kind:
        raise table.error(f"{heading} is in {stated.name}, which is not a unit of {kind}")
    if stated and given and stated != given:
        raise table.error(f"{heading} is in {stated.name}, but --units says {given.name}")
    if heading.unit and not (stated or given):
        raise table.error(
            f"the unit of {heading}, {heading.unit[:30]!r}, is none of {unit_names(kind)}; give"
            " one of those with --units"
        )
    return stated or given
