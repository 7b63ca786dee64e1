"""The logs of a run, written as it happens."""

import csv
import io
import json
import math
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from smarticle_host import Move, Performance, Program
from smarticle_host.planks import PlankLog
from smarticle_host.program import Degrees
from smarticle_host.stages import StagedProgram
from smarticle_lab.runner.storage.pose_log import PoseLog, append
from smarticle_tracking import Observation

PLANKS_HEADER = "t,id,planked\n"


def plank_rows(changes: Iterable[tuple[float, int, bool]], parts: Mapping[int, int]) -> str:
    return "".join(f"{t:.3f},{parts[robot]},{planked:d}\n" for t, robot, planked in changes)


def event_line(t: float, kind: str, **details: object) -> str:
    return json.dumps({"t": round(t, 3), "event": kind, **details}, ensure_ascii=False) + "\n"


def moves_header(robots: Sequence[int], program: Program) -> str:
    arms = (f"{arm}_{robot}" for robot in robots for arm in ("left", "right"))
    stage = ["stage"] * isinstance(program, StagedProgram)
    delays = [f"delay_{robot}" for robot in robots if program.lag or program.wander]
    return ",".join(["t,move,phase,strobe,drive", *arms, *stage, *delays]) + "\n"


def move_row(move: Move, program: Program | None = None) -> str:
    phase = f"drive,{move.strobe:d},{_cell(move.drive.name)}" if move.drive else "shuffle,0,"
    cells = [f"{move.end:.3f},{move.number},{phase}", *map(_angles, move.angles_deg.values())]
    if isinstance(program, StagedProgram):
        cells.append(str(program.stage_at(move.number)))
    if program and (program.lag or program.wander):
        cells += [f"{ms / 1000:.3f}" for ms in move.delays_ms.values()]
    return ",".join(cells) + "\n"


def as_parts(observation: Observation, parts: Mapping[int, int]) -> Observation:
    """With each robot's part in place of its id."""
    poses = (pose._replace(id=parts.get(pose.id, pose.id)) for pose in observation.poses)
    return observation._replace(poses=sorted(poses))


@cache
def _angles(degrees: Degrees) -> str:
    return ",".join(f"{math.radians(angle):.6f}" for angle in degrees)


@cache
def _cell(name: str) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow([name, ""])
    return text.getvalue().removesuffix(",\n")


class RunLog:
    """Times are seconds from the run's start. Any thread may write; nothing is buffered.

    If robots may plank, a move is written only once they have all said whether they did.
    """

    def __init__(
        self,
        folder: Path,
        performance: Performance,
        parts: Mapping[int, int],
        record_video: bool,
        planks: PlankLog | None = None,
    ) -> None:
        """The logs have the parts, which `parts` gives by the robots' ids."""
        self._lock = threading.Lock()
        self._moves, self._planks = performance.schedule(), planks
        self._program, self._parts = performance.program, parts
        self._next_move = next(self._moves, None)
        self._has_poses = False
        with ExitStack() as files:
            video = folder / "video.mjpeg" if record_video else None
            self._poses = PoseLog(folder / "poses.csv", folder / "ring.csv", video)
            files.callback(self._poses.close)
            self._moves_file, self._events_file = (
                files.enter_context((folder / name).open("xb", buffering=0))
                for name in ("moves.csv", "events.jsonl")
            )
            append(self._moves_file, moves_header([*parts.values()], self._program))
            self._logs = [self._moves_file, self._events_file]
            if planks:
                self._logs.append(files.enter_context((folder / "planks.csv").open("xb", 0)))
                append(self._logs[-1], PLANKS_HEADER)
            self._files = files.pop_all()

    @property
    def is_empty(self) -> bool:
        """Whether it has no pose, or no move."""
        return not self._has_poses or bool(self._next_move and self._next_move.number == 0)

    def observe(self, t: float, observation: Observation) -> None:
        with self._lock:
            self._has_poses |= bool(observation.poses)
            self._poses.add(t, as_parts(observation, self._parts))

    def moves_until(self, t: float) -> None:
        with self._lock:
            planks = self._planks
            t = min(t, planks.known_until()) if planks else t
            while (move := self._next_move) and move.end <= t:
                played = planks.as_played(move) if planks else move
                append(self._moves_file, move_row(played, self._program))
                self._next_move = next(self._moves, None)

    def planks(self, changes: Iterable[tuple[float, int, bool]]) -> None:
        with self._lock:
            append(self._logs[-1], plank_rows(changes, self._parts))

    def event(self, t: float, kind: str, **details: object) -> None:
        with self._lock:
            append(self._events_file, event_line(t, kind, **details))

    def sync(self) -> None:
        """Make what has been written safe from a power cut."""
        self._poses.sync()
        for file in self._logs:
            os.fsync(file.fileno())

    def close(self) -> None:
        with self._lock, self._files:
            self.sync()
