"""How a robot is drawn, in every figure, page and video: its outline and its colour."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_analysis.run import HINGE_SPACING_MM

COLOURS = "#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf"
"""Matplotlib's own, without red and grey, which mark faults and the ring."""
BODY_OPACITY = 0.5
U_SHAPE = np.pi / 2, np.pi / 2

Places = NDArray[np.complex128]


def robot_colour(robot: int) -> str:
    return COLOURS[(robot - 1) % len(COLOURS)]


@dataclass(frozen=True)
class Outline:
    """The fields and defaults are those of the simulator's Mechanics, in mm. Points are complex
    numbers from the robot's tag, with the real axis along its heading."""

    body_depth: float = 33.0
    body_width: float = 54.0
    tag_setback: float = 1.6
    hinge_spacing: float = HINGE_SPACING_MM
    hinge_setback: float = 1.967
    arm_length: float = 49.2
    arm_heel: float = 4.25
    arm_thickness: float = 5.35

    @classmethod
    def from_mechanics(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{name: values[name] for name in cls.__dataclass_fields__ if name in values})

    @property
    def body(self) -> Places:
        return self.tag_setback + _box(-self.body_depth / 2, self.body_depth / 2, self.body_width)

    @property
    def hinges(self) -> Places:
        """Left, then right."""
        x, y = self.tag_setback - self.hinge_setback, self.hinge_spacing / 2
        return np.array([complex(x, y), complex(x, -y)])

    @property
    def arm(self) -> Places:
        """From its hinge, in the U shape."""
        return _box(-self.arm_heel, self.arm_length, self.arm_thickness)

    def polygons(self, pose: ArrayLike, angles: ArrayLike = U_SHAPE) -> Places:
        """The corners on the table of the body, the left arm and the right arm."""
        x, y, theta = np.asarray(pose)
        turns = np.exp(np.array([1j, -1j]) * (np.pi / 2 - np.asarray(angles)))
        parts = np.vstack([self.body, self.hinges[:, None] + turns[:, None] * self.arm])
        return np.asarray(complex(x, y) + np.exp(1j * theta) * parts)


def _box(back: float, front: float, width: float) -> Places:
    side = 0.5j * width
    return np.array([back - side, front - side, front + side, back + side])
