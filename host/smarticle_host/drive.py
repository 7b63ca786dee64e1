"""The drive function: where each arm goes, from (program, seed, robot, move) alone.

firmware/lib/core/drive.cpp is its twin, and a property test holds the two equal.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

from smarticle_host.messages import (
    MAX_ANGLE,
    MAX_DRIVES,
    RATE_ONE,
    Scope,
    StageHeader,
)
from smarticle_host.program import U_SHAPE, Degrees, Drive, Program, check_seed, checked_ids

_WHOLE_SWARM = 0  # in place of a robot's id


@dataclass(frozen=True)
class Move:
    """What every robot is commanded to do in one move of a program.

    Attributes
    ----------
    number : int
        The move's index, from 0. The moves of the shuffle count.
    end : float
        When the move ends, in seconds from the start of the program.
    drive : Drive or None
        The drive that is playing. None during the shuffle.
    strobe : bool
        Whether the end of this move is a strobe: a moment at which the arms are back in a reference
        shape, so that configurations can be compared. `Program` says which moves these are.
    angles_deg : dict of int to (int, int)
        Each robot's (left, right) target angles in degrees, by id.
    delays_ms : dict of int to int
        How late each robot begins the move because of `timing_noise`, in milliseconds, by id.
    """

    number: int
    end: float
    drive: Drive | None
    strobe: bool
    angles_deg: dict[int, Degrees]
    delays_ms: dict[int, int]


def moves(
    program: Program, seed: int, robots: Sequence[int], cues: Mapping[int, int] | None = None
) -> Iterator[Move]:
    """Compute the moves of a program, exactly as the robots compute them. It needs no robots.

    Parameters
    ----------
    program : Program
        The drives and their settings.
    seed : int
        The seed of every random choice, from 0 to 2**32 - 1.
    robots : sequence of int
        The robots' ids. A robot's random choices depend on its id.
    cues : mapping of int to int, optional
        Changes of drive, as `Swarm.select` makes them. Each maps a move's number to the index of
        the drive that begins at that move.

    Yields
    ------
    Move
        Each move in order, beginning with the shuffle. They never end if the program has no
        `duration`.

    Raises
    ------
    ProgramError
        If the seed is out of range, or a drive has no steps for one of the robots.
    ValueError
        If an id is repeated or out of range.

    Examples
    --------
    >>> from smarticle_host import Drive, Program, moves
    >>> flap = Drive.from_degrees([(90, 90), (0, 0)])
    >>> for move in moves(Program([flap], duration=1.5), seed=1, robots=[1, 2]):
    ...     print(move.end, move.strobe, move.angles_deg)
    0.5 True {1: (90, 90), 2: (90, 90)}
    1.0 False {1: (0, 0), 2: (0, 0)}
    1.5 True {1: (90, 90), 2: (90, 90)}
    """
    check_seed(seed)
    robots, header = checked_ids(robots), program.header
    cues = {} if cues is None else cues  # not a copy: a cue may be added as the moves are read
    cue = cycle = header.shuffle_moves
    active, ends_in_a_strobe = 0, {}
    for place, stage in enumerate(program.stage_headers):
        shape = program.strobe_shape(robots, place)
        may_end_in_a_strobe = program.other_strobes and not stage.random_rate
        ends_in_a_strobe[stage.move] = [
            may_end_in_a_strobe and all(drive.steps_deg(r)[-1] == shape[r] for r in robots)
            for drive in program.drives
        ]
    stages = {stage.move: stage for stage in program.stage_headers}
    stage = stages[header.shuffle_moves]
    for number in range(header.total_moves) if header.total_moves else itertools.count():
        dice = _Dice(seed, number)
        if number in cues or number in stages:
            cue = cycle = number
            stage = stages.get(number, stage)
            active = cues.get(number, stage.first_drive)
        elif number - cycle == program.drives[active].length:
            cycle = number
            active = _after_cycle(stage, dice, active)

        drive = program.drives[active] if number >= cue else None
        if drive is None:
            strobe = False
            angles = {r: (dice.side(r, 0), dice.side(r, 1)) for r in robots}
        else:
            step = number - cycle
            forced = (number - cue) % header.return_every == 0
            strobe = forced if stage.random_rate else drive.strobes[step]
            scope, own = header.random_scope, drive.steps_deg
            angles = {
                r: U_SHAPE if strobe else _perturb(own(r)[step], scope, stage, dice, r)
                for r in robots
            }
            strobe = strobe or (step == drive.length - 1 and ends_in_a_strobe[stage.move][active])
        delays = {r: dice.roll(header.timing_noise_ms + 1, _Stream.DELAY, r) for r in robots}
        yield Move(number, (number + 1) * header.move_ms / 1000, drive, strobe, angles, delays)


def interpolate(from_deg: int, to_deg: int, delay_ms: int, speed_dps: int, elapsed_ms: int) -> int:
    """Where one arm is `elapsed_ms` into a move, in hundredths of a degree."""
    reach = max(elapsed_ms - delay_ms, 0) * speed_dps // 10
    return 100 * from_deg + max(-reach, min(100 * (to_deg - from_deg), reach))


class _Stream(IntEnum):
    """Each random choice has its own stream, so that changing one setting leaves the rest alone."""

    SWITCH = 0
    NEXT_DRIVE = 1
    REPLACE = 2
    SIDE = 3
    NOISE = 4
    DELAY = 5


def _mix(value: int) -> int:
    """Chris Wellons's lowbias32 integer hash, which is in the public domain."""
    value = (value ^ value >> 16) * 0x7FEB352D & 0xFFFFFFFF
    value = (value ^ value >> 15) * 0x846CA68B & 0xFFFFFFFF
    return value ^ value >> 16


@cache
def _key(stream: int, robot: int, arm: int) -> int:
    return _mix((stream << 16 | robot << 8 | arm) + 1)


class _Dice:
    def __init__(self, seed: int, move: int) -> None:
        self._state = _mix(_mix(seed) ^ move)

    def roll(self, sides: int, stream: _Stream, robot: int = _WHOLE_SWARM, arm: int = 0) -> int:
        return _mix(self._state ^ _key(stream, robot, arm)) % sides if sides > 1 else 0

    def side(self, robot: int, arm: int) -> int:
        return MAX_ANGLE if self.roll(2, _Stream.SIDE, robot, arm) else -MAX_ANGLE


def _after_cycle(stage: StageHeader, dice: _Dice, active: int) -> int:
    if dice.roll(RATE_ONE, _Stream.SWITCH) >= stage.switch_rate:
        return active
    following = ((active + step) % MAX_DRIVES for step in range(1, MAX_DRIVES))
    others = [drive for drive in following if stage.drives >> drive & 1]
    return others[dice.roll(len(others), _Stream.NEXT_DRIVE)] if others else active


def _perturb(step: Degrees, scope: Scope, stage: StageHeader, dice: _Dice, robot: int) -> Degrees:
    drawer = _WHOLE_SWARM if scope is Scope.SWARM else robot
    rate, noise = stage.random_rate, stage.angle_noise_deg

    def angle(arm: int) -> int:
        drawn_arm = arm if scope is Scope.ARM else 0
        replaced = rate and dice.roll(RATE_ONE, _Stream.REPLACE, drawer, drawn_arm) < rate
        chosen = dice.side(drawer, arm) if replaced else step[arm]
        chosen += dice.roll(2 * noise + 1, _Stream.NOISE, robot, arm) - noise
        return max(-MAX_ANGLE, min(chosen, MAX_ANGLE))

    return angle(0), angle(1)
