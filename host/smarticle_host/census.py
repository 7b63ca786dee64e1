"""Which radios on the base's network are robots, whatever their ids and 16-bit addresses.

Discovery gives each radio's 64-bit address. A Ping that is sent to that address alone then shows
whether our firmware is behind it, and with which id. No radio is changed.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from smarticle_host import traffic
from smarticle_host.framing import FRAME_OVERHEAD, Decoder, ForeignFrame, Frame, encode
from smarticle_host.link import Clock, RadioNetwork
from smarticle_host.messages import ANYONE, Ack, Ping

_log = logging.getLogger(__name__)

_PATIENCE_S = 0.12
_TRIES = 10  # for each answer
_ANSWERS = 2  # one could be an answer to another computer, with the same serial by chance
_QUIET_ROUNDS = 3
_MOST_ROUNDS = 20


class RobotRadio(NamedTuple):
    address: int
    """Of 64 bits."""
    short_address: int
    robot: int


class Census:
    def __init__(self, link: RadioNetwork, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._serial = 0
        self.robots: dict[int, RobotRadio] = {}
        self.strangers: set[int] = set()
        """The radios from which our firmware did not answer."""

    @property
    def ids(self) -> set[int]:
        return {radio.robot for radio in self.robots.values()}

    def take(self, expected: Collection[int] = ()) -> None:
        """Discovery misses some radios, so it is repeated until it brings nothing new."""
        quiet = 0
        for _ in range(_MOST_ROUNDS):
            found = self._link.discover()
            new = sorted(found.keys() - self.robots.keys() - self.strangers)
            for address in new:
                robot = self.identify(address)
                _log.info("radio %016X, MY %#x: robot %s", address, found[address], robot)
                if robot is None:
                    self.strangers.add(address)
                else:
                    self.robots[address] = RobotRadio(address, found[address], robot)
            quiet = 0 if new else quiet + 1
            if quiet >= _QUIET_ROUNDS - bool(expected and self.ids >= set(expected)):
                return

    def identify(self, radio: int) -> int | None:
        """The id of the robot behind a radio, if there is one."""
        return self._ping(radio, ANYONE)

    def answers(self, robot: int) -> bool:
        """Whether an id answers a broadcast, as it may where discovery does not work."""
        return self._ping(None, robot) is not None

    def _ping(self, radio: int | None, address: int) -> int | None:
        send = self._link.send if radio is None else partial(self._link.send_to, radio)
        decoders: defaultdict[int, Decoder] = defaultdict(Decoder)
        open_serials: set[int] = set()
        heard: Counter[int] = Counter()
        tries = 0
        while tries < _TRIES * (1 + min(heard.total(), _ANSWERS)):
            tries += 1
            self._serial = (self._serial + 1) % 128
            open_serials.add(self._serial)
            ping = Frame(address, self._serial, Ping())
            send(data := encode(ping))
            traffic.sent(self._clock.now(), ping, radio)
            trip = sum(map(self._link.latency, (len(data), FRAME_OVERHEAD + Ack.largest_size())))
            deadline = self._clock.now() + trip + _PATIENCE_S
            while self._serial in open_serials and (left := deadline - self._clock.now()) > 0:
                if (packet := self._link.receive(left)) is None:
                    break
                for frame in decoders[packet.source].feed(packet.data):
                    traffic.heard(self._clock.now(), frame, packet.source)
                    is_answer = isinstance(frame, ForeignFrame) or isinstance(frame.message, Ack)
                    if is_answer and frame.serial in open_serials:
                        open_serials.remove(frame.serial)
                        heard[frame.address] += address in (ANYONE, frame.address)
                        if heard[frame.address] == _ANSWERS:
                            return frame.address
        return None
