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
        self._read: dict[Path, tuple[float, int]] = {}
        self._of: object = None
        self._state: list[dict[str, object]] = []
        self._worker: threading.Thread | None = None
        self._closed = threading.Event()

    def update(self) -> None:
        is_busy = self._worker and self._worker.is_alive()
        if not is_busy and not all(condition["is_read"] for condition in self.state()):
            worker = threading.Thread(target=self._catch_up, name="results", daemon=True)
            worker.start()
            self._worker = worker  # only now can another thread wait for it

    def state(self) -> list[dict[str, object]]:
        """It is worked out again only when something has changed."""
        kept = self._tally.kept
        if self._of != (now := (id(kept), len(kept), len(self._read))):
            self._of, self._state = now, self._summed()
        return self._state

    def wait(self, seconds: float | None) -> None:
        if self._worker:
            self._worker.join(seconds)

    def close(self) -> None:
        """Waits for the run that is being read, so that Python does not end in the midst of it."""
        self._closed.set()
        self.wait(None)

    def _summed(self) -> list[dict[str, object]]:
        kept = self._tally.kept.copy()
        done = Counter(folder.parent.name for folder in kept)
        sums = {name: [0.0, 0, 0] for name in self._tally.planned}
        for folder in filter(self._read.__contains__, kept):
            name, more = folder.parent.name, (*self._read[folder], 1)
            sums[name] = [a + b for a, b in zip(sums[name], more, strict=True)]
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
        for folder in [run for run in self._tally.kept.copy() if run not in self._read]:
            if self._closed.wait(rest_s):
                return
            began = time.thread_time()
            self._read[folder] = _rattling(folder)
            rest_s = _REST * (time.thread_time() - began)


def _rattling(folder: Path) -> tuple[float, int]:
    """Its sum over the strobes, and their number."""
    with suppress(AnalysisError, OSError):
        stages = [strobes(stage).rattling for stage in load(folder) if stage.runs]
        return float(sum(values.sum() for values in stages)), sum(map(len, stages))
    return 0.0, 0
