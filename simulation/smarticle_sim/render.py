"""Pictures of the table, with real tags on the robots."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_sim.assembly import Assembly
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.scenery import SUBPIXEL_BITS, Scenery, fill_hull
from smarticle_tracking.arrays import Image, Points
from smarticle_tracking.detector import DEFAULT_FAMILY, DEFAULT_TAG_SIZE_MM, pattern
from smarticle_tracking.opencv import configure_opencv
from smarticle_tracking.ring import RING_TAGS

Projection = Callable[[Points], Points]
"""From millimetres on the table to pixels."""

INK, PAPER = 35, 225
_LED, _LED_MM, _LED_INSET_MM = 250, 3.0, 6.0
_TEXELS_PER_CELL = 12
_PAPER_MARGIN_CELLS = 0.75
_NOISE_SLACK = 4096
_RING_WALL_MM, _RING_TAG_OUTSET_MM = 4.0, 14.0


def ring_tag_poses(ring: Sequence[float], mechanics: Mechanics) -> NDArray[np.float64]:
    """Each tag's (x, y, theta), on tabs spaced evenly outside a free ring at this pose."""
    bearings = ring[2] + np.arange(len(RING_TAGS)) * math.tau / len(RING_TAGS)
    reach = mechanics.ring_diameter / 2 + _RING_TAG_OUTSET_MM
    x, y = ring[0] + reach * np.cos(bearings), ring[1] + reach * np.sin(bearings)
    return np.column_stack([x, y, bearings])


@dataclass(frozen=True, kw_only=True)
class Optics:
    """The camera of a `VirtualLab`, which looks straight down at the table.

    The defaults match the published logs' camera: 720p, with tags 14 pixels wide.

    Parameters
    ----------
    width, height : int
        The image's size in pixels.
    fps : float
        Frames in each second.
    pixels_per_mm : float
        The image's scale.
    blur_px : float
        The standard deviation of the lens's blur on the tags, in pixels.
    noise : float
        The standard deviation of each pixel's noise, in grey levels.
    tag_size_mm : float
        The side of a tag's detected square in millimetres, as in `smarticle_tracking.TagSetup`.
    family : str
        The AprilTag family that is drawn.

    Raises
    ------
    ValueError
        If a size, the scale or `fps` is not above zero.
    """

    width: int = 1280
    height: int = 720
    fps: float = 20.0
    pixels_per_mm: float = 1.263
    blur_px: float = 0.6
    noise: float = 2.0
    tag_size_mm: float = DEFAULT_TAG_SIZE_MM
    family: str = DEFAULT_FAMILY

    def __post_init__(self) -> None:
        for name in ("width", "height", "fps", "pixels_per_mm", "tag_size_mm"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be above zero, not {getattr(self, name):g}")

    def from_above(self, table: Points) -> Points:
        centre = (self.width - 1) / 2, (self.height - 1) / 2
        return np.asarray(table * (self.pixels_per_mm, -self.pixels_per_mm) + centre)


class Renderer:
    def __init__(
        self,
        tags: Sequence[int],
        mechanics: Mechanics,
        optics: Optics,
        rng: np.random.Generator,
        project: Projection | None = None,
    ) -> None:
        configure_opencv()
        self._tags = tags
        self._mechanics, self._each = mechanics, [*map(mechanics.of, tags)]
        self.optics = optics
        self._rng = rng
        self._project = project or optics.from_above
        self._ring_tags = RING_TAGS if mechanics.ring == "free" else ()
        self._sprites = {tag: self._sprite(tag) for tag in (*tags, *self._ring_tags)}
        self.assemblies: dict[int, Assembly] = {}
        """By tag, for robots whose tags are not where they belong."""
        self.set_scenery(Scenery())
        # Each frame takes its noise from a random place in one long strip.
        size = optics.width * optics.height + _NOISE_SLACK
        noise = np.rint(rng.standard_normal(size, np.float32) * optics.noise)
        self._noise = np.clip([noise, -noise], 0, 255).astype(np.uint8)

    def set_scenery(self, scenery: Scenery) -> None:
        size = self.optics.width, self.optics.height
        self._scenery = scenery
        self._background = scenery.bare_floor(*size, self._rng)
        self._light = scenery.light(*size) if scenery.unevenness else None
        if self._mechanics.ring == "fixed":
            self._draw_ring(self._background, (0, 0))

    def retag(self, old: int, new: int) -> None:
        self._tags = [new if tag == old else tag for tag in self._tags]
        self._sprites[new] = self._sprite(new)

    def render(
        self,
        poses: NDArray[np.float64],
        arm_angles: NDArray[np.float64] | None = None,
        hidden: Collection[int] = (),
        lit: Collection[int] = (),
        ring: Sequence[float] = (0.0, 0.0, 0.0),
    ) -> Image:
        """`poses` has a row of (x, y, theta) for each tag. Without arm angles there are no arms.

        `hidden` are the tags that something covers, and `lit` those whose robot's LED is on.
        `ring` is the pose of a free ring.
        """
        image = self._background.copy()
        if self._ring_tags:
            self._draw_ring(image, ring[:2])
            for tag, pose in zip(RING_TAGS, ring_tag_poses(ring, self._mechanics), strict=True):
                if tag not in hidden and tag not in self._tags:
                    self._stamp(image, tag, *pose)
        self._draw_robots(image, poses, arm_angles, lit)
        for tag, (x, y, theta) in zip(self._tags, poses.tolist(), strict=True):
            if built := self.assemblies.get(tag):
                x, y = _rotation(theta) @ built.tag_place + (x, y)
                theta += built.tag_turn
            if tag not in hidden:
                self._stamp(image, tag, x, y, theta)
        return self.expose(image)

    def expose(self, image: Image) -> Image:
        """Add the unevenness of the light and the sensor's noise, in place."""
        if self._light is not None:
            cv2.multiply(image, self._light, image, 1 / 255)
        start = int(self._rng.integers(_NOISE_SLACK))
        brighter, darker = (n[start : start + image.size].reshape(image.shape) for n in self._noise)
        cv2.subtract(cv2.add(image, brighter, image), darker, image)
        return image

    def _draw_robots(
        self,
        image: Image,
        poses: NDArray[np.float64],
        arm_angles: NDArray[np.float64] | None,
        lit: Collection[int],
    ) -> None:
        scenery = self._scenery
        links: list[tuple[Points, int]] = []
        leds: list[tuple[Points, int]] = []
        for index, (x, y, theta) in enumerate(poses.tolist()):
            m, turn = self._each[index], _rotation(theta)
            centre = np.add((x, y), m.tag_setback * turn[:, 0])
            arms = [] if arm_angles is None else self._arm_outlines(m, *arm_angles[index])
            body = _box(-m.body_depth / 2, m.body_depth / 2, m.body_width)
            links += [(outline @ turn.T + centre, scenery.arm) for outline in arms]
            links.append((body @ turn.T + centre, scenery.body))
            if self._tags[index] in lit:
                led = _box(-_LED_MM / 2, _LED_MM / 2, _LED_MM)
                led[:, 1] += m.body_width / 2 - _LED_INSET_MM
                leds.append((led @ turn.T + centre, _LED))
        if scenery.shadow_depth:
            feet = (scenery.foot(top) for top, _ in links)
            shadows = [self._project(np.vstack([foot, foot + scenery.shadow])) for foot in feet]
            scenery.darken(image, shadows, self.optics.pixels_per_mm)
        for top, grey in links if scenery.camera_height < math.inf else ():
            sides = self._project(np.vstack([top, scenery.foot(top)]))
            fill_hull(image, sides, round(grey * scenery.sides))
        for top, grey in links + leds:
            self._fill(image, top, grey)
        if scenery.blur_px:
            cv2.GaussianBlur(image, (0, 0), scenery.blur_px, image)

    def _draw_ring(self, image: Image, centre: Sequence[float]) -> None:
        bearings = np.linspace(0, math.tau, 180, endpoint=False)
        circle = np.column_stack([np.cos(bearings), np.sin(bearings)])
        radius, floor = self._mechanics.ring_diameter / 2, self._scenery.floor
        stains = image - np.int16(floor) if self._scenery.stains else None
        self._fill(image, circle * (radius + _RING_WALL_MM) + centre, self._scenery.ring)
        self._fill(image, circle * radius + centre, floor)
        if stains is not None:
            inside = np.zeros_like(image)
            self._fill(inside, circle * radius + centre, 255)
            image[:] = np.where(inside == 255, (image + stains).clip(0, 255), image)

    def _fill(self, image: Image, outline: Points, grey: int) -> None:
        corners = np.rint(self._project(outline) * (1 << SUBPIXEL_BITS)).astype(np.int32)
        cv2.fillConvexPoly(image, corners, (grey,), cv2.LINE_AA, SUBPIXEL_BITS)

    def _arm_outlines(self, m: Mechanics, left: float, right: float) -> list[Points]:
        arm = _box(-m.arm_heel, m.arm_length, m.arm_thickness)
        return [
            arm @ _rotation(side * (math.pi / 2 - angle)).T
            + (-m.hinge_setback, side * m.hinge_spacing / 2)
            for side, angle in ((1, left), (-1, right))
        ]

    def _sprite(self, tag: int) -> tuple[Image, float]:
        """The tag on its paper, already blurred by the lens and the pixels; and mm per texel."""
        cells, square = pattern(self.optics.family, tag)
        texel_mm = self.optics.tag_size_mm / square / _TEXELS_PER_CELL
        inked = np.where(cells > 0, PAPER, INK).astype(np.uint8)
        sharp = inked.repeat(_TEXELS_PER_CELL, 0).repeat(_TEXELS_PER_CELL, 1)
        paper = np.pad(sharp, round(_PAPER_MARGIN_CELLS * _TEXELS_PER_CELL), constant_values=PAPER)
        blur_px = math.sqrt(self.optics.blur_px**2 + 1 / 12)  # a pixel averages over its area
        sigma = blur_px / self.optics.pixels_per_mm / texel_mm
        return np.asarray(cv2.GaussianBlur(paper, (0, 0), sigma), np.uint8), texel_mm

    def _stamp(self, image: Image, tag: int, x: float, y: float, theta: float) -> None:
        sprite, texel_mm = self._sprites[tag]
        last = len(sprite) - 1
        texels = np.array([(0, 0), (last, 0), (last, last), (0, last)], np.float64)
        # The sprite's top edge faces along the heading, so its rows run against it.
        on_robot = (last / 2 - texels[:, ::-1]) * texel_mm
        pixels = self._project(on_robot @ _rotation(theta).T + (x, y))
        left, top = np.maximum(np.floor(pixels.min(axis=0)), 0).astype(int)
        right, bottom = np.maximum(np.ceil(pixels.max(axis=0)) + 1, 0).astype(int)
        patch = image[top:bottom, left:right]
        if patch.size == 0:
            return
        to_texels = cv2.getPerspectiveTransform(
            (pixels - (left, top)).astype(np.float32), texels.astype(np.float32)
        )
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        size = patch.shape[1], patch.shape[0]
        patch[:] = cv2.warpPerspective(
            sprite, to_texels, size, patch.copy(), flags, cv2.BORDER_TRANSPARENT
        )


def _rotation(angle: float) -> NDArray[np.float64]:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([(cos, -sin), (sin, cos)])


def _box(back: float, front: float, width: float) -> Points:
    half = width / 2
    return np.array([(back, -half), (front, -half), (front, half), (back, half)])
