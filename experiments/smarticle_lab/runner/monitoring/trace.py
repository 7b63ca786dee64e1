"""The latest radio traffic, kept in a campaign's folder. Nothing that befalls it is a fault."""

import logging
import shutil
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host import traffic

TRACE_FILES = ("radio.previous.log", "radio.log")
"""The older comes first."""
LARGEST_TRACE_BYTES = 4_000_000
"""Of each file."""
_WAITING_LINES = 10_000
_WRITE_EVERY_S = 1.0
_LAST_WRITE_S = 5.0


class TrafficLines(logging.Handler):
    """The latest traffic of the thread that made it. That thread only leaves it here."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()
        self._waiting: deque[tuple[int, float, logging.LogRecord | str]] = deque(
            maxlen=_WAITING_LINES
        )
        self._added = self._taken = 0

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:  # another thread may be running another campaign
            self._add(record)

    def note(self, text: str) -> None:
        self._add("# " + " ".join(without_secrets(text).split()))

    def take(self) -> list[str]:
        lines = []
        for _ in range(len(self._waiting)):
            number, when, entry = self._waiting.popleft()
            stamp = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(when))
            if number > self._taken:
                lines.append(f"{stamp} # {number - self._taken} lines are left out\n")
            self._taken = number + 1
            lines.append(f"{stamp} {entry if isinstance(entry, str) else entry.getMessage()}\n")
        return lines

    def _add(self, entry: logging.LogRecord | str) -> None:
        self._waiting.append((self._added, time.time(), entry))
        self._added += 1


@contextmanager
def listening() -> Iterator[TrafficLines]:
    lines = TrafficLines()
    traffic.LOG.addHandler(lines)
    try:
        yield lines
    finally:
        traffic.LOG.removeHandler(lines)


@contextmanager
def traced(folder: Path) -> Iterator[TrafficLines]:
    """A thread of its own writes the files, so that a slow disk delays no beacon."""
    files, ended = TraceFiles(folder), threading.Event()

    def write() -> None:
        while not ended.wait(_WRITE_EVERY_S):
            files.append(lines.take())
        files.append(lines.take())

    with listening() as lines:
        thread = threading.Thread(target=write, name="trace", daemon=True)
        thread.start()
        try:
            yield lines
        finally:
            ended.set()
            thread.join(_LAST_WRITE_S)


class TraceFiles:
    """Neither is held open. Lines that cannot be written are counted, and the count is written."""

    def __init__(self, folder: Path, largest: int = LARGEST_TRACE_BYTES) -> None:
        self._previous, self._latest = (folder / name for name in TRACE_FILES)
        self._largest = largest
        self._lost = 0

    def append(self, lines: list[str]) -> None:
        waiting = deque(line.encode(errors="replace")[-self._largest :] for line in lines)
        if not waiting:
            return
        lost = self._lost + len(waiting)
        if self._lost:
            waiting.appendleft(f"\n# up to {self._lost} lines could not be written\n".encode())
        try:
            while not self._fill(waiting):
                self._rotate()
        except OSError:
            self._lost = lost
        else:
            self._lost = 0

    def _fill(self, waiting: deque[bytes]) -> bool:
        """Returns whether there was room for all."""
        with self._latest.open("ab") as file:
            room = self._largest - file.tell()
            while waiting and len(waiting[0]) <= room:
                room -= file.write(waiting.popleft())
        return not waiting

    def _rotate(self) -> None:
        try:
            self._latest.replace(self._previous)
        except PermissionError:  # on Windows, some program has one of them open
            with suppress(OSError):
                shutil.copyfile(self._latest, self._previous)
            self._latest.write_bytes(b"")
