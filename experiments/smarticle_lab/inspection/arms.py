"""Finding a robot's hinges and arms in its close-ups, whatever shade they have.

An arm is a pair of parallel edges that lead away from a hinge. Its side and its shadow add more
edges, but those are parallel to it too, so they do not bias its direction.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_lab.inspection.close_up import Edges, Floats, Strips, peak

FURTHEST_OFF_CENTRE_MM = 10.0
_CLEAR_MM, _TIP_MM = (
    22.0,
    46.0,
)  # from the hinge: beyond the body at any angle, and short of the tip
_CLEAR_WHEN_STRAIGHT_MM = 13.0
_SCALE_ERROR = 0.1
_GRID_MM = 1.6
_MOST_FOR_A_SEARCH = 12
_WIDEST_TURN = math.radians(125)


def rough_hinges(pictures: Sequence[Edges]) -> tuple[complex, complex]:
    """The two places, a hinge spacing apart, from which some arm leads away in every picture."""
    directions = np.radians(np.arange(0, 360, 4))
    grid = _GRID_MM * np.arange(-20, 21)
    offsets, along = _GRID_MM * np.arange(-23, 24), _GRID_MM * np.arange(-10, 51)
    strips = Strips(0, directions, offsets, along)
    places = (grid + 1j * grid[:, None]).ravel()
    places = places[abs(abs(places) - HINGE_SPACING_MM / 2) < FURTHEST_OFF_CENTRE_MM]
    seen = places * np.exp(-1j * directions)[:, None]
    rows = np.rint((seen.imag - offsets[0]) / _GRID_MM).astype(int)
    middles = seen.real + (_CLEAR_MM + _TIP_MM) / 2
    columns = np.rint((middles - along[0]) / _GRID_MM).astype(int).clip(0)
    arms = []
    for edges in pictures[:_MOST_FOR_A_SEARCH]:
        length = round((_TIP_MM - _CLEAR_MM) / _GRID_MM)
        lines = np.abs(uniform_filter1d(edges.presence(strips), length, axis=2))
        turns = np.arange(len(directions))[:, None]
        left, right = (
            np.maximum(lines[turns, rows + side, columns], lines[turns, rows + 2 * side, columns])
            for side in (1, -1)
        )
        arms.append(left + right)
    moving = np.array(arms) - np.median(arms, axis=0)
    outward = abs(np.angle(seen)) < _WIDEST_TURN
    scores = np.where(outward, moving, 0).max(axis=1).mean(axis=0)
    spacing, middle = abs(places - places[:, None]), abs(places + places[:, None]) / 2
    possible = abs(spacing / HINGE_SPACING_MM - 1) < _SCALE_ERROR
    possible &= middle < FURTHEST_OFF_CENTRE_MM
    best = np.argmax(np.where(possible, scores + scores[:, None], -np.inf))
    one, other = np.unravel_index(best, possible.shape)
    return complex(places[one]), complex(places[other])


def rough_turns(pictures: Sequence[Edges], hinge: complex, outward: float) -> Floats:
    """In each picture, the likeliest arm's turn counter-clockwise from `outward`."""
    turns = np.arange(-_WIDEST_TURN, _WIDEST_TURN, math.radians(2))
    offsets = np.arange(-4.0, 4.1)
    strips = Strips(hinge, outward + turns, offsets, np.arange(_CLEAR_MM, _TIP_MM + 1, 1.5))
    lines = np.abs([edges.presence(strips).mean(axis=2) for edges in pictures])
    arms = lines[..., offsets < 0].max(axis=2) + lines[..., offsets > 0].max(axis=2)
    return np.asarray(turns[uniform_filter1d(arms, 3, axis=1).argmax(axis=1)])


def exact_direction(edges: Edges, hinge: complex, direction: float) -> float:
    """That of an arm which is nearly straight, from the slant of its edges alone."""
    turns = np.radians(np.arange(-9, 9.1, 0.5))
    half = (_TIP_MM - _CLEAR_WHEN_STRAIGHT_MM) / 2
    middle = hinge + cmath.rect(_TIP_MM - half, direction)
    strips = Strips(middle, direction + turns, np.linspace(-6, 6, 25), np.linspace(-half, half, 28))
    return direction + peak(turns, np.square(edges.slope(strips).mean(axis=2)).sum(axis=1))


def edge_profile(edges: Edges, hinge: complex, direction: float, offsets: Floats) -> Floats:
    """How strong the edges are that run along a nearly straight arm, at each offset to its left."""
    along = np.arange(_CLEAR_WHEN_STRAIGHT_MM + 4, _TIP_MM - 3)
    strips = Strips(hinge, np.array([direction]), offsets, along)
    return np.asarray(np.abs(np.median(edges.slope(strips)[0], axis=1)))
