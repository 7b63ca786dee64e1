"""Which of the things that a log tracks are robots, and what their ids are."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table

FIRST_RING_TAG = 100
_NOT_ROBOTS = re.compile(r"(?<![a-z])(ring|arena|table|wall|origin)(?![a-z])", re.IGNORECASE)
_UNASSIGNED = "-1"
"""What trackers call a detection that belongs to no track."""
_MOST_LISTED = 12


def choose_robots(
    table: Table, names: Iterable[str], options: LogOptions, *, tags: bool
) -> dict[int, str]:
    """The robots' names by their ids, rising. What is left out is named in a warning.

    `tags` says whether numbers are those of printed tags, of which the ring has some.
    """
    names = sorted(set(names), key=_natural_order)
    if options.robots is not None:
        chosen = {_named(table, names, word) for word in options.robots}
        why = "not among the robots"
    elif options.ring_tags is not None:
        chosen = {n for n in names if not any(_means(word, n) for word in options.ring_tags)}
        why = "the ring's"
    else:
        chosen = {name for name in names if not _seems_the_rings(name, tags)}
        if names[1:] and all(map(_NOT_ROBOTS.search, names)):  # as in Arena0_Ind1
            chosen = set(names)
        why = "the ring's (if not, give --robots or --ring-tags)"
    if options.robots is None and _UNASSIGNED in chosen and names[1:]:
        table.warn(f"Id {_UNASSIGNED} is left out, as no robot's (if not, give --robots).")
        names.remove(_UNASSIGNED)
        chosen.remove(_UNASSIGNED)
    if left_out := [name for name in names if name not in chosen]:
        if not chosen:
            raise table.error(f"it holds no robot, since every id ({listed(left_out)}) is {why}")
        subject = f"Ids {listed(left_out)} are" if left_out[1:] else f"Id {left_out[0]} is"
        table.warn(f"{subject} left out, as {why}.")
    names = [name for name in names if name in chosen]
    by_number = {number: name for name in names if (number := _number(name)) is not None}
    if len(by_number) == len(names):
        return dict(sorted(by_number.items()))
    return dict(enumerate(names, start=1))


def listed(names: Sequence[object]) -> str:
    """Such as 1, 2, 5-9, ring."""

    def offset(item: tuple[int, str]) -> object:
        return int(item[1]) - item[0] if item[1].isdecimal() else item

    parts: list[str] = []
    for _, group in groupby(enumerate(str(name)[:40] for name in names), offset):
        run = [name for _, name in group]
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 3 else run
    return ", ".join(parts[:_MOST_LISTED]) + (", ..." if len(parts) > _MOST_LISTED else "")


def _named(table: Table, names: Sequence[str], word: str) -> str:
    found = [name for name in names if name.lower() == word.lower()]
    found = found or [name for name in names if _means(word, name)]
    if len(found) != 1:
        cause = f"{word} could be any of {listed(found)}" if found else f"it has no robot {word}"
        raise table.error(f"{cause}; its ids are {listed(names)}")
    return found[0]


def _means(word: str, name: str) -> bool:
    return word.lower() == name.lower() or (word.isdecimal() and int(word[:18]) == _number(name))


def _number(name: str) -> int | None:
    """The number in a name such as 7, robot7 or Rigid Body 007."""
    match = re.fullmatch(r"(-\d{1,18})|\D*(\d{1,18})\D*", name)
    return int(match[1] or match[2]) if match else None


def _seems_the_rings(name: str, tags: bool) -> bool:
    return bool(_NOT_ROBOTS.search(name)) or (tags and (_number(name) or 0) >= FIRST_RING_TAG)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower()), name
