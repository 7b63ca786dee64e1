"""The three logs of a run, written as it happens."""

import csv
import io
import json
import math
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from smarticle_host import Move
from smarticle_tracking import Pose

POSES_HEADER = "t,id,x,y,theta,quality\n"


def pose_rows(t: float, poses: Iterable[Pose]) -> str:
    return "".join(
        f"{t:.4f},{p.id},{p.x:.3f},{p.y:.3f},{p.theta:.5f},{p.quality:.0f}\n" for p in poses
    )


def moves_header(robots: Sequence[int]) -> str:
    arms = (f"{arm}_{robot}" for robot in robots for arm in ("left", "right"))
    return _row(["t", "move", "phase", "strobe", "drive", *arms])


def move_row(move: Move) -> str:
    angles = (f"{math.radians(a):.6f}" for pair in move.angles_deg.values() for a in pair)
    phase, drive = ("drive", move.drive.name) if move.drive else ("shuffle", "")
    return _row([f"{move.end:.3f}", move.number, phase, int(move.strobe), drive, *angles])


def _row(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


class Logbook:
    """Times are seconds from the run's start. Any thread may write; nothing is buffered."""

    def __init__(self, folder: Path, robots: Sequence[int], moves: Iterator[Move]) -> None:
        self._lock = threading.Lock()
        self._moves = moves
        self._next_move = next(moves, None)
        with ExitStack() as files:
            self._poses_file, self._moves_file, self._events_file = (
                files.enter_context((folder / name).open("xb", buffering=0))
                for name in ("poses.csv", "moves.csv", "events.jsonl")
            )
            _append(self._poses_file, POSES_HEADER)
            _append(self._moves_file, moves_header(robots))
            self._files = files.pop_all()

    def poses(self, t: float, poses: Iterable[Pose]) -> None:
        with self._lock:
            _append(self._poses_file, pose_rows(t, poses))

    def moves_until(self, t: float) -> None:
        with self._lock:
            while self._next_move and self._next_move.end <= t:
                _append(self._moves_file, move_row(self._next_move))
                self._next_move = next(self._moves, None)

    def event(self, t: float, kind: str, **details: object) -> None:
        line = json.dumps({"t": round(t, 3), "event": kind, **details}, ensure_ascii=False)
        with self._lock:
            _append(self._events_file, line + "\n")

    def sync(self) -> None:
        """Make what has been written safe from a power cut."""
        for file in (self._poses_file, self._moves_file, self._events_file):
            os.fsync(file.fileno())

    def close(self) -> None:
        with self._lock, self._files:
            self.sync()


def _append(file: io.FileIO, text: str) -> None:
    data = b"" if file.closed else text.encode()  # the camera's thread may be one frame behind
    while data:  # a full disk takes part of a write, and reports the error on the next
        data = data[file.write(data) :]
