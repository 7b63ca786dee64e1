"""Runs in the form that the pages' scripts draw."""

from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_sim import Mechanics


def commanded_arms(ends: Floats, targets: Floats, move: float, speed: float, t: Floats) -> Floats:
    """Where ideal servos would be at each time. `targets` is moves by robots by arms."""
    number = np.minimum(np.searchsorted(ends, t), len(ends) - 1)
    before = targets[np.maximum(number - 1, 0)]
    reach = (t - ends[number] + move)[:, None, None] * speed
    return np.asarray(before + np.clip(targets[number] - before, -reach, reach))


def shape_of(mechanics: Mechanics, poses: Floats, *, ring: bool = True) -> dict[str, float]:
    """The sizes to draw. `ring` says whether the poses are measured from the ring's centre."""
    m = mechanics
    diameter = m.ring_diameter if ring and m.ring == "fixed" else 0
    return {
        "depth": m.body_depth,
        "width": m.body_width,
        "centre": m.tag_setback,
        "hinge": m.hinge_spacing,
        "setback": m.hinge_setback,
        "arm": m.arm_length,
        "thickness": m.arm_thickness,
        "ring": diameter,
        "reach": 0.53 * diameter or float(np.abs(poses[..., :2]).max()) + 0.7 * m.arm_length,
    }


def scene(
    label: str,
    robots: tuple[int, ...],
    t: Floats,
    poses: Floats,
    arms: Floats | None,
    mechanics: Mechanics,
) -> dict[str, Any]:
    """The data for templates/player.html. `t` is from 0, and `arms` may have NaN where unknown."""
    known = None if arms is None else np.where(np.isnan(arms), None, arms.round(2))  # type: ignore[call-overload]
    return {
        "label": label,
        "robots": robots,
        "t": t.round(3).tolist(),
        "poses": poses.round(2).tolist(),
        "arms": None if known is None else known.tolist(),
        "shape": shape_of(mechanics, poses),
    }
