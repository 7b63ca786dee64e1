"""A virtual lab with a swarm on it, and a record of every servo pulse."""

from collections import defaultdict

import numpy as np

from smarticle_host import Swarm
from smarticle_host.drive import interpolate, swings
from smarticle_sim import Air, Optics, VirtualLab


def degrees(widths_us):
    """The (left, right) arms' angles, from the widths on the two pins in the last axis. As in the
    authors' robots, the U shape is the longest pulse on one and the shortest on the other."""
    return (np.asarray(widths_us) - 1544) * (90 / 952, -90 / 952)


class Bench:
    def __init__(self, loss=0.0, seed=0, clock_error=0.003, **swarm_options):
        small = Optics(width=320, height=320)
        self.lab = VirtualLab(
            (1, 2, 3), seed, air=Air(loss=loss), optics=small, clock_error=clock_error
        )
        self.swarm = Swarm(self.lab.radio, self.lab.clock, (1, 2, 3), **swarm_options)
        self.pulses = defaultdict(list)
        """For each robot, (time, left, right) of each frame with pulses, in degrees."""
        self.latest = {}
        self.lab.on_pulses = self._record

    def _record(self, robot, time, left_us, right_us):
        self.latest[robot] = tuple(degrees((left_us, right_us)).tolist()) if left_us else None
        if left_us:
            self.pulses[robot].append((time, *self.latest[robot]))

    def play(self, program, seed=1):
        self.swarm.upload(program)
        return self.swarm.start(seed)

    def arms(self):
        """Each robot's angles a moment from now, or None where it is limp."""
        self.lab.clock.sleep(0.1)
        return [angles and tuple(map(round, angles)) for _, angles in sorted(self.latest.items())]


def expected_angles(performance, robot, ticks):
    """Where the drive function puts a robot's arms at the end of each tick, in degrees."""
    header = performance.program.header
    angles, moves = [], performance.schedule()
    before = move = next(moves)
    for tick in range(ticks):
        number, into_ms = divmod(20 * tick, header.move_ms)
        if number > move.number:
            before, move = move, next(moves)
        swing = zip(before.angles_deg[robot], move.angles_deg[robot], strict=True)
        timing = move.delays_ms[robot], header.arm_speed_dps, into_ms + 20
        angles.append([interpolate(start, end, *timing) / 100 for start, end in swing])
    return np.array(angles)


def arms_on_their_own_time(performance, robot, ticks):
    """The same for a robot that lags or wanders, whose swings cross the swarm's moves' ends."""
    header, index = performance.program.header, performance.robots.index(robot)
    begun = [
        (move.number * header.move_ms + ms, angles)
        for move in performance.schedule()
        for ms, own, angles in swings(move)
        if own == index
    ]
    angles, number = [], 0
    for now in range(0, 20 * ticks, 20):
        # A move is taken up at the first tick in it, and noise delays only the swing.
        while (
            number + 1 < len(begun) and _move_begins(performance, robot, begun, number + 1) <= now
        ):
            number += 1
        (_, before), (began, target) = begun[max(number - 1, 0)], begun[number]
        timing = 0, header.arm_speed_dps, now + 20 - began
        angles.append(
            [interpolate(*ends, *timing) / 100 for ends in zip(before, target, strict=True)]
        )
    return np.array(angles)


def _move_begins(performance, robot, begun, number):
    program = performance.program
    if program.wander:
        return begun[number][0]
    return number * program.header.move_ms + program.timing(robot).lag_ms
