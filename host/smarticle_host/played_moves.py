"""Which moves of a program each robot has played, by the robots' own reports."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smarticle_host.drive import Move
from smarticle_host.errors import SwarmError
from smarticle_host.exchange import Answer
from smarticle_host.messages import TICK_US, ProgramHeader, State, Status
from smarticle_host.timekeeper import LARGEST_SLIP_S

_PLANNED_AHEAD_S = 2 * TICK_US / 1e6  # a robot reports the move of a servo frame yet to begin


@dataclass
class _Account:
    played: dict[int, int] = field(default_factory=dict)
    """Stretches of whole moves, each from its first to the one after its last. The beacons' thread
    adds to it, so read a copy."""
    unconfirmed: set[int] = field(default_factory=set)
    """The cues that the robot may have missed."""
    move: int = 0
    """The move that it was in at its last report."""
    going: bool = True
    planked: bool = False
    current: bool = True
    """False if it has been commanded or found silent since that report."""


class PlayedMoves:
    def __init__(
        self, header: ProgramHeader, robots: Sequence[int], start: float, cues: Mapping[int, int]
    ) -> None:
        self._move_s = header.move_ms / 1000
        self._last_move = header.total_moves - 1 if header.total_moves else math.inf
        self._start = start
        self._cues = cues
        self._accounts = {robot: _Account() for robot in robots}
        self._fault: str | None = None
        self.over = False
        """Whether the host has ended the program, so that no more moves are expected."""
        self.largest_slip = 0.0

    def move_at(self, time: float) -> int:
        return int(min(max((time - self._start) // self._move_s, 0), self._last_move))

    def enter(self, robot: int, answer: Answer[Status], slip: float) -> None:
        """Take a robot's report. `slip` is how far its clock is ahead of the host's."""
        status, account = answer.message, self._accounts[robot]
        was_going, account.going = account.going, status.state in (State.WAITING, State.RUNNING)
        if was_going and not self._fault:
            self.largest_slip = max(self.largest_slip, abs(slip))
            self._fault = self._disagreement(robot, answer, slip)
        account.move, account.planked, account.current = status.move, status.planked, True
        for first, end in self._confirmed(status.played_from, status.played_to, account):
            account.played[first] = max(account.played.get(first, end), end)

    def check(self) -> None:
        """Raises SwarmError if the robots have ever been at another move than the host thought."""
        if self._fault:
            raise SwarmError(self._fault)

    def doubt(self, robots: Iterable[int]) -> None:
        for robot in robots:
            self._accounts[robot].current = False

    def cue(self, move: int) -> None:
        for account in self._accounts.values():
            account.unconfirmed.add(move)

    def confirm(self, robot: int, move: int) -> None:
        self._accounts[robot].unconfirmed.discard(move)

    def rejoined(self, robot: int) -> None:
        """It has been given the cues again, and has begun a new record."""
        account = self._accounts[robot]
        account.unconfirmed.clear()
        account.going, account.current = True, False

    def out_of_date(self, now: float) -> list[int]:
        """The robots that may have more to report."""
        ended = math.inf if now >= self._end else self.move_at(now)
        return [
            robot
            for robot, account in self._accounts.items()
            if account.going and (self.over or not account.current or account.move < ended)
        ]

    def played_until(self, robot: int) -> float:
        """The end of the last move that it has reported as whole, in seconds from the start."""
        return self._move_s * max(list(self._accounts[robot].played.values()), default=0)

    def anyone_going(self) -> bool:
        return any(account.going for account in self._accounts.values())

    def as_played(self, schedule: Iterator[Move]) -> Iterator[Move]:
        for move in schedule:
            self.check()
            if not any(self._reaches(a, move.number) for a in self._accounts.values()):
                return
            robots = [r for r, a in self._accounts.items() if self._plays(a, move.number)]
            yield replace(
                move,
                strobe=move.strobe and len(robots) == len(self._accounts),
                angles_deg={robot: move.angles_deg[robot] for robot in robots},
                delays_ms={robot: move.delays_ms[robot] for robot in robots},
                skipped={robot: own for robot, own in move.skipped.items() if robot in robots},
            )

    @property
    def _end(self) -> float:
        return self._start + (self._last_move + 1) * self._move_s

    def _expected(self, account: _Account) -> bool:
        return account.going and account.current and not self.over

    def _reaches(self, account: _Account, move: int) -> bool:
        return self._expected(account) or any(move < end for end in list(account.played.values()))

    def _plays(self, account: _Account, move: int) -> bool:
        if move >= account.move and self._expected(account):
            return not account.planked and any(self._confirmed(move, move + 1, account))
        return any(first <= move < end for first, end in list(account.played.items()))

    def _confirmed(self, first: int, end: int, account: _Account) -> Iterator[tuple[int, int]]:
        """The parts of a stretch in which the robot is known to have had the right drive."""
        for missed in sorted(account.unconfirmed):
            if first < min(missed, end):
                yield first, min(missed, end)
            first = max(first, min((cue for cue in self._cues if cue > missed), default=end))
        if first < end:
            yield first, end

    def _disagreement(self, robot: int, answer: Answer[Status], slip: float) -> str | None:
        if abs(slip) > LARGEST_SLIP_S:
            side = "ahead of" if slip > 0 else "behind"
            cause = "; did the computer sleep?" * (slip > 0)
            return f"the clock of robot {robot} is {abs(slip):.2f} s {side} the computer's{cause}"
        first = self.move_at(answer.earliest - LARGEST_SLIP_S)
        last = self.move_at(answer.latest + LARGEST_SLIP_S + _PLANNED_AHEAD_S)
        status = answer.message
        if status.state is State.RUNNING and not first <= status.move <= last:
            return f"robot {robot} is at move {status.move}, and the computer is at move {first}"
        return None
