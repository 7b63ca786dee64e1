"""Poses from two points on each robot, for trackers that find no angle."""

from collections.abc import Sequence

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.identities import listed
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.plausibility import placeholders
from smarticle_analysis.io.table import Table

Part = tuple[str, str]
"""An individual, if the file names one, and one of its points."""
_USUAL_ENDS = ("back", "front"), ("tail", "head"), ("rear", "front"), ("tail", "nose")


def in_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    return list(zip(names[::2], names[1::2], strict=True))


def poses_between(table: Table, points: Floats) -> Floats:
    """From frames by points by (x, y), with each robot's back and then its front."""
    unseen = np.zeros(len(points), bool)
    for point, lost in placeholders(points):
        place, unseen = points[lost.argmax(), point, 0], unseen | lost
        points[lost, point] = np.nan
    if unseen.any():
        cause = f"A point jumps to ({place:g}, {place:g}) in {unseen.sum()} frames"
        table.warn(f"{cause}, and is taken to be unseen in them.")
    back, along = points[:, ::2], points[:, 1::2] - points[:, ::2]
    theta = np.where(along.any(axis=-1), np.arctan2(along[..., 1], along[..., 0]), np.nan)
    return np.concatenate([back + along / 2, theta[..., None]], axis=-1)


def no_headings(table: Table, points: Sequence[str], column: str) -> AnalysisError:
    """`column` is how --columns would name the angles."""
    found = (e for e in _USUAL_ENDS if all(any(end in name for name in points) for end in e))
    example = f"as in --heading-from {','.join(ends)}" if (ends := next(found, None)) else ""
    example = example or f"each robot's in turn, with --heading-from (it has {listed(points)})"
    return table.error(
        "the robots' headings are missing: no column is called theta. Name the back and front"
        f" points that they run between, {example}, or the angles with --columns theta={column}"
    )


def pair_parts(
    table: Table, parts: list[Part], options: LogOptions
) -> dict[str, tuple[Part, Part]]:
    """Each robot's back and front, by its name.

    With one individual, back,front also finds back1 and front1, or red_back and red_front.
    """
    names = listed(list(dict.fromkeys(name for _, name in parts)))
    if not options.heading_from:
        raise table.error(
            f"it holds body parts ({names}) and no angles; name the two that a robot's heading"
            " runs between, as in --heading-from back,front"
        )
    by_name = {(individual, name.lower()): (individual, name) for individual, name in parts}
    wanted = in_pairs([word.lower() for word in options.heading_from])
    pairs: dict[str, tuple[Part, Part]] = {}
    for number, (back, front) in enumerate(wanted, start=1):
        found: dict[str, tuple[Part, Part]] = {}
        for (individual, name), part in by_name.items():
            is_meant = name == back or (back in name and not individual and len(wanted) == 1)
            other = by_name.get((individual, name.replace(back, front, 1)))
            if is_meant and not other and not individual and front not in name:
                table.warn(f"{part[1]} is left out, since it has no {front} to go with it.")
            if is_meant and other:
                rest = name.replace(back, "", 1).strip("_- .") or (not individual and str(number))
                robot = f"{individual} {number}" if individual and wanted[1:] else individual
                if found.setdefault(robot or str(rest), (part, other))[0] != part:
                    raise table.error(
                        f"it is not clear which robot {part[1]} is part of; give --heading-from"
                        " each robot's back and front in turn"
                    )
        if not found:
            raise table.error(f"nothing has both a {back} and a {front}; the parts are {names}")
        pairs |= found
    if lacking := sorted({who for who, _ in parts} - {back[0] for back, _ in pairs.values()}):
        table.warn(f"Individuals that lack those body parts are left out: {listed(lacking)}.")
    return pairs
