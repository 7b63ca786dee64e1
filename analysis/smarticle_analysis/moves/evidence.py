"""How well guesses at the arms' motion explain the poses, move by move, as log-likelihoods.

An overlap costs, and so does a robot that moves while nothing touches it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.moves.geometry import REACH, Array, Sizes, gaps
from smarticle_analysis.moves.track import FRAME_S, Track

U_SHAPE = np.pi / 2
_PUSHED_MM_S = 25.0
_TOLERANCE_MM = 2.5
_UNTOUCHED_COST = 1.5
"""Beside that of an overlap of the same size."""
_WEIGHT = 0.5
"""The weight of a frame of the usual length. The frames of one move are far from independent."""
_POOR_GAP_MM = 6.0
_OVERSHOOT = 1.02
_CELLS = 400_000
"""How many numbers are worked on at once."""
_FROM, _TO = np.array([[1, 1, -1, -1], [1, -1, 1, -1]], np.float32) * U_SHAPE
"""The four things that an arm can do in a move, if it rests only at either end of its range."""


class _Frames(NamedTuple):
    """The frames of some moves. Each move is padded to the same number, with frames of no
    weight."""

    tags: Array
    headings: Array
    pushed: Array
    """Frames by robots: from 0 for one at rest, towards 1."""
    elapsed: Array
    weights: Array
    """Moves by frames."""
    pairs: tuple[Indices, Indices]

    def by_move(self, costs: Array) -> Array:
        summed = self.weights[:, None] @ costs.reshape(*self.weights.shape, -1)
        return np.asarray(summed.reshape(len(summed), *costs.shape[1:]))


def score_guesses(
    guesses: Floats, track: Track, starts: Floats, period: float, sizes: Sizes
) -> Floats:
    """Moves by guesses, and in one more column the score of a guess that fits poorly.

    `guesses` is guesses by (from, to) by robots by arms, in radians.
    """
    parts, robots = [], track.tags.shape[1]
    for frames in _in_chunks(track, starts + sizes.delay, period, 8 * robots * min(robots, 8)):
        first, second = frames.pairs
        columns = []
        for before, after in guesses[..., None].astype(np.float32):
            between, to_ring = (
                gap.reshape(len(gap), -1) for gap in _gaps(frames, before, after, sizes)
            )
            costs, nearest = _cost(between), _cost(to_ring)
            overlaps = (costs * (between < 0)).sum(axis=1) + (nearest * (to_ring < 0)).sum(axis=1)
            for robot in {*first, *second}:
                touching = costs[:, (first == robot) | (second == robot)].min(axis=1)
                np.minimum(nearest[:, robot], touching, out=nearest[:, robot])
            columns.append(overlaps + _UNTOUCHED_COST * (frames.pushed * nearest).sum(axis=1))
        columns.append(_poor_cost(frames))
        parts.append(-frames.by_move(np.column_stack(columns)))
    return np.concatenate(parts, dtype=np.float64)


def score_all_swings(track: Track, starts: Floats, period: float, sizes: Sizes) -> Array:
    """Moves by shapes before by shapes after, for all shapes with every arm at -90 or 90 degrees.

    Shape 0 is the U shape. There are 4 to the power of the number of robots.
    """
    parts, robots = [], track.tags.shape[1]
    for frames in _in_chunks(track, starts + sizes.delay, period, 16**robots // 2):

        def spread(values: Array, *owners: int) -> Array:
            """Reshape the values, with an axis for each robot's 16 swings."""
            return values.reshape(len(values), *(16 if n in owners else 1 for n in range(robots)))

        between, to_ring = _gaps(frames, _FROM, _TO, sizes)
        tables: list[tuple[tuple[int, ...], Array]]
        tables = [((robot,), to_ring[:, robot]) for robot in range(robots)]
        tables += [(pair, between[:, n]) for n, pair in enumerate(zip(*frames.pairs, strict=True))]
        total = np.zeros((len(frames.weights), *[16] * robots), np.float32)
        nearest: dict[int, Array] = {}
        for owners, gap in tables:
            cost = _cost(gap)
            total += spread(frames.by_move(cost * (gap < 0)), *owners)
            for robot in owners:
                weighed = spread(cost, *owners) * spread(_UNTOUCHED_COST * frames.pushed[:, robot])
                nearest[robot] = np.minimum(nearest.get(robot, weighed), weighed)
        for untouched in nearest.values():
            total += frames.by_move(untouched)
        # Each arm's axis of 4 is one of 2 for where it was, and one of 2 for where it goes.
        order = [0, *range(1, 4 * robots, 2), *range(2, 4 * robots + 1, 2)]
        by_shape = total.reshape(-1, *[2] * (4 * robots)).transpose(order)
        parts.append(-by_shape.reshape(-1, 4**robots, 4**robots))
    return np.concatenate(parts)


def poor_score(track: Track, starts: Floats, period: float) -> float:
    """The total for a guess under which no robot that moves is quite touched."""
    chunks = _in_chunks(track, starts, period, track.tags.shape[1] ** 2)
    return -float(sum(frames.by_move(_poor_cost(frames)).sum() for frames in chunks))


def _poor_cost(frames: _Frames) -> Array:
    return np.asarray(_UNTOUCHED_COST * _cost(np.array(_POOR_GAP_MM)) * frames.pushed.sum(axis=1))


def _gaps(frames: _Frames, before: Array, after: Array, sizes: Sizes) -> tuple[Array, Array]:
    furthest = frames.elapsed[:, None, None, None] * (np.pi / sizes.swing)
    angles = _OVERSHOOT * (before + np.clip(after - before, -furthest, furthest))
    return gaps(frames.tags, frames.headings, angles, sizes, frames.pairs)


def _cost(gap: Array) -> Array:
    """It grows slowly, since a stalled servo is far from where it was sent."""
    return np.asarray(np.log1p(np.square(gap / _TOLERANCE_MM)))


def _in_chunks(track: Track, starts: Floats, period: float, cells: int) -> Iterator[_Frames]:
    begin, end = np.searchsorted(track.t, [starts, starts + period])
    most = max(int((end - begin).max()), 1)
    weight = _WEIGHT * np.median(np.diff(track.t[:1000])) / FRAME_S
    size = max(_CELLS // (cells * most), 1)
    first, second = np.triu_indices(track.tags.shape[1], 1)
    for at in range(0, len(starts), size):
        rows = begin[at : at + size, None] + np.arange(most)
        weights = (weight * (rows < end[at : at + size, None])).astype(np.float32)
        rows = np.minimum(rows, len(track.t) - 1)
        elapsed = (track.t[rows] - starts[at : at + size, None]).astype(np.float32).ravel()
        tags, speed = track.tags[rows.ravel()], track.speed[rows.ravel()].astype(np.float32)
        distances = np.abs(tags[:, first] - tags[:, second]).min(axis=0)
        near = distances <= max(REACH, distances.min())
        pushed = (speed / (speed + _PUSHED_MM_S)) ** 2
        headings = track.headings[rows.ravel()]
        yield _Frames(tags, headings, pushed, elapsed, weights, (first[near], second[near]))
