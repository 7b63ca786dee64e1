"""A camera that is plugged in, through whichever back end OpenCV has on this system.

The back ends differ in what they set, what they read back, and what the numbers mean. What is said
of each here is from OpenCV's source, in modules/videoio/src.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from smarticle_tracking.arrays import Image
from smarticle_tracking.cameras.settings import Arrival, CameraSettings
from smarticle_tracking.errors import CameraError
from smarticle_tracking.footage.pixels import eight_bit_grey
from smarticle_tracking.opencv import configure_opencv

_log = logging.getLogger(__name__)

_PROPERTIES = {
    "format": cv2.CAP_PROP_FOURCC,
    "width": cv2.CAP_PROP_FRAME_WIDTH,
    "height": cv2.CAP_PROP_FRAME_HEIGHT,
    "fps": cv2.CAP_PROP_FPS,
    "autofocus": cv2.CAP_PROP_AUTOFOCUS,
    "focus": cv2.CAP_PROP_FOCUS,
    "auto_exposure": cv2.CAP_PROP_AUTO_EXPOSURE,
    "exposure": cv2.CAP_PROP_EXPOSURE,
}
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")
_FRESH_STAMP_S, _OLDEST_STAMP_S = 0.5, 3600.0
_DRIVER_BUFFERS = 4
_SLEPT_S = 0.1
_MOST_FAILURES, _PATIENCE_S, _RETRY_S = 60, 5.0, 0.01
_MOST_REPEATS = 5


class _Backend(NamedTuple):
    order: tuple[str, ...]
    """What it can set, in the order in which no setting undoes another."""
    readable: tuple[str, ...]
    automatic: tuple[float, ...] = (1,)
    """The values of auto_exposure that give exposure back to the camera, to be tried in turn."""
    manual: float | None = None
    """The value that takes it away, if setting an exposure does not."""
    autofocus_off: float = 0
    """The value that autofocus reads back as when it is off."""


_SIZE = "width", "height", "fps"
_CONTROLS = "autofocus", "focus", "auto_exposure", "exposure"
_BACKENDS = {
    # Uncompressed, 720p falls to 10 frames a second, so the format comes before the rate. Exposure
    # is a menu: 1 is manual, and webcams offer 3 (aperture priority) or else 0 for automatic.
    "V4L2": _Backend(("format", *_SIZE, *_CONTROLS), ("format", *_SIZE, *_CONTROLS), (3, 0), 1),
    # It chooses the camera's format itself. Reading a control gives its default, not its value.
    "MSMF": _Backend((*_SIZE, *_CONTROLS), _SIZE),
    # Setting the rate or the size reopens the camera in its default format. Autofocus reads back
    # as DirectShow's flags, in which 2 is manual.
    "DSHOW": _Backend(
        ("fps", "width", "height", "format", *_CONTROLS),
        ("format", *_SIZE, "autofocus", "focus", "exposure"),
        autofocus_off=2,
    ),
    "AVFOUNDATION": _Backend(_SIZE, _SIZE),
}
_OTHER_BACKEND = _Backend((*_SIZE, *_CONTROLS), _SIZE)


def list_cameras() -> dict[int, str]:
    """The name of each camera that is plugged in, by its number."""
    backend = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_MSMF, "darwin": cv2.CAP_AVFOUNDATION}
    try:
        from cv2_enumerate_cameras import enumerate_cameras

        cameras = enumerate_cameras(backend.get(sys.platform, cv2.CAP_ANY))
    except (ImportError, OSError, RuntimeError) as error:
        _log.warning("The cameras cannot be listed: %s", error)
        return {}
    return dict(sorted((camera.index, camera.name) for camera in cameras))


class Device:
    def __init__(self, settings: CameraSettings, now: Callable[[], float]) -> None:
        configure_opencv()
        source, self._now = settings.source, now
        preferred = cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY
        is_number = source.isdecimal() and len(source) < 9
        self._capture = cv2.VideoCapture(int(source) if is_number else source, preferred)
        if not self._capture.isOpened():
            advice = "it is plugged in and no other program has it"
            if sys.platform != "linux":
                advice += ", and that the system's privacy settings let the terminal use it"
            raise CameraError(f"camera {source} does not open; check that {advice}")
        self._name = self._capture.getBackendName()
        self.readings: dict[str, object] = {"backend": self._name}
        self.ignored: list[str] = []
        self.unchecked: list[str] = []
        self._stamps_frames = False
        self._last: Image | None = None
        self._repeats = _MOST_REPEATS
        self._failures, self._working = 0, time.monotonic()
        self._backend = _BACKENDS.get(self._name, _OTHER_BACKEND)
        self._focus_to_repeat = settings.focus if "focus" in self._backend.order else None
        self._configure(settings, self._backend)

    def close(self) -> None:
        self._capture.release()

    def adjust(self, settings: CameraSettings) -> None:
        self.ignored.clear()
        self.unchecked.clear()
        controls = tuple(name for name in self._backend.order if name in _CONTROLS)
        self._configure(settings, self._backend._replace(order=controls))

    def arrivals(self) -> Iterator[Arrival | None]:
        """One empty buffer or missed frame does not end them."""
        skew, suspect = self._now() - time.monotonic(), 0
        while self._failures < _MOST_FAILURES:
            if self._failures > 2 and time.monotonic() - self._working > _PATIENCE_S:
                return
            if not self._grab():
                self._failures += 1
                time.sleep(_RETRY_S)
                yield None
                continue
            stamp = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            t, steady = self._now(), time.monotonic()
            self._focus_again()
            if (age := self._age(steady - stamp)) is None:
                image = self._retrieve()
                # DirectShow's grab returns at once, and it is retrieve that waits for a frame.
                yield Arrival(self._now() if self._name == "DSHOW" else t, _given(image))
                continue
            # The driver's clock stops during sleep, so frames from before it seem too young.
            suspect = _DRIVER_BUFFERS if t - steady > skew + _SLEPT_S else max(suspect - 1, 0)
            skew = t - steady
            yield None if suspect else Arrival(t, self._retrieve, age)

    def _focus_again(self) -> None:
        """Some Logitech cameras ignore a focus that is set before they stream, yet read it back."""
        focus, self._focus_to_repeat = self._focus_to_repeat, None
        if focus is None:
            return
        self._capture.set(cv2.CAP_PROP_AUTOFOCUS, 0)
        self._capture.set(cv2.CAP_PROP_FOCUS, focus)
        if "focus" in self._backend.readable:
            self.ignored[:] = [words for words in self.ignored if not words.startswith("focus ")]
            self._read_back("focus", focus)

    def _grab(self) -> bool:
        try:
            return self._capture.grab()
        except cv2.error:
            return False

    def _retrieve(self) -> Image | None:
        try:
            decoded, samples = self._capture.retrieve()
        except cv2.error:  # as for a buffer of no bytes
            decoded = False
        if not decoded or samples is None or samples.size == 0:
            self._failures += 1
            return None
        self._failures, self._working = 0, time.monotonic()
        image = eight_bit_grey(samples)
        # For a frame that it cannot decode, OpenCV may hand over the last one again. No two frames
        # of a real sensor are alike, but all those of a virtual camera may be.
        is_repeat = self._last is not None and np.array_equal(image, self._last)
        if self._last is not None:
            self._repeats = self._repeats + 1 if is_repeat else 0
        self._last = image
        return None if is_repeat and self._repeats <= _MOST_REPEATS else image

    def _age(self, age: float) -> float | None:
        """Video4Linux stamps a frame on the system's monotonic clock, or else with nonsense."""
        if self._name != "V4L2":
            return None
        self._stamps_frames |= 0 <= age < _FRESH_STAMP_S
        return age if self._stamps_frames and 0 <= age < _OLDEST_STAMP_S else None

    def _configure(self, settings: CameraSettings, backend: _Backend) -> None:
        is_manual = settings.exposure is not None
        wanted: dict[str, float | None] = {
            "format": _MJPG,
            "width": settings.width,
            "height": settings.height,
            "fps": settings.fps,
            "autofocus": 0,
            "focus": settings.focus,
            # A camera keeps the mode that it was last left in, so automatic must be asked for too.
            "auto_exposure": backend.manual if is_manual else backend.automatic[0],
            "exposure": settings.exposure,
        }
        taken = {}
        for name in backend.order:
            if (value := wanted[name]) is not None:
                taken[name] = self._capture.set(_PROPERTIES[name], value)
            for other in backend.automatic[1:] if name == "auto_exposure" and not is_manual else ():
                if self._capture.get(_PROPERTIES[name]) != wanted[name]:
                    wanted[name] = other
                    taken[name] = self._capture.set(_PROPERTIES[name], other)
        wanted["autofocus"] = backend.autofocus_off
        for name, value in wanted.items():
            self.readings[name] = None
            if name in backend.readable:
                self._read_back(name, value)
            elif name in ("focus", "exposure") and value is not None:
                if name not in backend.order:
                    self.ignored.append(f"{name} cannot be set through {self._name}")
                elif not taken[name]:
                    self.ignored.append(f"{name} of {value:g} was refused")
                else:
                    self.unchecked.append(f"{name} is set, but {self._name} cannot read it back")
        if "autofocus" not in backend.order:
            self.unchecked.append(f"autofocus cannot be switched off through {self._name}")
        elif self._name == "MSMF" and taken["autofocus"] and settings.focus is None:
            self.unchecked.append(
                "focus goes to 0 as MSMF switches autofocus off; set it if blurred"
            )

    def _read_back(self, name: str, value: float | None) -> None:
        actual = self._capture.get(_PROPERTIES[name])
        self.readings[name] = _fourcc(actual) if name == "format" else actual
        if value is None or abs(actual - value) <= (0.02 * value if name == "fps" else 0.5):
            return
        # A fixed lens has no autofocus to switch off, and a faster camera is thinned out.
        is_absent = actual == -1 or (name == "fps" and not actual > 0)
        if is_absent and name in ("focus", "exposure"):
            self.ignored.append(f"{name} cannot be set on this camera")
        elif name == "format":
            self.ignored.append(f"format is {self.readings[name]}, not MJPG")
        elif not is_absent and not (name == "fps" and actual > value):
            self.ignored.append(f"{name} is {actual:g}, not {value:g}")


def _given(image: Image | None) -> Callable[[], Image | None]:
    return lambda: image


def _fourcc(code: float) -> str:
    letters = (int(code) & 0xFFFFFFFF).to_bytes(4, "little")
    return letters.decode() if letters.replace(b" ", b"").isalnum() else "unknown"
