"""The batch engine, which steps many worlds at once. Its source is in simulation/batch/."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from smarticle_sim.mechanics import (
    GRAVITY,
    KICK_PERIOD_S,
    NEWTON_METRE,
    OVERLAP_LIFE_S,
    U_SHAPE,
    Mechanics,
    Ring,
)
from smarticle_sim.script import Floats, Frames, Script

LANES = 16
"""The most worlds in a register. One run takes nearly as long as this many."""


class _Build(NamedTuple):
    """As in script.h."""

    half_depth: float
    half_width: float = 0
    tag_setback: float = 0
    hinge_x: float = 0
    hinge_y: float = 0
    arm_centre: float = 0
    arm_half_length: float = 0
    arm_half_thickness: float = 1
    reach: float = 0
    body_mass: float = 0
    body_moment: float = 0
    arm_mass: float = 0
    arm_moment: float = 1
    foot_x: float = 0
    foot_y: float = 0
    grip: float = 0
    friction: float = 0
    bounce: float = 0
    servo_impulse: float = 0
    servo_speed: float = 0
    servo_rate: float = 0
    servo_reach: float = 0
    servo_noise: float = 0


def play_together(scripts: Sequence[Script], build: int = -1) -> list[Frames]:
    """`build` is a place in `_firmware.builds()`."""
    from smarticle_sim import _firmware

    tables, alike = [*map(tables_of, scripts)], defaultdict(list)
    for script, own in sorted(zip(scripts, tables, strict=True), key=_longest_first):
        alike[len(script.robots), get_args(Ring).index(script.mechanics.ring)].append(own)
    for (robots, ring), group in alike.items():
        _firmware.play(group, robots, ring, build % len(_firmware.builds()))
    return [_frames(script, own[-1]) for script, own in zip(scripts, tables, strict=True)]


def tables_of(script: Script) -> tuple[Any, ...]:
    """The fields of a Script in script.h."""
    step, table, builds = _constants(script.mechanics, tuple(script.robots), script.arm_speed)
    start = np.empty((len(script.robots), 5))
    if script.may_overlap and not isinstance(script.start, str):
        start[:, :3], start[:, 3:] = script.start, U_SHAPE if script.arms is None else script.arms
    else:
        world = script.world()
        start[:, :3], start[:, 3:] = world.poses(), world.arm_angles()
        start[np.isclose(start, U_SHAPE, rtol=0, atol=1e-9)] = U_SHAPE
    actions, t = (np.ascontiguousarray(own, np.float64) for own in (script.actions, script.t))
    frames = np.empty((len(t) * len(builds), 5))
    return script.seed, step, KICK_PERIOD_S, table, builds, start, actions, t, frames


def _longest_first(pair: tuple[Script, object]) -> float:
    return -float(pair[0].t[-1]) if len(pair[0].t) else 0.0


def _frames(script: Script, rows: Floats) -> Frames:
    bodies = rows.reshape(len(script.t), len(script.robots) + 1, 5)
    ring = bodies[:, -1, :3].copy() if script.mechanics.ring == "free" else None
    arms = bodies[:, :-1, 3:].copy() if script.films_arms else None
    return Frames(script.t, bodies[:, :-1, :3].copy(), ring, arms)


@lru_cache(maxsize=1024)
def _constants(
    m: Mechanics, robots: tuple[int, ...], arm_speed: float
) -> tuple[float, NDArray[np.float32], NDArray[np.float32]]:
    step, radius = m.step(arm_speed, len(robots)), m.ring_diameter / 2
    damping = math.exp(-step / m.decay_time) if m.decay_time else 1
    downhill = GRAVITY * math.sin(math.radians(m.slope)) * step
    table = step, damping, downhill, _rate(OVERLAP_LIFE_S, step), m.thermal_noise
    ring = _Build(
        half_depth=radius,
        body_mass=m.ring_mass,
        body_moment=m.ring_mass * radius**2,
        foot_y=radius,
        grip=m.grip(m.ring_mass) * step / 4,
        friction=math.sqrt(m.contact_friction),
        bounce=math.sqrt(m.restitution),
    )
    builds = [_robot(m.of(robot), step, arm_speed) for robot in robots]
    return step, np.array([table], np.float32), np.array([*builds, ring], np.float32)


def _robot(m: Mechanics, step: float, arm_speed: float) -> _Build:
    length, hinge = m.arm_length + m.arm_heel, math.hypot(m.hinge_setback, m.hinge_spacing / 2)
    tip = hinge + max(m.arm_length, m.arm_heel) + m.arm_thickness / 2
    return _Build(
        half_depth=m.body_depth / 2,
        half_width=m.body_width / 2,
        tag_setback=m.tag_setback,
        hinge_x=-m.hinge_setback,
        hinge_y=m.hinge_spacing / 2,
        arm_centre=(m.arm_length - m.arm_heel) / 2,
        arm_half_length=length / 2,
        arm_half_thickness=m.arm_thickness / 2,
        reach=max(tip, math.hypot(m.body_depth, m.body_width) / 2 + 1),
        body_mass=m.body_mass,
        body_moment=m.body_mass * (m.body_depth**2 + m.body_width**2) / 12,
        arm_mass=m.arm_mass,
        arm_moment=m.arm_mass * (length**2 + m.arm_thickness**2) / 12,
        foot_x=m.foot_depth / 2,
        foot_y=m.foot_spacing / 2,
        grip=m.grip(m.body_mass + 2 * m.arm_mass) * step / 4,
        friction=math.sqrt(m.contact_friction),
        bounce=math.sqrt(m.restitution),
        servo_impulse=m.servo_torque * NEWTON_METRE * step,
        servo_speed=min(arm_speed, m.servo_speed),
        servo_rate=_rate(m.servo_lag, step),
        servo_reach=m.servo_reach,
        servo_noise=m.servo_noise,
    )


def _rate(time_constant: float, step: float) -> float:
    """The speed, for each unit of error, that makes the error decay so."""
    return -math.expm1(-step / time_constant) / step
