"""Getting commands to each robot, and giving again what a reboot makes it forget."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from smarticle_host import messages as wire
from smarticle_host.errors import SilentRobotError, SwarmError
from smarticle_host.exchange import Exchange, Reply
from smarticle_host.program import Program
from smarticle_host.records import TAIL_LIMIT, Message
from smarticle_host.timekeeper import Timekeeper

_Result = TypeVar("_Result")


def for_each(robots: Sequence[int], action: Callable[[int], _Result]) -> list[_Result]:
    """Go on past silent robots, and then name them all."""
    results, silent = [], []
    for robot in robots:
        try:
            results.append(action(robot))
        except SilentRobotError:
            silent.append(robot)
    if silent:
        raise SilentRobotError(silent)
    return results


class Roster:
    """Wherever `robots` is None, it means all of them."""

    def __init__(
        self,
        robots: Sequence[int],
        exchange: Exchange,
        timekeeper: Timekeeper,
        limits: wire.SetLimits,
    ) -> None:
        self._robots = robots
        self._exchange = exchange
        self._timekeeper = timekeeper
        self._limits = limits
        self._briefed: set[int] = set()
        self._standing_orders: dict[tuple[int, type], Message] = {}

    def ask(self, robot: int, command: Message, reply: type[Reply]) -> Reply:
        if self._timekeeper.swarm_clock.founded:
            self._timekeeper.beat()
        return self._exchange.ask(robot, command, reply)

    def status(self, robot: int) -> wire.Status:
        status = self.ask(robot, wire.GetStatus(), wire.Status)
        self._timekeeper.heard(robot, status)
        return status

    def command(self, command: Message, robots: Sequence[int] | None) -> None:
        for_each(self._chosen(robots), lambda robot: self.ask(robot, command, wire.Ack))

    def order(self, command: Message, robots: Sequence[int] | None) -> None:
        """A command that is given again with each briefing."""
        self.command(command, robots)
        for robot in self._chosen(robots):
            self._standing_orders[robot, type(command)] = command

    def brief_new(self, robots: Sequence[int] | None) -> None:
        """Brief those that have not been, or that have rebooted since."""
        self._briefed -= {r for r, status in self._timekeeper.latest.items() if status.rebooted}
        for_each([r for r in self._chosen(robots) if r not in self._briefed], self._brief)

    def upload(self, robot: int, image: bytes) -> None:
        self._brief(robot)
        offsets = range(0, len(image), TAIL_LIMIT)
        writes = [wire.Write(offset, image[offset : offset + TAIL_LIMIT]) for offset in offsets]
        for command in [*writes, wire.Commit(len(image), zlib.crc32(image))]:
            self.ask(robot, command, wire.Ack)
        held = b"".join(self.ask(robot, wire.Read(offset), wire.Chunk).data for offset in offsets)
        if held != image:
            raise SwarmError(f"robot {robot} reads back a program other than the one sent")

    def start(
        self, robot: int, program: Program, tick: int, seed: int | None, cues: Mapping[int, int]
    ) -> int:
        """Returns the seed that the robot will use."""
        cue = max(cues.items(), default=(program.header.shuffle_moves, 0))
        checksum = zlib.crc32(program.image(robot))
        start = wire.Start(checksum, tick, seed is not None, seed or 0, *cue)
        return self._exchange.ask(robot, start, wire.Ack).value  # no beacon: time is short

    def _brief(self, robot: int) -> None:
        """Give a robot its limits and standing orders, before anything makes it move."""
        orders = [order for (to, _), order in self._standing_orders.items() if to == robot]
        for command in [self._limits, *orders]:
            self.ask(robot, command, wire.Ack)
        self._briefed.add(robot)
        self.status(robot)  # the last one may still say that it rebooted

    def _chosen(self, robots: Sequence[int] | None) -> Sequence[int]:
        if strangers := sorted(set(robots or ()) - set(self._robots)):
            raise ValueError(f"{strangers} are not among this swarm's robots, {list(self._robots)}")
        return self._robots if robots is None else robots
