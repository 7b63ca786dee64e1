"""Follows tags from frame to frame by searching only small windows."""

import math
import statistics
from collections import Counter
from collections.abc import Collection

import numpy as np

from smarticle_tracking.detector import DEFAULT_FAMILY, Detection, Detector, pattern
from smarticle_tracking.scout import Scout
from smarticle_tracking.sources import Image, Points

_SLACKS = (0.5, 1.5, 3.5)
"""How far a tag may have moved, in tag sides, for each search in turn."""
_SCOUTED_SLACK = 0.8
_SCOUTED_PER_FRAME = 5
_SWEEP_TILE_PX = 128
_EDGE_PX = -0.75  # the image itself ends half a pixel beyond its last pixel's centre


class Tracker:
    """Reports the given tags, or all if there are none given. It never guesses at a position.

    `optional` tags are reported too, but are looked for only once they have been seen.
    """

    def __init__(
        self,
        tags: Collection[int] | None = None,
        family: str = DEFAULT_FAMILY,
        *,
        optional: Collection[int] = (),
    ) -> None:
        self._required = None if tags is None else set(tags)
        self._allowed = None if tags is None else {*tags, *optional}
        # Ids a little higher are still read, so that a wrong tag can be named.
        highest = None if self._allowed is None else max({255, *self._allowed})
        self._detector = Detector(family, highest)
        cells, self._square = pattern(family, 0)
        self._cells = len(cells)
        self.side: float | None = None
        """The tags' size in pixels, once one has been seen."""
        self._scout: Scout | None = None
        self._previous: list[Detection] = []
        self._next_tile = 0
        self.strangers: Counter[int] = Counter()
        """How often each tag that was not asked for has been seen."""
        self.duplicates: Counter[int] = Counter()
        """How many frames showed each id in two places, and so gave no position for it."""

    def track(self, image: Image) -> list[Detection]:
        """The tags in the next frame, by id."""
        found: list[Detection] = []
        if self.side is None:
            self._search(image, (0, 0, image.shape[1], image.shape[0]), found)
        else:
            self._follow(image, found)
            if self._is_lacking(found):
                self._look_elsewhere(image, found, self.side)
        if found:
            self._learn_size(image, found)
        self._previous = found

        sightings = Counter(tag.id for tag in found)
        self.duplicates.update(tag for tag, count in sightings.items() if count > 1)
        if self._required is not None:
            self._required.update(sightings)
        return sorted((tag for tag in found if sightings[tag.id] == 1), key=lambda tag: tag.id)

    def _is_lacking(self, found: list[Detection]) -> bool:
        return self._required is None or not self._required <= {tag.id for tag in found}

    def _follow(self, image: Image, found: list[Detection]) -> None:
        wanted = Counter(tag.id for tag in self._previous)
        for slack in _SLACKS:
            for before in self._previous:
                if sum(tag.id == before.id for tag in found) < wanted[before.id]:
                    self._search_near(image, before.centre, before.side, slack, found)

    def _look_elsewhere(self, image: Image, found: list[Detection], side: float) -> None:
        if self._scout:
            for place in self._scout.suggest(image, [t.centre for t in found], _SCOUTED_PER_FRAME):
                if self._is_lacking(found):
                    self._search_near(image, place, side, _SCOUTED_SLACK, found)
        if self._is_lacking(found):
            # One tile a frame finds in the end whatever the scout is blind to.
            tile = max(_SWEEP_TILE_PX, round(4 * side))
            columns, rows = (math.ceil(n / tile) for n in image.shape[::-1])
            row, column = divmod(self._next_tile % (rows * columns), columns)
            self._next_tile += 1
            centre = (np.array([column, row]) + 0.5) * tile
            self._search_near(image, centre, side, tile / 2 / side, found)

    def _learn_size(self, image: Image, found: list[Detection]) -> None:
        first = self.side is None
        self.side = statistics.median(tag.side for tag in found)
        cell_px = self.side / self._square
        if self._scout is None or not 0.7 < cell_px / self._scout.cell_px < 1.4:
            self._scout = Scout(cell_px, self._cells)
            if first:
                self._scout.dismiss_all(image)

    def _search_near(
        self, image: Image, centre: Points, side: float, slack: float, found: list[Detection]
    ) -> None:
        for cut in self._search(image, self._window(image, centre, side, slack), found):
            self._search(image, self._window(image, cut.centre, cut.side, _SLACKS[0]), found)

    def _window(
        self, image: Image, centre: Points, side: float, slack: float
    ) -> tuple[int, int, int, int]:
        reach = side * (self._cells / self._square / math.sqrt(2) + slack)
        x, y = centre.tolist()
        return (
            max(int(x - reach), 0),
            max(int(y - reach), 0),
            min(int(x + reach) + 1, image.shape[1]),
            min(int(y + reach) + 1, image.shape[0]),
        )

    def _search(
        self, image: Image, window: tuple[int, int, int, int], found: list[Detection]
    ) -> list[Detection]:
        """Add the window's whole tags to `found`, and return those that its edge cuts."""
        left, top, right, bottom = window
        cut = []
        for tag in self._detector.detect(image[top:bottom, left:right]):
            tag.corners[:] += (left, top)
            if self._allowed is not None and tag.id not in self._allowed:
                self.strangers[tag.id] += 1
            elif any(_is_same(tag, other) for other in found):
                continue
            elif self._is_whole(tag, window):
                found.append(tag)
            else:
                cut.append(tag)
        return cut

    def _is_whole(self, tag: Detection, window: tuple[int, int, int, int]) -> bool:
        """A tag that an edge cuts can still decode, but with a wrong corner."""
        centre = tag.centre
        xs, ys = ((tag.corners - centre) * (self._cells / self._square) + centre).T.tolist()
        left, top, right, bottom = window
        room = min(min(xs) - left, min(ys) - top, right - 1 - max(xs), bottom - 1 - max(ys))
        return bool(room >= _EDGE_PX)


def _is_same(one: Detection, other: Detection) -> bool:
    return one.id == other.id and math.dist(one.centre, other.centre) < one.side
