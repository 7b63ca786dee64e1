"""From frames to the poses of robots."""

import math
import statistics
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from smarticle_tracking.calibration import Calibration
from smarticle_tracking.detector import DEFAULT_FAMILY, Detection
from smarticle_tracking.opencv import grey
from smarticle_tracking.ring import RING_TAGS, ring_pose
from smarticle_tracking.sources import Camera, Frame, Observation, Points, Pose, TrackingError
from smarticle_tracking.tracker import Tracker

DEFAULT_TAG_SIZE_MM = 11.2
_FRAMES_TO_SCALE = 10


@dataclass(frozen=True)
class TagOffset:
    """Where a tag sits on its robot: millimetres from the body's centre, and radians turned."""

    along: float = 0.0
    across: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True)
class TagSetup:
    """Which tags to look for, and how their places become poses."""

    tags: Collection[int] | None = None
    """None is every tag in view."""
    family: str = DEFAULT_FAMILY
    size_mm: float = DEFAULT_TAG_SIZE_MM
    """The side of the detected square. It gives the scale when there is no calibration."""
    calibration: Calibration | None = None
    offsets: Mapping[int, TagOffset] = field(default_factory=dict)
    ring_tags: Sequence[int] = RING_TAGS
    """They are reported if they are in view, and give the ring's pose when all are."""

    def __post_init__(self) -> None:
        if not 0 < self.size_mm < math.inf:
            raise TrackingError(f"the tags' size must be above zero, not {self.size_mm:g} mm")


class Locator:
    """Takes one camera's frames in order, and gives the poses in them."""

    def __init__(self, setup: TagSetup) -> None:
        self._setup = setup
        self.calibration = setup.calibration
        self.tracker = Tracker(setup.tags, setup.family, optional=setup.ring_tags)
        self._unscaled: list[tuple[Frame, list[Detection]]] = []

    def feed(self, frame: Frame) -> list[Observation]:
        """Usually this frame's observation.

        With no calibration, the first few frames with tags are held back until the tags' size has
        been measured, so that one scale serves them all.
        """
        if getattr(frame.image, "dtype", None) != np.uint8 or frame.image.ndim not in (2, 3):
            raise TrackingError("a frame's image must be an array of uint8, in grey or BGR")
        frame = Frame(frame.t, grey(frame.image))
        height, width = frame.image.shape
        if self.calibration and self.calibration.size != (width, height):
            theirs = "{}x{}".format(*self.calibration.size)
            raise TrackingError(
                f"the frames are {width}x{height}, but the calibration is for {theirs}"
            )
        tags = self.tracker.track(frame.image)
        if self.calibration:
            return [self._observe(frame, tags, self.calibration)]
        if not tags and not self._unscaled:
            return [Observation(frame.t, [], frame.image)]
        self._unscaled.append((frame, tags))
        return self.flush() if len(self._unscaled) >= _FRAMES_TO_SCALE else []

    def flush(self) -> list[Observation]:
        """The observations still held back."""
        held, self._unscaled = self._unscaled, []
        if not held:
            return []
        side = statistics.median(tag.side for _, tags in held for tag in tags)
        height, width = held[0][0].image.shape
        method = f"uncalibrated: scale from a tag size of {self._setup.size_mm:g} mm"
        calibration = Calibration.from_scale((width, height), side / self._setup.size_mm, method)
        self.calibration = calibration
        return [self._observe(frame, tags, calibration) for frame, tags in held]

    def _observe(self, frame: Frame, tags: list[Detection], view: Calibration) -> Observation:
        if not tags:
            return Observation(frame.t, [], frame.image, view)
        squares = view.to_table(np.concatenate([tag.corners for tag in tags])).reshape(-1, 4, 2)
        poses = [
            _pose(tag, square, self._setup.offsets.get(tag.id, TagOffset()))
            for tag, square in zip(tags, squares, strict=True)
        ]
        places = {pose.id: complex(pose.x, pose.y) for pose in poses}
        rim = [places.get(tag) for tag in self._setup.ring_tags]
        seen = [place for place in rim if place is not None]
        ring = ring_pose(seen) if seen and len(seen) == len(rim) else None
        return Observation(frame.t, poses, frame.image, view, ring)


def _pose(tag: Detection, square: Points, offset: TagOffset) -> Pose:
    bottom_left, bottom_right, top_right, top_left = (complex(*p) for p in square.tolist())
    up = top_left + top_right - bottom_left - bottom_right
    right = top_right + bottom_right - top_left - bottom_left
    facing = up + 1j * right  # all four edges have their say
    theta = math.remainder(math.atan2(facing.imag, facing.real) - offset.turn, math.tau)
    centre = (bottom_left + bottom_right + top_right + top_left) / 4
    centre -= complex(offset.along, offset.across) * complex(math.cos(theta), math.sin(theta))
    return Pose(tag.id, centre.real, centre.imag, theta, tag.quality)


class TrackedCamera:
    """A camera as a source of poses."""

    def __init__(self, camera: Camera, setup: TagSetup) -> None:
        self._camera = camera
        self._setup = setup
        self.locator = Locator(setup)

    @contextmanager
    def stream(self, sink: Callable[[Observation], None]) -> Iterator[None]:
        def track(frame: Frame) -> None:
            for observation in self.locator.feed(frame):
                sink(observation)

        with self._camera.stream(track):
            yield
        for observation in self.locator.flush():
            sink(observation)

    def check(self) -> None:
        self._camera.check()

    def describe(self) -> dict[str, object]:
        calibration = self.locator.calibration
        return {
            "family": self._setup.family,
            "tag_size_mm": self._setup.size_mm,
            "calibration": calibration.describe() if calibration else None,
            "camera": self._camera.describe(),
            "stranger_tags": sorted(self.locator.tracker.strangers),
            "duplicate_tags": sorted(self.locator.tracker.duplicates),
        }
