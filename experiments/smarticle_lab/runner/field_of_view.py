"""Whether the robots are where the camera can see them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.errors import FaultError
from smarticle_sim import Mechanics
from smarticle_tracking import Calibration, Observation
from smarticle_tracking.arena import span

MARGIN_MM = 25.0
"""A tag this near the edge of the image is about to leave it."""
_AROUND = MARGIN_MM * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


def at_the_edge(view: Calibration, tags: Sequence[int], places: NDArray[np.float64]) -> str | None:
    """The reason to end a run, if one of these tags is leaving. `places` has each one's x and y."""
    pixels = view.to_image((places[:, None] + _AROUND).reshape(-1, 2)).reshape(len(tags), -1, 2)
    outside = ((pixels < 0) | (pixels > view.size)).any(axis=(1, 2))
    leaving = tags[int(outside.argmax())]
    return f"tag {leaving} reached the edge of the view" if outside.any() else None


def seen_at_the_edge(observation: Observation) -> str | None:
    if not (observation.view and observation.poses):
        return None
    places = np.array([(pose.x, pose.y) for pose in observation.poses])
    return at_the_edge(observation.view, [pose.id for pose in observation.poses], places)


def check_start(
    observation: Observation, condition: PlannedCondition, mechanics: Mechanics
) -> None:
    """Robots with no fixed ring may have wandered off in the last run."""
    if condition.settings.out_of_view == "end" and (reason := seen_at_the_edge(observation)):
        raise FaultError(f"{reason}; move the robots back to the middle")
    places = [complex(p.x, p.y) for p in observation.poses if p.id in condition.robots]
    diameter = mechanics.ring_diameter
    if mechanics.ring == "none" and condition.is_packed and places and span(places) > diameter:
        raise FaultError(f"the robots lie scattered; pack them within a circle of {diameter:g} mm")
