"""Changing the robots' radios over the air, so that no interruption loses one.

A radio first tries its new settings, unsaved, with the 16-bit address 0. Once its robot has
answered with them, it is given an address of its own, and they are saved. Nothing can read what a
radio has saved, so address 0 is what tells a later attempt that this one did not finish.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress

from smarticle_host import Clock, LinkError
from smarticle_host.census import Census, RobotRadio
from smarticle_host.exchange import Exchange
from smarticle_host.link import RadioNetwork
from smarticle_host.radio_settings import Network, Roaming, insist

UNFINISHED = 0
_NO_SHORT_ADDRESS = 0xFFFE
_OWN_ADDRESSES = range(0x1000, 0xF000)  # clear of any that a lab has taken from an id
_ROUNDS = 7
_RESTARTS = 3


def own_addresses(radios: Collection[RobotRadio], base_address: int) -> dict[RobotRadio, int]:
    """Each keeps its 16-bit address if that is its alone.

    A new one comes from the serial number. One from the id would be shared wherever that is.
    """
    users = Counter([UNFINISHED, base_address, *(radio.short_address for radio in radios)])
    addresses = {}
    for radio in sorted(radios):
        address, step = radio.short_address, 0
        if address < _NO_SHORT_ADDRESS and users[address] > 1:
            while address in users:
                address = _OWN_ADDRESSES[(radio.address + step) % len(_OWN_ADDRESSES)]
                step += 1
            users[address] = 1
        addresses[radio] = address
    return addresses


class Resetting:
    """`places` has the network that each radio was found on."""

    def __init__(
        self,
        link: RadioNetwork,
        clock: Clock,
        base: Roaming,
        places: Mapping[RobotRadio, Network],
        home: Network,
    ) -> None:
        self._link = link
        self._clock = clock
        self._base = base
        self._places = places
        self._home = home
        self._census = Census(link, clock)
        self._touched: set[RobotRadio] = set()

    def try_out(self, changes: Mapping[RobotRadio, Mapping[str, int]]) -> set[RobotRadio]:
        """Returns those whose robots then answer on the home network."""
        waiting = set(changes)
        for _ in range(_ROUNDS):
            if not waiting:
                break
            applied = {radio for radio in sorted(waiting) if self._apply(radio, changes[radio])}
            self._base.use(self._home._asdict())
            Exchange(self._link, self._clock).announce_baud()
            waiting -= {
                radio for radio in sorted(waiting) if self._answers(radio, radio in applied)
            }
        return set(changes) - waiting

    def save(self, radio: RobotRadio, address: int) -> bool:
        return self._send(radio, ("MY", address), ("WR", None), ("AC", None))

    def undo(self, radios: Collection[RobotRadio]) -> None:
        """Restart radios with their saved settings. Switching a robot off does the same."""
        with suppress(LinkError):
            for radio in sorted(self._touched.intersection(radios)):
                for network in dict.fromkeys([self._home, self._places[radio]]):
                    self._base.use(network._asdict())
                    restarts = (
                        self._link.command("FR", None, radio.address) for _ in range(_RESTARTS)
                    )
                    if any(result is not None for result in restarts):
                        break
            self._base.use(self._home._asdict())

    def _apply(self, radio: RobotRadio, settings: Mapping[str, int]) -> bool:
        """Returns False if the settings surely are not in force."""
        if not settings:
            return True
        place = self._places[radio]
        self._base.use(place._asdict())
        was_touched = radio in self._touched
        self._touched.add(radio)
        commands: list[tuple[str, int | None]] = [("MY", UNFINISHED), *settings.items()]
        if not was_touched and radio.short_address != UNFINISHED:
            # It is marked before anything is queued. On one that is marked already, this AC could
            # apply half of an earlier attempt.
            commands.insert(1, ("AC", None))
        if not self._send(radio, *commands):
            return was_touched and place != self._home  # it may have moved in an earlier round
        if place == self._home:
            return self._send(radio, ("AC", None))
        self._link.command("AC", None, radio.address)  # its answer may go out on the new network
        return True

    def _send(self, radio: RobotRadio, *commands: tuple[str, int | None]) -> bool:
        return all(insist(self._link, *each, radio.address) is not None for each in commands)

    def _answers(self, radio: RobotRadio, is_applied: bool) -> bool:
        return is_applied and self._census.identify(radio.address) == radio.robot
