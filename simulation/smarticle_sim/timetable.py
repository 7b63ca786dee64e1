"""A whole program's moves, as a script's commands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smarticle_host import Move, Program, moves
from smarticle_host.drive import swings
from smarticle_sim import native
from smarticle_sim.script import Floats, commands, in_order


class Timetable(NamedTuple):
    commands: Floats
    strobes: Floats
    """Their times."""


def arm_speed(program: Program) -> float:
    return math.radians(program.header.arm_speed_dps)


def timetable(program: Program, robots: Sequence[int], seed: int) -> Timetable:
    """The firmware's drive function lists the moves, where it can: Python's would take longer than
    the batch engine does to play them."""
    if program.wander or program.other_strobes or not native.has_core():
        return timetable_of(program, list(moves(program, seed, robots)))
    from smarticle_sim import _firmware

    header = program.header
    rows = np.empty((len(robots), header.total_moves, 4), np.int32)
    for robot, own in zip(robots, rows, strict=True):
        _firmware.list_targets(program.image(robot), seed, robot, own)
    rows, starts_ms = rows.swapaxes(0, 1), header.move_ms * np.arange(header.total_moves)
    delays_ms = rows[..., 2] + [program.timing(robot).lag_ms for robot in robots]
    sent = commands((starts_ms[:, None] + delays_ms) / 1000, np.radians(rows[..., :2]))
    strobes = (starts_ms[rows[:, 0, 3] > 0] + header.move_ms) / 1000
    return Timetable(in_order(sent) if delays_ms.any() else sent, strobes)


def timetable_of(program: Program, played: Sequence[Move]) -> Timetable:
    move_ms = program.header.move_ms
    listed = (
        (move.number * move_ms + delay_ms, index, left, right)
        for move in played
        for delay_ms, index, (left, right) in swings(move)
    )
    times_ms, indices, *angles = np.array([*listed], float).T
    sent = commands(times_ms[:, None] / 1000, np.radians(angles).T[:, None])
    sent[:, 1] = indices
    return Timetable(in_order(sent), np.array([move.end for move in played if move.strobe]))
