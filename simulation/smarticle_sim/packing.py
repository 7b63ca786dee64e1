"""Crowded starts. Robots are dropped with their arms at any angle, and squeezed together."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pymunk
from numpy.typing import NDArray

from smarticle_sim import placement
from smarticle_sim.bodies import Robot, add_ring
from smarticle_sim.mechanics import LIMITS, U_SHAPE, Mechanics

_TRIES = 6
_DENSEST, _LOOSE = 0.68, 0.16
"""Shares of the ring's area that the robots cover."""
_SQUEEZE_MM = 3.0
_STEP_S, _STEPS, _LAST_STEPS = 0.004, 6, 100
_DEEPEST_MM = 0.5
_YIELDING = {"ring": "fixed", "contact_friction": 0, "restitution": 0, "decay_time": 0.01}
_YIELDING["servo_torque"] = LIMITS["servo_torque"][0]
"""Nothing rubs, and the arms give way."""


def packed(
    each: Sequence[Mechanics], rng: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each body's (x, y, theta) and (left, right) angles. Raises ValueError if there is no room."""
    m, count = each[0], len(each)
    area = math.fsum(k.body_depth * k.body_width + 2 * k.arm_length * k.arm_thickness for k in each)
    full_diameter = 2 * math.sqrt(area / math.pi)
    longest = max(3 * one.arm_length + one.body_width for one in each)
    widest = max(full_diameter / math.sqrt(_LOOSE), m.ring_diameter, longest)
    yielding = [one.having(_YIELDING) for one in each]
    for _ in range(_TRIES if (full_diameter / m.ring_diameter) ** 2 <= _DENSEST else 0):
        if robots := _squeezed(yielding, min(widest, LIMITS["ring_diameter"][1]), rng):
            poses = [(*robot.body.position, robot.body.angle) for robot in robots]
            arms = [[arm.angle for arm in robot.arms] for robot in robots]
            return np.array(poses), np.clip(arms, -U_SHAPE, U_SHAPE)
    raise ValueError(f"a ring of {m.ring_diameter:g} mm has no room for {count} robots")


def _squeezed(
    each: Sequence[Mechanics], widest: float, rng: np.random.Generator
) -> list[Robot] | None:
    space, mechanics, count = pymunk.Space(), each[0], len(each)
    space.damping, space.collision_bias = 0, math.exp(-1 / (2 * _STEP_S))
    robots = [Robot(space, index, own, math.inf) for index, own in enumerate(each)]
    add_ring(space, replace(mechanics, ring_diameter=widest))
    if not placement.drop(robots, widest / 2, rng, rng.uniform(-U_SHAPE, U_SHAPE, (count, 2))):
        return None
    for robot in robots:
        for arm, stops in zip(robot.arms, ((0, math.pi), (-math.pi, 0)), strict=True):
            limit = pymunk.RotaryLimitJoint(robot.body, arm.link, *stops)
            limit.error_bias = arm.pivot.error_bias = space.collision_bias
            space.add(limit)
    last = mechanics.ring_diameter
    for diameter in [*np.arange(widest, last, -_SQUEEZE_MM).tolist(), last]:
        space.remove(*(shape for shape in space.shapes if shape.body is space.static_body))
        add_ring(space, replace(mechanics, ring_diameter=diameter))
        for _ in range(_LAST_STEPS if diameter == last else _STEPS):
            space.step(_STEP_S)
    for robot in robots:  # as it will be placed, with no strain on its hinges
        angles = np.clip([arm.angle for arm in robot.arms], -U_SHAPE, U_SHAPE).tolist()
        robot.place(np.array([*robot.body.position, robot.body.angle]), angles)
    depths = [
        -point.distance
        for robot in robots
        for shape in robot.shapes
        for touch in space.shape_query(shape)
        for point in touch.contact_point_set.points
    ]
    inside = all(robot.body.position.length < last / 2 for robot in robots)
    return robots if inside and max(depths, default=0) <= _DEEPEST_MM else None
