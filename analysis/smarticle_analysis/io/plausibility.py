"""Whether a log's values can be those of robots, in the units that it is read in.

The limits are well outside what the published logs and the simulator give: a nearest robot at 1.4
to 3.7 hinge spacings, steps of up to 0.9 spacings and 1 rad, and a turning ratio of 1.6 to 14.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.io.reshaping import stretches

NEAREST_SPACINGS = 0.4, 5.0
_MOST_TURNING = 30.0  # in degrees, the ratio is 57 times its true value
_SURELY_DEGREES = 80.0
_HELD_S, _HELD_FRAMES, _RARELY = 2.0, 10, 0.02
_MOST_UNEVEN = 6.0
_LONGEST_STEP_SPACINGS = 2.0
_HALF_TURN = 2.6
_CLOCK_RISES = 25  # for each fall
_TURN = 2 * np.pi + 0.01
_PLACEHOLDERS = (0, -1, 999, -999, 9999, -9999)
_MOST_FPS = 400
_MOVE_S = 0.5
_MOST_VALUES = 300_000


def nearest_distance(poses: Floats) -> float | None:
    """How far a robot's nearest neighbour usually is."""
    if poses.shape[1] < 2 or len(poses) == 0:
        return None
    frames = poses[spaced(len(poses), 25), :, :2]
    return float(np.median([KDTree(places).query(places, [2])[0] for places in frames]))


def doubt_about_order(poses: Floats) -> str | None:
    """Why columns that were read by position are not x, y and theta in radians."""
    if len(poses) < 3:
        return None
    steps = _steps(poses)
    x, y, theta = np.abs(steps).mean(axis=0).T
    moving = x + y > 0.1 * np.max(x + y)
    if np.any(np.maximum(x, y)[moving] > _MOST_UNEVEN * np.minimum(x, y)[moving]):
        return "x and y move by very different amounts"
    if not theta.any():
        return "theta never changes"
    if looks_like_degrees(poses):
        return "theta looks like degrees (if it is, give --units deg) or a position"
    if np.any((steps > 0).sum(axis=0) > _CLOCK_RISES * (1 + (steps < 0).sum(axis=0))):
        return "one of them keeps rising, like a time"
    return None


def looks_like_degrees(poses: Floats, *, surely: bool = False) -> bool:
    """Angles may be unwrapped, so their size alone does not tell. How they change does."""
    theta = poses[spaced(len(poses), _MOST_VALUES // poses.shape[1] + 2), :, 2]
    largest = np.abs(theta).max()
    if largest <= _TURN or len(poses) < 2:
        return False
    steps = _steps(poses)
    turns = np.abs(_wrapped(steps[..., 2]))
    if np.mean(turns > np.pi / 2) > 0.05:
        return True
    if largest <= 360 and (np.abs(theta[0]).max() > 4 * _TURN or np.abs(steps[..., 2]).max() > 300):
        return True
    # The turning ratio: radians turned while a robot moves as far as its neighbour is away.
    moved = np.hypot(steps[..., 0], steps[..., 1]).mean(axis=0)
    reach = nearest_distance(poses) or 0.0
    most = _SURELY_DEGREES if surely else _MOST_TURNING
    return bool(np.any(turns.mean(axis=0) * reach > most * moved.max()) and moved.any())


def may_be_degrees(poses: Floats) -> bool:
    """Radians seldom begin beyond a turn."""
    return bool(np.abs(poses[0, :, 2]).max() > _TURN and np.abs(poses[..., 2]).max() <= 360)


def is_an_axis(poses: Floats) -> bool:
    """Whether theta wraps at half a turn, like the long axis of a blob."""
    theta = poses[..., 2]
    if np.ptp(theta[:: 1 + len(theta) // 1000]) > np.pi + 0.01 or np.ptp(theta) > np.pi + 0.01:
        return False
    return bool(np.any(np.abs(np.diff(theta, axis=0)) > _HALF_TURN))


def placeholders(poses: Floats) -> Iterator[tuple[int, np.ndarray]]:
    """Each robot that jumps to a place such as (0, 0), with those frames. That is how some
    trackers write a robot that they did not see."""
    alike = poses[..., 0] == poses[..., 1]
    for robot in np.flatnonzero(alike.any(axis=0)) if alike.any() else ():
        lost = alike[:, robot] & np.isin(poses[:, robot, 0], _PLACEHOLDERS)
        steps = np.hypot(*np.diff(poses[:, robot, :2], axis=0).T)
        known = ~np.isnan(steps)
        edges, ordinary = (
            steps[known & (lost[1:] != lost[:-1])],
            steps[known & ~lost[1:] & ~lost[:-1]],
        )
        if len(edges) and len(ordinary) and np.median(edges) > 1.5 * np.quantile(ordinary, 0.99):
            yield int(robot), lost


def held_poses(poses: Floats, interval: float) -> Iterator[tuple[int, np.ndarray]]:
    """Each robot whose pose repeats exactly for seconds, with those frames. That is how other
    trackers write a robot that they did not see. A robot at rest would often repeat briefly too,
    and would not end its rest with a jump."""
    shortest = max(_HELD_S / interval, _HELD_FRAMES)
    same = poses[1:, :, 0] == poses[:-1, :, 0]
    for robot in np.flatnonzero(same.sum(axis=0) >= shortest):
        own = poses[:, robot]
        repeats = np.concatenate([[False], (own[1:] == own[:-1]).all(axis=1), [False]])
        starts, ends = 1 + np.flatnonzero(np.diff(repeats)).reshape(-1, 2).T
        held = np.zeros(len(own), bool)
        for start, end in zip(*np.array([starts, ends])[:, ends - starts >= shortest], strict=True):
            held[start:end] = True
        steps = np.hypot(*np.diff(own[:, :2], axis=0).T)
        ordinary = steps[~held[1:] & ~held[:-1] & ~np.isnan(steps)]
        if held.any() and len(ordinary) > shortest:
            jumps = steps[held[:-1] & ~held[1:] & ~np.isnan(steps)]
            ends_in_jumps = len(jumps) and np.median(jumps) > 1.5 * np.quantile(ordinary, 0.99)
            if ends_in_jumps or np.mean(repeats[:-1][~held]) < _RARELY:
                yield int(robot), held


def about_spacing(poses: Floats, spacing: float, latitude: float = 1.0) -> Iterator[str]:
    nearest = nearest_distance(poses)
    low, high = NEAREST_SPACINGS
    if nearest is not None and not low / latitude <= nearest / spacing <= high * latitude:
        yield (
            f"Robots are implausibly {'close' if nearest < spacing else 'far apart'}: the nearest"
            f" is usually {nearest / spacing:.3g} hinge spacings away, and about 1.5 in a ring."
            " Check --length-unit and the unit of x and y, which rattling depends on."
        )


def about_times(t: Floats) -> Iterator[str]:
    """Warnings about times that are taken as seconds, but may not be."""
    steps = np.diff(t[:_MOST_VALUES])
    step = float(np.median(steps))
    if step == 1 and np.all(steps % 1 == 0):
        yield "Its times rise by 1, like frame numbers. If they are, give --fps."
    elif step < 1 / _MOST_FPS:
        yield f"It has {1 / step:.4g} frames a second. If times are minutes or days, give --units."
    elif step >= 1:
        unit, name = next(
            (unit, name)
            for unit, name, limit in (
                ("ms", "milli", 2e3),
                ("us", "micro", 2e6),
                ("ns", "nano", np.inf),
            )
            if step < limit
        )
        yield f"Its frames are {step:.4g} s apart. If times are {name}seconds, give --units {unit}."


def about_motion(t: Floats, poses: Floats, names: list[str], spacing: float) -> Iterator[str]:
    x, y, _ = np.abs(_steps(poses)).mean(axis=(0, 1))
    if max(x, y) > 2 * _MOST_UNEVEN * min(x, y):
        still = "x" if x < y else "y"
        yield (
            f"{still} hardly changes. If it is the height, name another, as in --columns {still}=-z"
            " for right-handed axes."
        )
    longest = _LONGEST_STEP_SPACINGS * max(spacing, (nearest_distance(poses) or 0) / 1.5)
    soon = 2.5 * np.median(np.diff(t[:_MOST_VALUES]))
    count, first = 0, None
    parts = list(stretches(len(t) - 1, poses[0].size))
    limits = np.tile((longest, longest, _HALF_TURN), (parts[0].stop, len(names), 1))
    for rows in parts:
        start, steps = rows.start, poses[1:][rows] - poses[:-1][rows]
        large = np.flatnonzero(np.abs(steps, out=steps) > limits[: len(steps)])
        if len(large) == 0:
            continue
        frame, robot, quantity = np.unravel_index(large, steps.shape)
        real = (quantity < 2) | (np.abs(_wrapped(steps.ravel()[large])) > _HALF_TURN)
        real &= t[start + frame + 1] - t[start + frame] < soon
        count += len(np.unique(frame[real]))
        if first is None and real.any():
            first = f"robot {names[robot[real][0]]} at {t[start + frame[real][0] + 1]:.10g} s"
    if count:
        yield (
            f"In {count} frames a robot jumps or turns round, first {first}. The tracker may have"
            " swapped robots, or front and back, which raises rattling."
        )


def about_mirroring(t: Floats, poses: Floats) -> Iterator[str]:
    """Robots that only push each other turn against the way that they go round their centre. Over
    half a second the correlation is -0.5 to -0.9, in the published logs and in the simulator."""
    end = min(t[-1], t[0] + _MOVE_S * _MOST_VALUES / poses[0].size)
    frames = np.unique(np.searchsorted(t, np.arange(t[0], end, _MOVE_S)).clip(max=len(t) - 1))
    x, y, theta = poses[frames].T
    places = x + 1j * y
    places -= places.mean(axis=0)
    orbits = np.angle((places[:, 1:] * places[:, :-1].conj()).sum(axis=0))
    turns = _wrapped(np.diff(theta)).mean(axis=0)
    if len(orbits) < 2 or not orbits.std() * turns.std():
        return
    if np.corrcoef(orbits, turns)[0, 1] > max(0.4, 4 / np.sqrt(len(orbits))):
        yield (
            "Positions and angles may be mirror images: robots turn the way that they go round each"
            " other, unlike smarticles. If y points down and theta does not, give"
            " --columns y=-NAME."
        )


def _steps(poses: Floats) -> Floats:
    """The changes of pose from one frame to the next, at places all through the log."""
    frames = spaced(len(poses) - 1, _MOST_VALUES // poses[0].size + 1)
    return poses[frames + 1] - poses[frames]


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi
