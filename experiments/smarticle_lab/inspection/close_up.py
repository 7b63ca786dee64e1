"""A picture of one robot in its tag's own frame, and the straight edges in it.

Places are complex numbers, in millimetres from the tag's centre. The real axis points to the tag's
top edge, and the imaginary axis to the left of that.
"""

import cmath
import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_tracking import Calibration
from smarticle_tracking.arrays import Image

Floats = NDArray[np.floating]
Places = NDArray[np.complex128]

PX_PER_MM = 1.25
REACH_MM = 84
"""To the tips of the arms, from a tag that is well off centre."""
_SIZE = round(2 * REACH_MM * PX_PER_MM) + 1
_KNOTS = 15  # a lens bends little between them
_SPREAD = np.array(
    [
        np.interp(np.linspace(0, _KNOTS - 1, _SIZE), np.arange(_KNOTS), weights)
        for weights in np.eye(_KNOTS)
    ]
).T
_SMOOTHING_PX = 0.7
_NOISE_MULTIPLE = 3.0
_LEAST_SLOPE = 1.5  # grey levels in a millimetre
_FEWEST_FOR_AN_ERROR = 3
_ROW = 1024  # OpenCV takes a map of under 32,767 each way


def close_up(image: Image, view: Calibration, centre: complex, facing: float) -> Image:
    """`centre` and `facing` are the tag's, on the table."""
    steps = np.linspace(-REACH_MM, REACH_MM, _KNOTS)
    knots = (centre + (steps + 1j * steps[:, None]) * cmath.rect(1, facing)).ravel()
    pixels = view.to_image(np.column_stack([knots.real, knots.imag])).reshape(_KNOTS, _KNOTS, 2)
    x, y = ((_SPREAD @ part @ _SPREAD.T).astype(np.float32) for part in np.moveaxis(pixels, 2, 0))
    shrinking = float(np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0]))
    if shrinking > 1.5:
        left, top = (max(int(part.min()) - 8, 0) for part in (x, y))
        crop = image[top : int(y.max()) + 8, left : int(x.max()) + 8]
        image = np.asarray(cv2.GaussianBlur(crop, (0, 0), 0.4 * shrinking), np.uint8)
        x, y = x - left, y - top
    return np.asarray(cv2.remap(image, x, y, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE), np.uint8)


class Strips:
    """Bundles of parallel lines, along which to look for edges.

    Each bundle leaves `origin` in one of the `directions`. Its lines are `offsets` to the left of
    that, and are sampled at the distances `along`. Results have these three as their axes.
    """

    def __init__(self, origin: complex, directions: Floats, offsets: Floats, along: Floats) -> None:
        heading = np.exp(1j * directions)[:, None, None]
        self.places: Places = origin + heading * (along + 1j * offsets[:, None])
        self.normals = (1j * heading).astype(np.complex64)
        flat = (self.places.ravel() * PX_PER_MM + (1 + 1j) * (_SIZE - 1) / 2).astype(np.complex64)
        self.map = np.pad(flat, (0, -len(flat) % _ROW)).view(np.float32).reshape(-1, _ROW, 2)


class Edges:
    """The gradient of a close-up."""

    def __init__(self, picture: Image) -> None:
        smooth = cv2.GaussianBlur(picture.astype(np.float32), (0, 0), _SMOOTHING_PX)
        x, y = (cv2.Sobel(smooth, -1, *way, scale=PX_PER_MM / 8) for way in ((1, 0), (0, 1)))
        size = np.hypot(x, y)
        self.noise = float(np.median(size))
        """Most of a picture is flat, so this is the slope that noise alone gives."""
        self._slopes = np.dstack([x, y]).astype(np.float32)
        knee = max(_NOISE_MULTIPLE * self.noise, _LEAST_SLOPE)
        self._levelled = self._slopes / np.hypot(size, knee)[..., None]

    def slope(self, strips: Strips) -> Floats:
        """Across each line, in grey levels in a millimetre."""
        return _across(self._slopes, strips)

    def presence(self, strips: Strips) -> Floats:
        """From -1 to 1. Every clear edge counts the same, so a faint arm is not outshone."""
        return _across(self._levelled, strips)


def _across(gradient: Floats, strips: Strips) -> Floats:
    found = np.asarray(cv2.remap(gradient, strips.map, None, cv2.INTER_LINEAR))
    pairs = found.reshape(-1, 2)[: strips.places.size].reshape(*strips.places.shape, 2)
    return np.asarray(pairs[..., 0] * strips.normals.real + pairs[..., 1] * strips.normals.imag)


def peak(places: Floats, heights: Floats) -> float:
    """Where evenly spaced samples are highest, by a parabola through the top three."""
    top = int(np.clip(np.argmax(heights), 1, len(heights) - 2))
    before, at, after = heights[top - 1 : top + 2]
    bend = before - 2 * at + after
    shift = np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0.0
    return float(places[top] + shift * (places[1] - places[0]))


def middle_of(values: Sequence[float]) -> tuple[float, float]:
    """The median, and roughly its standard error."""
    if len(values) < _FEWEST_FOR_AN_ERROR:
        return float(np.median(values)) if values else 0.0, math.inf
    median = float(np.median(values))
    return median, 1.9 * float(np.median(np.abs(np.subtract(values, median)))) / len(values) ** 0.5
