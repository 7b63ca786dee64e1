"""A real camera, read in a thread of its own so that no frame goes stale."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from smarticle_tracking.cameras.clock import FrameClock
from smarticle_tracking.cameras.device import Device
from smarticle_tracking.cameras.settings import CameraSettings as CameraSettings
from smarticle_tracking.cameras.settings import Feed
from smarticle_tracking.cameras.stream import Stream
from smarticle_tracking.errors import CameraError
from smarticle_tracking.footage.urls import is_url, public_name
from smarticle_tracking.sources import Frame

_QUEUED_FRAMES = 16
_JOIN_S = 6.0


class OpenCvCamera:
    """A device or a network stream. Frames are timed on the clock `now`."""

    def __init__(
        self, settings: CameraSettings, now: Callable[[], float] = time.perf_counter
    ) -> None:
        self._settings = settings
        self._now = now
        self._clock = FrameClock(settings.latency)
        self._error: BaseException | None = None
        self._readings: dict[str, object] = {}
        self._dropped = self._damaged = 0
        self.ignored: list[str] = []
        """Each setting that the camera did not take, in words."""
        self.unchecked: list[str] = []
        """What cannot be known of its settings, in words."""

    def describe(self) -> dict[str, object]:
        """Late and damaged frames are among those dropped, if they were due."""
        return self._readings | {
            "timed_by": self._clock.method,
            "latency": 0.0 if self._clock.method == "driver" else self._settings.latency,
            "dropped_frames": self._dropped,
            "late_frames": self._clock.late,
            "damaged_frames": self._damaged,
            "ignored_settings": self.ignored,
        }

    def adjust(self, focus: float | None, exposure: float | None) -> None:
        """From the next frame on. Any thread may call it."""
        self._settings = replace(self._settings, focus=focus, exposure=exposure)

    def check(self) -> None:
        if self._error:
            raise self._error

    @contextmanager
    def stream(self, sink: Callable[[Frame], None]) -> Iterator[None]:
        feed: Feed = (Stream if is_url(self._settings.source) else Device)(
            self._settings, self._now
        )
        self._readings, self.ignored, self.unchecked = feed.readings, feed.ignored, feed.unchecked
        self._clock = FrameClock(self._settings.latency)
        frames: queue.Queue[Frame] = queue.Queue(_QUEUED_FRAMES)
        stop = threading.Event()
        threads = [
            threading.Thread(target=self._guard, args=job, daemon=True)
            for job in ((self._capture, feed, frames, stop), (self._deliver, sink, frames, stop))
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join(_JOIN_S)  # a driver can block for ever on a camera that is gone

    def _guard(self, job: Callable[..., None], *arguments: object) -> None:
        try:
            job(*arguments)
        except Exception as error:
            self._error = error

    def _capture(self, feed: Feed, frames: queue.Queue[Frame], stop: threading.Event) -> None:
        period = 1 / self._settings.fps
        due = last = None
        settings = self._settings
        with closing(feed):
            for arrival in feed.arrivals():
                if stop.is_set():
                    return
                if settings is not self._settings:
                    feed.adjust(settings := self._settings)
                if arrival is None or (timed := self._clock.time(arrival)) is None:
                    continue
                t, arrival = timed
                if due is not None and last is not None and (t < due - period / 2 or t <= last):
                    continue
                if (image := arrival.image()) is None:
                    self._damaged += 1
                    continue
                if due is not None:
                    self._dropped += int((t - due) / period)
                due, last = max((t if due is None else due) + period, t + period / 2), t
                try:
                    frames.put_nowait(Frame(t, image))
                except queue.Full:
                    self._dropped += 1
        name = public_name(self._settings.source)
        raise CameraError(f"camera {name} has stopped; check its cable")

    def _deliver(
        self, sink: Callable[[Frame], None], frames: queue.Queue[Frame], stop: threading.Event
    ) -> None:
        while not stop.is_set():
            try:
                frame = frames.get(timeout=0.1)
            except queue.Empty:
                continue
            sink(frame)
