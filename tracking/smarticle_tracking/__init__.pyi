from .arena import Arena
from .calibration import Calibration
from .errors import TrackingError
from .locator import Locator, TagOffset, TagSetup
from .ring import RingPose
from .sources import Frame, Observation, Pose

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
