"""Where robots begin, touching nothing."""

import cmath
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from smarticle_sim.bodies import Robot
from smarticle_sim.mechanics import U_SHAPE, Mechanics

_TRIES = 400
_SWEEPS = 150
_FAR_AWAY = 1e6


def scatter(robots: Sequence[Robot], mechanics: Mechanics, rng: np.random.Generator) -> bool:
    """Place the robots in the U shape: at random, or in rows in a crowded ring. Returns whether
    they fit."""
    in_u = np.full((len(robots), 2), U_SHAPE)
    return drop(robots, mechanics.ring_diameter / 2, rng, in_u) or _line_up(robots, mechanics, rng)


def drop(
    robots: Sequence[Robot], radius: float, rng: np.random.Generator, arms: NDArray[np.float64]
) -> bool:
    """Put them in their space, one after another at random. Returns whether each found room."""
    for index, robot in enumerate(robots):
        robot.place(np.array([_FAR_AWAY + 1e3 * index, 0, 0]))
        robot.enter()
    return all(
        any(_try(robot, _anywhere(radius, rng), radius, angles) for _ in range(_TRIES))
        for robot, angles in zip(robots, arms.tolist(), strict=True)
    )


def randomise(robots: Sequence[Robot], mechanics: Mechanics, rng: np.random.Generator) -> None:
    """Make every allowed configuration equally likely, by Metropolis moves.

    Placing robots one after another does not: it favours those that crowd the later ones.
    """
    radius = mechanics.ring_diameter / 2
    for _, robot in itertools.product(range(_SWEEPS), robots):
        before = np.array([*robot.body.position, robot.body.angle])
        nudged = before + rng.normal(size=3) * (8, 8, 0.3)
        pose = _anywhere(radius, rng) if rng.random() < 0.5 else nudged
        if not (math.hypot(*pose[:2]) < radius and _try(robot, pose, radius)):
            robot.place(before)


def _anywhere(radius: float, rng: np.random.Generator) -> NDArray[np.float64]:
    share, bearing, heading = rng.random(3).tolist()
    distance, bearing = radius * math.sqrt(share), math.tau * bearing
    return np.array(
        [distance * math.cos(bearing), distance * math.sin(bearing), math.tau * heading]
    )


def _try(
    robot: Robot,
    pose: NDArray[np.float64],
    radius: float,
    arms: Sequence[float] = (U_SHAPE, U_SHAPE),
) -> bool:
    """Most poses have a tip outside the ring, and it is far quicker to see that than to ask. But
    asking reorders pymunk's contacts, and its runs must stay what they were for each seed."""
    m, (x, y, heading) = robot.mechanics, pose.tolist()
    for side, angle in zip((1, -1), arms, strict=True) if m.engine == "batch" else ():
        hinge = complex(-m.hinge_setback, side * m.hinge_spacing / 2)
        tip = hinge + cmath.rect(m.arm_length, side * (U_SHAPE - angle))
        if abs(complex(x, y) + tip * cmath.rect(1, heading)) > radius + 1:
            return False
    robot.place(pose, arms)
    return not robot.touches_anything()


def _line_up(robots: Sequence[Robot], mechanics: Mechanics, rng: np.random.Generator) -> bool:
    m, each = mechanics, [robot.mechanics for robot in robots]
    back = max(max(one.body_depth / 2, one.arm_heel + one.hinge_setback) for one in each)
    front = max(one.arm_length - one.hinge_setback for one in each)
    width = max(max(one.body_width, one.hinge_spacing + one.arm_thickness) for one in each)
    cell = np.array([back + front + 1, width + 1])
    reach = math.ceil(m.ring_diameter / 2 / cell.min())
    grid = np.array(list(itertools.product(range(-reach, reach + 1), repeat=2)))
    for shift in ((0, 0), (0.5, 0), (0, 0.5), (0.5, 0.5)):
        centres = (grid + shift) * cell
        inside = np.linalg.norm(np.abs(centres) + cell / 2, axis=1) < m.ring_diameter / 2
        if inside.sum() >= len(robots):
            for robot, (x, y) in zip(robots, rng.permutation(centres[inside]), strict=False):
                robot.place(np.array([x + (back - front) / 2, y, 0]))
            return True
    return False
