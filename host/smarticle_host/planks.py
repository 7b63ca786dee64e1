"""When each robot held its arms straight during a program, and what that did to its moves."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from smarticle_host.drive import Move
from smarticle_host.errors import SwarmError
from smarticle_host.messages import PLANK_HISTORY_TICKS, TICK_US, Planks
from smarticle_host.program import STRAIGHT

TICK_S = TICK_US / 1e6
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Reflex:
    """A robot planks while a sensor is at or above its threshold, and `hold` seconds longer."""

    light: tuple[int, int, int] = (0, 0, 0)
    """ADC counts: front, back, right. 0 is off."""
    current_ma: int = 0
    hold: float = 0.0


class PlankLog:
    """Times are seconds from the start of the program."""

    def __init__(self, robots: Iterable[int], move_s: float, inactive: Container[int] = ()) -> None:
        self._move_s, self._inactive = move_s, inactive
        self._changes: dict[int, list[float]] = {robot: [] for robot in robots}
        """When each plank began and ended, in turn."""
        self._ticks = dict.fromkeys(self._changes, 0)

    def is_planked(self, robot: int) -> bool:
        """Whether the robot was planking when it last reported."""
        return len(self._changes.get(robot, ())) % 2 == 1

    def is_steady(self, robot: int) -> bool:
        """Whether it has planked throughout, as far as is known."""
        return self._changes[robot] == [0.0] or not self._ticks[robot]

    def note(self, robot: int, t: float, planked: bool) -> bool:
        """Returns whether that is a change."""
        if changed := planked != self.is_planked(robot):
            self._changes[robot].append(t)
        return changed

    def enter(self, robot: int, report: Planks) -> list[tuple[float, int, bool]]:
        """Take a robot's report, and return the new changes as (time, robot, planked).

        Raises SwarmError if any tick is unaccounted for.
        """
        known = self._ticks[robot]
        new = (report.ticks - known) % (1 << 16)
        if not report.unbroken:
            raise SwarmError(f"robot {robot} did not play every tick of the program")
        if new > PLANK_HISTORY_TICKS:
            kept = PLANK_HISTORY_TICKS * TICK_S
            raise SwarmError(f"robot {robot} was not asked for its planks for over {kept:.0f} s")
        bits, changes = int.from_bytes(report.bits, "little"), []
        for tick in range(known, known + new):
            planked = bool(bits >> tick % PLANK_HISTORY_TICKS & 1)
            if self.note(robot, tick * TICK_S, planked):
                changes.append((tick * TICK_S, robot, planked))
        self._ticks[robot] += new
        return changes

    def known_until(self) -> float:
        """The time up to which every robot has reported."""
        return min(self._ticks.values(), default=math.inf) * TICK_S + _ROUNDING_S

    def as_played(self, move: Move) -> Move:
        """A robot that planks at the end of a move has straight arms. Any plank during it makes it
        no strobe, unless that robot is inactive throughout."""
        angles, strobe = dict(move.angles_deg), move.strobe
        for robot, changes in self._changes.items():
            before = bisect_right(changes, move.end - self._move_s + _ROUNDING_S)
            by_the_end = bisect_left(changes, move.end - _ROUNDING_S)
            if by_the_end % 2:
                angles[robot] = STRAIGHT
            if (before % 2 or by_the_end > before) and robot not in self._inactive:
                strobe = False
        return replace(move, angles_deg=angles, strobe=strobe)
