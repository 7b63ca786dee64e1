"""Where in a frame a lost tag might be, for about a hundredth of the cost of detecting it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_tracking.opencv import tame_opencv
from smarticle_tracking.sources import Image, Points

_FAINTEST_TEXTURE = 8.0  # grey levels between neighbouring cells; sensor noise gives about 3
_CHANGE = 0.15
_PATCHES_PER_TAG = 3


class Scout:
    """Suggests finely textured places, except those searched before and unchanged since."""

    def __init__(self, cell_px: float, cells: int) -> None:
        tame_opencv()
        self.cell_px = cell_px
        self._stride = max(round(cell_px / 1.5), 1)
        self._patch = max(round(cell_px * cells / _PATCHES_PER_TAG / self._stride), 1)
        self._searched: NDArray[np.float32] | None = None

    def dismiss_all(self, image: Image) -> None:
        """Note that the whole of this image has been searched."""
        self._searched = self._texture(image)

    def suggest(self, image: Image, taken: list[Points], most: int) -> list[Points]:
        """Up to `most` places, best first, away from the tags already found at `taken`."""
        texture = self._texture(image)
        if self._searched is None or self._searched.shape != texture.shape:
            self._searched = np.zeros_like(texture)
        pitch = self._stride * self._patch
        for x, y in taken:
            texture[_around(int(y // pitch), int(x // pitch), _PATCHES_PER_TAG - 1)] = 0
        faded = texture < self._searched * (1 - _CHANGE)
        self._searched[faded] = texture[faded]

        peaks = texture >= cv2.dilate(texture, np.ones((3, 3), np.uint8))
        peaks &= texture > np.maximum(self._searched * (1 + _CHANGE), _FAINTEST_TEXTURE)
        rows, columns = np.nonzero(peaks)
        places = []
        for best in np.argsort(-texture[rows, columns])[:most]:
            nearby = _around(rows[best], columns[best], 1)
            self._searched[nearby] = texture[nearby]
            places.append((np.array([columns[best], rows[best]]) + 0.5) * pitch)
        return places

    def _texture(self, image: Image) -> NDArray[np.float32]:
        """The mean contrast between points a cell apart, over a tag's area, for each patch."""
        height, width = (max(n // self._stride, 2) for n in image.shape)
        kept = image[: height * self._stride, : width * self._stride]
        sampled = cv2.resize(kept, (width, height), interpolation=cv2.INTER_NEAREST)
        step = min(max(round(self.cell_px / self._stride), 1), height - 1, width - 1)
        here = sampled[:-step, :-step]
        across = cv2.absdiff(here, sampled[:-step, step:])
        down = cv2.absdiff(here, sampled[step:, :-step])
        contrast = cv2.addWeighted(across, 0.5, down, 0.5, 0)
        rows, columns = (max(n // self._patch, 1) for n in contrast.shape)
        whole = contrast[: rows * self._patch, : columns * self._patch]
        patches = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA)
        window = (_PATCHES_PER_TAG, _PATCHES_PER_TAG)
        return np.asarray(cv2.blur(patches.astype(np.float32), window), np.float32)


def _around(row: int, column: int, reach: int) -> tuple[slice, slice]:
    return (
        slice(max(row - reach, 0), row + reach + 1),
        slice(max(column - reach, 0), column + reach + 1),
    )
