"""From pixels as they were stored, to square pixels of 8-bit grey that are the right way up."""

from typing import Any

import cv2
import numpy as np

from smarticle_tracking.arrays import Image
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.opencv import grey

LARGEST_IMAGE_PIXELS = 100_000_000
_LONGEST_SIDE_PX = 32_000  # the AprilTag library aborts at 32,768
_MOST_STRETCH = 4.0


def check_size(name: object, width: float, height: float) -> None:
    if width * height > LARGEST_IMAGE_PIXELS or max(width, height) > _LONGEST_SIDE_PX:
        raise TrackingError(
            f"{name}: it is over the limit of {LARGEST_IMAGE_PIXELS // 10**6} MP,"
            f" or {_LONGEST_SIDE_PX} pixels a side"
        )


def eight_bit_grey(samples: Any) -> Image:
    """Convert grey, BGR or BGRA of any depth. Whatever is transparent is taken for paper."""
    if samples.ndim == 2:
        return _eight_bit(samples)
    shades = _eight_bit(grey(samples[..., :3]))
    if samples.shape[2] == 3:
        return shades
    opacity = samples[..., 3] / (np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else 1)
    return np.asarray(shades * opacity + 255 * (1 - opacity), np.uint8)


def _eight_bit(samples: Any) -> Image:
    """Cameras put 10 to 14 bits at either end of 16, so the picture itself must say how many."""
    if samples.dtype == np.uint8:
        return np.asarray(samples)
    if samples.dtype != np.uint16:
        samples = np.nan_to_num(samples.astype(np.float32), posinf=0).clip(0)
    # The erosion passes over hot pixels, and over the row in which some cameras write a counter.
    peak = float(cv2.erode(samples, np.ones((3, 3), np.uint8)).max())
    white = 2 ** max(int(peak).bit_length(), 8) - 1 if peak > 1 or samples.dtype.kind == "u" else 1
    return np.asarray(cv2.convertScaleAbs(samples, alpha=255 / white), np.uint8)


def square(name: object, image: Image, aspect: float) -> Image:
    """`aspect` is a pixel's width over its height. The image is stretched, and never shrunk."""
    if abs(aspect - 1) < 0.002 or not 1 / _MOST_STRETCH <= aspect <= _MOST_STRETCH:
        return image
    height, width = image.shape
    size = round(width * max(aspect, 1)), round(height / min(aspect, 1))
    check_size(name, *size)
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_CUBIC), np.uint8)


def upright(image: Image, orientation: int) -> Image:
    """`orientation` is EXIF's: 1 to 4 leave rows as rows, and 5 to 8 make them columns."""
    if orientation in (5, 6, 7, 8):
        image = image.T
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    if orientation in (3, 4, 7, 8):
        image = image[::-1]
    return image if orientation == 1 else np.ascontiguousarray(image)
