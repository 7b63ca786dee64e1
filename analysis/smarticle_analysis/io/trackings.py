"""A run's logs of poses. The runner's is tracking 1, and `track` may have added others."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from smarticle_analysis.io.records import read_record

TRACKING_FORMAT = 1
_POSES = re.compile(r"poses(?:\.([2-9]|[1-9]\d+))?\.csv")


class Tracking(NamedTuple):
    folder: Path
    number: int = 1

    @classmethod
    def of(cls, poses: Path) -> "Tracking | None":
        """None for another program's log."""
        found = _POSES.fullmatch(poses.name)
        tracking = cls(poses.parent, int(found[1] or 1)) if found else None
        return tracking if tracking and (tracking.number == 1 or tracking.record.exists()) else None

    @classmethod
    def latest(cls, folder: Path, at_most: int | None = None) -> "Tracking":
        records = folder.glob("tracking.*.json")
        numbers = [int(n) for path in records if (n := path.name.split(".")[1]).isdecimal()]
        return cls(folder, max([1, *(n for n in numbers if at_most is None or n <= at_most)]))

    @property
    def poses(self) -> Path:
        return self._file("poses", "csv")

    @property
    def ring(self) -> Path:
        return self._file("ring", "csv")

    @property
    def record(self) -> Path:
        """It is written last, and the others count only once it is there."""
        return self._file("tracking", "json")

    def amend(self, record: dict[str, Any]) -> dict[str, Any]:
        """A run's record, with what this tracking says in place of the runner's."""
        return record if self.number == 1 else record | read_record(self.record, TRACKING_FORMAT)

    def _file(self, stem: str, suffix: str) -> Path:
        return self.folder / f"{stem}{f'.{self.number}' * (self.number > 1)}.{suffix}"
