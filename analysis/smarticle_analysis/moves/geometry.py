"""The gaps between robots, and between a robot and the ring, in millimetres.

Points are complex numbers. A gap below zero is an overlap.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import ConvexHull, QhullError

from smarticle_analysis.arrays import Indices
from smarticle_analysis.run import HINGE_SPACING_MM

Array = NDArray[Any]
"""Single precision, which halves the time."""

_HALF_WIDTH = 26.5
_HINGE_SETBACK = 1.3
_HEEL = 3.0
_ARM_RADIUS = 1.3
_SIDES = np.array([[1], [-1]], np.float32)
_ALONG_AN_ARM = np.array([0.35, 0.7, 1], np.float32)
REACH = 2 * (HINGE_SPACING_MM / 2 + 52)
"""Robots whose tags are further apart than this cannot touch."""


class Sizes(NamedTuple):
    """What is fitted to each run. The defaults are near the published robots'."""

    ring_x: float = 0.0
    ring_y: float = 0.0
    ring_radius: float = 96.0
    tag_setback: float = 1.5
    """Behind the body's centre."""
    body_depth: float = 28.0
    arm_length: float = 47.5
    swing: float = 0.45
    """Seconds for an arm to turn through 180 degrees."""
    delay: float = 0.0
    """Seconds by which moves begin later than was supposed."""


def gaps(
    tags: Array, headings: Array, angles: Array, sizes: Sizes, pairs: tuple[Indices, Indices]
) -> tuple[Array, Array]:
    """The least gap of each pair of robots, and of each robot from the ring.

    `tags` and `headings` are frames by robots. `angles` is frames by robots by 2 arms by K
    alternatives, so a robot has K * K shapes. The results are frames by pairs by shapes by shapes,
    and frames by robots by shapes.
    """
    first, second = pairs
    frames, shapes = len(tags), angles.shape[-1] ** 2
    centres = tags + headings * sizes.tag_setback - complex(sizes.ring_x, sizes.ring_y)
    outline = _outline(sizes)
    bodies = centres[..., None] + headings[..., None] * outline.astype(np.complex64)
    turned = headings[..., None, None]
    along = turned * (np.sin(angles) + 1j * _SIDES * np.cos(angles))
    hinges = centres[..., None, None] + turned * (0.5j * HINGE_SPACING_MM * _SIDES - _HINGE_SETBACK)
    heels, arms = hinges - along * _HEEL, along * (sizes.arm_length + _HEEL)

    def to_body(of: Indices, to: Indices) -> Array:
        """The distance from each arm of one robot, or from its body if that is nearer, to the
        other's body."""
        centre, back = centres[:, to, None], headings[:, to, None].conj()
        body = _to_box((bodies[:, of] - centre) * back, sizes).min(axis=-1)
        heel, arm = heels[:, of], arms[:, of]
        centre, back = centre[..., None], back[..., None]
        start, step = (heel - centre) * back, arm * back
        found = [_to_box(start + step * share, sizes) for share in _ALONG_AN_ARM]
        found += [_to_segment(complex(corner), start, step)[0] for corner in outline]
        return np.asarray(np.minimum(np.min(found, axis=0) - _ARM_RADIUS, body[..., None, None]))

    rows, columns = np.s_[:, first, :, :, None, None], np.s_[:, second, None, None]
    links = _between(heels[rows], arms[rows], heels[columns], arms[columns]) - 2 * _ARM_RADIUS
    np.minimum(links, to_body(first, second)[..., None, None], out=links)
    np.minimum(links, to_body(second, first)[:, :, None, None], out=links)
    either = np.minimum(links[..., 0, :, None], links[..., 1, None, :])
    between = np.minimum(either[:, :, 0, :, None], either[:, :, 1, None, :])

    tips = np.maximum(np.abs(heels + arms) + _ARM_RADIUS, np.abs(bodies).max(-1)[..., None, None])
    to_ring = sizes.ring_radius - np.maximum(tips[:, :, 0, :, None], tips[:, :, 1, None, :])
    return between.reshape(frames, -1, shapes, shapes), to_ring.reshape(frames, -1, shapes)


def corners(tags: Array, headings: Array) -> Array:
    """The corners of each body, with a last axis of 4."""
    usual = Sizes()
    return np.asarray(tags[..., None] + headings[..., None] * (usual.tag_setback + _outline(usual)))


def _outline(sizes: Sizes) -> Array:
    ahead, left = np.array([[1, 1, -1, -1], [1, -1, -1, 1]])
    return np.asarray(ahead * sizes.body_depth / 2 + 1j * left * _HALF_WIDTH)


def least_circle(points: Array) -> tuple[complex, float]:
    """The centre and radius of the least circle that holds these points, in any unit."""
    with suppress(QhullError):  # they lie on a line
        points = points[ConvexHull(np.column_stack([points.real, points.imag])).vertices]
    mean = complex(points.mean())

    def radius(shift: Array) -> float:
        return float(np.abs(points - mean - complex(*shift)).max())

    size = radius(np.zeros(2)) or 1.0
    options = {"initial_simplex": size / 8 * np.eye(3, 2), "xatol": size / 500, "fatol": size / 500}
    best = minimize(radius, np.zeros(2), method="Nelder-Mead", options=options)  # type: ignore[call-overload]
    return mean + complex(*best.x), float(best.fun)


def _to_box(points: Array, sizes: Sizes) -> Array:
    x, y = np.abs(points.real) - sizes.body_depth / 2, np.abs(points.imag) - _HALF_WIDTH
    outside = np.sqrt(np.maximum(x, 0) ** 2 + np.maximum(y, 0) ** 2)
    return np.asarray(outside + np.minimum(np.maximum(x, y), 0))


def _to_segment(point: Array | complex, start: Array, step: Array) -> tuple[Array, Array]:
    """The distance, and a number whose sign says which side the point is on."""
    local, square = (point - start) * step.conj(), step.real**2 + step.imag**2
    beyond = local.real - np.clip(local.real, 0, square)
    return np.sqrt((beyond**2 + local.imag**2) / square), local.imag


def _between(start: Array, step: Array, other_start: Array, other_step: Array) -> Array:
    """Segments that cross overlap by as much as the nearest end sticks through."""
    distances, sides = zip(
        _to_segment(other_start, start, step),
        _to_segment(other_start + other_step, start, step),
        _to_segment(start, other_start, other_step),
        _to_segment(start + step, other_start, other_step),
        strict=True,
    )
    least = np.min(distances, axis=0)
    cross = (sides[0] * sides[1] < 0) & (sides[2] * sides[3] < 0)
    return np.asarray(np.where(cross, -least, least))
