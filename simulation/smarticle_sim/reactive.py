"""A program played into the physics, by robots that have reflexes or take commands meanwhile."""

import math
from collections import deque
from collections.abc import Collection, Sequence

import numpy as np

from smarticle_host import Move, Program, moves
from smarticle_host.drive import interpolate, swings
from smarticle_host.messages import CENTRE_PULSE_US, MAX_ANGLE, PULSE_SWING_US, TICK_US
from smarticle_host.planks import TICK_S, PlankLog, Reflex
from smarticle_host.program import STRAIGHT, U_SHAPE, Degrees
from smarticle_sim.current import COUNTS_PER_MA, FULL_SCALE_MA, ServoCurrent
from smarticle_sim.light import ROOM_LIGHT, Light
from smarticle_sim.physics import World
from smarticle_sim.recording import Actor


class Senses:
    """The reflex of firmware/lib/core/senses.cpp, which a property test holds equal to this."""

    def __init__(self, reflex: Reflex) -> None:
        self._thresholds = *reflex.light, reflex.current_ma
        self._hold_us = 1000 * round(1000 * reflex.hold)
        self._below_us: float = math.inf

    def update(self, counts: Sequence[int]) -> bool:
        """Take one tick's ADC counts (front, back, right, current). Returns whether to plank."""
        values = *counts[:3], counts[3] * FULL_SCALE_MA // 1024
        reached = any(0 < limit <= v for limit, v in zip(self._thresholds, values, strict=True))
        self._below_us = 0 if reached else self._below_us + TICK_US
        return reached or self._below_us < self._hold_us


class ReactiveSwarm:
    """A reflex is judged in each tick."""

    def __init__(
        self,
        world: World,
        program: Program,
        robots: Sequence[int],
        seed: int,
        reflex: Reflex | None = None,
        light: Light | None = None,
        inactive: Collection[int] = (),
    ) -> None:
        self.cues: dict[int, int] = {}
        """Changes of drive, as `moves` takes them. Add only moves that have not begun."""
        self.begun: list[Move] = []
        self.planks = PlankLog(robots, program.header.move_ms / 1000, inactive)
        self.changes: list[tuple[float, int, bool]] = []
        """Each change of plank: the time, the robot, and whether it planks from then on."""
        self._world, self._robots, self._header = world, robots, program.header
        self._light = light if reflex and any(reflex.light) else None
        self._moves = moves(program, seed, robots, self.cues)
        self._waiting: deque[tuple[float, int, Degrees]] = deque()
        self._targets = [U_SHAPE] * len(robots)
        self._swings: dict[int, tuple[float, Degrees]] = {}
        """When each robot began its last swing, and from where."""
        self._inactive = inactive
        self._triggered = [False] * len(robots)
        self._now, self._ticks = 0.0, 0
        self._currents = [ServoCurrent() for _ in robots]
        self._senses = [Senses(reflex) for _ in robots] if reflex else []
        self.plank(0.0, ())

    def plank(self, now: float, robots: Collection[int]) -> None:
        """From now on, hold just these robots straight, and the inactive ones."""
        self._now, self._held = now, {*robots, *self._inactive}
        for index in range(len(self._robots)):
            self._command(index)

    def actor(self) -> Actor:
        """Each move, each robot's start of it, and each tick of the reflex."""
        header = self._header
        sensing_us = 1000 * header.total_moves * header.move_ms if self._senses else 0
        while True:
            more = len(self.begun) < header.total_moves
            move = len(self.begun) * header.move_ms / 1000 if more else math.inf
            command = self._waiting[0][0] if self._waiting else math.inf
            tick = self._ticks * TICK_S if self._ticks * TICK_US < sensing_us else math.inf
            yield (due := min(move, command, tick))
            self._now = due
            if due == move:
                self._begin_move()
            elif due == command:
                _, index, target = self._waiting.popleft()
                self._swings[index] = due, self._targets[index] if index in self._swings else target
                self._targets[index] = target
                self._command(index)
            else:
                self._sense()

    def _begin_move(self) -> None:
        self.begun.append(move := next(self._moves))
        due = [(self._now + ms / 1000, index, angles) for ms, index, angles in swings(move)]
        self._waiting = deque(sorted([*self._waiting, *due]))

    def _command(self, index: int) -> None:
        robot = self._robots[index]
        planked = robot in self._held or self._triggered[index]
        if self.planks.note(robot, self._now, planked):
            self.changes.append((self._now, robot, planked))
        self._world.command(
            index, np.radians(STRAIGHT if planked else self._targets[index]).tolist()
        )

    def _sense(self) -> None:
        self._ticks += 1
        for index, senses in enumerate(self._senses):
            light = self._world.light(index, self._light) if self._light else [ROOM_LIGHT] * 3
            current_ma = self._currents[index].in_frame(
                self._pulses(index), self._world.load(index)
            )
            triggered = senses.update((*light, min(round(current_ma * COUNTS_PER_MA), 1023)))
            if triggered != self._triggered[index]:
                self._triggered[index] = triggered
                self._command(index)

    def _pulses(self, index: int) -> list[float]:
        """The widths in the frame that has just ended."""
        robot, header = self._robots[index], self._header
        if self.planks.is_planked(robot):
            return [CENTRE_PULSE_US] * 2
        began, before = self._swings.get(index, (0.0, U_SHAPE))
        timing = 0, header.arm_speed_dps, round(1000 * (self._now - began))
        return [
            CENTRE_PULSE_US + interpolate(start, end, *timing) / 100 * PULSE_SWING_US / MAX_ANGLE
            for start, end in zip(before, self._targets[index], strict=True)
        ]
