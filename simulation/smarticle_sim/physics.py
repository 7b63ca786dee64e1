"""Three-link robots on a table, inside a ring."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import repeat
from typing import Literal

import numpy as np
import pymunk
from numpy.typing import ArrayLike, NDArray
from pymunk._chipmunk_cffi import lib as chipmunk

from smarticle_sim import placement
from smarticle_sim.bodies import Robot, add_ring
from smarticle_sim.light import Light, readings
from smarticle_sim.mechanics import GRAVITY, KICK_PERIOD_S, OVERLAP_LIFE_S, U_SHAPE, Mechanics
from smarticle_sim.packing import packed

Start = Literal["random", "uniform", "packed"] | NDArray[np.float64]
"""How robots are placed, or each one's (x, y, theta)."""

_SETTLING_S = 0.2
_FURTHEST_SETTLING_MM = 20.0


class World:
    """Robots are known by their index. They begin in the U shape, unless they are packed or
    `arms` gives each one's (left, right) angles. A random start with no room for U shapes is
    packed. No arm is asked to turn faster than `arm_speed`. Raises ValueError if they do not fit.

    `robots` is their ids, or their number if those count from 1. If it `may_overlap`, the world
    begins at the poses given, whatever they are.
    """

    def __init__(
        self,
        mechanics: Mechanics,
        robots: int | Sequence[int],
        rng: np.random.Generator,
        start: Start = "random",
        arm_speed: float = math.inf,
        arms: ArrayLike | None = None,
        *,
        may_overlap: bool = False,
    ) -> None:
        ids = range(1, robots + 1) if isinstance(robots, int) else robots
        self.mechanics, self.count = mechanics, len(ids)
        self._rng, self._may_overlap = rng, may_overlap
        self._step = mechanics.step(arm_speed, len(ids))
        self._steps = 0
        self._kicks = 0
        self._ahead = 0.0
        self._space = space = pymunk.Space()
        space.gravity = GRAVITY * math.sin(math.radians(mechanics.slope)), 0
        space.collision_bias = math.exp(-1 / OVERLAP_LIFE_S)
        if mechanics.decay_time:
            space.damping = math.exp(-1 / mechanics.decay_time)
        self._ring = add_ring(space, mechanics)
        self._robots = [Robot(space, n, mechanics.of(r), arm_speed) for n, r in enumerate(ids)]
        self._place(start, arms)
        if mechanics.ring == "none":
            space.remove(*self._ring.shapes)

    def advance(self, time: float) -> None:
        """Bring the world up to `time`, in seconds from its making."""
        while self.mechanics.thermal_noise and (self._kicks + 1) * KICK_PERIOD_S <= time:
            self._kicks += 1
            self._step_until(self._kicks * KICK_PERIOD_S)
            self._kick()
        self._step_until(time)

    def command(self, index: int, targets: Sequence[float | None]) -> None:
        """Send a robot's (left, right) servos to these angles. None lets one go limp."""
        for arm, target in zip(self._robots[index].arms, targets, strict=True):
            arm.command(target, self._rng)

    def poses(self) -> NDArray[np.float64]:
        """Each tag's (x, y, theta), carried on from the last whole step to the present."""
        return np.array([self._pose(one.body, one.mechanics.tag_setback) for one in self._robots])

    def lift(self, index: int, pose: Sequence[float], arms: Sequence[float] | None = None) -> None:
        """Put a robot at this pose, whether or not it overlaps there. With `arms` it comes to rest
        at once, with its arms sent to those angles. The next index is a free ring's."""
        if index == self.count:
            self._ring.position, self._ring.angle = (pose[0], pose[1]), pose[2]
            return
        robot = self._robots[index]
        if arms is not None:
            robot.halt(arms)
        robot.carry(_centre(robot, pose))

    def ring_pose(self) -> tuple[float, float, float]:
        return self._pose(self._ring)

    def arm_angles(self) -> NDArray[np.float64]:
        return np.array([[arm.angle for arm in robot.arms] for robot in self._robots])

    def load(self, index: int) -> float:
        """The mean share of full torque on a robot's servos."""
        return sum(arm.load(self._step) for arm in self._robots[index].arms) / 2

    def light(self, index: int, light: Light) -> list[int]:
        """What a robot's photoresistors read, in ADC counts: front, back, right."""
        return readings(light, (robot := self._robots[index]).body, robot.mechanics)

    def intrusion(self) -> float:
        """How far, in millimetres, any link's centre line sticks through another's or the ring.

        Contacts are slightly soft, so two tips that meet at speed can clip. A link that passed
        through another would give half its length.
        """
        spines = np.array([robot.spines() for robot in self._robots]).reshape(-1, 2)
        start, along = spines[:, :1], spines[:, 1:] - spines[:, :1]
        # How far each end of the column's link is to one side of the row's.
        near, far = ((along.conj() * (ends - start)).imag for ends in spines.T)
        share = np.minimum(abs(near), abs(far)) / np.maximum(abs(near - far), 1e-12)
        beyond = np.where(near * far < 0, share * np.abs(along.T), 0)
        owner = np.arange(len(spines)) // 3
        crossing = np.minimum(beyond, beyond.T)[owner[:, None] != owner].max(initial=0)
        if self.mechanics.ring == "none":
            return float(crossing)
        furthest = np.abs(spines - complex(*self._ring.position)).max()
        return float(max(crossing, furthest - self.mechanics.ring_diameter / 2))

    def _place(self, start: Start, arms: ArrayLike | None) -> None:
        if isinstance(start, str):
            if arms is not None:
                raise ValueError("arms can be given only with a start that gives the poses")
            self._place_at_random(start)
            return
        poses = np.asarray(start, np.float64)
        if poses.shape != (len(self._robots), 3) or not np.isfinite(poses).all():
            raise ValueError(
                f"start needs a finite (x, y, theta) for each of {len(self._robots)} robots"
            )
        angles = np.full((len(poses), 2), U_SHAPE) if arms is None else np.asarray(arms, np.float64)
        if angles.shape != (len(poses), 2) or not (np.abs(angles) <= U_SHAPE + 1e-9).all():
            raise ValueError("arms needs a (left, right) for each robot, from -pi/2 to pi/2")
        for robot, pose, pair in zip(self._robots, poses.tolist(), angles.tolist(), strict=True):
            robot.place(_centre(robot, pose), pair)
            robot.enter()
        is_clear = self._may_overlap or self.intrusion() <= self.mechanics.arm_thickness
        if not (is_clear or self._settle()):
            shape = "in the U shape" if arms is None else "with those arms"
            raise ValueError(f"{shape}, the robots would lie across each other or the ring")

    def _place_at_random(self, start: str) -> None:
        robots, mechanics, rng = self._robots, self.mechanics, self._rng
        if start not in ("random", "uniform", "packed"):
            raise ValueError(
                f"start is random, uniform, packed or an array of poses, not {start!r}"
            )
        if start != "packed" and placement.scatter(robots, mechanics, rng):
            if start == "uniform":
                placement.randomise(robots, mechanics, rng)
        elif start == "uniform":
            ring = f"a ring of {mechanics.ring_diameter:g} mm"
            raise ValueError(f"{ring} has no room for {len(robots)} robots in the U shape")
        else:
            squeezed = packed([robot.mechanics for robot in robots], rng)
            for robot, pose, arms in zip(robots, *squeezed, strict=True):
                robot.place(pose, arms.tolist())
                robot.enter()

    def _settle(self) -> bool:
        """Let overlaps, such as a stalled arm leaves, push the robots apart before time begins."""
        before = self.poses()[:, :2]
        for _ in range(round(_SETTLING_S / self._step)):
            chipmunk.cpSpaceStep(self._space._space, self._step)
        for body in self._space.bodies:
            body.velocity, body.angular_velocity = (0, 0), 0
        moved = np.linalg.norm(self.poses()[:, :2] - before, axis=1).max()
        return moved <= _FURTHEST_SETTLING_MM and self.intrusion() <= self.mechanics.arm_thickness

    def _step_until(self, time: float) -> None:
        step, space = self._step, self._space._space
        due = int(time / step + 1e-9)
        # Space.step does as much again in Python, for callbacks and removals that we do not have.
        deque(map(chipmunk.cpSpaceStep, repeat(space, due - self._steps), repeat(step)), 0)
        self._steps = max(due, self._steps)
        self._ahead = time - self._steps * step

    def _kick(self) -> None:
        kicks = self._rng.normal(0, self.mechanics.thermal_noise, (len(self._robots), 3))
        for robot, (x, y, spin) in zip(self._robots, kicks.tolist(), strict=True):
            body = robot.body
            body.velocity += pymunk.Vec2d(x, y)
            body.angular_velocity += spin * math.sqrt(body.mass / body.moment)

    def _pose(self, body: pymunk.Body, setback: float = 0.0) -> tuple[float, float, float]:
        # Through Chipmunk itself, since pymunk's properties would cost a fifth of a simulation.
        raw, ahead = body._body, self._ahead
        place, speed = chipmunk.cpBodyGetPosition(raw), chipmunk.cpBodyGetVelocity(raw)
        angle = chipmunk.cpBodyGetAngle(raw) + chipmunk.cpBodyGetAngularVelocity(raw) * ahead
        x, y = place.x + speed.x * ahead, place.y + speed.y * ahead
        return x - setback * math.cos(angle), y - setback * math.sin(angle), angle


def _centre(robot: Robot, tag: Sequence[float]) -> NDArray[np.float64]:
    (x, y, theta), setback = tag, robot.mechanics.tag_setback
    return np.array([x + setback * math.cos(theta), y + setback * math.sin(theta), theta])
