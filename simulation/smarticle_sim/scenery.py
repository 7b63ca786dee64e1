"""The shades of the floor and the robots, and how they are lit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_tracking.arrays import Image, Points

ROBOT_HEIGHT_MM = 30.3  # of the body and of the arms alike, in the authors' URDF
SUBPIXEL_BITS = 4
_STAIN_PX = 25


@dataclass(frozen=True, kw_only=True)
class Scenery:
    """Shades are grey levels. The defaults are flat robots under even light."""

    floor: int = 190
    ring: int = 70
    body: int = 135
    arm: int = 95
    camera_height: float = math.inf
    """Above the tags, in millimetres. A camera that is near sees the robots' sides."""
    sides: float = 1.0
    """How bright a robot's sides are, as a share of its top."""
    shadow: tuple[float, float] = (0.0, 0.0)
    """From a robot's foot to the far edge of its shadow, in millimetres."""
    shadow_depth: float = 0.0
    """The share of the light that a shadow lacks."""
    penumbra: float = 1.0
    """The standard deviation of the blur of a shadow's edge, in millimetres."""
    stains: float = 0.0
    """The standard deviation of the floor's shade."""
    unevenness: float = 0.0
    """The share by which the light falls from the image's left edge to its right."""
    blur_px: float = 0.0
    """Of all but the tags, which `Optics` blurs."""

    def foot(self, top: Points) -> Points:
        """Where points on the floor appear, in the plane of the tags."""
        return top / (1 + ROBOT_HEIGHT_MM / self.camera_height)

    def bare_floor(self, width: int, height: int, rng: np.random.Generator) -> Image:
        floor = np.full((height, width), self.floor, np.float64)
        if self.stains:
            coarse = rng.standard_normal((height // _STAIN_PX + 2, width // _STAIN_PX + 2))
            floor += self.stains * cv2.resize(coarse, (width, height), None, 0, 0, cv2.INTER_CUBIC)
        return floor.clip(0, 255).astype(np.uint8)

    def darken(self, image: Image, shadows: Sequence[Points], pixels_per_mm: float) -> None:
        """Each of `shadows` is the convex hull of some pixels."""
        light = np.full_like(image, 255)
        for shadow in shadows:
            fill_hull(light, shadow, round(255 * (1 - self.shadow_depth)))
        cv2.GaussianBlur(light, (0, 0), self.penumbra * pixels_per_mm, light)
        cv2.multiply(image, light, image, 1 / 255)

    def light(self, width: int, height: int) -> NDArray[np.uint8]:
        """How brightly each pixel is lit, out of 255."""
        row = np.rint(255 * np.linspace(1, 1 - self.unevenness, width)).astype(np.uint8)
        return np.tile(row, (height, 1))


def fill_hull(image: Image, pixels: Points, grey: int) -> None:
    corners = cv2.convexHull(np.rint(pixels * (1 << SUBPIXEL_BITS)).astype(np.int32))
    cv2.fillConvexPoly(image, corners, (grey,), cv2.LINE_AA, SUBPIXEL_BITS)
