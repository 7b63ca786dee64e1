"""How far links stick through each other, from poses alone. It shares no code with an engine."""

import itertools

import numpy as np

from smarticle_sim import Mechanics
from smarticle_sim.script import Floats, Frames


def intrusions(frames: Frames, m: Mechanics) -> Floats:
    """In each frame, how far any link's centre line reaches past another robot's, or past the ring,
    in mm. A link that passed through another would give half its length."""
    assert frames.arms is not None
    poses, arms = frames.poses.astype(np.float32).T, frames.arms.astype(np.float32).T
    ahead = np.cos(poses[2]) + 1j * np.sin(poses[2])
    centre = poses[0] + 1j * poses[1] + m.tag_setback * ahead
    across = 1j * ahead * max(m.body_width - m.body_depth, 0) / 2
    lines = [(centre - across, centre + across)]
    for side, angle in zip((1, -1), arms, strict=True):
        hinge = centre + ahead * complex(-m.hinge_setback, side * m.hinge_spacing / 2)
        along, inset = ahead * (np.sin(angle) + 1j * side * np.cos(angle)), m.arm_thickness / 2
        lines.append((hinge + along * (inset - m.arm_heel), hinge + along * (m.arm_length - inset)))
    worst = np.zeros(len(frames.t))
    if m.ring != "none":
        middle = 0 if frames.ring is None else frames.ring[:, :2] @ (1, 1j)
        worst = np.maximum(
            np.abs(np.array(lines) - middle).max(axis=(0, 1, 2)) - m.ring_diameter / 2, 0
        )
    for one, other in itertools.combinations(range(len(centre)), 2):
        for (a, b), (c, d) in itertools.product(lines, repeat=2):
            first, second, gap = b[one] - a[one], d[other] - c[other], c[other] - a[one]
            with np.errstate(divide="ignore", invalid="ignore"):
                turn = (first.conj() * second).imag
                s, t = (gap.conj() * second).imag / turn, (gap.conj() * first).imag / turn
                past = np.minimum(
                    np.minimum(s, 1 - s) * abs(first[0]), np.minimum(t, 1 - t) * abs(second[0])
                )
            worst = np.fmax(worst, past)
    return worst
