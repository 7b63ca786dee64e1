"""Three-link robots on a table with friction, inside a ring."""

import math
from collections.abc import Sequence

import numpy as np
import pymunk
from numpy.typing import NDArray

from smarticle_sim.mechanics import Mechanics

_GRAVITY = 9810.0  # mm/s^2
_NEWTON_METRE = 1e9  # g mm^2/s^2
_SERVO_LAG_S = 0.012
_LIMP_TORQUE_NM = 0.004  # the drag of a servo's gears
_RING_SEGMENTS = 64
_RING_WALL = 20.0  # far thicker than the real one, so that nothing is pushed through
_PLACEMENT_TRIES = 2000
_U_SHAPE = math.pi / 2


class _Arm:
    def __init__(self, body: pymunk.Body, side: int, mechanics: Mechanics) -> None:
        """`side` is 1 for the arm on the heading's left, and -1 for the other."""
        m = mechanics
        self._side = side
        self._body = body
        self._strong = m.servo_torque_nm * _NEWTON_METRE
        self._hinge = pymunk.Vec2d(-m.hinge_setback, side * m.hinge_spacing / 2)
        self._hinge_to_centre = (m.arm_length - m.arm_heel) / 2
        size = (m.arm_length + m.arm_heel, m.arm_thickness)
        self.link = pymunk.Body(m.arm_mass, pymunk.moment_for_box(m.arm_mass, size))
        self.shape = pymunk.Poly.create_box(self.link, size)
        self.pivot = pymunk.PivotJoint(body, self.link, self._hinge, (-self._hinge_to_centre, 0))
        self.pivot.error_bias = math.exp(-1 / _SERVO_LAG_S)
        # A gear joint with limits is a servo that needs no Python between steps.
        self.servo = pymunk.GearJoint(body, self.link, 0.0, 1.0)
        self.servo.error_bias = math.exp(-1 / _SERVO_LAG_S)
        self.servo.max_bias = m.servo_speed
        self.servo.max_force = self._strong
        self._speed = m.servo_speed
        self._target: float | None = _U_SHAPE
        self._direction = 0.0
        self._gain = 1.0

    def place(self) -> None:
        """Put the arm on its body, in the U shape."""
        self.link.angle = self._body.angle
        centre = self._hinge.x + self._hinge_to_centre, self._hinge.y
        self.link.position = self._body.local_to_world(centre)

    def command(self, target: float | None, noise: float, rng: np.random.Generator) -> None:
        if target == self._target:
            return
        if target is None or self._target is None:
            limp = target is None
            self.servo.max_bias = 0.0 if limp else self._speed
            self.servo.max_force = _LIMP_TORQUE_NM * _NEWTON_METRE if limp else self._strong
        elif (direction := math.copysign(1, target - self._target)) != self._direction:
            self._direction = direction
            self._gain = 1 + noise * rng.standard_normal()
        self._target = target
        if target is not None:
            self.servo.phase = self._side * (_U_SHAPE - self._gain * target)

    @property
    def angle(self) -> float:
        return _U_SHAPE - self._side * (self.link.angle - self._body.angle)

    def load(self, step: float) -> float:
        """The share of its full torque that the servo gave in the last step."""
        return abs(self.servo.impulse) / step / self._strong


class World:
    """Robots are known by their index. They begin in the U shape, placed at random."""

    def __init__(self, mechanics: Mechanics, count: int, rng: np.random.Generator) -> None:
        self.mechanics = mechanics
        self._rng = rng
        self._space = pymunk.Space()
        self._steps = 0
        self._ahead = 0.0
        self._bodies: list[pymunk.Body] = []
        self._arms: list[tuple[_Arm, _Arm]] = []
        self._add_ring()
        for index in range(count):
            self._add_robot(index)

    def advance(self, time: float) -> None:
        """Bring the world up to `time`, in seconds from its making."""
        step = self.mechanics.step
        due = int(time / step + 1e-9)
        for _ in range(due - self._steps):
            self._space.step(step)
        self._steps = max(due, self._steps)
        self._ahead = time - self._steps * step

    def command(self, index: int, targets: Sequence[float | None]) -> None:
        """Send a robot's (left, right) servos to these angles. None lets one go limp."""
        for arm, target in zip(self._arms[index], targets, strict=True):
            arm.command(target, self.mechanics.servo_noise, self._rng)

    def poses(self) -> NDArray[np.float64]:
        """Each robot's (x, y, theta), carried on from the last whole step to the present."""
        return np.array(
            [
                (
                    *(b.position + b.velocity * self._ahead),
                    b.angle + b.angular_velocity * self._ahead,
                )
                for b in self._bodies
            ]
        )

    def arm_angles(self) -> NDArray[np.float64]:
        return np.array([(left.angle, right.angle) for left, right in self._arms])

    def load(self, index: int) -> float:
        """The mean share of full torque on a robot's servos."""
        left, right = self._arms[index]
        return (left.load(self.mechanics.step) + right.load(self.mechanics.step)) / 2

    def _add_ring(self) -> None:
        # The polygon's sides are as far inside the circle as its corners are outside.
        inner = self.mechanics.ring_diameter / (1 + math.cos(math.pi / _RING_SEGMENTS))
        corners = [
            pymunk.Vec2d(inner + _RING_WALL / 2, 0).rotated(math.tau * n / _RING_SEGMENTS)
            for n in range(_RING_SEGMENTS)
        ]
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            wall = pymunk.Segment(self._space.static_body, start, end, _RING_WALL / 2)
            wall.friction = math.sqrt(self.mechanics.contact_friction)
            self._space.add(wall)

    def _add_robot(self, index: int) -> None:
        m = self.mechanics
        size = (m.body_depth, m.body_width)
        body = pymunk.Body(m.body_mass, pymunk.moment_for_box(m.body_mass, size))
        arms = _Arm(body, 1, m), _Arm(body, -1, m)
        shapes = [pymunk.Poly.create_box(body, size), *(arm.shape for arm in arms)]
        for shape in shapes:
            shape.filter = pymunk.ShapeFilter(group=index + 1)
            shape.friction = math.sqrt(m.contact_friction)  # a contact multiplies the two
        self._find_room(body, arms, shapes)
        self._space.add(body, *(arm.link for arm in arms), *shapes)
        for arm in arms:
            self._space.add(arm.pivot, arm.servo)
        weight = (m.body_mass + 2 * m.arm_mass) * _GRAVITY
        for side in (1, -1):
            foot = (0, side * m.body_width / 3)
            grip = pymunk.PivotJoint(self._space.static_body, body, (0, 0), foot)
            grip.max_bias = 0  # resists sliding, and never pulls the robot back
            grip.max_force = m.floor_friction * weight / 2
            self._space.add(grip)
        self._bodies.append(body)
        self._arms.append(arms)

    def _find_room(
        self, body: pymunk.Body, arms: Sequence[_Arm], shapes: Sequence[pymunk.Shape]
    ) -> None:
        radius = self.mechanics.ring_diameter / 2
        for _ in range(_PLACEMENT_TRIES):
            distance, bearing, heading = self._rng.random(3)
            body.position = pymunk.Vec2d(radius * math.sqrt(distance), 0).rotated(
                math.tau * bearing
            )
            body.angle = math.tau * heading
            for arm in arms:
                arm.place()
            if not any(self._space.shape_query(shape) for shape in shapes):
                return
        raise ValueError(
            f"a ring of {2 * radius:g} mm has no room for {len(self._bodies) + 1} robots"
        )
