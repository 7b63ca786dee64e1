"""Which side of a robot is its front.

The hinges are behind the middle of the body: by 1.5 mm in the authors' URDF, and by 2.0 mm in the
fit to their logs. Nothing else that the camera sees tells front from back, and a shadow or the
robot's own side moves an edge by more than that.

But a straight arm is in line with the body and as tall, so its side and its shadow reach exactly as
far as the body's. Close the body up until it is as thin as the arm, and the two have the same
edges. The shift between the two patterns is that of the hinge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smarticle_lab.inspection.body import HALF_LENGTH_MM, body_lines
from smarticle_lab.inspection.close_up import Edges, Floats, peak

_STEP_MM = 0.25
ARM_OFFSETS = _STEP_MM * np.arange(-60, 61)
_BODY_OFFSETS = _STEP_MM * np.arange(-130, 131)
_SHIFTS = _STEP_MM * np.arange(-24, 25)
_DEEPER_MM = np.arange(25, 29, 0.5)  # the body is, than an arm
_LEAST_SETBACK_MM, _MOST_SETBACK_MM = 0.6, 2.8
_RIVAL_MM = 0.9  # a hinge at least this far the other way must fit worse
_LEAST_LIKENESS = 0.6
_LIKELY_LEAD, _CLEAR_LEAD = 0.03, 0.12
"""An arm that has the shade of its shadow shows one edge only, which fits either edge of the body.
The wrong fit can then lead by 0.07."""


class Setback(NamedTuple):
    mm: float
    """How far the body's middle is to the left of the line through the hinges."""
    skew_mm: float
    """The difference between what the two arms give."""
    is_likely: bool
    is_clear: bool
    """These two are of its sign."""


def likeness(
    edges: Edges, arm_profile: Floats, across: float, aside: float, tag_mm: float
) -> Floats:
    """From 0 to 1, for each depth of the body and each shift. `arm_profile` is at ARM_OFFSETS from
    a line that runs `across`, and is `aside` to the left of the tag."""
    offsets = aside + _BODY_OFFSETS
    lines = body_lines([edges], np.array([across]), offsets, HALF_LENGTH_MM, tag_mm)[0, 0]
    # Faint edges count nearly as much as strong ones, and noise little.
    body, arm = (np.sqrt(np.maximum(one - edges.noise / 2, 0)) for one in (lines, arm_profile))
    places, halves = _SHIFTS[:, None] + ARM_OFFSETS, _DEEPER_MM[:, None, None] / 2
    left, right = (
        np.interp(places + side * halves, _BODY_OFFSETS, body * (side * offsets > 0), 0, 0)
        for side in (1, -1)
    )
    closed = np.maximum(left, right)
    return np.asarray(closed @ arm / (np.linalg.norm(closed, axis=2) * np.linalg.norm(arm) + 1e-9))


def find_setback(one_arm: Sequence[Floats], other_arm: Sequence[Floats]) -> Setback | None:
    """From each arm's `likeness` in several pictures. None if arm and body do not look alike."""
    if not (one_arm and other_arm):
        return None
    both = np.mean([*one_arm, *other_arm], axis=0)
    if both.max() < _LEAST_LIKENESS:
        return None
    depth = both.max(axis=1).argmax()
    shift = peak(_SHIFTS, both[depth])
    one, other = (peak(_SHIFTS, np.mean(arm, axis=0)[depth]) for arm in (one_arm, other_arm))
    rival = both[:, -np.sign(shift) * _SHIFTS > _RIVAL_MM].max(initial=0)
    lead = float(both.max() - rival)
    is_likely = abs(shift) > _LEAST_SETBACK_MM and one * other > 0 and lead > _LIKELY_LEAD
    is_clear = is_likely and abs(shift) < _MOST_SETBACK_MM and lead > _CLEAR_LEAD
    return Setback(shift, abs(one - other), is_likely, is_clear)
