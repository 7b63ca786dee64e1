"""How promising each configuration is, learnt from runs of one drive or mixture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import expit

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats, Indices
from smarticle_lab.design.rollouts import Ends, Strobed
from smarticle_lab.design.symmetry import Roles, sorted_within
from smarticle_lab.goals.targets import Target

_HORIZON_S = 80.0
_NEIGHBOURS, _OWN_RUN = 8, 0.5
"""A strobe's future is this much that of its own run, and the rest that of its neighbours."""
_SWEEPS = 120
_EDGE, _REACH, _FOR_NEARNESS = 0.04, 0.35, 0.1
_FURTHEST = 0.6
_USUAL_AREA, _ORDER = 2000.0, 0.6
_CELL, _NEAREST_CELLS = 0.2, 8


class Steps(NamedTuple):
    """From each strobe of some runs to the next."""

    before: Floats
    after: Floats
    """Features."""
    reward: Floats
    seconds: Floats


class Describer(NamedTuple):
    target: Target
    roles: Roles

    def steps(self, runs: Sequence[Strobed]) -> Steps:
        poses = np.concatenate([run.poses for run in runs])
        seconds = np.concatenate([np.diff(run.elapsed, prepend=np.nan) for run in runs])
        later, features = np.flatnonzero(np.isfinite(seconds)), self.features(poses)
        known = [run.between for run in runs if run.between is not None]
        between = np.concatenate(known)[later] if known else None
        reward = self.reward(poses[later - 1], poses[later], between)
        return Steps(features[later - 1], features[later], reward, seconds[later])

    def reward(self, before: Floats, after: Floats, between: Floats | None) -> Floats:
        """A soft form of meeting the target."""
        excess = np.nan_to_num(self.target.excess_after(before, after, between), nan=1.0)
        near = 1 / (1 + np.maximum(excess, 0) / _REACH) ** 2
        return np.asarray((1 - _FOR_NEARNESS) * expit(-excess / _EDGE) + _FOR_NEARNESS * near)

    def features(self, poses: Floats) -> Floats:
        edge = np.clip(self.target.excess(poses), -_FURTHEST, _FURTHEST)[..., None]
        ranked = sorted_within(self.roles, poses)
        # The observables do not show in which order the robots stand round the ring.
        sides = np.diff(ranked[..., 0] + 1j * ranked[..., 1], axis=-1)
        order = np.tanh((sides[..., :-1].conj() * sides[..., 1:]).imag / _USUAL_AREA) * _ORDER
        return np.concatenate([observables(ranked), edge, order], axis=-1)


class ValueFunction:
    """The share of the next minute or so that a swarm will spend at the target.

    It is fitted value iteration, with the mean over the nearest strobes as the approximation.
    """

    def __init__(self, describer: Describer, steps: Sequence[Steps]) -> None:
        self._describer = describer
        points, following, reward, seconds = map(np.concatenate, zip(*steps, strict=True))
        discount = np.exp(-seconds / _HORIZON_S)
        onward = _onward(points, following, discount)
        earned = ((1 - discount) * reward).astype(np.float32)
        values = reward.astype(np.float32)
        for _ in range(_SWEEPS):
            values = earned + onward @ values
        # A dance has so many strobes that they would be the nearest to everything around it.
        means = _means_by_cell(points, np.column_stack([values, points]))
        self._values, self._tree = means[:, 0], KDTree(means[:, 1:])

    def advantages(self, before: Floats, after: Ends, seconds: Floats) -> Floats:
        """For each drive, the mean gain of value in a second.

        `before` is configurations, and `after` is drives by where a cycle of `seconds` takes them.
        """
        begun, ended = map(self._describer.features, (before, after.poses))
        steps = Steps(begun, ended, self._describer.reward(before, *after), seconds[:, None])
        return np.asarray(self.gains(steps).mean(axis=1) / seconds)

    def gains(self, steps: Steps) -> Floats:
        """How much better each step went than its beginning promised."""
        discount = np.exp(-steps.seconds / _HORIZON_S)
        worth = (1 - discount) * steps.reward + discount * self._at(steps.after)
        return np.asarray(worth - self._at(steps.before))

    def _at(self, features: Floats) -> Floats:
        distances, cells = _nearest(self._tree, features, _NEAREST_CELLS)
        weights = 1 / (distances**2 + (_CELL / 2) ** 2)
        return np.asarray(np.average(self._values[cells], axis=-1, weights=weights))


def _onward(points: Floats, following: Floats, discount: Floats) -> csr_array:
    """For each step, the weights of the steps that may come next."""
    _, nearest = _nearest(KDTree(points, balanced_tree=False), following, _NEIGHBOURS)
    going_on = np.flatnonzero(np.all(following[:-1] == points[1:], axis=1))
    weights, count = np.ones(nearest.shape), nearest.shape[1]
    nearest[going_on, 0] = going_on + 1
    weights[going_on, 0] = max(count - 1, 1) * _OWN_RUN / (1 - _OWN_RUN)
    weights *= (discount / weights.sum(axis=1))[:, None]
    entries = (
        weights.astype(np.float32).ravel(),
        nearest.ravel(),
        np.arange(len(points) + 1) * count,
    )
    return csr_array(entries, shape=(len(points),) * 2)


def _means_by_cell(points: Floats, columns: Floats) -> Floats:
    mixed = np.rint(points / _CELL) @ np.sqrt(
        np.arange(points.shape[1]) + np.pi
    )  # one for each cell
    _, cells = np.unique(mixed.round(9), return_inverse=True)
    sums = np.column_stack([np.bincount(cells.ravel(), column) for column in columns.T])
    return np.asarray(sums / np.bincount(cells.ravel())[:, None])


def _nearest(tree: KDTree, features: Floats, count: int) -> tuple[Floats, Indices]:
    ranks = list(range(1, min(count, tree.n) + 1))
    distances, rows = tree.query(features, ranks, eps=0.5)
    return np.asarray(distances), np.asarray(rows)
