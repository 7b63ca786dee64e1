"""Drives and programs: what the user asks for, checked once and packed for the robots."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, Self

from smarticle_host.errors import ProgramError
from smarticle_host.messages import (
    HIGHEST_ID,
    MAX_ANGLE,
    MAX_DRIVES,
    MAX_STEPS,
    MIN_MOVE_MS,
    RATE_ONE,
    DriveHeader,
    ProgramHeader,
    Scope,
    StageHeader,
    Timing,
)

Degrees = tuple[int, int]
"""The left and right arm's angles."""
Pattern = Sequence[Sequence[float]]

U_SHAPE: Degrees = (MAX_ANGLE, MAX_ANGLE)
STRAIGHT: Degrees = (0, 0)
LONGEST_MOVE_S = 60.0
LONGEST_PROGRAM_S = 24 * 3600.0
LOGGED_AFTER_S = 0.25
"""How long a log goes on after the last move, so that a strobe at the very end has a frame."""
LARGEST_IMAGE = ProgramHeader.size() + MAX_DRIVES * (DriveHeader.size() + 2 * MAX_STEPS)
_USUAL_SPEED_DPS = 400  # a full swing in 0.45 s, as in the published logs
_FULL_SWING_DEG = 2 * MAX_ANGLE


def whole_degrees(radians: float) -> int:
    """An arm angle as the robots take it."""
    if not abs(math.degrees(radians)) < MAX_ANGLE + 0.5:
        cause = f"{radians:g} rad ({math.degrees(radians):g} degrees) is outside -90 to 90 degrees"
        raise ProgramError("angle", cause)
    return round(math.degrees(radians))


def checked_ids(robots: Iterable[int]) -> tuple[int, ...]:
    ids = tuple(robots)
    if not ids or len(set(ids) & set(range(1, HIGHEST_ID + 1))) != len(ids):
        raise ValueError(f"robots must be distinct ids from 1 to {HIGHEST_ID}, not {list(ids)}")
    return ids


def check_seed(seed: int) -> None:
    if not 0 <= seed < 1 << 32:
        raise ProgramError("seed", f"{seed} is outside 0 to 2^32 - 1")


class Drive:
    """A cycle of arm angles that the robots repeat, one step in each move.

    An angle of 0 is an arm in line with the body. With both arms at pi/2 the robot is in the
    U shape, and its arms point along its heading. `from_degrees` takes the angles in degrees.

    Parameters
    ----------
    pattern : sequence of (float, float), or mapping of int to such a sequence
        From 1 to 32 steps, each the (left, right) angles in radians from -pi/2 to pi/2. They are
        rounded to whole degrees. Give one sequence for all robots, or a mapping from each robot's
        id to its own. All must have the same number of steps.
    name : str
        A label for logs and error messages.

    Attributes
    ----------
    name : str
        The label.

    Raises
    ------
    ProgramError
        If an angle or the number of steps is out of range, a step is not two angles, or the robots
        have different numbers of steps.

    Examples
    --------
    >>> from math import pi
    >>> from smarticle_host import Drive
    >>> flap = Drive([(pi / 2, pi / 2), (0, 0)], name="flap")
    >>> flap.steps_deg(1)
    ((90, 90), (0, 0))

    Each robot can have its own steps:

    >>> mirrored = Drive.from_degrees({1: [(90, 90), (90, -90)], 2: [(90, 90), (-90, 90)]})
    >>> mirrored.steps_deg(2)
    ((90, 90), (-90, 90))
    """

    def __init__(self, pattern: Pattern | Mapping[int, Pattern], name: str = "drive") -> None:
        self.name = name
        self._patterns: dict[int | None, tuple[Degrees, ...]] = (
            {robot: _in_degrees(steps) for robot, steps in pattern.items()}
            if isinstance(pattern, Mapping)
            else {None: _in_degrees(pattern)}
        )
        lengths = sorted({len(steps) for steps in self._patterns.values()})
        if len(lengths) != 1:
            cause = f"every robot needs the same number of steps, but they have {lengths}"
            raise ProgramError("drive", cause)
        self.length = lengths[0]
        if not 1 <= self.length <= MAX_STEPS:
            raise ProgramError("drive", f"it has {self.length} steps; 1 to {MAX_STEPS} fit")
        self.strobes = tuple(
            all(angles == U_SHAPE for angles in step)
            for step in zip(*self._patterns.values(), strict=True)
        )

    @classmethod
    def from_degrees(cls, pattern: Pattern | Mapping[int, Pattern], name: str = "drive") -> Self:
        """Make a drive from angles in degrees.

        Parameters
        ----------
        pattern : sequence of (float, float), or mapping of int to such a sequence
            As for `Drive`, but with each angle in degrees, from -90 to 90.
        name : str
            A label for logs and error messages.

        Returns
        -------
        Drive
            The drive, with its angles rounded to whole degrees.

        Raises
        ------
        ProgramError
            For the same reasons as `Drive`.
        """

        def in_radians(steps: Pattern) -> Pattern:
            return [[math.radians(angle) for angle in step] for step in steps]

        if isinstance(pattern, Mapping):
            return cls({robot: in_radians(steps) for robot, steps in pattern.items()}, name)
        return cls(in_radians(pattern), name)

    def steps_deg(self, robot: int) -> tuple[Degrees, ...]:
        """Give one robot's steps in degrees.

        Parameters
        ----------
        robot : int
            Its id. Any id will do if all robots share one pattern.

        Returns
        -------
        tuple of (int, int)
            The (left, right) angles of each step.

        Raises
        ------
        ProgramError
            If the drive has no steps for this robot.
        """
        steps = self._patterns.get(robot) or self._patterns.get(None)
        if steps is None:
            raise ProgramError("drive", f"drive {self.name} has no steps for robot {robot}")
        return steps

    def adjusted(
        self, robots: Iterable[int], amplitude: float, phases: Mapping[int, int]
    ) -> "Drive":
        """A copy with every angle scaled, and each robot that is in `phases` that many steps
        ahead."""
        steps = {
            robot: [
                [amplitude * angle for angle in own[(step + phases.get(robot, 0)) % self.length]]
                for step in range(self.length)
            ]
            for robot in robots
            for own in [self.steps_deg(robot)]
        }
        return self.from_degrees(steps, self.name)

    def __repr__(self) -> str:
        return f"Drive.from_degrees({self._patterns.get(None, self._patterns)}, {self.name!r})"


def _in_degrees(steps: Pattern) -> tuple[Degrees, ...]:
    if any(len(step) != 2 for step in steps):
        raise ProgramError("drive", "each step is two angles, left and right")
    return tuple((whole_degrees(left), whole_degrees(right)) for left, right in steps)


@dataclass(frozen=True)
class Program:
    """Everything that a swarm does from one start: an optional shuffle, and then its drives.

    Give it to `Swarm.upload`, or to `smarticle_sim.simulate`.

    Some moves end in a strobe, a moment at which configurations are compared. These are the steps
    that put every robot in the U shape. With random moves, only the returns that `return_every`
    forces count.

    Parameters
    ----------
    drives : sequence of Drive
        From 1 to 8. The first plays first, and the others follow by `switch_rate` or
        `Swarm.select`.
    move : float
        The length of one move, which is one step of a drive, in seconds. From 0.1 to 60.
    shuffle : float
        Seconds of random moves before the drive, in which each arm independently goes to -pi/2 or
        pi/2. Rounded to whole moves, and at most 24 hours.
    duration : float, optional
        Seconds of the drive, after the shuffle. Rounded to whole moves, and at most 24 hours. By
        default it plays until it is stopped.
    arm_speed : float, optional
        How fast the arms turn, in rad/s. A swing of 180 degrees must fit in `move` less
        `timing_noise` or `wander`. By default it is 400 degrees a second, or more if that would not
        fit.
    angle_noise : float
        Each of the drive's targets is shifted uniformly by up to this many radians either way,
        within the arm's range. Strobes in the U shape stay exact.
    timing_noise : float
        Each robot begins each move late, uniformly by up to this many seconds. At most half a move.
    random_move_rate : float
        The probability that a target is replaced by -pi/2 or pi/2 at random, in steps of 0.0001.
    random_per : {"arm", "robot", "swarm"}
        Whether that replacement is drawn for each arm, for each robot, or once for the whole swarm.
        With "swarm", all robots also get the same random angles.
    return_every : int
        With random moves, all arms are forced into the U shape once in this many moves.
    switch_rate : float
        The probability, after each cycle, that all robots change to another of the drives, chosen
        at random. In steps of 0.0001.
    other_strobes : bool
        If no drive has a step with every robot in the U shape, make the last step of the first
        drive the strobe, as a campaign does. By default such a program has no strobes.
    lag : mapping of int to float
        The seconds by which each of these robots plays every move late, by its id. Less than a
        move, and rounded to milliseconds.
    wander : float
        Each robot cuts the last move of each cycle short, by a random time from 1 ms up to this
        many seconds, and goes on at once. So the robots' phases wander apart, and there are no
        strobes. At most half a move, with one drive and no `timing_noise`.

    Raises
    ------
    ProgramError
        If a setting is out of range. The message names it.

    Examples
    --------
    >>> from smarticle_host import Drive, Program
    >>> square = Drive.from_degrees([(90, 90), (90, -90), (-90, -90), (-90, 90)])
    >>> program = Program([square], shuffle=10, duration=60, random_move_rate=0.1)
    >>> program.total_time
    70.0
    """

    drives: Sequence[Drive]
    _: KW_ONLY
    move: float = 0.5
    shuffle: float = 0.0
    duration: float | None = None
    arm_speed: float | None = None
    angle_noise: float = 0.0
    timing_noise: float = 0.0
    random_move_rate: float = 0.0
    random_per: Literal["arm", "robot", "swarm"] = "arm"
    return_every: int = 24
    switch_rate: float = 0.0
    other_strobes: bool = False
    lag: Mapping[int, float] = field(default_factory=dict, hash=False)
    wander: float = 0.0
    header: ProgramHeader = field(init=False, repr=False)
    """The settings as the robots get them, after rounding."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "drives", tuple(self.drives))
        object.__setattr__(self, "header", self._make_header())
        size = len(self._ending(Timing(1, 1))) + ProgramHeader.size()
        size += sum(DriveHeader.size() + 2 * drive.length for drive in self.drives)
        if size > LARGEST_IMAGE and any(self.lag.values()):
            cause = f"with the drives it takes {size} bytes, and a robot holds {LARGEST_IMAGE}"
            raise ProgramError("lag", f"{cause}; shorten a drive")

    @property
    def total_time(self) -> float:
        """The seconds that the shuffle and the drive take together. Infinite with no `duration`."""
        return self.header.total_moves * self.header.move_ms / 1000 or math.inf

    @property
    def shuffle_time(self) -> float:
        """When the drive begins: `shuffle`, rounded to whole moves."""
        return self.header.shuffle_moves * self.header.move_ms / 1000

    @property
    def stage_headers(self) -> list[StageHeader]:
        """A program with no stages plays as one would."""
        own, every = self.header, (1 << len(self.drives)) - 1
        rates = own.random_rate, own.switch_rate, own.angle_noise_deg
        return [StageHeader(own.shuffle_moves, every, 0, *rates)]

    def strobe_shape(self, robots: Iterable[int], stage: int = 0) -> dict[int, Degrees]:
        """Each robot's angles at a strobe: the U shape, unless `other_strobes` applies."""
        own = self.stage_headers[stage]
        drives = (drive for place, drive in enumerate(self.drives) if own.drives >> place & 1)
        if own.random_rate or any(any(one.strobes) for one in drives) or not self.other_strobes:
            return dict.fromkeys(robots, U_SHAPE)
        return {robot: self.drives[own.first_drive].steps_deg(robot)[-1] for robot in robots}

    def timing(self, robot: int) -> Timing:
        return Timing(round(1000 * self.lag.get(robot, 0)), round(1000 * self.wander))

    def image(self, robot: int) -> bytes:
        """The bytes that one robot stores."""
        parts = [self.header.pack()]
        for drive in self.drives:
            mask = sum(strobe << step for step, strobe in enumerate(drive.strobes))
            parts.append(DriveHeader(drive.length, mask).pack())
            parts += [struct.pack("<bb", *step) for step in drive.steps_deg(robot)]
        return b"".join(parts) + self._ending(self.timing(robot))

    def _ending(self, timing: Timing) -> bytes:
        """What follows the drives in an image."""
        return timing.pack() if timing.lag_ms or timing.wander_ms else b""

    def _make_header(self) -> ProgramHeader:
        if not all(isinstance(drive, Drive) for drive in self.drives):
            raise ProgramError("drives", "each must be a Drive, as Drive.from_degrees makes")
        _require("drives", len(self.drives), 1, MAX_DRIVES, " drives")
        _require("move", self.move, MIN_MOVE_MS / 1000, LONGEST_MOVE_S, " s")
        move_ms = round(self.move * 1000)
        _require("shuffle", self.shuffle, 0, LONGEST_PROGRAM_S, " s")
        shuffle_moves = round(self.shuffle * 1000 / move_ms)
        total_moves = 0
        if self.duration is not None:
            _require("duration", self.duration, self.move, LONGEST_PROGRAM_S, " s")
            total_moves = shuffle_moves + round(self.duration * 1000 / move_ms)
        _require("angle_noise", math.degrees(self.angle_noise), 0, MAX_ANGLE, " degrees")
        _require("timing_noise", self.timing_noise, 0, self.move / 2, " s (half a move)")
        timing_noise_ms = round(self.timing_noise * 1000)
        for robot, lag in self.lag.items():
            if robot not in range(1, HIGHEST_ID + 1):
                raise ProgramError("lag", f"{robot!r} is not a robot's id")
            unit = " s, which is just under a move; a drive's phase gives whole moves"
            _require("lag", lag, 0, (move_ms - 1) / 1000, unit)
        _require("wander", self.wander, 0, move_ms // 2 / 1000, " s (half a move)")
        if (wander_ms := round(self.wander * 1000)) and (timing_noise_ms or self.drives[1:]):
            raise ProgramError("wander", "it needs a single drive, and no timing_noise")
        _require("return_every", self.return_every, 1, 0xFFFF, " moves")
        if self.return_every % 1:
            raise ProgramError("return_every", f"{self.return_every} is not a whole number")
        if self.random_per.upper() not in Scope.__members__:
            raise ProgramError("random_per", f"{self.random_per!r} is not arm, robot or swarm")
        if self.switch_rate > 0 and len(self.drives) == 1:
            raise ProgramError("switch_rate", "there is only one drive, so none to switch to")
        return ProgramHeader(
            move_ms=move_ms,
            arm_speed_dps=self._speed_dps(move_ms - timing_noise_ms - wander_ms),
            shuffle_moves=shuffle_moves,
            total_moves=total_moves,
            random_rate=_rate("random_move_rate", self.random_move_rate),
            switch_rate=_rate("switch_rate", self.switch_rate),
            random_scope=Scope[self.random_per.upper()],
            return_every=int(self.return_every),
            angle_noise_deg=round(math.degrees(self.angle_noise)),
            timing_noise_ms=timing_noise_ms,
            drive_count=len(self.drives),
        )

    def _speed_dps(self, moving_ms: int) -> int:
        """Arms must always arrive within the move, or a move would depend on those before it."""
        if self.arm_speed is None:
            return max(_USUAL_SPEED_DPS, math.ceil(_FULL_SWING_DEG * 1000 / moving_ms))
        _require("arm_speed", math.degrees(self.arm_speed), 1, 10_000, " degrees a second")
        speed_dps = round(math.degrees(self.arm_speed))
        if speed_dps * moving_ms < _FULL_SWING_DEG * 1000:
            raise ProgramError(
                "arm_speed",
                f"at {speed_dps} deg/s a full swing takes {_FULL_SWING_DEG / speed_dps:.3g} s, but"
                f" a move leaves {moving_ms / 1000:g} s; raise the speed or lengthen the move",
            )
        return speed_dps


def _require(setting: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise ProgramError(setting, f"{value:g} is outside {low:g} to {high:g}{unit}")


def _rate(setting: str, chance: float) -> int:
    _require(setting, chance, 0, 1, ", the range of a probability")
    if 0 < chance < 1 / RATE_ONE:
        raise ProgramError(setting, f"{chance:g} is below the smallest step, {1 / RATE_ONE:g}")
    return round(chance * RATE_ONE)
