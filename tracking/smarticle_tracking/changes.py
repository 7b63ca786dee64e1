"""Which parts of a frame have changed since they were last searched.

A tag cannot come into view without changing the image, so only those parts can hold a new one.
"""

import math
from typing import Any

import cv2
import numpy as np

from smarticle_tracking.arrays import Image
from smarticle_tracking.opencv import configure_opencv

Window = tuple[int, int, int, int]
"""Left, top, right and bottom, as a slice takes them."""

_BLOCK_PX = 4  # pixels are compared as the means of such squares, which have a quarter of the noise
_TILE_BLOCKS = 2
_TILE_PX = _BLOCK_PX * _TILE_BLOCKS
_EDGE_SPACING = 6  # no point of a tag is further from an edge than this part of its diagonal
_LINE_BLOCKS = 2  # the edges of the smallest legible tag reach further than this from its centre
_LEAST_CHANGE = 4.0  # grey levels
_MOST_NOISE = 4.0  # more than this is taken for the table's texture


def noise_level(image: Image) -> float:
    """The standard deviation of a pixel, from the median difference between neighbours."""
    rows = image[::16]
    steps = np.abs(rows[:, :-1:8].astype(np.int16) - rows[:, 1::8])
    median = np.searchsorted(np.bincount(steps.ravel()).cumsum(), steps.size / 2)
    return min(float(median) / 0.954, _MOST_NOISE)


class Changes:
    """It begins from an image that has been searched whole."""

    def __init__(self, image: Image) -> None:
        configure_opencv()
        self._searched = _blocks(image)

    def take(self, image: Image, noise: float, tag_px: float) -> list[Window]:
        """Windows that hold every tag, up to `tag_px` across, of which any part has changed.

        They now count as searched.
        """
        blocks = _blocks(image)
        least = max(2.2 * noise, _LEAST_CHANGE)  # six standard deviations between two blocks
        changed = _above(cv2.absdiff(blocks, self._searched), least)
        # Fainter changes are left to add up, so that a slow one is caught too.
        cv2.copyTo(blocks, changed, self._searched)
        edges = _above(cv2.morphologyEx(blocks, cv2.MORPH_GRADIENT, _square(1)), least)
        near_change = cv2.dilate(_halve(changed), _square(math.ceil(tag_px / _TILE_PX)))
        near_edge = cv2.dilate(
            edges, _square(_TILE_BLOCKS * int(tag_px / _EDGE_SPACING / _TILE_PX))
        )
        # A tag is full of edges, so a lone line, such as an arm or the ring, is no part of one.
        textured = cv2.dilate(cv2.erode(near_edge, _square(_LINE_BLOCKS)), _square(_LINE_BLOCKS))
        tiles = cv2.min(near_change, _halve(textured))
        outlines, _ = cv2.findContours(tiles, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        height, width = image.shape
        return [
            (
                x * _TILE_PX,
                y * _TILE_PX,
                (x + across) * _TILE_PX if x + across < tiles.shape[1] else width,
                (y + down) * _TILE_PX if y + down < tiles.shape[0] else height,
            )
            for x, y, across, down in map(cv2.boundingRect, outlines)
        ]


def _above(image: Any, level: float) -> Image:
    return np.asarray(cv2.threshold(image, level, 255, cv2.THRESH_BINARY)[1], np.uint8)


def _square(reach: int) -> Image:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)


def _blocks(image: Image) -> Image:
    return _halve(_halve(image))  # OpenCV halves an image far faster than it quarters one


def _halve(image: Any) -> Image:
    rows, columns = (max(n // 2, 1) for n in image.shape)
    even = image[: 2 * rows, : 2 * columns]
    return np.asarray(cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)
