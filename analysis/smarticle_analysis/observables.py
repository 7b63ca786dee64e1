"""Coordinates for a swarm's configuration that turning or shifting the table leaves alone."""

from collections.abc import Sequence

import numpy as np

from smarticle_analysis.run import HINGE_SPACING_MM, Floats


def observables(poses: Floats, length_unit: float = HINGE_SPACING_MM) -> Floats:
    """The paper's 2N + 1 observables, from poses of shape (..., N, 3).

    First each robot's `along`, then each robot's `across`: the vector from it to the swarm's
    centre, along its heading and to its left, in length units. Last, |mean exp(i theta)|.
    """
    places = poses[..., 0] + 1j * poses[..., 1]
    headings = np.exp(1j * poses[..., 2])
    to_centre = (places.mean(axis=-1, keepdims=True) - places) * headings.conj() / length_unit
    alignment = np.abs(headings.mean(axis=-1, keepdims=True))
    return np.concatenate([to_centre.real, to_centre.imag, alignment], axis=-1)


def observable_names(robots: Sequence[int]) -> list[str]:
    return [*(f"{kind}_{robot}" for kind in ("along", "across") for robot in robots), "alignment"]
