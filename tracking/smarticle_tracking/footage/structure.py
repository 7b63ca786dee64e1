"""What a file's layout shows about frames that may have vanished, where frames are only counted."""

import itertools
import re
import struct
from collections import Counter
from pathlib import Path

_SHORTEST_GOP = 4
_HEADER_NAME = re.compile(rb"[\w ]{4}")
_FILM_NAME = re.compile(rb"\d\d[a-z]{2}|ix\d\d|\d\dix|idx1|JUNK|LIST|RIFF")


def avi_break(path: Path) -> int | None:
    """Where the last chunk begins before the chain of chunks is broken, if it is."""
    last, at, names = 0, 0, _HEADER_NAME
    with path.open("rb") as file:
        while len(head := file.read(8)) == 8:
            name, size = struct.unpack("<4sI", head)
            if not names.fullmatch(name):
                return last
            if name[:2].isdigit():  # from here on, a few letters inside a frame must not pass
                names = _FILM_NAME
            last = at
            at = file.seek(at + (12 if name in (b"RIFF", b"LIST") else 8 + size + size % 2))
    return None


def key_frame_interval(keys: list[int]) -> int | None:
    """The frames from one key frame to the next, if most key frames are evenly spaced."""
    intervals = Counter(after - before for before, after in itertools.pairwise(keys))
    interval, count = max(intervals.items(), key=lambda item: item[::-1], default=(0, 0))
    return interval if interval >= _SHORTEST_GOP and 2 * count > len(keys) - 1 else None
