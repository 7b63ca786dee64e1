"""Whether robots can have been in the U shape at a run's strobes."""

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.arrays import spaced
from smarticle_analysis.moves.evidence import U_SHAPE
from smarticle_analysis.moves.geometry import Sizes, gaps
from smarticle_analysis.moves.track import Track
from smarticle_analysis.run import Run

_MOST_PAIRS = 20_000
_OVERLAP_MM = 8.0
_PAST_THE_FURTHEST_BODY_MM = 10.0
"""A margin for the error in the ring's centre."""
_SMALLEST_RADIUS_MM = 112.0


def u_shapes_overlap(run: Run) -> NDArray[np.bool_]:
    """For some of its strobes: whether a link would be well inside another, or outside the ring."""
    pairs = np.triu_indices(len(run.robots), 1)
    if len(pairs[0]) == 0 or np.sum(run.t >= run.drive_start) < 2:
        return np.zeros(0, bool)
    track = Track.of(run)
    times = run.strobe_times[(run.strobe_times >= track.t[0]) & (run.strobe_times <= track.t[-1])]
    if len(times) == 0:
        return np.zeros(0, bool)
    times = times[spaced(len(times), max(_MOST_PAIRS // len(pairs[0]), 1))]
    radius = max(track.radius + _PAST_THE_FURTHEST_BODY_MM, _SMALLEST_RADIUS_MM)
    sizes, angles = Sizes(ring_radius=radius), np.full((1, 1, 2, 1), U_SHAPE, np.float32)
    after = np.searchsorted(track.t, times)
    overlaps = np.ones(len(times), bool)
    for frames in (np.maximum(after - 1, 0), after):  # neither is at the very moment
        between, to_ring = gaps(track.tags[frames], track.headings[frames], angles, sizes, pairs)
        overlaps &= (between < -_OVERLAP_MM).any(axis=(1, 2, 3)) | (to_ring < 0).any(axis=(1, 2))
    return overlaps
