"""Judging from the camera, during a run, whether a condition's goal has formed."""

import numpy as np

from smarticle_host import Performance
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_tracking import Observation

_FRAME_DELAY_S = 0.6
"""How long to wait for the frame that shows the last strobe."""


class FormationWatch:
    def __init__(self, condition: PlannedCondition) -> None:
        self._robots, self._until = condition.robots, condition.until
        self._shuffle = condition.program.shuffle_time
        self._frames: list[tuple[float, list[tuple[float, float, float]]]] = []

    def add(self, t: float, observation: Observation) -> None:
        """This may be called from the camera's thread."""
        if self._until and t >= self._shuffle:
            poses = {pose.id: (pose.x, pose.y, pose.theta) for pose in observation.poses}
            if poses.keys() >= set(self._robots):
                self._frames.append((t, [poses[robot] for robot in self._robots]))

    def has_failed(self, t: float, performance: Performance) -> bool:
        """It is judged once, when the wait is over."""
        if not (until := self._until) or t < self._shuffle + until.wait + _FRAME_DELAY_S:
            return False
        self._until, frames = None, list(self._frames)
        times, poses = np.array([t for t, _ in frames]), np.array([poses for _, poses in frames])
        return not until.has_formed(times, poses, performance.schedule(), self._shuffle)
