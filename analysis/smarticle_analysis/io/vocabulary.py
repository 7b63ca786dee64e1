"""What one heading means: which quantity, of which robot, and in what unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from smarticle_analysis.io.units import Kind, find_unit

POSE = ("x", "y", "theta")
KINDS: dict[str, Kind] = {
    **dict.fromkeys(("t", "frame", "pulse", "strobe_time", "drive_start"), "time"),
    **dict.fromkeys(("x", "y", "length_unit"), "length"),
    "theta": "angle",
}
NAMED, USUAL, RARER = range(3)
"""Ranks of names. If two columns could hold one quantity, the one of lower rank is chosen."""

_OWNERS = "tag robot particle track agent object body marker individual bot smarticle aruco cell"
_COUNTERS = [
    f"{word}{ending}"
    for word in ("frame", "step", "timestep", "tick", "iteration", "iter", "slice")
    for ending in ("", "s", "id", "idx", "index", "no", "nr", "num", "number", "count")
]
_NAMES = {  # the usual names, and the rarer ones
    "t": ("t time timestamp seconds", "times timestamps frametime elapsed elapsedtime simtime"),
    "frame": (" ".join(_COUNTERS), ""),
    "id": (
        "id tag tagid robot robotid particle",
        " ".join(
            f"{o}{e}" for o in _OWNERS.split() for e in ("", "id", "ids", "no", "number", "index")
        )
        + " ids identity trajectory who",
    ),
    "pulse": ("pulse pulses pulsetime sync synctime syncpulse syncpulsetime", ""),
    "strobe_time": ("strobetime strobetimes", ""),
    "drive_start": ("drivestart", ""),
    "length_unit": ("lengthunit", ""),
    "x": ("x", "cx xc"),
    "y": ("y", "cy yc"),
    "theta": (
        "theta angle heading yaw \N{GREEK SMALL LETTER THETA}",
        "orientation rotation phi psi th \N{GREEK SMALL LETTER PHI}",
    ),
}
_MEANINGS = {
    name: (quantity, rank)
    for quantity, ranks in _NAMES.items()
    for rank, names in reversed(list(zip((USUAL, RARER), ranks, strict=True)))
    for name in names.split()
}
_PLACES = "position pos pose centre center centroid coordinate coord location loc"
_FILLERS = {*_PLACES.split(), *_OWNERS.split(), "rigid", "apriltag"}
_JOINED = re.compile("^({0})([xy])$|^([xy])({0})$".format(_PLACES.replace(" ", "|")))
_ROS_PREFIX = "field."  # rostopic echo -p
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


class Heading(NamedTuple):
    column: int
    text: str
    quantity: str = ""
    """Empty for a column that is of no use here."""
    robot: str = ""
    """In a wide table, whose column it is."""
    unit: str = ""
    """The unit, as the file spells it."""
    rank: int = USUAL
    is_negated: bool = False

    def __str__(self) -> str:
        return "minus " * self.is_negated + (self.text or f"column {self.column + 1}")


def parse_heading(column: int, text: str) -> Heading:
    """'Robot 2 X (cm)', 'x2[cm]' and 'x_2_cm' all mean x of robot 2 in centimetres."""
    return Heading(column, text, *_meaning(text))


def unit_in(text: str, quantity: str) -> str:
    """The unit in a heading whose quantity is known otherwise."""
    name, unit = _without_brackets(text)
    return unit or _take_unit(_words(name, at_capitals=True), KINDS.get(quantity))[1]


def heading_words(line: str) -> list[str]:
    """The words of a line that reads as headings, however they are separated. Otherwise none."""
    words = re.findall(r'[^\s,;|"#%/]+', line.lower())
    known = [quantity for word in words if (quantity := _meaning(word)[0])]
    return words if {"x", "y"} <= set(known) and len(known) >= max(4, len(words) / 2) else []


def without_zero_decimals(text: str) -> str:
    """pandas writes id 7 as 7.0, once any id has been missing."""
    return re.sub(r"(?<=\d)\.0+(?!\d)", "", text)


@lru_cache(maxsize=4096)
def _meaning(text: str) -> tuple[str, str, str, int]:
    name, bracketed = _without_brackets(text[:200].removeprefix(_ROS_PREFIX))
    name = without_zero_decimals(name)
    for at_capitals in (False, True):
        words = _words(name, at_capitals)
        for kind in (None, "time", "length", "angle"):
            rest, suffix = _take_unit(words, kind)
            quantity, robot, rank = _quantity(rest)
            # x_mm is x in millimetres, and not the x of a robot called mm.
            unit_is_left = _take_unit(rest, KINDS.get(quantity))[1] and robot
            if quantity and kind in (None, KINDS.get(quantity)) and not unit_is_left:
                return quantity, robot, bracketed or suffix, rank
    if (unit := find_unit(name)) and unit.kind == "time" and len(name) > 1 and unit.size < 60:
        return "t", "", name, RARER
    return "", "", "", USUAL


def _without_brackets(text: str) -> tuple[str, str]:
    """Brackets hold a unit, unless they hold a robot's number."""
    text = text.replace("\N{MASCULINE ORDINAL INDICATOR}", "°")
    text = unicodedata.normalize("NFKC", text)
    for match in reversed(list(_BRACKETS.finditer(text))):
        inside = match[1].strip()
        units = [word for word in _words(inside) if find_unit(word) and word != "in"]
        numbered = any(map(str.isdigit, inside))
        if inside in ("", "-") or (numbered and not units):
            continue
        if len(units) == 1 and not numbered and not set(inside) & set("/^*"):
            inside = units[0]  # as in "rad, unwrapped"
        return text[: match.start()] + " " + text[match.end() :], inside
    return text, ""


def _words(text: str, at_capitals: bool = False) -> list[str]:
    if at_capitals:
        text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+|°", text.lower())


def _take_unit(words: list[str], kind: Kind | None) -> tuple[list[str], str]:
    for index in reversed(range(1, len(words))):
        if (unit := find_unit(words[index])) and unit.kind == kind:
            before = index - (words[index - 1] == "in")  # as in "time in ms"
            return words[:before] + words[index + 1 :], words[index]
    return words, ""


def _quantity(words: list[str]) -> tuple[str, str, int]:
    if meaning := _MEANINGS.get("".join(words)):
        return meaning[0], "", meaning[1]
    words = [part for word in words for part in _JOINED.sub(r"\1\3 \2\4", word).split()]
    known = {word: _MEANINGS[word] for word in words if word in _MEANINGS}
    found = {word: meaning for word, meaning in known.items() if meaning[0] in POSE}
    numbered = any(map(str.isdigit, words))
    if not found and numbered:
        found = {word: meaning for word, meaning in known.items() if word in ("id", "tag")}
    if len({quantity for quantity, _ in found.values()}) != 1:
        return "", "", USUAL
    quantity, rank = min(found.values())
    fillers = _FILLERS | {"r", "id"} if numbered else _FILLERS
    rest = [word for word in words if word not in found and word not in fillers]
    robot = " ".join(str(int(word)) if word.isdigit() else word for word in rest)
    return quantity, robot, rank if robot or len(words) == 1 else RARER
