"""What a campaign file may hold."""

import re
from dataclasses import asdict
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_serializer

from smarticle_host.messages import MAX_STAGES
from smarticle_host.planks import Reflex
from smarticle_lab.files.physics_model import LightSection, SweptPhysics
from smarticle_lab.files.sweeps import OneOrMore, Sweepable, sweepable, with_sweeps
from smarticle_lab.files.units import (
    Degrees,
    DegreesPerSecond,
    Milliamps,
    RobotId,
    Robots,
    Seconds,
    Share,
    between,
)
from smarticle_lab.files.validation import File, Section
from smarticle_sim.mechanics import Ring

MOST_RUNS = 100_000
NAMES_ROBOTS = "names robots"
"""Marks a setting whose ids must be among the condition's."""
_LONGEST_NAME = 60
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|report|campaign\.json", re.IGNORECASE)


def _folder_name(name: str) -> str:
    if not name[:1].isalnum() or name[-1] in ". " or len(name) > _LONGEST_NAME:
        raise ValueError(
            f"{name[:70]!r} must begin with a letter or digit, not end in a dot or space, and have"
            f" at most {_LONGEST_NAME} characters; it is a name, not a path"
        )
    if bad := next((c for c in name if c in '/\\:*?"<>|' or not c.isprintable()), None):
        raise ValueError(f"{name!r} may not hold {bad!r}; it is a name, not a path")
    if _RESERVED.fullmatch(name):
        raise ValueError(f"{name!r} is reserved and cannot name a folder; choose another")
    return name


def _arm_angle(degrees: float) -> float:
    if not -90.5 < degrees < 90.5:
        hint = "; a servo angle of 0 to 180 is 90 more than ours" if 90 < degrees <= 180 else ""
        raise ValueError(f"{degrees:g} is outside -90 to 90 degrees{hint}")
    return degrees


def _pair(step: object) -> object:
    if not (isinstance(step, list) and len(step) == 2):
        raise ValueError("each step is two angles, such as [90, -90]")
    return step


def _one_or_three(counts: list[int]) -> list[int]:
    if len(counts) not in (1, 3):
        raise ValueError("give one threshold, or three: [front, back, right]")
    return counts * (3 // len(counts))


Name = Annotated[str, AfterValidator(_folder_name)]
_Angle = Annotated[Degrees, AfterValidator(_arm_angle)]
_Steps = list[Annotated[tuple[_Angle, _Angle], BeforeValidator(_pair)]]
_Drive = Annotated[
    Annotated[_Steps, Tag("<shared>")] | Annotated[dict[RobotId, _Steps], Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<shared>"),
]


_Counts = Annotated[int, Field(ge=0, le=1023)]


class ReflexSection(Section):
    """A robot holds its arms straight while a sensor is at or above its threshold. 0 is off."""

    light: Annotated[OneOrMore[_Counts], AfterValidator(_one_or_three)] = [0, 0, 0]
    """The light threshold in ADC counts: one for all photoresistors, or [front, back, right]."""
    current: Annotated[Milliamps, between(0, 659, "mA")] = 0.0
    """The threshold for the current of both servos together."""
    hold: Annotated[Seconds, between(0, 60, "s")] = 0.0
    """How long the arms stay straight after the sensor falls below its threshold."""

    def reflex(self) -> Reflex:
        front, back, right = self.light
        return Reflex((front, back, right), round(self.current), round(self.hold, 3))

    @model_serializer
    def _as_recorded(self) -> dict[str, object]:
        return asdict(self.reflex())


def _is_on(given: ReflexSection) -> ReflexSection:
    if not (any(given.light) or round(given.current)):
        raise ValueError("a reflex needs a threshold: light, current or both")
    return given


def _as_set(robots: list[int]) -> list[int]:
    return sorted(set(robots))


class RunSettings(Section):
    """Given for the whole campaign, or for one condition.

    A field here is checked, swept, documented, and recorded unless it is at its default. One that
    `Program` has too is passed to that. Other code reads it from a condition's `settings`.
    """

    move: Sweepable[Seconds] = 0.5
    """The time for one step of a drive."""
    shuffle: Sweepable[Seconds] = 120.0
    """How long the robots make random moves before each run."""
    duration: Sweepable[Seconds] = 600.0
    """How long the drive plays in each run."""
    arm_speed: Sweepable[DegreesPerSecond | None] = None
    """How fast arms turn. By default 400 deg/s, or more if a full swing would not fit in a move."""
    angle_noise: Sweepable[Degrees] = 0.0
    """The largest random change to each target angle."""
    timing_noise: Sweepable[Seconds] = 0.0
    """Each robot begins each move up to this much late."""
    lag: Sweepable[Annotated[dict[RobotId, Seconds], NAMES_ROBOTS]] = {}
    """How late each of these robots plays every move, such as `{2: 150 ms}`. Less than a move."""
    wander: Sweepable[Seconds] = 0.0
    """Each robot cuts the last move of each cycle short by up to this much, at random."""
    random_move_rate: Sweepable[Share] = 0.0
    """The chance that a move is replaced by a random one."""
    random_per: Sweepable[Literal["arm", "robot", "swarm"]] = "arm"
    """Whether that chance is drawn for each arm, for each robot, or once for the swarm."""
    return_every: Sweepable[int] = 24
    """With random moves, the arms are forced into the U shape once in this many moves."""
    switch_rate: Sweepable[Share] = 0.0
    """The chance of a switch to another of the condition's drives after each cycle."""
    amplitude: Sweepable[Share] = Field(1.0, exclude=True)
    """Every angle of the drive is multiplied by this."""
    ring: Ring | None = None
    """`fixed`, `free` or `none`, on any rig. A free ring is tracked by its tags."""
    phase: Annotated[dict[RobotId, int], NAMES_ROBOTS] = Field({}, exclude=True)
    """How many steps of the drive each of these robots is ahead."""
    inactive: Annotated[list[RobotId], AfterValidator(_as_set), NAMES_ROBOTS] = []
    """Robots that hold their arms straight throughout."""
    reflex: Annotated[ReflexSection, AfterValidator(_is_on)] | None = None
    """Sensor thresholds at which a robot holds its arms straight."""
    light: LightSection | None = None
    """The lamp. A simulation has it there, and on a bench this records where it stands."""
    out_of_view: Literal["spoil", "end"] = "spoil"
    """With `end`, a run is complete once a tag reaches the edge of the camera's view."""
    control_every: Annotated[Seconds, between(0.2, 3600, "s")] | None = None
    """The time between calls of the control function, which `run --control` names."""


class Shared(with_sweeps(RunSettings, sweepable(RunSettings))):  # type: ignore[misc]
    """The rest that a condition inherits from its campaign."""

    robots: Robots | None = None
    """The robots' ids, which are also those of their tags."""
    robot_count: OneOrMore[Annotated[int, Field(ge=1, le=100)]] = []
    """In simulation, the number of robots. Unless a size is given, the ring grows to suit."""
    runs: Annotated[int, Field(ge=1, le=MOST_RUNS)] = 1
    """The number of runs of each condition."""
    physics: SweptPhysics = SweptPhysics()
    """Mechanical parameters, for simulated rigs only."""
    start: str = "random"
    """`packed`: close together, with arms at any angle. In simulation also `uniform`, or a CSV
    file of configurations; such runs have no shuffle."""


_Notes = Annotated[str, Field(max_length=20_000)] | None


class StageSection(Section):
    """Whatever is left out is as the condition has it."""

    drive: OneOrMore[str] = []
    """One of the campaign's drives, or several to switch between."""
    duration: OneOrMore[Seconds] = []
    """How long the stage plays."""
    random_move_rate: OneOrMore[Share] = []
    """The chance that a move is replaced by a random one."""
    switch_rate: OneOrMore[Share] = []
    """The chance of a switch to another of the stage's drives after each cycle."""
    angle_noise: OneOrMore[Degrees] = []
    """The largest random change to each target angle."""
    amplitude: OneOrMore[Share] = []
    """Every angle of the drive is multiplied by this."""


class ConditionEntry(Shared):
    name: Name
    """The name of the condition and of its folder. A sweep adds its setting and value."""
    drive: OneOrMore[str] = []
    """One of the campaign's drives, or several to switch between. It is required, unless each stage
    has its own."""
    stages: Annotated[list[StageSection], Field(min_length=1, max_length=MAX_STAGES)] = []
    """Drives and rates to play one after another, with no shuffle between. Their numbers may be
    swept."""
    notes: _Notes = None
    """Free text for the lab record. Changing it never blocks a resume."""
    until: str | None = None
    """A goal file, by its path from this one. A run is shuffled again until that dance forms."""
    wait: Seconds = 30.0
    """With `until`: how long the drive plays before the camera judges it."""
    tries: Annotated[int, Field(ge=1, le=1000)] = 20
    """With `until`: the number of tries after which a run is given up."""


class CampaignFile(Shared, File):
    """A smarticles campaign."""

    name: Annotated[str, Field(max_length=200)] | None = None
    """The campaign's name. By default the file's name."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """The random seed. If it is left out, one is drawn and recorded."""
    order: Literal["rotate", "random", "blocked"] = "rotate"
    """Rounds that each begin one condition further on, rounds in a `random` order, or each
    condition's runs together."""
    notes: _Notes = None
    """Free text for the lab record. Changing it never blocks a resume."""
    drives: Annotated[dict[Name, _Drive], Field(min_length=1)]
    """Cycles of [left, right] arm angles in degrees: one for all robots, or one for each id."""
    conditions: Annotated[list[ConditionEntry], Field(min_length=1)]
    """The experiments to compare. Each names a drive, and may override the campaign's settings."""
