"""How a swarm moves from one strobe to the next."""

import numpy as np

from smarticle_analysis import observables, rollouts
from smarticle_analysis.arrays import Floats, Indices

WORTH_ONE = {"step": 1.0, "turn": 30.0, "travel": 10.0, "rattling": 5.0}
"""How much of each counts as far from a goal as 1 in the observables."""
UNITS = {"turn": " degrees", "travel": " mm"}


def measured(name: str, before: Floats, after: Floats, between: Floats | None) -> Floats:
    """`between` has what the poses do not show, in its last axis: a free ring's travel, and the
    rattling. NaN where something is not known."""
    if name == "step":
        return step(before, after)
    if name == "turn":
        old, new = (poses[..., 0] + 1j * poses[..., 1] for poses in (before, after))
        old, new = (places - places.mean(axis=-1, keepdims=True) for places in (old, new))
        return np.asarray(np.degrees(np.angle((old.conj() * new).sum(axis=-1))))
    if between is None:
        return np.full(after.shape[:-2], np.nan)
    return between[..., ("travel", "rattling").index(name)]


def step(before: Floats, after: Floats) -> Floats:
    return np.asarray(np.linalg.norm(observables(after) - observables(before), axis=-1))


def rattling_between(t: Floats, poses: Floats, first: Indices, seconds: Floats) -> Floats:
    """That of the rollout from each of the frames `first`, which rise, for this long."""
    found, q, horizons = np.full(len(first), np.nan), observables(poses), seconds.round(3)
    for horizon in np.unique(horizons[horizons > 0]).tolist():
        chosen = np.flatnonzero(horizons == horizon)
        made = rollouts(t, q, first[chosen], horizon)
        found[chosen[np.searchsorted(first[chosen], made.starts)]] = made.rattling
    return found


def earlier(values: Floats) -> Floats:
    """For each row, the one before it. NaN for the first."""
    return np.concatenate([np.full_like(values[:1], np.nan), values[:-1]])
