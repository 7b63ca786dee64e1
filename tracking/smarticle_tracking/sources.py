"""Frames and poses, and the interfaces of whatever supplies them."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from smarticle_tracking.arrays import Image
from smarticle_tracking.calibration import Calibration
from smarticle_tracking.ring import RingPose


class Frame(NamedTuple):
    """One camera image and its time, for `Locator.feed`.

    Attributes
    ----------
    t : float
        When it was captured, in seconds from any fixed moment.
    image : array of uint8, shape (height, width) or (height, width, 3)
        Grey levels, or colour in OpenCV's BGR order.
    """

    t: float
    image: Image


class Pose(NamedTuple):
    """One robot's position and heading on the table, in one frame.

    Attributes
    ----------
    id : int
        The id of its tag.
    x, y : float
        The position in millimetres, with x to the image's right and y up. It is the tag's centre,
        less any `TagOffset`.
    theta : float
        The heading, in radians counter-clockwise from the x axis, from -pi to pi. With no
        `TagOffset`, it is the way that the tag's top edge faces.
    quality : float
        How far the tag's bits lie from the black-white threshold, in grey levels. More is clearer.
    """

    id: int
    x: float
    y: float
    theta: float
    quality: float


class Observation(NamedTuple):
    """What a `Locator` found in one frame.

    Attributes
    ----------
    t : float
        The frame's time in seconds.
    poses : list of Pose
        One for each tag that was seen and accepted, in order of id. Ring tags are among them.
    ring : RingPose or None
        The ring's pose, if all its tags were seen.
    refused : sequence of Pose
        Tags that were read but not accepted: outside the arena, too far from where the robot was
        last seen, or possibly a spare with the same id.
    """

    t: float
    poses: list[Pose]
    image: Image | None = None
    view: Calibration | None = None
    """How the image maps to the table."""
    ring: RingPose | None = None
    refused: Sequence[Pose] = ()


class Camera(Protocol):
    def stream(self, sink: Callable[[Frame], None]) -> AbstractContextManager[None]:
        """Within the context, hand each frame to `sink`, possibly from another thread."""

    def check(self) -> None:
        """Raise whatever has stopped the stream."""

    def describe(self) -> dict[str, object]:
        """Its settings as read back, and `dropped_frames`, as JSON values."""


class PoseSource(Protocol):
    """Delivers observations, as a Camera delivers frames."""

    def stream(self, sink: Callable[[Observation], None]) -> AbstractContextManager[None]: ...

    def check(self) -> None: ...

    def describe(self) -> dict[str, object]:
        """How the poses were obtained, as JSON values."""
