"""Getting commands to each robot, and giving again what a reboot makes it forget."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from smarticle_host import messages as wire
from smarticle_host.errors import FirmwareError, SilentRobotError, SwarmError
from smarticle_host.exchange import Exchange, RefusedError, Reply
from smarticle_host.records import TAIL_LIMIT, Message
from smarticle_host.timekeeper import Timekeeper

_Result = TypeVar("_Result")
_SHARED_SENDINGS = 3


def for_each(robots: Sequence[int], action: Callable[[int], _Result]) -> list[_Result]:
    """Go on past robots that are silent or need flashing, and then name them all."""
    results, silent, foreign = [], [], {}
    for robot in robots:
        try:
            results.append(action(robot))
        except SilentRobotError:
            silent.append(robot)
        except FirmwareError as error:
            foreign[robot] = error.protocol
    if foreign:
        raise FirmwareError(list(foreign), max(foreign.values()))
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
        self._met: set[int] = set()
        self._briefed: set[int] = set()
        self._standing_orders: dict[tuple[int, type], Message] = {}

    def ask(self, robot: int, command: Message, reply: type[Reply]) -> Reply:
        self._timekeeper.give_way()
        return self._exchange.ask(robot, command, reply)

    def tell(self, command: Message) -> None:
        self._timekeeper.give_way()
        self._exchange.tell(command)

    def status(
        self, robot: int, command: Message | None = None, meanwhile: Sequence[Message] = ()
    ) -> wire.Status:
        """Ask for a status, or give a command that is answered with one."""
        self._timekeeper.give_way()
        command = command or wire.GetStatus()
        answer = self._exchange.ask_timed(robot, command, wire.Status, meanwhile=meanwhile)
        self._timekeeper.heard(robot, answer)
        return answer.message

    def ping(self, robot: int) -> None:
        self._timekeeper.clear_link()
        self._exchange.ask(robot, wire.Ping(), wire.Ack)
        self._timekeeper.note_present(robot)

    def command(self, command: Message, robots: Sequence[int] | None) -> None:
        for_each(self.chosen(robots), lambda robot: self.ask(robot, command, wire.Ack))

    def order(self, command: Message, robots: Sequence[int] | None) -> None:
        """A command that is given again with each briefing."""
        for robot in self.chosen(robots):
            self._standing_orders[robot, type(command)] = command
        self.command(command, robots)

    def brief_new(self, robots: Sequence[int] | None) -> None:
        """Brief those that have not been, or that have rebooted since."""
        self._briefed -= {r for r, status in self._timekeeper.latest.items() if status.rebooted}
        for_each([r for r in self.chosen(robots) if r not in self._briefed], self._brief)

    def upload(self, images: Mapping[int, bytes]) -> None:
        shared = len(images) > _SHARED_SENDINGS and len(set(images.values())) == 1
        if shared:
            for write in _SHARED_SENDINGS * _writes(next(iter(images.values())), quiet=True):
                self.tell(write)
        for_each(list(images), lambda robot: self._store(robot, images[robot], sent=shared))

    def chosen(self, robots: Sequence[int] | None) -> Sequence[int]:
        if strangers := sorted(set(robots or ()) - set(self._robots)):
            raise ValueError(f"{strangers} are not among this swarm's robots, {list(self._robots)}")
        return self._robots if robots is None else robots

    def _store(self, robot: int, image: bytes, sent: bool) -> None:
        """The checksum shows whether the parts arrived, so they are acknowledged only if not."""
        self._brief(robot, () if sent else _writes(image, quiet=True))
        commit = wire.Commit(len(image), zlib.crc32(image))
        try:
            self.ask(robot, commit, wire.Ack)
        except RefusedError:
            for write in _writes(image, quiet=False):
                self.ask(robot, write, wire.Ack)
            try:
                self.ask(robot, commit, wire.Ack)
            except RefusedError as error:
                if error.result is not wire.Result.OUT_OF_RANGE:
                    raise
                cause = f"robot {robot} cannot hold this program, since stages need firmware 0.3.0"
                raise SwarmError(f"{cause}; run `smarticles flash`") from None

    def _brief(self, robot: int, meanwhile: Sequence[Message] = ()) -> None:
        """Give a robot its limits and standing orders, before anything makes it move."""
        self._briefed.discard(robot)
        self.status(robot, replace(self._limits, new_host=robot not in self._met), meanwhile)
        self._met.add(robot)
        for order in [order for (to, _), order in self._standing_orders.items() if to == robot]:
            self.ask(robot, order, wire.Ack)
        self._briefed.add(robot)


def _writes(image: bytes, quiet: bool) -> list[wire.Write]:
    offsets = range(0, len(image), TAIL_LIMIT)
    return [wire.Write(quiet, offset, image[offset : offset + TAIL_LIMIT]) for offset in offsets]
