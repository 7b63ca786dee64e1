"""Finding robots in camera frames by their AprilTags."""

import logging

from smarticle_tracking.arena import Arena
from smarticle_tracking.calibration import Calibration
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.locator import Locator, TagOffset, TagSetup
from smarticle_tracking.ring import RingPose
from smarticle_tracking.sources import Frame, Observation, Pose

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "Arena",
    "Calibration",
    "Frame",
    "Locator",
    "Observation",
    "Pose",
    "RingPose",
    "TagOffset",
    "TagSetup",
    "TrackingError",
]
