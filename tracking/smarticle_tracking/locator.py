"""From frames to the poses of robots."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from smarticle_tracking.arena import Arena
from smarticle_tracking.calibration import Calibration
from smarticle_tracking.detector import DEFAULT_FAMILY, DEFAULT_TAG_SIZE_MM, Detection
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.identity import Identities, Sighting
from smarticle_tracking.opencv import grey
from smarticle_tracking.ring import RING_TAGS, RingPose, ring_pose
from smarticle_tracking.sources import Camera, Frame, Observation, Pose
from smarticle_tracking.tracker import Tracker

_log = logging.getLogger(__name__)

_FRAMES_TO_SCALE = 10
_ODD = 0.12
"""Height and perspective change a tag's size by less."""


@dataclass(frozen=True)
class TagOffset:
    """Where a tag sits on its robot, so that the robot's pose is reported instead of the tag's.

    Parameters
    ----------
    along : float
        How far the tag's centre is ahead of the robot's, in millimetres.
    across : float
        How far it is to the robot's left, in millimetres.
    turn : float
        The angle from the robot's heading to the way that the tag's top edge faces, in radians
        counter-clockwise.
    """

    along: float = 0.0
    across: float = 0.0
    turn: float = 0.0


_CENTRED = TagOffset()


@dataclass(frozen=True)
class TagSetup:
    """Which AprilTags a `Locator` looks for, and how it turns them into poses.

    Parameters
    ----------
    tags : collection of int, optional
        The ids of the robots' tags. By default every tag in view is reported.
    family : str
        The AprilTag family: "tagStandard41h12" (the default), "tag36h11", "tag25h9", "tag16h5",
        "tagCircle21h7", "tagCircle49h12", "tagCustom48h12" or "tagStandard52h13".
    size_mm : float
        The side of the square that is detected, in millimetres. In the default family that is the
        inner square, 5 of the tag's 9 cells. It gives the scale when there is no calibration.
    calibration : Calibration, optional
        By default the camera is taken to look straight down, with no lens distortion, and the
        origin is at the image's centre.
    offsets : mapping of int to TagOffset
        By id, for tags that are not centred on their robots or not aligned with them.
    ring_tags : sequence of int
        The ids of the tags on the ring, by default 100, 101 and 102. They are reported if they are
        in view. If there are three or more and all are in view, they give the ring's pose.
    arena : Arena, optional
        Robots' tags outside it are refused. By default they may be anywhere.
    ring_size_mm : float, optional
        The size of the ring's tags, if it is another. They give the scale only if no robot's tag
        is in view at first.

    Raises
    ------
    TrackingError
        If a size is not above zero.
    """

    tags: Collection[int] | None = None
    family: str = DEFAULT_FAMILY
    size_mm: float = DEFAULT_TAG_SIZE_MM
    calibration: Calibration | None = None
    offsets: Mapping[int, TagOffset] = field(default_factory=dict)
    ring_tags: Sequence[int] = RING_TAGS
    arena: Arena | None = None
    ring_size_mm: float | None = None

    def __post_init__(self) -> None:
        for size in (self.size_mm, self.ring_size_mm):
            if size is not None and not 0 < size < math.inf:
                raise TrackingError(f"the tags' size must be above zero, not {size:g} mm")

    def size_of(self, tag: int) -> float:
        return (self.ring_size_mm if tag in self.ring_tags else None) or self.size_mm


class Locator:
    """A tracker that takes one camera's frames in order, and finds the robots' poses in them.

    A tag gives no pose if it is outside the arena, if its robot cannot have got there in the time
    since it was last seen, or if it may be a spare with the same id. Nothing is interpolated.

    Parameters
    ----------
    setup : TagSetup
        The tags to look for, and the camera's calibration.

    Raises
    ------
    TrackingError
        If the tag family is unknown.

    Examples
    --------
    Draw a 10 mm tag that is 40 pixels wide, 80 pixels to the right of the image's centre:

    >>> import cv2
    >>> import numpy as np
    >>> from smarticle_tracking import Frame, Locator, TagSetup
    >>> family = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    >>> image = np.full((240, 320), 255, np.uint8)
    >>> image[100:140, 220:260] = cv2.aruco.generateImageMarker(family, 7, 40)
    >>> locator = Locator(TagSetup(tags=[7], family="tag36h11", size_mm=10))
    >>> observations = locator.feed(Frame(0.0, image)) + locator.flush()
    >>> [(pose.id, round(pose.x), round(pose.y)) for pose in observations[0].poses]
    [(7, 20, 0)]
    """

    def __init__(self, setup: TagSetup) -> None:
        self._setup = setup
        self.calibration = setup.calibration
        self.tracker = Tracker(setup.tags, setup.family, optional=setup.ring_tags)
        self.identities = Identities(
            setup.arena, setup.ring_tags, setup.size_mm, self.tracker.shows
        )
        self.stretch = 1.0
        """The tags' width over their height in the image, where they gave the scale."""
        self.sizes_mm: defaultdict[int, list[float]] = defaultdict(list)
        """Each tag's first few, where the tags gave the scale."""
        self._unscaled: list[tuple[Frame, list[Detection]]] = []

    def feed(self, frame: Frame) -> list[Observation]:
        """Track the next frame.

        With no calibration, ten frames are held back, from the first that shows a tag. The tags'
        size is measured in those, so that one scale serves all frames. Call `flush` at the end.

        Parameters
        ----------
        frame : Frame
            The image and its time. If that is no later than the last frame's, the frame is taken
            for a new scene.

        Returns
        -------
        list of Observation
            Usually just this frame's. It is empty while frames are held back, and then has all ten.

        Raises
        ------
        TrackingError
            If the image is not an array of uint8, or not of the calibration's size.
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
        tags = self.tracker.track(frame.image, frame.t)
        if self.calibration:
            return [self._observe(frame, tags, self.calibration)]
        if not tags and not self._unscaled:
            return [Observation(frame.t, [], frame.image)]
        self._unscaled.append((frame, tags))
        return self.flush() if len(self._unscaled) >= _FRAMES_TO_SCALE else []

    def flush(self) -> list[Observation]:
        """Finish the frames that `feed` is holding back. Call it after the last frame.

        Returns
        -------
        list of Observation
            One for each of those frames, in order. It is empty if there are none.
        """
        held, self._unscaled = self._unscaled, []
        if not held:
            return []
        seen, setup = [tag for _, tags in held for tag in tags], self._setup
        rulers = [tag for tag in seen if tag.id not in setup.ring_tags] or seen
        scale = statistics.median(tag.side / setup.size_of(tag.id) for tag in rulers)
        corners = np.array([tag.corners for _, tags in held for tag in tags])
        across, down = np.square(corners - np.roll(corners, 1, axis=1)).sum(axis=(0, 1))
        self.stretch = math.sqrt(across / down)
        height, width = held[0][0].image.shape
        method = f"uncalibrated: scale from a tag size of {self._setup.size_mm:g} mm"
        calibration = Calibration.from_scale((width, height), scale, method)
        self.calibration = calibration
        return [self._observe(frame, tags, calibration) for frame, tags in held]

    def odd_sizes(self) -> dict[int, float]:
        """The size in millimetres of each tag that is not as the setup says."""
        sizes = {t: statistics.median(own) for t, own in sorted(self.sizes_mm.items()) if own}
        size_of = self._setup.size_of
        return {t: mm for t, mm in sizes.items() if not math.isclose(mm, size_of(t), rel_tol=_ODD)}

    def _observe(self, frame: Frame, tags: list[Detection], view: Calibration) -> Observation:
        self.identities.begin(frame.t, frame.image)
        if not tags:
            return Observation(frame.t, [], frame.image, view)
        corners = view.to_table(np.array([p for tag in tags for p in tag.corners]))
        squares = np.ascontiguousarray(corners).view(complex).reshape(-1, 4).tolist()
        rim: list[Sighting] = []
        robots: list[Sighting] = []
        for tag, square in zip(tags, squares, strict=True):
            if not self._setup.calibration and len(self.sizes_mm[tag.id]) < _FRAMES_TO_SCALE:
                diagonals = abs(square[0] - square[2]) + abs(square[1] - square[3])
                self.sizes_mm[tag.id].append(diagonals / math.sqrt(8))
            pose = _pose(tag, square, self._setup.offsets.get(tag.id, _CENTRED))
            sighting = Sighting(pose, complex(pose.x, pose.y), tag)
            (rim if tag.id in self._setup.ring_tags else robots).append(sighting)
        chosen = self.identities.choose(rim) if rim else []
        ring = self._ring(chosen) if chosen else None
        poses = sorted([sighting.pose for sighting in chosen + self.identities.choose(robots)])
        is_all = len(poses) == len(tags)
        refused = [] if is_all else [s.pose for s in rim + robots if s.pose not in poses]
        return Observation(frame.t, poses, frame.image, view, ring, refused)

    def _ring(self, rim: list[Sighting]) -> RingPose | None:
        places = {sighting.pose.id: sighting.place for sighting in rim}
        if places.keys() != set(self._setup.ring_tags):
            return None
        if ring := ring_pose([places[tag] for tag in self._setup.ring_tags]):
            centre = complex(ring.x, ring.y)
            self.identities.place_ring(centre, max(abs(p - centre) for p in places.values()))
        return ring


def _pose(tag: Detection, square: list[complex], offset: TagOffset) -> Pose:
    bottom_left, bottom_right, top_right, top_left = square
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
            _log.info("opened the camera: %s", self._camera.describe())
            yield
        _log.info("closed the camera: %s", self._camera.describe())
        for observation in self.locator.flush():
            sink(observation)

    def check(self) -> None:
        self._camera.check()

    def describe(self) -> dict[str, object]:
        calibration, identities = self.locator.calibration, self.locator.identities
        refused = identities.refused.copy()  # the camera's thread may be adding to it
        return {
            "family": self._setup.family,
            "tag_size_mm": self._setup.size_mm,
            "calibration": calibration.describe() if calibration else None,
            "camera": self._camera.describe(),
            "stranger_tags": sorted(self.locator.tracker.strangers),
            "duplicate_tags": sorted(identities.duplicates),
            "refused_sightings": {str(tag): dict(refused[tag]) for tag in sorted(refused)},
        }
