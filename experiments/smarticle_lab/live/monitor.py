"""What the live page shows. The logging threads only leave notes here, and never wait."""

import base64
import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from smarticle_analysis.pages.outline import COLOURS
from smarticle_host import Performance, Status
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.live.trace import Trace
from smarticle_lab.runner.monitoring.watcher import Buttons, Ending, Tally, Watcher
from smarticle_tracking import Observation, Pose
from smarticle_tracking.ring import RING_TAGS

_TRAIL_S = 4.0
_MOST_NOTES = 20_000
_HEADING_MM = 18.0


class Monitor(Watcher):
    def __init__(self, title: str, buttons: Buttons) -> None:
        self._title = title
        self._buttons = buttons
        self._notes: deque[Callable[[], None]] = deque(maxlen=_MOST_NOTES)
        self._latest: Observation | None = None
        self._telemetry: Mapping[int, Status] = {}
        self._t = 0.0
        # The rest belongs to whoever holds the lock, which no logging thread ever takes.
        self._lock = threading.Lock()
        self._recent: deque[tuple[float, list[Pose]]] = deque()
        self._trace = Trace((), iter(()))
        self._points: dict[str, deque[list[float]]] = {}
        self._run: PlannedRun | None = None
        self._tally = Tally()
        self._activity = "waiting for frames"
        self._log: deque[str] = deque(maxlen=8)

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._tally, self._activity = tally, "preparing"

    def held(self, reason: str) -> None:
        self._notes.append(partial(setattr, self, "_activity", f"holding: {reason}"))

    def began(self, run: PlannedRun, performance: Performance) -> None:
        self._notes.append(partial(self._begin, run, performance))

    def observed(self, t: float, observation: Observation) -> None:
        self._latest, self._t = observation, t
        self._notes.append(partial(self._observe, t, observation.poses))

    def progressed(self, t: float, telemetry: Mapping[int, Status]) -> None:
        self._telemetry = telemetry

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        self._notes.append(partial(self._end, folder, ending))

    def digest(self) -> None:
        """Work through the notes. Call it regularly, from a thread that may be slow."""
        with self._lock:
            for _ in range(len(self._notes)):
                self._notes.popleft()()
            self._trace.update()

    def state(self) -> dict[str, object]:
        self.digest()
        latest = self._latest
        with self._lock:
            recent, program = list(self._recent), self._run and self._run.condition.program
            state: dict[str, object] = {
                "title": self._title,
                "activity": self._activity,
                "paused": self._buttons.pause.is_set(),
                "t": self._t,
                "length": program and program.total_time,
                "shuffle": program and program.shuffle,
                "done": self._tally.complete,
                "runs": self._tally.runs,
                "colours": COLOURS,
                "log": list(self._log),
                "rattling": list(self._trace.rattling),
                "points": list(self._trace.points),
            }
        span = recent[-1][0] - recent[0][0] if recent else 0
        return state | {
            "fps": (len(recent) - 1) / span if span > 0 else None,
            "robots": {
                robot: {"volts": status.battery_mv / 1000, "sync_us": status.clock_error_us}
                for robot, status in self._telemetry.items()
            },
            **(_picture(latest, recent) if latest else {}),
        }

    def _begin(self, run: PlannedRun, performance: Performance) -> None:
        name = run.condition.name
        strobes = (move.end for move in performance.schedule() if move.strobe)
        self._trace = Trace(performance.robots, strobes, self._points.get(name))
        self._points[name] = self._trace.points
        self._recent.clear()
        self._run, self._activity = run, f"{name}, repeat {run.repeat}"

    def _observe(self, t: float, poses: list[Pose]) -> None:
        robots = {pose.id for pose in poses if pose.id < RING_TAGS[0]}
        if not self._tally.runs:  # tracking alone: whoever is in view, sampled once a second
            self._activity = "tracking"
            if not robots <= set(self._trace.robots):
                self._trace = Trace(robots, map(float, itertools.count(math.ceil(t))))
        self._trace.add(t, poses)
        self._recent.append((t, poses))
        while self._recent[0][0] < t - _TRAIL_S:
            self._recent.popleft()

    def _end(self, folder: Path, ending: Ending) -> None:
        self._run, self._activity = None, "preparing"
        self._log.append(f"{folder.parent.name}/{folder.name} {ending}")


def _picture(latest: Observation, recent: Sequence[tuple[float, list[Pose]]]) -> dict[str, object]:
    """The frame, with each tag's pose and, in pixels, its trail and heading."""
    if latest.image is None:
        return {}
    _, jpeg = cv2.imencode(".jpg", latest.image, [cv2.IMWRITE_JPEG_QUALITY, 80])
    tags = []
    for pose in latest.poses if latest.view else []:
        assert latest.view is not None
        path = [(p.x, p.y) for _, poses in recent for p in poses if p.id == pose.id]
        nose = (
            pose.x + _HEADING_MM * math.cos(pose.theta),
            pose.y + _HEADING_MM * math.sin(pose.theta),
        )
        *trail, tip = (
            latest.view.to_image(np.array([*path, (pose.x, pose.y), nose])).round(1).tolist()
        )
        tags.append({**pose._asdict(), "trail": trail, "tip": tip})
    return {"image": base64.b64encode(jpeg.tobytes()).decode(), "tags": tags}
