"""Every column of a run's tables, for an archive's README and its datapackage.json."""

import re
from typing import NamedTuple


class Column(NamedTuple):
    type: str
    unit: str
    meaning: str


_T = Column("number", "s", "Time since the start of the run's shuffle")
_ID = Column("integer", "", "The robot's part, or the id of a tag on the ring")
_POSE = {
    "x": Column("number", "mm", "Position, to the right as seen from above"),
    "y": Column("number", "mm", "Position, up as seen from above"),
    "theta": Column("number", "rad", "Heading, counter-clockwise from the x axis"),
}
TABLES = {
    "runs": {
        "folder": Column("string", "", "The run's folder"),
        "condition": Column("string", "", "Its condition"),
        "repeat": Column("integer", "", "Which of the condition's runs it is an attempt at"),
        "status": Column("string", "", "complete, discarded, spoilt, interrupted or unformed"),
        "reason": Column("string", "", "Why it is not complete, or ended early"),
        "players": Column("string", "", "The ids of the robots that played the parts, in order"),
    },
    "poses": {
        **{"t": _T, "id": _ID, **_POSE},
        "quality": Column("number", "grey levels", "How clearly the tag was read"),
    },
    "moves": {
        "t": Column("number", "s", "When the move ends"),
        "move": Column("integer", "", "Its number, from 0"),
        "phase": Column("string", "", "shuffle or drive"),
        "strobe": Column("integer", "", "1 if its end is a strobe"),
        "drive": Column("string", "", "The drive that is playing"),
        "left_ID": Column("number", "rad", "That part's left target. 0 is in line with the body"),
        "right_ID": Column("number", "rad", "Its right target. pi/2 for both is the U shape"),
        "stage": Column("integer", "", "The stage, from 1. The shuffle is 0"),
        "delay_ID": Column("number", "s", "How long after the move's start that part began it"),
    },
    "ring": {"t": _T, **_POSE},
    "planks": {
        **{"t": _T, "id": _ID},
        "planked": Column("integer", "", "1 as it begins to hold its arms straight, 0 as it ends"),
    },
}


def columns_of(file_name: str, header: list[str]) -> list[Column] | None:
    """None for a table that is not as smarticles wrote it."""
    known = TABLES.get(file_name.partition(".")[0], {})
    names = [re.sub(r"_\d+$", "_ID", name) for name in header]
    return [known[name] for name in names] if names and known.keys() >= set(names) else None
