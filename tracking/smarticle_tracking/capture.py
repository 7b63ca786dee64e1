"""A real camera through OpenCV, read in a thread of its own so that no frame goes stale."""

import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import cv2

from smarticle_tracking.opencv import grey, tame_opencv
from smarticle_tracking.sources import CameraError, Frame

_QUEUED_FRAMES = 16
_STREAM_TIMEOUT_MS = 5000
_JOIN_S = 6.0
_OLDEST_DRIVER_STAMP_S = 0.5
_MANUAL_EXPOSURE = {"V4L2": 1.0}
"""What CAP_PROP_AUTO_EXPOSURE must be, by back end. The others take 0.25."""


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


class OpenCvCamera:
    def __init__(
        self, settings: CameraSettings, now: Callable[[], float] = time.perf_counter
    ) -> None:
        self._settings = settings
        self._now = now
        self._error: BaseException | None = None
        self._readings: dict[str, object] = {}
        self._dropped = 0
        self.ignored: list[str] = []
        """Each setting that the camera did not take, in words."""

    def describe(self) -> dict[str, object]:
        return self._readings | {"dropped_frames": self._dropped, "ignored_settings": self.ignored}

    def check(self) -> None:
        if self._error:
            raise self._error

    @contextmanager
    def stream(self, sink: Callable[[Frame], None]) -> Iterator[None]:
        frames: queue.Queue[Frame] = queue.Queue(_QUEUED_FRAMES)
        stop = threading.Event()
        threads = [
            threading.Thread(target=self._guard, args=job, daemon=True)
            for job in (
                (self._capture, self._open(), frames, stop),
                (self._deliver, sink, frames, stop),
            )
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

    def _open(self) -> cv2.VideoCapture:
        tame_opencv()
        source = self._settings.source
        is_stream = "://" in source
        if is_stream:
            timeouts = cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC
            options = [n for timeout in timeouts for n in (timeout, _STREAM_TIMEOUT_MS)]
            capture = cv2.VideoCapture(source, cv2.CAP_FFMPEG, options)
        else:
            backend = cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY
            capture = cv2.VideoCapture(int(source) if source.isdecimal() else source, backend)
        if not capture.isOpened():
            advice = (
                "it is running" if is_stream else "it is plugged in and no other program has it"
            )
            raise CameraError(f"camera {source} does not open; check that {advice}")
        if not is_stream:
            self._configure(capture)
        self._readings["backend"] = capture.getBackendName()
        return capture

    def _configure(self, capture: cv2.VideoCapture) -> None:
        wanted = self._settings
        manual = _MANUAL_EXPOSURE.get(capture.getBackendName(), 0.25)
        # The format comes first: uncompressed, 720p falls to 10 frames a second.
        properties: dict[str, tuple[int, float | None]] = {
            "format": (cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG")),
            "width": (cv2.CAP_PROP_FRAME_WIDTH, wanted.width),
            "height": (cv2.CAP_PROP_FRAME_HEIGHT, wanted.height),
            "fps": (cv2.CAP_PROP_FPS, wanted.fps),
            "autofocus": (cv2.CAP_PROP_AUTOFOCUS, 0),
            "focus": (cv2.CAP_PROP_FOCUS, wanted.focus),
            "auto_exposure": (
                cv2.CAP_PROP_AUTO_EXPOSURE,
                None if wanted.exposure is None else manual,
            ),
            "exposure": (cv2.CAP_PROP_EXPOSURE, wanted.exposure),
        }
        for number, value in properties.values():
            if value is not None:
                capture.set(number, value)
        for name, (number, value) in properties.items():
            actual = capture.get(number)
            self._readings[name] = _fourcc(actual) if name == "format" else actual
            # A fixed lens has no autofocus to switch off, and a faster camera is thinned out.
            harmless = (name == "autofocus" and actual < 0) or (
                name == "fps" and actual > wanted.fps
            )
            if value is not None and abs(actual - value) > 0.1 and not harmless:
                asked = "MJPG" if name == "format" else f"{value:g}"
                shown = self._readings[name] if name == "format" else f"{actual:g}"
                self.ignored.append(f"{name} is {shown}, not {asked}")

    def _capture(
        self, capture: cv2.VideoCapture, frames: queue.Queue[Frame], stop: threading.Event
    ) -> None:
        period = 1 / self._settings.fps
        stamps_frames = capture.getBackendName() == "V4L2"
        due = last = None
        try:
            while not stop.is_set():
                grabbed = capture.grab()
                t = self._now() - (self._age(capture) if stamps_frames else self._settings.latency)
                if grabbed and due is not None and (t < due - period / 2 or t <= (last or t)):
                    continue
                decoded, image = capture.retrieve() if grabbed else (False, None)
                if not decoded:
                    raise CameraError(
                        f"camera {self._settings.source} has stopped; check its cable"
                    )
                if due is not None:
                    self._dropped += int((t - due) / period)
                due, last = max((due or t) + period, t + period / 2), t
                try:
                    frames.put_nowait(Frame(t, grey(image)))
                except queue.Full:
                    self._dropped += 1
        finally:
            capture.release()

    def _age(self, capture: cv2.VideoCapture) -> float:
        """Video4Linux stamps a frame on the system's monotonic clock, or else with nonsense."""
        age = time.monotonic() - capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        return age if 0 <= age < _OLDEST_DRIVER_STAMP_S else self._settings.latency

    def _deliver(
        self, sink: Callable[[Frame], None], frames: queue.Queue[Frame], stop: threading.Event
    ) -> None:
        while not stop.is_set():
            try:
                frame = frames.get(timeout=0.1)
            except queue.Empty:
                continue
            sink(frame)


def _fourcc(code: float) -> str:
    letters = (int(code) & 0xFFFFFFFF).to_bytes(4, "little")
    return letters.decode() if letters.replace(b" ", b"").isalnum() else "unknown"
