"""Runs in the form that templates/player.html draws."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.pages.outline import BODY_OPACITY, Outline, robot_colour
from smarticle_sim import Mechanics


class Clip(NamedTuple):
    t: Floats
    poses: Floats
    """From the ring's centre, if it is fixed. NaN where a robot was not seen."""
    arms: Floats | None
    """NaN where they are not known."""
    mechanics: Mechanics

    @property
    def outline(self) -> Outline:
        return Outline.from_mechanics(asdict(self.mechanics))

    @property
    def ring(self) -> float:
        """The diameter to draw, or 0."""
        return self.mechanics.ring_diameter * (self.mechanics.ring == "fixed")

    @property
    def reach(self) -> float:
        """Half of the picture's width, in mm."""
        furthest = float(np.nanmax(np.abs(self.poses[..., :2])))
        return 0.53 * self.ring or furthest + 0.7 * self.mechanics.arm_length

    def scene(self, label: str, robots: Sequence[int]) -> dict[str, Any]:
        arms, parts = self.arms, {n: getattr(self.outline, n) for n in ("body", "hinges", "arm")}
        return {
            "label": label,
            "robots": [[robot, robot_colour(robot)] for robot in robots],
            "t": self.t.round(3).tolist(),
            "poses": _listed(self.poses),
            "arms": None if arms is None else _listed(arms),
            **{name: [[z.real, z.imag] for z in places.tolist()] for name, places in parts.items()},
            **{"opacity": BODY_OPACITY, "ring": self.ring, "reach": self.reach},
        }


def _listed(values: Floats) -> Any:
    return np.where(np.isnan(values), None, values.round(2)).tolist()  # type: ignore[call-overload]


def commanded_arms(starts: Floats, targets: Floats, speed: float, t: Floats) -> Floats:
    """Where ideal servos would be at each time. `targets` is moves by robots by arms, and `starts`
    is moves by robots, or by one."""
    arms = []
    for began, own in zip(
        np.broadcast_to(starts, targets.shape[:2]).T, targets.swapaxes(0, 1), strict=True
    ):
        number = np.maximum(np.searchsorted(began, t) - 1, 0)
        before, reach = own[np.maximum(number - 1, 0)], (t - began[number])[:, None] * speed
        arms.append(before + np.clip(own[number] - before, -reach, reach))
    return np.stack(arms, axis=1)
