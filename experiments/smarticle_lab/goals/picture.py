"""Configurations and dances as pictures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colors
from PIL import Image, ImageDraw

from smarticle_analysis.arrays import Floats
from smarticle_lab.animation import shape_of
from smarticle_sim import Mechanics

_SIZE_PX, _SMOOTHING = 300, 2
_RING, _INK = "#b8bec7", "#1c2330"


def drawn(
    poses: Floats,
    arms: Floats | None,
    mechanics: Mechanics,
    reach: float,
    label: str,
    robots: Sequence[int] = (),
) -> Image.Image:
    """Draw the robots in their ring. With no `arms`, they are in the U shape. `reach` is half the
    picture's width in mm, and `robots` are numbers to write on the bodies."""
    m, size = mechanics, _SIZE_PX * _SMOOTHING
    image = Image.new("RGB", (size, size + size // 12), "white")
    pen, scale = ImageDraw.Draw(image), size / 2 / reach

    def pixels(points: Sequence[complex]) -> list[tuple[float, float]]:
        return [(size / 2 + scale * z.real, size / 2 - scale * z.imag) for z in points]

    if m.ring == "fixed":
        corner = (m.ring_diameter / 2 + 3) * (1 - 1j)
        pen.ellipse(pixels([-corner, corner]), outline=_RING, width=round(3 * scale))
    angles = np.full((len(poses), 2), np.pi / 2) if arms is None else arms
    for index, ((x, y, theta), pair) in enumerate(zip(poses, angles, strict=True)):
        colour, turn = np.array(colors.to_rgb(f"C{index % 10}")), np.exp(1j * theta)
        centre = complex(x, y) + turn * m.tag_setback
        body = (
            np.array([1, 1, -1, -1]) * m.body_depth + 1j * np.array([1, -1, -1, 1]) * m.body_width
        )
        pen.polygon(pixels(centre + turn * body / 2), fill=colors.to_hex(0.55 * colour + 0.45))
        for side, angle in zip((1, -1), pair, strict=True):
            hinge = complex(-m.hinge_setback, side * m.hinge_spacing / 2)
            tip = hinge + m.arm_length * complex(np.sin(angle), side * np.cos(angle))
            ends = pixels([centre + turn * hinge, centre + turn * tip])
            pen.line(ends, fill=colors.to_hex(tuple(colour)), width=round(m.arm_thickness * scale))
        if robots:
            (middle,), name = pixels([centre]), str(robots[index])
            pen.text(middle, name, fill=_INK, anchor="mm", font_size=m.body_depth * scale / 2)
    pen.text((size / 2, size + size // 24), label, fill=_INK, anchor="mm", font_size=size // 20)
    return image.reduce(_SMOOTHING)


def save_examples(
    path: Path, examples: Floats, mechanics: Mechanics, robots: Sequence[int]
) -> None:
    reach = shape_of(mechanics, examples)["reach"]
    _side_by_side([drawn(one, None, mechanics, reach, "", robots) for one in examples]).save(path)


def save_animation(
    path: Path, target: Floats, poses: Floats, arms: Floats, mechanics: Mechanics, fps: float
) -> None:
    """A GIF of a dance beside its target."""
    reach = shape_of(mechanics, poses)["reach"]
    still = drawn(target, None, mechanics, reach, "target")
    frames = [
        _side_by_side([still, drawn(*frame, mechanics, reach, "simulated")])
        for frame in zip(poses, arms, strict=True)
    ]
    palette = frames[0].quantize(48)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=round(1000 / fps), loop=0)


def _side_by_side(images: Sequence[Image.Image]) -> Image.Image:
    return Image.fromarray(np.hstack([np.asarray(image) for image in images]))
