"""The ring's pose, from the tags on its rim."""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RING_TAGS = (100, 101, 102)
_FLATTEST = 0.05


class RingPose(NamedTuple):
    """On the table, in millimetres and radians."""

    x: float
    y: float
    theta: float
    """The bearing of the first ring tag from the centre."""


def ring_pose(places: Sequence[complex]) -> RingPose | None:
    """The circle that fits three or more tags, spaced in any way. None if they lie in a line."""
    middle = sum(places) / len(places)
    points = np.array(places) - middle
    terms = np.column_stack([points.real, points.imag])
    squares = np.abs(points) ** 2
    (x, y), _, _, spread = np.linalg.lstsq(2 * terms, squares - squares.mean())
    if len(places) < 3 or spread[-1] <= _FLATTEST * spread[0]:
        return None
    centre = middle + complex(x, y)
    return RingPose(centre.real, centre.imag, cmath.phase(places[0] - centre))
