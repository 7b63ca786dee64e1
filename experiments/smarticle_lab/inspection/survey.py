"""Putting the robots through a series of shapes, and taking a close-up of each in every one."""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from smarticle_host import Clock, Swarm
from smarticle_lab.inspection.close_up import Floats, close_up
from smarticle_tracking import Observation, Pose, TagOffset
from smarticle_tracking.arrays import Image
from smarticle_tracking.sources import PoseSource

QUICK, THOROUGH = 14, 28
"""Numbers of shapes. Each takes about a second, and a tenth more for each robot."""
NEARLY_STRAIGHT = math.radians(13)
_STRAIGHT_SHARE = 0.4
_WIDEST_DEG = 72  # which any trim leaves within the servos' range
_SETTLING_S = 0.8
_FRAMES = 3
_PATIENCE_S = 4.0
_STEP_S = 0.05
_STILL_MM = 0.7


@dataclass(frozen=True)
class Survey:
    commands: Mapping[int, Floats]
    """By robot, the (left, right) angles of each shape."""
    close_ups: Mapping[int, Mapping[int, Image]]
    """By tag, and then by the number of the shape. A tag that was not seen in one lacks it."""


class Onlooker:
    """Looks at the robots once they have come to rest."""

    def __init__(
        self,
        swarm: Swarm,
        clock: Clock,
        source: PoseSource,
        offsets: Mapping[int, TagOffset],
    ) -> None:
        """`offsets` are those that `source` applies."""
        self._swarm = swarm
        self._clock = clock
        self._source = source
        self._offsets = offsets
        self._latest: deque[Observation] = deque(maxlen=_FRAMES)

    def see(self, observation: Observation) -> None:
        """The sink for the source's stream."""
        self._latest.append(observation)

    def survey(self, shapes: int, seed: int = 0) -> Survey:
        """It leaves the robots limp, in the U shape."""
        commands = {robot: _series(shapes, [seed, robot]) for robot in self._swarm.robots}
        close_ups: defaultdict[int, dict[int, Image]] = defaultdict(dict)
        for shape in range(shapes):
            for robot, angles in commands.items():
                left, right = angles[shape]
                self._swarm.pose(left, right, [robot])
            for tag, picture in self.look().items():
                close_ups[tag][shape] = picture
        self._swarm.stop()
        return Survey(commands, dict(close_ups))

    def look(self) -> dict[int, Image]:
        """A close-up of each tag that is in view and still, from the mean of a few frames."""
        settled = self._clock.now() + _SETTLING_S
        self._swarm.wait(_SETTLING_S)
        while len(seen := [one for one in self._latest.copy() if one.t >= settled]) < _FRAMES:
            self._source.check()
            if self._clock.now() > settled + _PATIENCE_S:
                break
            self._swarm.wait(_STEP_S)
        images = [one.image for one in seen if one.image is not None]
        if not images or (view := seen[-1].view) is None:
            return {}
        mean = np.rint(np.mean(images, axis=0, dtype=np.float32)).astype(np.uint8)
        tracks: defaultdict[int, list[tuple[complex, complex]]] = defaultdict(list)
        for pose in (pose for one in seen for pose in one.poses):
            tracks[pose.id].append(self._of_the_tag(pose))
        pictures = {}
        for tag, track in tracks.items():
            centre, facing = np.mean(track, axis=0)
            if all(abs(place - centre) < _STILL_MM for place, _ in track):
                pictures[tag] = close_up(mean, view, centre, cmath.phase(facing))
        return pictures

    def _of_the_tag(self, pose: Pose) -> tuple[complex, complex]:
        offset = self._offsets.get(pose.id, TagOffset())
        heading = cmath.rect(1, pose.theta)
        centre = complex(pose.x, pose.y) + heading * complex(offset.along, offset.across)
        return centre, heading * cmath.rect(1, offset.turn)


def _series(shapes: int, seed: Sequence[int]) -> Floats:
    """Each arm takes the same angles in an order of its own, by which it can be told from all the
    others. Many are nearly straight, since that is where a trim shows best."""
    rng = np.random.default_rng(seed)
    straight = round(_STRAIGHT_SHARE * shapes)
    bent = shapes - 1 - straight
    sizes = np.linspace(_WIDEST_DEG, 30, bent) * (-1) ** np.arange(1, bent + 1)
    degrees = np.rint([*np.linspace(-12, 12, straight), *sizes])
    return np.radians([[*rng.permutation(degrees), 90] for _ in range(2)]).T
