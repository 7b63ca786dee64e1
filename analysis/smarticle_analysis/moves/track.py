"""A run's poses, in the form that the search for its moves works on."""

from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.moves.geometry import Array, corners, least_circle
from smarticle_analysis.run import HINGE_SPACING_MM, Run

FRAME_S = 1 / 15
"""Faster logs are thinned to about this."""
_TURNING_RADIUS_MM = 20.0
_CYCLES_S = 0.9, 12.0
_ALIKE_MM = 6.0


@dataclass(frozen=True)
class Track:
    """A run's drive, in millimetres from the middle of the space that its robots use."""

    t: Floats
    tags: Array
    headings: Array
    speed: Floats
    """Frames by robots, in mm/s."""
    centre: complex
    """The origin, in the run's own unit."""
    radius: float
    """The radius of the smallest circle around the bodies."""

    @classmethod
    def of(cls, run: Run) -> "Track":
        frames = np.flatnonzero(run.t >= run.drive_start - 0.5)
        frames = frames[:: max(int(FRAME_S / run.frame_interval + 0.35), 1)]
        t, poses, mm = run.t[frames], run.poses[frames], HINGE_SPACING_MM / run.length_unit
        tags, headings = (poses[..., 0] + 1j * poses[..., 1]) * mm, np.exp(1j * poses[..., 2])
        steps = np.hypot(
            abs(np.diff(tags, axis=0)), _TURNING_RADIUS_MM * abs(np.diff(headings, axis=0))
        )
        middles, speeds = (t[1:] + t[:-1]) / 2, steps / np.diff(t)[:, None]
        speed = np.column_stack([np.interp(t, middles, robot) for robot in speeds.T])
        centre, radius = least_circle(corners(tags, headings).ravel())
        single = np.complex64
        return cls(
            t, (tags - centre).astype(single), headings.astype(single), speed, centre / mm, radius
        )

    def repeated_share(self) -> float:
        """The share of frames that look like the frame one cycle later, for the best cycle."""
        shapes = (self.tags - self.tags.mean(axis=1, keepdims=True)) * self.headings.conj()
        frames = spaced(len(self.t), 500)
        later = np.searchsorted(self.t, self.t[frames, None] + np.arange(*_CYCLES_S, FRAME_S / 2))
        moved = np.abs(shapes[np.minimum(later, len(self.t) - 1)] - shapes[frames, None]).max(-1)
        return float(np.mean(moved < _ALIKE_MM, axis=0).max())
