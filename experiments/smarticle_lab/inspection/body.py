"""A robot's body in its close-ups: which way it lies, and where its middle is."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_lab.inspection.close_up import Edges, Floats, Strips, peak

_PAPER = 6.5 / 5  # from a tag's centre to beyond its paper, in sides of its square
HALF_LENGTH_MM, _HALF_END_MM = 23.0, 10.0  # of the edges that are looked at
_DEPTH_MM, _WIDTH_MM = (27.5, 36.0), (50.0, 58.5)
_FAINTEST = 0.12  # of the strongest edge
_MOST_PICTURES = 14


class Body(NamedTuple):
    across: float
    """The direction of its long edges."""
    doubt: float
    """Roughly, the standard error of that."""
    middle: complex | None
    """None if no rectangle of the right size was seen."""


def find_body(pictures: Sequence[Edges], roughly_across: float, tag_mm: float) -> Body:
    pictures = pictures[:_MOST_PICTURES]
    turns = roughly_across + np.radians(np.arange(-15, 15.1, 0.75))
    offsets = np.concatenate([side * np.arange(9, 25, 0.6) for side in (1, -1)])
    lines = body_lines(pictures, turns, offsets, HALF_LENGTH_MM, tag_mm)
    # Arms and neighbours come and go, so the median of the pictures has only the body's edges.
    across, one_half, other_half = (
        peak(turns, np.square(np.median(some, axis=0)).sum(axis=1))
        for some in (lines, lines[::2], lines[1::2])
    )
    doubt = abs(one_half - other_half) / 2

    noise = float(np.median([edges.noise for edges in pictures]))
    offsets, middle = np.arange(-37.5, 37.6, 0.25), 0j
    for direction, half, sizes in (
        (across, HALF_LENGTH_MM, _DEPTH_MM),
        (across + math.pi / 2, _HALF_END_MM, _WIDTH_MM),
    ):
        profile = _lasting_edges(pictures, direction, offsets, half, tag_mm)
        aside = _middle_of_the_top(offsets, profile, sizes, noise)
        if aside is None:
            return Body(across, doubt, None)
        middle += 1j * cmath.rect(aside, direction)
    return Body(across, doubt, middle)


def body_lines(
    pictures: Sequence[Edges], directions: Floats, offsets: Floats, half: float, tag_mm: float
) -> Floats:
    """The strength of the edge on each line about the tag, where that is clear of the tag."""
    strips = Strips(0, directions, offsets, np.arange(-half, half + 0.1))
    bare = _is_bare(strips, tag_mm)
    weights = bare / np.maximum(bare.sum(axis=2, keepdims=True), 4)
    return np.abs([(edges.slope(strips) * weights).sum(axis=2) for edges in pictures])


def _lasting_edges(
    pictures: Sequence[Edges], direction: float, offsets: Floats, half: float, tag_mm: float
) -> Floats:
    """As `body_lines`, for edges that are in most pictures and along most of the line. An arm that
    crosses a line then counts for nothing."""
    strips = Strips(0, np.array([direction]), offsets, np.arange(-half, half + 0.1))
    slopes, bare = (
        np.array([edges.slope(strips)[0] for edges in pictures]),
        _is_bare(strips, tag_mm),
    )
    lines = [
        np.median(slopes[:, n, clear], axis=1) if clear.any() else np.zeros(len(pictures))
        for n, clear in enumerate(bare[0])
    ]
    return np.asarray(np.median(np.abs(lines), axis=1))


def _is_bare(strips: Strips, tag_mm: float) -> NDArray[np.bool_]:
    from_the_centre = np.maximum(abs(strips.places.real), abs(strips.places.imag))
    return np.asarray(from_the_centre > _PAPER * tag_mm)


def _middle_of_the_top(
    offsets: Floats, profile: Floats, sizes: tuple[float, float], noise: float
) -> float | None:
    """The top's edges are the nearest pair that could be. Those beyond are its foot and shadow."""
    from scipy.signal import find_peaks  # slow to import

    found, _ = find_peaks(profile, prominence=max(_FAINTEST * profile.max(), noise / 2, 0.3))
    edges = [peak(offsets[n - 1 : n + 2], profile[n - 1 : n + 2]) for n in found]
    pairs = [(b - a, (a + b) / 2) for a in edges for b in edges if sizes[0] <= b - a <= sizes[1]]
    return min(pairs)[1] if pairs else None
