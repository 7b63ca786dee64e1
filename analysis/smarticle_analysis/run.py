"""One run of a swarm, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError

HINGE_SPACING_MM = 42.4


@dataclass(frozen=True)
class Run:
    """Times are in seconds, on any one clock, and angles in radians."""

    name: str
    robots: tuple[int, ...]
    t: Floats
    """The time of each frame that shows every robot, rising."""
    poses: Floats
    """Frames by robots by (x, y, theta)."""
    strobe_times: Floats
    drive_start: float
    length_unit: float = HINGE_SPACING_MM
    """The hinge spacing, in the units of x and y."""
    incomplete_frames: int = 0
    """How many frames were left out because a robot was not seen in them."""

    def __post_init__(self) -> None:
        if (shape := np.shape(self.poses)) != (wanted := (len(self.t), len(self.robots), 3)):
            raise AnalysisError(f"{self.name}: poses must have shape {wanted}, not {shape}")
        if not 0 < self.length_unit < np.inf:
            raise AnalysisError(f"{self.name}: the length unit must be above zero")

    @property
    def frame_interval(self) -> float:
        return float(np.median(np.diff(self.t)))


@dataclass(frozen=True)
class Condition:
    """Runs that are pooled."""

    name: str
    runs: Sequence[Run]
    settings: Mapping[str, object] = field(default_factory=dict)
    """What the campaign asked for, if known."""
    notes: Sequence[str] = ()
    """What the reader left out or assumed."""
