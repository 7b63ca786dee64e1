"""A robot and a ring, as pymunk bodies and joints."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import pymunk
from numpy.typing import NDArray

from smarticle_sim.mechanics import NEWTON_METRE, U_SHAPE, Mechanics

RING_CATEGORY = 0b10
_ROBOT_CATEGORY = 0b01
_HINGE_LAG_S = 0.012
_LIMP_TORQUE_NM = 0.004  # the drag of a servo's gears
_RING_SAG_MM = 0.25  # how far the polygon's sides stray from the circle
_RING_WALL = 12.0  # far thicker than the real one, so that nothing is pushed through


class Arm:
    def __init__(self, body: pymunk.Body, side: int, mechanics: Mechanics, speed: float) -> None:
        """`side` is 1 for the arm on the heading's left, and -1 for the other."""
        self._mechanics = m = mechanics
        self._side = side
        self._body = body
        self._speed = min(speed, m.servo_speed)
        self._strong = m.servo_torque * NEWTON_METRE
        self._hinge = -m.hinge_setback, side * m.hinge_spacing / 2
        self._hinge_to_centre = (m.arm_length - m.arm_heel) / 2
        size = (m.arm_length + m.arm_heel, m.arm_thickness)
        self.link = pymunk.Body(m.arm_mass, pymunk.moment_for_box(m.arm_mass, size))
        self.shape = pymunk.Poly.create_box(self.link, size)
        self.pivot = pymunk.PivotJoint(body, self.link, self._hinge, (-self._hinge_to_centre, 0))
        self.pivot.error_bias = math.exp(-1 / _HINGE_LAG_S)
        # A gear joint with limits is a servo that needs no Python between steps.
        self.servo = pymunk.GearJoint(body, self.link, 0.0, 1.0)
        self.servo.error_bias = math.exp(-1 / m.servo_lag)
        self.servo.max_bias = self._speed
        self.servo.max_force = self._strong
        self._target: float | None = U_SHAPE
        self._direction = 0.0
        self._gain = 1.0

    def place(self, angle: float = U_SHAPE, gain: float = 1.0) -> None:
        """Put the arm on its body, with its servo holding it at this angle."""
        self._target = angle
        self.servo.phase = turn = self._side * (U_SHAPE - gain * angle)
        self.link.angle = self._body.angle + turn
        self.link.position = self._body.local_to_world(self._centre(turn))

    def _centre(self, turn: float) -> tuple[float, float]:
        (x, y), reach = self._hinge, self._hinge_to_centre
        return x + reach * math.cos(turn), y + reach * math.sin(turn)

    def attach(self, centre: complex, heading: float, turn: float) -> None:
        """Put the arm on the hinge of a body with this pose, at this angle to the heading."""
        offset = complex(*self._centre(turn))
        _put(self.link, centre + offset * cmath.rect(1, heading), heading + turn)

    def command(self, target: float | None, rng: np.random.Generator) -> None:
        if target == self._target:
            return
        if target is None or self._target is None:
            limp = target is None
            self.servo.max_bias = 0.0 if limp else self._speed
            self.servo.max_force = _LIMP_TORQUE_NM * NEWTON_METRE if limp else self._strong
        elif (direction := math.copysign(1, target - self._target)) != self._direction:
            self._direction = direction
            m = self._mechanics
            self._gain = m.servo_reach + m.servo_noise * rng.standard_normal()
        self._target = target
        if target is not None:
            self.servo.phase = self._side * (U_SHAPE - self._gain * target)

    @property
    def angle(self) -> float:
        return U_SHAPE - self._side * (self.link.angle - self._body.angle)

    def load(self, step: float) -> float:
        """The share of its full torque that the servo gave in the last step, or 0 if it is limp."""
        return 0.0 if self._target is None else abs(self.servo.impulse) / step / self._strong


class Robot:
    def __init__(self, space: pymunk.Space, index: int, mechanics: Mechanics, speed: float) -> None:
        self.mechanics = m = mechanics
        size = (m.body_depth, m.body_width)
        self.body = body = pymunk.Body(m.body_mass, pymunk.moment_for_box(m.body_mass, size))
        self.arms = Arm(body, 1, m, speed), Arm(body, -1, m, speed)
        self.shapes = [pymunk.Poly.create_box(body, size), *(arm.shape for arm in self.arms)]
        for shape in self.shapes:
            shape.filter = pymunk.ShapeFilter(index + 1, _ROBOT_CATEGORY)
            shape.friction = math.sqrt(m.contact_friction)  # a contact multiplies the two
            shape.elasticity = math.sqrt(m.restitution)
        self._space = space
        self._joints: list[pymunk.Constraint] = [
            joint for arm in self.arms for joint in (arm.pivot, arm.servo)
        ]
        ends = (m.foot_depth / 2, -m.foot_depth / 2) if m.foot_depth else (0.0,)
        feet = [(end, side * m.foot_spacing / 2) for end in ends for side in (1, -1)]
        self._joints += _grips(space, body, m.body_mass + 2 * m.arm_mass, feet, m)

    def enter(self) -> None:
        if self.body.space is not None:
            return
        self._space.add(self.body, *(arm.link for arm in self.arms), *self.shapes, *self._joints)

    def place(
        self, pose: NDArray[np.float64], angles: Sequence[float] = (U_SHAPE, U_SHAPE)
    ) -> None:
        """`pose` is that of the body's centre."""
        x, y, self.body.angle = pose.tolist()
        self.body.position = x, y
        for arm, angle in zip(self.arms, angles, strict=True):
            arm.place(angle)
        if self.body.space is not None:
            for shape in self.shapes:
                self._space.reindex_shape(shape)

    def carry(self, pose: NDArray[np.float64]) -> None:
        """Put the body's centre at this pose, with the arms and servos as they are."""
        (x, y, heading), before = pose.tolist(), self.body.angle
        _put(self.body, complex(x, y), heading)
        for arm in self.arms:
            arm.attach(complex(x, y), heading, arm.link.angle - before)

    def halt(self, angles: Sequence[float]) -> None:
        """Come to rest at once, with the arms where these commands would leave them."""
        for arm, angle in zip(self.arms, angles, strict=True):
            arm.place(angle, self.mechanics.servo_reach)
        for link in (self.body, *(arm.link for arm in self.arms)):
            link.velocity, link.angular_velocity = (0, 0), 0

    def spines(self) -> list[list[complex]]:
        """Each link's centre line, to half its thickness from each end: the body, then the arms."""
        m = self.mechanics
        half_body = max(m.body_width - m.body_depth, 0) / 2
        half_arm = (m.arm_length + m.arm_heel - m.arm_thickness) / 2
        links = [(self.body, 0.0, half_body), *((arm.link, half_arm, 0.0) for arm in self.arms)]
        return [
            [complex(*link.local_to_world((end * x, end * y))) for end in (-1, 1)]
            for link, x, y in links
        ]

    def touches_anything(self) -> bool:
        return any(self._space.shape_query(shape) for shape in self.shapes)


def _put(body: pymunk.Body, centre: complex, angle: float) -> None:
    body.angle, body.position = angle, (centre.real, centre.imag)


def add_ring(space: pymunk.Space, mechanics: Mechanics) -> pymunk.Body:
    m, radius = mechanics, mechanics.ring_diameter / 2
    body = space.static_body
    if m.ring == "free":
        body = pymunk.Body(m.ring_mass, m.ring_mass * radius**2)
        space.add(body, *_grips(space, body, m.ring_mass, [(0, radius), (0, -radius)], m))
    sides = math.ceil(math.pi * math.sqrt(radius / _RING_SAG_MM / 4))
    # The polygon's sides are as far inside the circle as its corners are outside.
    corner = 2 * radius / (1 + math.cos(math.pi / sides))
    inner, outer = (
        [pymunk.Vec2d(reach, 0).rotated(math.tau * n / sides) for n in range(sides + 1)]
        for reach in (corner, corner + _RING_WALL)
    )
    for n in range(sides):
        wall = pymunk.Poly(body, [inner[n], outer[n], outer[n + 1], inner[n + 1]])
        wall.friction = math.sqrt(m.contact_friction)
        wall.elasticity = math.sqrt(m.restitution)
        wall.filter = pymunk.ShapeFilter(categories=RING_CATEGORY)
        space.add(wall)
    return body


def _grips(
    space: pymunk.Space,
    body: pymunk.Body,
    mass: float,
    feet: Sequence[tuple[float, float]],
    mechanics: Mechanics,
) -> list[pymunk.Constraint]:
    """The floor's friction, shared evenly among the feet."""
    grips: list[pymunk.Constraint] = []
    for foot in () if mechanics.decay_time else feet:
        grips.append(pymunk.PivotJoint(space.static_body, body, (0, 0), foot))
        grips[-1].max_bias = 0  # resists sliding, and never pulls the body back
        grips[-1].max_force = mechanics.grip(mass) / len(feet)
    return grips
