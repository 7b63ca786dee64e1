"""A camera that stays open from one stream to the next, since opening one can take a minute."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from smarticle_tracking.arrays import Image
from smarticle_tracking.capture import CameraSettings, OpenCvCamera
from smarticle_tracking.errors import CameraError
from smarticle_tracking.sources import Frame

_COUNTS = "dropped_frames", "late_frames", "damaged_frames"
_WARMING_S, _STUCK_S = 10.0, 2.0
_GLIMPSE = np.s_[::7, ::7]


class Freshness:
    """When the picture last changed. No two frames of a working sensor are alike."""

    def __init__(self) -> None:
        self._glimpse: Image | None = None
        self._changed_at = time.monotonic()

    @property
    def age(self) -> float:
        return time.monotonic() - self._changed_at

    def add(self, image: Image) -> None:
        if self._glimpse is None or not np.array_equal(image[_GLIMPSE], self._glimpse):
            self._glimpse, self._changed_at = image[_GLIMPSE].copy(), time.monotonic()


class LastingCamera:
    """A stream opens it anew only if it has failed, or its picture has stuck."""

    def __init__(self, settings: CameraSettings, now: Callable[[], float]) -> None:
        self.settings, self._now = settings, now
        self._camera = OpenCvCamera(settings, now)
        self._open = ExitStack()
        self._opened_at: float | None = None
        self._freshness = Freshness()
        self._lock = threading.Lock()
        self._sink: Callable[[Frame], None] | None = None
        self._before: dict[str, Any] = dict.fromkeys(_COUNTS, 0)

    @property
    def remarks(self) -> list[str]:
        """What it did not take of its settings, or cannot confirm."""
        return [*self._camera.ignored, *self._camera.unchecked]

    @property
    def is_stuck(self) -> bool:
        is_warm = self._opened_at is not None and time.monotonic() - self._opened_at > _WARMING_S
        return is_warm and self._freshness.age > _STUCK_S

    @contextmanager
    def stream(self, sink: Callable[[Frame], None]) -> Iterator[None]:
        if not self._is_working():
            self.close()
            self._camera = OpenCvCamera(self.settings, self._now)
            self._open.enter_context(self._camera.stream(self._deliver))
            self._opened_at = time.monotonic()
        self._before, self._sink = self._camera.describe(), sink
        try:
            yield
        finally:
            with self._lock:
                self._sink = None

    def adjust(self, focus: float | None, exposure: float | None) -> None:
        self.settings = replace(self.settings, focus=focus, exposure=exposure)
        self._camera.adjust(focus, exposure)

    def check(self) -> None:
        self._camera.check()

    def describe(self) -> dict[str, object]:
        """Frames are counted from when the stream began."""
        now: dict[str, Any] = self._camera.describe()
        return now | {count: now[count] - self._before[count] for count in _COUNTS}

    def close(self) -> None:
        self._opened_at = None
        self._open.close()

    def _is_working(self) -> bool:
        try:
            self._camera.check()
        except CameraError:
            return False
        return self._opened_at is not None and not self.is_stuck

    def _deliver(self, frame: Frame) -> None:
        self._freshness.add(frame.image)
        with self._lock:
            if self._sink:
                self._sink(frame)
