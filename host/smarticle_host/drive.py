"""The drive function: where each arm goes, from (program, seed, robot, move) alone.

firmware/lib/core/drive.cpp is its twin, and a property test holds the two equal.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
Swing = tuple[int, Degrees]
"""When it begins, in milliseconds, and its target."""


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
        How late each robot begins the move because of `timing_noise` and `lag`, in milliseconds, by
        id. With `wander`, a robot's angles are the last that it was sent to during this move, and
        its delay says when.
    skipped : dict of int to (int, (int, int))
        With `wander`, the delay and angles of an earlier swing that a robot began in the same move.
    """

    number: int
    end: float
    drive: Drive | None
    strobe: bool
    angles_deg: dict[int, Degrees]
    delays_ms: dict[int, int]
    skipped: dict[int, Swing] = field(default_factory=dict, repr=False)


def swings(move: Move) -> list[tuple[int, int, Degrees]]:
    """The delay in milliseconds, the robot's index and the angles of each swing, in order."""
    robots = [*move.angles_deg]
    found = [(move.delays_ms[r], index, move.angles_deg[r]) for index, r in enumerate(robots)]
    found += [(ms, robots.index(r), angles) for r, (ms, angles) in move.skipped.items()]
    return sorted(found)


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
    cues = {} if cues is None else cues  # not a copy: a cue may be added as the moves are read
    endless = _wandering if program.timing(_WHOLE_SWARM).wander_ms else _in_step
    played = endless(program, seed, checked_ids(robots), cues)
    yield from itertools.islice(played, program.header.total_moves or None)


def _wandering(
    program: Program, seed: int, robots: Sequence[int], cues: Mapping[int, int]
) -> Iterator[Move]:
    """No robot's move is longer than the swarm's, so it begins one or two in each."""
    move_ms = program.header.move_ms
    coming = {robot: _own_swings(program, seed, robot, cues) for robot in robots}
    due = {robot: next(own) for robot, own in coming.items()}
    for move in _in_step(program, seed, robots, cues):
        began = move.number * move_ms
        move = replace(move, strobe=False)
        for robot, own in coming.items():
            begun = []
            while due[robot][0] < began + move_ms:
                begun.append((due[robot][0] - began, due[robot][1]))
                due[robot] = next(own)
            move.delays_ms[robot], move.angles_deg[robot] = begun[-1]
            move.skipped.update((robot, swing) for swing in begun[:-1])
        yield move


def _own_swings(
    program: Program, seed: int, robot: int, cues: Mapping[int, int]
) -> Iterator[Swing]:
    header, wander_ms, gained_ms = program.header, program.timing(robot).wander_ms, 0
    for move in _in_step(program, seed, [robot], cues):
        since = move.number - header.shuffle_moves
        if since > 0 and since % program.drives[0].length == 0:
            gained_ms += 1 + _Dice(seed, move.number).roll(wander_ms, _Stream.WANDER, robot)
        begins = move.number * header.move_ms + move.delays_ms[robot] - gained_ms
        yield begins, move.angles_deg[robot]


def _in_step(
    program: Program, seed: int, robots: Sequence[int], cues: Mapping[int, int]
) -> Iterator[Move]:
    header, lags = program.header, {robot: program.timing(robot).lag_ms for robot in robots}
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
    for number in itertools.count():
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
        delays = dict(lags)
        for robot in robots if header.timing_noise_ms else ():
            delays[robot] += dice.roll(header.timing_noise_ms + 1, _Stream.DELAY, robot)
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
    WANDER = 6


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
    if not (rate or noise):
        return step

    def angle(arm: int) -> int:
        drawn_arm = arm if scope is Scope.ARM else 0
        replaced = rate and dice.roll(RATE_ONE, _Stream.REPLACE, drawer, drawn_arm) < rate
        chosen = dice.side(drawer, arm) if replaced else step[arm]
        chosen += dice.roll(2 * noise + 1, _Stream.NOISE, robot, arm) - noise
        return max(-MAX_ANGLE, min(chosen, MAX_ANGLE))

    return angle(0), angle(1)
