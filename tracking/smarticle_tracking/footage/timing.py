"""Times for frames that have none of their own: from a file beside them, or from a rate."""

import csv
import itertools
import math
import re
from dataclasses import dataclass
from pathlib import Path

from smarticle_tracking.errors import TrackingError

_LARGEST_FILE_BYTES = 100_000_000
_OUR_ROW = re.compile(r"-?\d+\.\d{4}")


def times_path(video: Path) -> Path:
    return video.with_suffix(".times.csv")


@dataclass(frozen=True)
class Timing:
    path: Path
    """The file or folder that holds the frames."""
    fps: float | None
    listed: list[float] | None

    @classmethod
    def beside(cls, path: Path, fps: float | None) -> "Timing":
        listed = path.name and times_path(path).is_file()
        return cls(path, fps, _read_times(times_path(path)) if listed else None)

    def require(self) -> None:
        if self.listed is None and self.fps is None:
            raise TrackingError(
                f"{self.path}: its frames have no times; give their rate with --fps"
            )

    def time(self, number: int) -> float | None:
        """None for the one frame that an interrupted recording may have beyond its last time."""
        if self.listed is None:
            return number / (self.fps or math.nan)
        if number > len(self.listed):
            cause = f"the video has more than {len(self.listed)} frames"
            raise TrackingError(f"{times_path(self.path)}: {cause}")
        return self.listed[number] if number < len(self.listed) else None


def _read_times(path: Path) -> list[float]:
    if path.stat().st_size > _LARGEST_FILE_BYTES:
        raise TrackingError(f"{path}: it is over the limit of {_LARGEST_FILE_BYTES // 10**6} MB")
    text = _decode(path.read_bytes()).rstrip("\0\x1a")
    lines = text.splitlines()
    is_ours = len(lines) > 2 and all(map(_OUR_ROW.fullmatch, lines[1:-1]))
    if is_ours and text[-1] not in "\r\n" and not _OUR_ROW.fullmatch(lines[-1]):
        lines.pop()  # a power cut took some of its digits
    times: list[float] = []
    filled: list[int] = []
    for line, cells in enumerate(csv.reader((row[:200] for row in lines), delimiter=";"), start=1):
        cell = "".join(cells[:1]).strip().strip(",").strip()
        filled += [line] * bool(cell)
        if not cell or (not times and cell.lower() == "t"):
            continue
        try:
            t = float(cell.replace(",", "."))
        except ValueError:
            t = math.nan
        if not math.isfinite(t) or (times and t <= times[-1]):
            raise TrackingError(
                f"{path}:{line}: expected a later time in seconds, not {cell[:30]!r}"
            )
        times.append(t)
    # Some programs leave every other line blank. A lone blank may be a frame whose time is missing.
    spacing = min((after - before for before, after in itertools.pairwise(filled)), default=1)
    for before, after in itertools.pairwise(filled):
        if after - before > spacing:
            cause = "it is blank; give its frame's time, or delete the line if there is no frame"
            raise TrackingError(f"{path}:{before + spacing}: {cause}")
    return times


def _decode(data: bytes) -> str:
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith(("\ufeff".encode(encoding), "t".encode(encoding))):
            return data.decode(encoding, "replace").removeprefix("\ufeff")
    return data.decode("utf-8-sig", "replace")
