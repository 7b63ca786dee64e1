"""A video of what was tracked, with each tag's id, heading and trail drawn on it."""

import cmath
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from smarticle_tracking.calibration import Calibration
from smarticle_tracking.sources import Observation, Pose

_LONGEST_SIDE_PX = 1920
_TICKS_PER_S = 10_000
_TRAIL_S = 3.0
_TRAIL_GAP_S = 0.5
_HEADING_SIDES = 2.2
_SUBPIXEL_BITS = 4
_REFUSED, _WHITE, _BLACK = (60, 60, 255), (255, 255, 255), (0, 0, 0)

_Colour = tuple[int, int, int]


class Preview:
    """An MP4 in which each frame keeps its own time. It overwrites nothing."""

    def __init__(self, path: Path, tag_size_mm: float, colour: Callable[[int], str]) -> None:
        """`colour` gives a tag's, as #rrggbb. Red is kept for what was refused."""
        self._colour = colour
        self._heading_mm = _HEADING_SIDES * tag_size_mm
        self._trails: dict[int, deque[tuple[float, complex]]] = {}
        self._stream: Any = None
        self._zoom = np.ones(2)
        self._start = 0.0
        self._tick = -1
        path.touch(exist_ok=False)
        # By name, since PyAV prints a traceback for each failed write to a file object.
        self._container = av.open(f"file:{path}", "w", "mp4")

    def add(self, observation: Observation) -> None:
        assert observation.image is not None
        height, width = observation.image.shape
        if self._stream is None:
            self._begin(width, height, observation.t)
        size = self._stream.codec_context.width, self._stream.codec_context.height
        canvas = cv2.cvtColor(
            cv2.resize(observation.image, size, interpolation=cv2.INTER_AREA), cv2.COLOR_GRAY2BGR
        )
        self._zoom = np.array(size) / (width, height)
        if view := observation.view:
            for pose in observation.poses:
                self._draw_robot(canvas, view, pose, observation.t)
            for pose in observation.refused:
                centre, tip = self._pixels(view, pose)
                for turn in (0.5 + 0.5j, 0.5 - 0.5j):
                    arm = abs(tip - centre) * turn
                    _line(canvas, [centre - arm, centre + arm], _REFUSED, 2)
                _label(canvas, f"{pose.id} refused", centre + abs(tip - centre) * 1j, _REFUSED)
        _label(canvas, f"{observation.t:.3f} s", 48 + 16j, _WHITE)
        frame = av.VideoFrame.from_ndarray(np.asarray(canvas, np.uint8), format="bgr24")
        self._tick = max(round((observation.t - self._start) * _TICKS_PER_S), self._tick + 1)
        frame.pts, frame.time_base = self._tick, Fraction(1, _TICKS_PER_S)
        self._container.mux(self._stream.encode(frame))

    def close(self) -> None:
        with self._container:
            if self._stream is not None:
                self._container.mux(self._stream.encode(None))

    def _begin(self, width: int, height: int, t: float) -> None:
        has_x264 = "libx264" in av.codecs_available
        stream: Any = self._container.add_stream("libx264" if has_x264 else "mpeg4", rate=20)
        codec, shrink = stream.codec_context, min(_LONGEST_SIDE_PX / max(width, height), 1)
        codec.width, codec.height = (max(2 * round(n * shrink / 2), 2) for n in (width, height))
        codec.pix_fmt = "yuv420p"
        stream.time_base = codec.time_base = Fraction(1, _TICKS_PER_S)
        codec.options = {"preset": "superfast", "bf": "0"} if has_x264 else {"b": "4M"}
        self._stream, self._start = stream, t

    def _pixels(self, view: Calibration, pose: Pose) -> list[complex]:
        """Its centre, and the tip of its heading."""
        tip = complex(pose.x, pose.y) + cmath.rect(self._heading_mm, pose.theta)
        pixels = view.to_image(np.array([(pose.x, pose.y), (tip.real, tip.imag)]))
        return [complex(*pixel) for pixel in (pixels + 0.5) * self._zoom - 0.5]

    def _draw_robot(self, canvas: Any, view: Calibration, pose: Pose, t: float) -> None:
        centre, tip = self._pixels(view, pose)
        red, green, blue = bytes.fromhex(self._colour(pose.id)[1:])
        colour = blue, green, red
        trail = self._trails.setdefault(pose.id, deque())
        if trail and t - trail[-1][0] > _TRAIL_GAP_S:  # no line is drawn where it was not seen
            trail.clear()
        trail.append((t, centre))
        while trail[0][0] < t - _TRAIL_S:
            trail.popleft()
        _line(canvas, [place for _, place in trail], colour, 1)
        barb = (centre - tip) * 0.3
        for stroke in ([centre, tip], [tip + barb * (1 + 0.6j), tip, tip + barb * (1 - 0.6j)]):
            _line(canvas, stroke, colour, 2)
        _label(canvas, str(pose.id), centre - 0.9 * (tip - centre), colour)


def _line(canvas: Any, places: list[complex], colour: _Colour, width: int) -> None:
    points = np.array([(p.real, p.imag) for p in places]) * (1 << _SUBPIXEL_BITS)
    fixed = [np.rint(points.clip(-1e8, 1e8)).astype(np.int32)]
    cv2.polylines(canvas, fixed, False, colour, width, cv2.LINE_AA, _SUBPIXEL_BITS)


def _label(canvas: Any, text: str, centre: complex, colour: _Colour) -> None:
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.5, 1)
    x, y = round(centre.real - width / 2), round(centre.imag + height / 2)
    x = min(max(x, 2), canvas.shape[1] - width - 2)
    cv2.rectangle(canvas, (x - 2, y - height - 1), (x + width + 1, y + 3), _BLACK, -1)
    cv2.putText(canvas, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, 1, cv2.LINE_AA)
