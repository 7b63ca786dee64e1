"""Each condition's complete runs and their mean rattling, as `analyze` will find them."""

import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from smarticle_analysis import AnalysisError, load, strobes
from smarticle_lab.runner.monitoring.watcher import Tally

_REST = 4.0
"""Times as long as the work, so that a backlog leaves the camera most of the processor."""


class Results:
    """The runs are read from their folders, in a thread of its own."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._read: list[tuple[str, float, int]] = []
        self._worker: threading.Thread | None = None

    def update(self) -> None:
        is_busy = self._worker and self._worker.is_alive()
        if len(self._read) < len(self._tally.kept) and not is_busy:
            self._worker = threading.Thread(target=self._catch_up, name="results", daemon=True)
            self._worker.start()

    def wait(self, seconds: float) -> None:
        if self._worker:
            self._worker.join(seconds)

    def state(self) -> list[dict[str, object]]:
        done = Counter(folder.parent.name for folder in self._tally.kept.copy())
        sums = {name: [0.0, 0, 0] for name in self._tally.planned}
        for name, total, count in self._read.copy():
            sums[name] = [a + b for a, b in zip(sums[name], (total, count, 1), strict=True)]
        return [
            {
                "name": name,
                "done": done[name],
                "runs": self._tally.planned[name],
                "rattling": total / count if count else None,
                "is_read": read >= done[name],
            }
            for name, (total, count, read) in sums.items()
        ]

    def _catch_up(self) -> None:
        rest_s = 0.0
        while len(self._read) < len(self._tally.kept):
            time.sleep(rest_s)
            began, folder = time.thread_time(), self._tally.kept[len(self._read)]
            self._read.append((folder.parent.name, *_rattling(folder)))
            rest_s = _REST * (time.thread_time() - began)


def _rattling(folder: Path) -> tuple[float, int]:
    """Its sum over the strobes, and their number."""
    with suppress(AnalysisError, OSError):
        values = strobes(load(folder)[0]).rattling
        return float(values.sum()), len(values)
    return 0.0, 0
