"""Rattling: the entropy of a system's short-time response, R = 1/2 log det C."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_analysis.arrays import Floats, Indices, as_floats, as_one_each, as_points
from smarticle_analysis.errors import AnalysisError

_BLOCK_FRAMES = 64
_ROUNDING = 1e-13
"""A variance below this share of the sums that it is the difference of may be rounding error."""


@dataclass(frozen=True)
class Rollouts:
    """The rattling along one trajectory, from `rollouts`.

    The arrays have one row for each rollout that has a finite rattling. The others are counted.

    Attributes
    ----------
    starts : ndarray of int, shape (rollouts,)
        The frame at which each begins, in increasing order.
    rattling : ndarray, shape (rollouts,)
        Half the log determinant of each covariance, in nats.
    covariance : ndarray, shape (rollouts, dimensions, dimensions)
        The sample covariance of ``(q - q_start) / sqrt(t - t_start)``, in the unit of q squared
        per second.
    log_spectrum : ndarray, shape (rollouts, dimensions)
        The natural logs of each covariance's eigenvalues, largest first. Rattling is half their
        sum.
    too_short : int
        The number of rollouts left out because they have no more frames than dimensions.
    singular : int
        The number left out because they have no motion, not even noise, in some direction.
    """

    starts: Indices
    covariance: Floats
    rattling: Floats
    too_short: int
    singular: int

    @cached_property
    def log_spectrum(self) -> Floats:
        return np.asarray(np.log(np.linalg.eigvalsh(self.covariance)[:, ::-1]))


def rollouts(
    t: ArrayLike, q: ArrayLike, starts: Indices | None = None, horizon: float = 3.0
) -> Rollouts:
    """Estimate rattling from the motion that follows each starting frame.

    A rollout holds the frames after its start, up to `horizon` seconds later. Its rattling is
    ``R = 1/2 log det C``, where C is the sample covariance of ``(q - q_start) / sqrt(t - t_start)``
    over those frames. R is low where the motion is small or orderly. Its zero depends on the units.

    Parameters
    ----------
    t : ndarray, shape (frames,)
        Frame times in seconds, increasing. They need not be evenly spaced.
    q : ndarray, shape (frames, dimensions)
        The configuration in each frame, for example from `observables`.
    starts : ndarray of int, optional
        The frames at which rollouts begin. By default, every frame that has a whole horizon after
        it. A later start gives a shorter rollout.
    horizon : float, default 3
        The length of a rollout, in seconds.

    Returns
    -------
    Rollouts
        Those that have a finite rattling, in time order. Match them to frames by their `starts`.

    Raises
    ------
    AnalysisError
        If the shapes disagree, `q` is not finite, `t` does not increase, a start is not a frame,
        or `horizon` is not positive.

    See Also
    --------
    pooled_rattling : One rattling from several rollouts that begin at the same configuration.
    strobes : The rattling at each strobe of a condition.

    Examples
    --------
    A random walk in two dimensions. Steps ten times as large add 2 log 10 to its rattling.

    >>> import numpy as np
    >>> from smarticle_analysis import rollouts
    >>> t = np.arange(400) / 20
    >>> q = np.random.default_rng(0).normal(size=(400, 2)).cumsum(axis=0)
    >>> found = rollouts(t, q, starts=np.array([0, 100, 200]))
    >>> found.covariance.shape
    (3, 2, 2)
    >>> (rollouts(t, 10 * q, found.starts).rattling - found.rattling).round(2).tolist()
    [4.61, 4.61, 4.61]
    """
    t, q = as_floats("t", t), as_floats("q", q)
    if q.ndim != 2 or t.shape != q.shape[:1]:
        raise AnalysisError(f"q must have one row for each time, not shape {q.shape} for {t.shape}")
    if not (np.isfinite(q).all() and (np.diff(t) > 0).all() and horizon > 0):
        raise AnalysisError("q must be finite, t must rise, and the horizon must be above zero")
    if starts is None:
        starts = np.flatnonzero(t + horizon <= t[-1:])
    starts = np.sort(np.asarray(starts, np.intp))
    if len(starts) and not 0 <= starts[0] <= starts[-1] < len(t):
        raise AnalysisError(f"starts must be frames from 0 to {len(t) - 1}")
    ends = np.searchsorted(t, t[starts] + horizon, side="right")
    long_enough = ends - starts - 1 > q.shape[1]
    starts, ends = starts[long_enough], ends[long_enough]

    covariance = np.empty((len(starts), q.shape[1], q.shape[1]))
    floors = np.empty(len(starts))
    edges = np.flatnonzero(np.diff(starts // _BLOCK_FRAMES, prepend=-1, append=-1))
    for block in map(slice, edges[:-1], edges[1:]):
        covariance[block], floors[block] = _covariances(t, q, starts[block], ends[block])
    rattling, regular = _half_log_det(covariance, floors)
    return Rollouts(
        starts[regular],
        covariance if regular.all() else covariance[regular],
        rattling[regular],
        too_short=int((~long_enough).sum()),
        singular=int((~regular).sum()),
    )


def pooled_rattling(paths: Iterable[tuple[ArrayLike, ArrayLike]]) -> float:
    """Estimate the rattling of one configuration from several rollouts that begin there.

    Parameters
    ----------
    paths : iterable of (ndarray, ndarray)
        One or more rollouts (t, q). t has shape (frames,), in seconds and increasing, and q has
        shape (frames, dimensions). Each begins at its first frame and is used whole.

    Returns
    -------
    float
        Half the log determinant of the covariance of ``(q - q[0]) / sqrt(t - t[0])``, over the
        later frames of all the rollouts together, in nats.

    Raises
    ------
    AnalysisError
        If there are no more of those frames than dimensions, a value is not finite, or nothing
        moves in some direction.

    See Also
    --------
    rollouts : The rattling at many frames of one trajectory.
    """
    each = [_velocities(t, q) for t, q in paths]
    if len({one.shape[1] for one in each}) != 1:
        raise AnalysisError("give one or more rollouts, all with the same dimensions")
    v = np.concatenate(each)
    if len(v) <= v.shape[1]:
        raise AnalysisError("the rollouts need more finite frames than there are dimensions")
    covariance = np.atleast_2d(np.cov(v.T))
    rattling, regular = _half_log_det(covariance[None], _ROUNDING * np.max(v**2, keepdims=True)[0])
    if not regular[0]:
        raise AnalysisError("the rollouts have no motion in some direction, so no finite rattling")
    return float(rattling[0])


def _velocities(t: ArrayLike, q: ArrayLike) -> Floats:
    q = as_points("q", q)
    t = as_one_each("t", t, q)
    if not (np.diff(t) > 0).all():
        raise AnalysisError("t must rise in each rollout")
    return np.asarray((q[1:] - q[:1]) / np.sqrt(t[1:] - t[:1])[:, None])


def _covariances(t: Floats, q: Floats, starts: Indices, ends: Indices) -> tuple[Floats, float]:
    """The covariances of overlapping rollouts, whose sums over frames are products of matrices."""
    first, last = starts[0], ends[-1]
    near = q[first:last] - q[first]  # small, so that the differences below keep their digits
    dimensions = q.shape[1]
    elapsed = t[first:last] - t[starts, None]
    frames = np.arange(first, last)
    elapsed[(frames <= starts[:, None]) | (frames >= ends[:, None])] = np.inf
    weights = 1 / elapsed
    roots = np.sqrt(weights)

    origin = near[starts - first]
    count = (ends - starts - 1)[:, None]
    products = (near[:, :, None] * near[:, None, :]).reshape(len(near), -1)
    squares = (weights @ products).reshape(-1, dimensions, dimensions)
    floor = _ROUNDING * squares.max() / count.min()
    half_cross = weights @ near - weights.sum(axis=1, keepdims=True) * origin / 2
    total = roots @ near - roots.sum(axis=1, keepdims=True) * origin
    left = np.stack([half_cross, origin, total / count], axis=2)
    right = np.stack([origin, half_cross, total], axis=1)
    squares -= left @ right
    squares /= count[:, :, None] - 1
    return squares, floor


def _half_log_det(covariance: Floats, floors: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Half of each log determinant, and whether the matrix is regular, by Gaussian elimination."""
    work = covariance.transpose(1, 2, 0).copy()
    total = np.zeros(len(covariance))
    regular = np.ones(len(covariance), bool)
    for k in range(len(work)):
        regular &= work[k, k] > floors
        pivot = np.where(regular, work[k, k], np.inf)
        total += np.log(pivot)
        for row in range(k + 1, len(work)):
            work[row, row:] -= work[k, row:] * (work[k, row] / pivot)
    return total / 2, regular
