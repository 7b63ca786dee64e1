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
from smarticle_sim.bodies import U_SHAPE, Robot, add_ring
from smarticle_sim.light import Light, readings
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.packing import packed

Start = Literal["random", "uniform", "packed"] | NDArray[np.float64]
"""How robots are placed, or each one's (x, y, theta)."""

_KICK_PERIOD_S = 0.05
_OVERLAP_LIFE_S = 0.02
_CROWD_STEP_S = 0.005
"""Pushes add up in a crowd, and with longer steps tips get through each other."""
_ROUGH_STEP, _ROUGH_ITERATIONS = 1.5, 6
_SETTLING_S = 0.2
_FURTHEST_SETTLING_MM = 20.0


class World:
    """Robots are known by their index. They begin in the U shape, unless they are packed or
    `arms` gives each one's (left, right) angles. A random start with no room for U shapes is
    packed. No arm is asked to turn faster than `arm_speed`. Raises ValueError if they do not fit.

    A `rough` world takes longer steps and solves each less exactly. It begins at the poses given,
    whether or not they overlap.
    """

    def __init__(
        self,
        mechanics: Mechanics,
        count: int,
        rng: np.random.Generator,
        start: Start = "random",
        arm_speed: float = math.inf,
        arms: ArrayLike | None = None,
        *,
        rough: bool = False,
    ) -> None:
        self.mechanics, self.count = mechanics, count
        self._rng, self._rough = rng, rough
        self._step = min(mechanics.step(arm_speed), _CROWD_STEP_S if count > 3 else math.inf)
        self._steps = 0
        self._kicks = 0
        self._ahead = 0.0
        self._space = space = pymunk.Space()
        if rough:
            self._step *= _ROUGH_STEP
            space.iterations = _ROUGH_ITERATIONS
        space.collision_bias = math.exp(-1 / _OVERLAP_LIFE_S)
        if mechanics.decay_time:
            space.damping = math.exp(-1 / mechanics.decay_time)
        self._ring = add_ring(space, mechanics)
        self._robots = [Robot(space, index, mechanics, arm_speed) for index in range(count)]
        self._place(start, arms)
        if mechanics.ring == "none":
            space.remove(*self._ring.shapes)

    def advance(self, time: float) -> None:
        """Bring the world up to `time`, in seconds from its making."""
        while self.mechanics.thermal_noise and (self._kicks + 1) * _KICK_PERIOD_S <= time:
            self._kicks += 1
            self._step_until(self._kicks * _KICK_PERIOD_S)
            self._kick()
        self._step_until(time)

    def command(self, index: int, targets: Sequence[float | None]) -> None:
        """Send a robot's (left, right) servos to these angles. None lets one go limp."""
        for arm, target in zip(self._robots[index].arms, targets, strict=True):
            arm.command(target, self._rng)

    def poses(self) -> NDArray[np.float64]:
        """Each tag's (x, y, theta), carried on from the last whole step to the present."""
        setback = self.mechanics.tag_setback
        return np.array([self._pose(robot.body, setback) for robot in self._robots])

    def carry(self, poses: NDArray[np.float64]) -> None:
        """Lift the robots to these poses, whether or not they overlap there."""
        for robot, pose in zip(self._robots, self._centres(poses), strict=True):
            robot.carry(pose)

    def halt(self, arms: NDArray[np.float64]) -> None:
        """Bring the robots to rest at once, with their arms sent to these angles."""
        for robot, angles in zip(self._robots, arms.tolist(), strict=True):
            robot.halt(angles)

    def ring_pose(self) -> tuple[float, float, float]:
        return self._pose(self._ring)

    def arm_angles(self) -> NDArray[np.float64]:
        return np.array([[arm.angle for arm in robot.arms] for robot in self._robots])

    def load(self, index: int) -> float:
        """The mean share of full torque on a robot's servos."""
        return sum(arm.load(self._step) for arm in self._robots[index].arms) / 2

    def light(self, index: int, light: Light) -> list[int]:
        """What a robot's photoresistors read, in ADC counts: front, back, right."""
        return readings(light, self._robots[index].body, self.mechanics)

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
        for robot, pose, pair in zip(
            self._robots, self._centres(poses), angles.tolist(), strict=True
        ):
            robot.place(pose, pair)
            robot.enter()
        if not (self._rough or self.intrusion() <= self.mechanics.arm_thickness or self._settle()):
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
            for robot, pose, arms in zip(robots, *packed(len(robots), mechanics, rng), strict=True):
                robot.place(pose, arms.tolist())
                robot.enter()

    def _centres(self, poses: NDArray[np.float64]) -> NDArray[np.float64]:
        theta = poses[:, 2]
        ahead = np.column_stack([np.cos(theta), np.sin(theta), np.zeros(len(poses))])
        return np.asarray(poses + self.mechanics.tag_setback * ahead)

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
