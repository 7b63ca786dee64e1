"""The sizes, masses and frictions of the robots and their ring."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

Ring = Literal["fixed", "free", "none"]
Engine = Literal["pymunk", "batch"]

LIMITS = {
    "body_depth": (0.5, 60, "mm"),
    "body_width": (10, 200, "mm"),
    "body_mass": (5, 200, "g"),
    "tag_setback": (-20, 20, "mm"),
    "hinge_spacing": (5, 200, "mm"),
    "hinge_setback": (-20, 20, "mm"),
    "arm_length": (10, 200, "mm"),
    "arm_heel": (0, 20, "mm"),
    "arm_thickness": (0.5, 10, "mm"),
    "arm_mass": (0.5, 50, "g"),
    "ring_diameter": (80, 5000, "mm"),
    "ring_mass": (5, 5000, "g"),
    "foot_spacing": (5, 80, "mm"),
    "foot_depth": (0, 60, "mm"),
    "floor_friction": (0, 2, ""),
    "contact_friction": (0, 2, ""),
    "decay_time": (0, 5, "s"),
    "thermal_noise": (0, 1000, "mm/s"),
    "servo_torque": (0.001, 0.1, "Nm"),
    "servo_speed": (0.1, 50, "rad/s"),
    "servo_lag": (0.005, 0.5, "s"),
    "servo_reach": (0.5, 1.15, ""),
    "servo_noise": (0, 0.2, ""),
    "time_step": (0.0005, 0.01, "s"),
    "restitution": (0, 0.95, ""),
    "slope": (-10, 10, "degrees"),
}
"""The least and most of each value, and its unit. The engine aborts on some that are outside."""

OF_THE_TABLE = "ring_diameter", "ring_mass", "decay_time", "thermal_noise", "time_step", "slope"
"""The numbers of which no robot has its own."""
GRAVITY = 9810.0  # mm/s^2
NEWTON_METRE = 1e9  # g mm^2/s^2
U_SHAPE = math.pi / 2
KICK_PERIOD_S = 0.05
OVERLAP_LIFE_S = 0.02

_STEPS_TO_CROSS_A_LINK = 2.0
_CROWD_STEP_S = 0.005
"""Pushes add up in a crowd, and with longer steps tips get through each other."""
_LATER_DEFAULTS = {"restitution": 0.0, "slope": 0.0, "engine": "pymunk", "each_robot": {}}


@dataclass(frozen=True, kw_only=True)
class Mechanics:
    """The physical parameters of the simulated robots and their ring.

    The defaults reproduce the published logs of three robots. docs/simulation.md says which were
    fitted to those logs; they are not measurements of the robots.

    Parameters
    ----------
    body_depth : float
        The body's size along the heading, in mm.
    body_width : float
        The body's size from left to right, in mm.
    body_mass : float
        The body's mass without the arms, in grams.
    tag_setback : float
        How far the tag is behind the body's centre, in mm. A robot's pose is that of its tag.
    hinge_spacing : float
        The distance between the two arms' hinges, in mm.
    hinge_setback : float
        How far the hinges are behind the body's centre, in mm.
    arm_length : float
        The distance from an arm's hinge to its tip, in mm.
    arm_heel : float
        How far an arm reaches behind its hinge, in mm.
    arm_thickness : float
        An arm's thickness as seen from above, in mm.
    arm_mass : float
        One arm's mass, in grams.
    ring : {"fixed", "free", "none"}
        Whether the ring is fixed to the table, free to slide on it, or absent.
    ring_diameter : float
        The ring's inner diameter, in mm. With no ring, that of the circle in which robots begin.
    ring_mass : float
        A free ring's mass, in grams.
    foot_spacing : float
        The distance from left to right between the points at which the floor grips the body, in mm.
    foot_depth : float
        The same from front to back, in mm. At zero there are two such points, and otherwise four.
    floor_friction : float
        The coefficient of friction with the floor.
    contact_friction : float
        The coefficient of friction between two robots, or a robot and the ring.
    decay_time : float
        Above zero, robots glide: a drag with this time constant, in seconds, replaces the floor's
        friction.
    thermal_noise : float
        The standard deviation, in mm/s, of a random kick that each robot gets 20 times a second.
    servo_torque : float
        The torque at which a servo stalls, in newton metres.
    servo_speed : float
        The fastest that a servo can turn, in rad/s.
    servo_lag : float
        The time constant with which a servo closes the last of its error, in seconds.
    servo_reach : float
        How far an arm really turns, as a multiple of the commanded angle.
    servo_noise : float
        The standard deviation of that multiple, from swing to swing.
    time_step : float
        The physics engine's longest step, in seconds. Thin or fast arms shorten it, and it is at
        most 0.005 with more than three robots.
    restitution : float
        The coefficient of restitution between two robots, or a robot and the ring.
    slope : float
        The table's slope, in degrees. A positive one falls along the x axis.
    engine : {"pymunk", "batch"}
        What `simulate` steps the model with. The batch engine is quick only for many runs at once,
        as a campaign makes them. `VirtualLab` always uses pymunk.
    each_robot : mapping of int to mapping of str to float
        Parameters in which single robots differ from the rest, by id: `{2: {"body_mass": 45}}`.
        Those of the ring and the table, `decay_time`, `thermal_noise` and `time_step` are shared.

    Raises
    ------
    ValueError
        If a value is outside the range that the model can take. The message gives the range.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from smarticle_sim import Mechanics
    >>> sliding = Mechanics(ring="free", ring_mass=30)
    >>> replace(sliding, floor_friction=3)
    Traceback (most recent call last):
        ...
    ValueError: floor_friction: 3 is outside 0 to 2
    """

    body_depth: float = 33.0
    body_width: float = 54.0
    body_mass: float = 30.0
    tag_setback: float = 1.6
    hinge_spacing: float = 42.4
    hinge_setback: float = 1.967
    arm_length: float = 49.2
    arm_heel: float = 4.25
    arm_thickness: float = 5.35
    arm_mass: float = 4.0
    ring: Ring = "fixed"
    ring_diameter: float = 192.0
    ring_mass: float = 19.0
    foot_spacing: float = 55.35
    foot_depth: float = 26.2
    floor_friction: float = 0.7283
    contact_friction: float = 0.184
    decay_time: float = 0.0
    thermal_noise: float = 0.0
    servo_torque: float = 0.03914
    servo_speed: float = 7.652
    servo_lag: float = 0.08937
    servo_reach: float = 1.087
    servo_noise: float = 0.0348
    time_step: float = 0.008
    restitution: float = 0.0
    slope: float = 0.0
    engine: Engine = "pymunk"
    each_robot: Mapping[int, Mapping[str, float]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.ring not in get_args(Ring):
            raise ValueError(f"ring is fixed, free or none, not {self.ring!r}")
        if self.engine not in get_args(Engine):
            raise ValueError(f"engine is pymunk or batch, not {self.engine!r}")
        for name, (low, high, unit) in LIMITS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise ValueError(f"{name}: {value:g} is outside {low:g} to {high:g} {unit}".strip())
        # JSON makes text of the ids.
        each = {int(robot): dict(own) for robot, own in self.each_robot.items() if own}
        object.__setattr__(self, "each_robot", each)
        for robot, own in each.items():
            if wrong := [name for name in own if name not in LIMITS or name in OF_THE_TABLE]:
                raise ValueError(f"each_robot: a robot cannot have its own {wrong[0]}")
            self.of(robot)

    def of(self, robot: int) -> "Mechanics":
        """As they would be if all robots were like this one."""
        own: Any = self.each_robot.get(robot, {})
        return replace(self, each_robot={}, **own) if self.each_robot else self

    def having(self, values: Mapping[str, Any]) -> "Mechanics":
        """A copy with these values. A name such as body_mass.2 is that of one robot's."""
        shared = {name: value for name, value in values.items() if "." not in name}
        each = {
            robot: dict(own) for robot, own in shared.pop("each_robot", self.each_robot).items()
        }
        for key in values.keys() - shared.keys() - {"each_robot"}:
            name, robot = key.split(".")
            each.setdefault(int(robot), {})[name] = values[key]
        return replace(self, each_robot=each, **shared)

    def values(self) -> dict[str, Any]:
        """As `having` takes them. Those that version 0.2.0 lacked are left out at their defaults,
        so that what it stored of the same mechanics is known again."""
        found = {k: v for k, v in vars(self).items() if v != _LATER_DEFAULTS.get(k)}
        each = found.pop("each_robot", {})
        return found | {f"{k}.{r}": v for r in sorted(each) for k, v in sorted(each[r].items())}

    def step(self, arm_speed: float, robots: int = 1) -> float:
        """Short enough that no arm's tip can get past the middle of a link before it is stopped."""
        kinds = [self, *map(self.of, self.each_robot)]
        tip_speed = max(min(arm_speed, one.servo_speed) * one.arm_length for one in kinds)
        thinnest = min(min(one.arm_thickness, one.body_depth) for one in kinds)
        # Speeds add up from one push to the next, in robots that glide or bounce.
        gain = 2 if self.decay_time else 1 + max(one.restitution for one in kinds)
        speed = gain * tip_speed + 3 * self.thermal_noise
        longest = min(self.time_step, _CROWD_STEP_S if robots > 3 else math.inf)
        return min(thinnest / speed / _STEPS_TO_CROSS_A_LINK, longest)

    def grip(self, mass: float) -> float:
        """The most force that the floor's friction gives this mass."""
        weight = self.floor_friction * mass * GRAVITY * math.cos(math.radians(self.slope))
        return 0.0 if self.decay_time else weight
