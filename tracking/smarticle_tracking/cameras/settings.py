"""What is asked of a camera, and what a source of frames must offer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from smarticle_tracking.arrays import Image


@dataclass(frozen=True)
class CameraSettings:
    source: str = "0"
    """A camera's number, a device's path, or a stream's URL."""
    width: int = 1280
    height: int = 720
    fps: float = 20.0
    """A faster camera's frames are thinned out to this."""
    focus: float | None = None
    """In the driver's units. None holds the focus where it is."""
    exposure: float | None = None
    """In the driver's units. None is automatic."""
    latency: float = 0.0
    """Seconds from exposure to arrival, where the driver does not stamp its frames."""


class Arrival(NamedTuple):
    t: float
    """When it was read, on the computer's clock."""
    image: Callable[[], Image | None]
    """None if it is damaged. With an `age`, this holds only until the next frame is read."""
    age: float | None = None
    """The seconds since it was captured, if the driver says."""
    stamp: float | None = None
    """Its time on the camera's own clock, if the stream has one."""


class Feed(Protocol):
    readings: dict[str, object]
    """Its settings as read back, as JSON values."""
    ignored: list[str]
    """Each setting that it did not take, in words."""
    unchecked: list[str]
    """What cannot be known of its settings, in words."""

    def arrivals(self) -> Iterator[Arrival | None]:
        """Ends when the camera has stopped. None is a try that gave nothing."""

    def adjust(self, settings: CameraSettings) -> None:
        """Take another focus and exposure, between two frames."""

    def close(self) -> None: ...
