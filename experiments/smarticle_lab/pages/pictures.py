"""Configurations and dances as image files."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from smarticle_analysis.pages.outline import BODY_OPACITY, U_SHAPE, robot_colour
from smarticle_lab.pages.animation import Clip

_SIZE_PX, _SMOOTHING = 300, 2
_RING, _INK = "#b8bec7", "#1c2330"


def frames_png(clip: Clip, robots: Sequence[int]) -> bytes:
    """Its frames side by side."""
    images = [_draw(clip, frame, robots, clip.reach, "") for frame in range(len(clip.poses))]
    _side_by_side(images).save(file := io.BytesIO(), "png")
    return file.getvalue()


def dance_gif(
    dances: Sequence[tuple[Clip | None, Clip]],
    robots: Sequence[int],
    fps: float,
    label: str = "simulated",
) -> bytes:
    """Each dance in turn, beside its target if they all have one."""
    frames, has_targets = [], all(target for target, _ in dances)
    for target, dance in dances:
        still = [_draw(target, 0, robots, dance.reach, "target")] if target and has_targets else []
        moving = (_draw(dance, n, robots, dance.reach, label) for n in range(len(dance.t)))
        frames += [_side_by_side([*still, one]) for one in moving]
    palette, file = frames[0].quantize(48), io.BytesIO()
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(file, "gif", save_all=True, append_images=rest, duration=round(1000 / fps), loop=0)
    return file.getvalue()


def _draw(clip: Clip, frame: int, robots: Sequence[int], reach: float, label: str) -> Image.Image:
    """With no `arms`, the robots are in the U shape."""
    size = _SIZE_PX * _SMOOTHING
    image = Image.new("RGB", (size, size + size // 12), "white")
    pen, scale = ImageDraw.Draw(image, "RGBA"), size / 2 / reach

    def pixels(*points: complex) -> list[tuple[float, float]]:
        return [(size / 2 + scale * z.real, size / 2 - scale * z.imag) for z in points]

    if clip.ring:
        corner = (clip.ring / 2 + 3) * (1 - 1j)
        pen.ellipse(pixels(-corner, corner), outline=_RING, width=round(3 * scale))
    for index, robot in enumerate(robots):
        angles = U_SHAPE if clip.arms is None else clip.arms[frame, index]
        parts = clip.outline.polygons(clip.poses[frame, index], angles)
        for corners, opacity in zip(parts, (BODY_OPACITY, 1, 1), strict=True):
            pen.polygon(pixels(*corners), fill=f"{robot_colour(robot)}{round(255 * opacity):02x}")
        pen.text(pixels(parts[0].mean())[0], str(robot), _INK, anchor="mm", font_size=13 * scale)
    pen.text((size / 2, size + size // 24), label, fill=_INK, anchor="mm", font_size=size // 20)
    return image.reduce(_SMOOTHING)


def _side_by_side(images: Sequence[Image.Image]) -> Image.Image:
    return Image.fromarray(np.hstack([np.asarray(image) for image in images]))
