"""Rattling and the steady state of the frames so far, in bounded memory."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from smarticle_analysis import Run, Settings, rollouts
from smarticle_analysis.estimators.strobes import LATEST_FRAME_S
from smarticle_tracking import Pose

_HORIZON_S = Settings().horizon
_PERIOD_S = 0.5
_MOST_FRAMES = 20_000
_MOST_VALUES = 1500
MOST_POINTS = 3000


class Trace:
    """Live rattling and strobes for one set of robots."""

    def __init__(self, robots: Iterable[int], strobes: Iterator[float]) -> None:
        self.robots = list(robots)
        self.rattling: deque[list[float]] = deque(maxlen=_MOST_VALUES)
        """Pairs of time and rattling."""
        self.points = deque[list[float]](maxlen=MOST_POINTS)
        """The first three observables at each strobe, and its rattling."""
        self._strobes = strobes
        self._strobe = next(strobes, np.inf)
        self._sample = -np.inf
        self._times: deque[float] = deque(maxlen=_MOST_FRAMES)
        self._poses: deque[list[tuple[float, float, float]]] = deque(maxlen=_MOST_FRAMES)

    def add(self, t: float, poses: Iterable[Pose]) -> None:
        places = {pose.id: (pose.x, pose.y, pose.theta) for pose in poses}
        rises = not self._times or t > self._times[-1]
        if len(self.robots) > 1 and rises and all(robot in places for robot in self.robots):
            self._times.append(t)
            self._poses.append([places[robot] for robot in self.robots])

    def update(self) -> None:
        """Work out every rollout that has been completed, and forget the frames before it."""
        t = np.array(self._times)
        ready = int(np.searchsorted(t, t[-1] - _HORIZON_S)) if len(t) else 0
        if ready == 0:
            return
        samples, strobes = set(), set()
        for frame in range(ready):
            if t[frame] >= self._sample:
                samples.add(frame)
                self._sample = t[frame] + _PERIOD_S
            while t[frame] >= self._strobe:
                if t[frame] - self._strobe < LATEST_FRAME_S:
                    strobes.add(frame)
                self._strobe = next(self._strobes, np.inf)
        _, q = Settings().observe(Run("", tuple(self.robots), t, np.array(self._poses), t[:0], 0))
        found = rollouts(t, q, np.array([*samples | strobes], np.intp), _HORIZON_S)
        for frame, value in zip(
            found.starts.tolist(), found.rattling.round(2).tolist(), strict=True
        ):
            if frame in samples:
                self.rattling.append([round(t[frame], 2), value])
            if frame in strobes:
                self.points.append([*q[frame, :3].round(3).tolist(), value])
        for _ in range(ready):
            self._times.popleft()
            self._poses.popleft()
