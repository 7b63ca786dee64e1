"""Lists of ids on the command line."""

import re
from collections.abc import Sequence

from smarticle_lab.errors import RefusalError


def parse_ids(words: Sequence[str], lowest: int, highest: int) -> list[int]:
    """Such as 1,2,5-8."""
    ids: list[int] = []
    for part in (part.strip() for word in words for part in word.split(",")):
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", part)
        if not match or not lowest <= int(match[1]) <= int(match[2] or match[1]) <= highest:
            raise RefusalError(
                f"{part!r} is not an id from {lowest} to {highest}, or a range like 1-3"
            )
        ids += range(int(match[1]), int(match[2] or match[1]) + 1)
    if len(set(ids)) < len(ids):
        raise RefusalError("an id is given twice; each robot needs its own")
    return ids


def parse_names(text: str) -> list[str]:
    """Ids, ranges of them and names, such as 1-3,120,leader; or none."""
    names: list[str] = []
    for part in map(str.strip, [] if text.lower() == "none" else text.split(",")):
        is_range = re.fullmatch(r"\d+-\d+", part)
        names += map(str, parse_ids([part], 0, 99_999)) if is_range else [part]
    return names


def parse_swaps(words: Sequence[str]) -> dict[int, int]:
    """Such as 3=7,1=12."""
    swaps: dict[int, int] = {}
    for pair in (pair for word in words for pair in word.split(",")):
        if not (match := re.fullmatch(r"\s*(\d{1,6})\s*=\s*(\d{1,6})\s*", pair)):
            raise RefusalError(f"--swap takes PART=ID, such as 3=7, and not {pair[:40]!r}")
        if swaps.setdefault(int(match[1]), int(match[2])) != int(match[2]):
            raise RefusalError(f"--swap gives the part of robot {match[1]} to two robots")
    return swaps
