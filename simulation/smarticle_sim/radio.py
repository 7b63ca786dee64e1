"""A virtual XBee network, with loss, delay and collisions."""

import logging
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smarticle_host.errors import LinkError
from smarticle_host.link import Packet, xbee_escapes, xbee_latency, xbee_spacing
from smarticle_sim.modules import BROADCAST, OK, Module, RadioOrigin, base_module, robot_module
from smarticle_sim.remote_modules import COLLISION_S, RemoteModules
from smarticle_sim.timeline import Timeline

_log = logging.getLogger(__name__)

_IDLE_CHARACTERS = 3  # after which a radio in transparent mode sends what it has
_COMMAND_BYTES = 20  # of an AT command's frame, or its answer's, roughly
_COMMAND_TIMEOUT_S = 1.0
_BUFFER_BYTES = 100  # of the base radio's serial input: less than any XBee has
USUAL_RECEIVER_SPREAD = 0.004
"""All of the spread that has been measured from one XBee3's serial port to another's."""
LARGEST_RECEIVER_SPREAD = 0.05


@dataclass(frozen=True, kw_only=True)
class Air:
    """The packet loss and delays of a `VirtualLab`'s radio.

    Parameters
    ----------
    loss : float
        The probability that one receiver misses one packet, in either direction.
    baud : int
        The radios' serial rate, in bits a second.
    host_jitter : float
        Each packet leaves the computer late, uniformly by up to this many seconds. That delay is
        the same for all robots.
    receiver_jitter : float
        The standard deviation, in seconds, of a Gaussian delay that is drawn for each receiver and
        each packet.
    receiver_spread : float
        Each receiver also gets each packet late, uniformly by up to this many seconds. At most
        0.05.

    Raises
    ------
    ValueError
        If a value is out of range.
    """

    loss: float = 0.05
    baud: int = 9600
    host_jitter: float = 0.010
    receiver_jitter: float = 50e-6
    receiver_spread: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.loss <= 1:
            raise ValueError(f"loss is a chance from 0 to 1, not {self.loss:g}")
        if not (self.baud > 0 and self.host_jitter >= 0 and self.receiver_jitter >= 0):
            raise ValueError("baud must be above zero, and the jitters zero or more")
        if not 0 <= self.receiver_spread <= LARGEST_RECEIVER_SPREAD:
            cause = f"is from 0 to {LARGEST_RECEIVER_SPREAD} s, not {self.receiver_spread:g}"
            raise ValueError(f"receiver_spread {cause}")

    def own_delay(self, rng: np.random.Generator) -> float:
        """One receiver's delay of one packet."""
        return self.receiver_jitter * rng.standard_normal() + self.receiver_spread * rng.random()


class Broadcasts:
    """When packets reach the robots. They queue in each serial port, and never overtake."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._base_free = 0.0
        self._robot_free: defaultdict[int, float] = defaultdict(float)

    def send(self, data: bytes, now: float, air: Air, robots: Iterable[int]) -> dict[int, float]:
        """The time of the last byte, for each robot that hears it."""
        byte_s = 10 / air.baud
        on_the_wire = len(data) * byte_s
        late = self._rng.uniform(0, air.host_jitter)
        if self._base_free - now - late > _BUFFER_BYTES * byte_s:
            return {}
        begun = max(now + late, self._base_free)
        self._base_free = begun + xbee_spacing(data, air.baud) - 2 * byte_s
        sent = begun + xbee_latency(len(data), air.baud) + xbee_escapes(data) * byte_s - on_the_wire
        arrivals = {}
        for robot in robots:
            first_byte = max(sent + air.own_delay(self._rng), self._robot_free[robot])
            if self._rng.random() >= air.loss:
                arrivals[robot] = self._robot_free[robot] = first_byte + on_the_wire
        return arrivals


class VirtualRadio:
    """A RadioNetwork of stations, each a function from the bytes that it hears to those it sends.

    A station's key only names it. Each has an XBee module, which is "ready" unless `origins` says
    otherwise, and which works while it is `powered`. The base is used as if it were in API mode.
    """

    def __init__(
        self,
        timeline: Timeline,
        stations: Mapping[int, Callable[[bytes], bytes]],
        air: Air,
        rng: np.random.Generator,
        origins: Mapping[int, RadioOrigin] | None = None,
        powered: Callable[[int], bool] | None = None,
        base: RadioOrigin = "ready",
    ) -> None:
        self.air = air
        self.plugged = True
        self.collisions = 0
        self.base = base_module(base, air.baud)
        self.modules = {
            station: robot_module((origins or {}).get(station, "ready"), station, air.baud)
            for station in stations
        }
        self.remote = RemoteModules(
            timeline, self.base, self.modules, powered or (lambda _: True), self._is_lost, rng
        )
        _log.debug("a virtual radio for stations %s: %s", list(stations), air)
        self._timeline = timeline
        self._stations = dict(stations)
        self._rng = rng
        self._inbox: deque[Packet] = deque()
        self._broadcasts = Broadcasts(rng)
        self._last_reply = -1.0
        self._in_flight: list[Callable[[], object]] = []

    def add_station(self, station: int, receive: Callable[[bytes], bytes]) -> None:
        self._stations[station] = receive
        self.modules[station] = robot_module("ready", station, self.air.baud)

    def latency(self, size: int) -> float:
        return xbee_latency(size, self.air.baud)

    def spacing(self, data: bytes) -> float:
        return xbee_spacing(data, self.air.baud)

    def send(self, data: bytes) -> None:
        self.send_to(BROADCAST, data)

    def send_to(self, radio: int, data: bytes) -> None:
        self._require_plug()
        arrivals = self._broadcasts.send(data, self._timeline.now(), self.air, self._stations)
        for station, arrival in arrivals.items():
            if self.remote.hears(station, self.base, radio):
                arrival += self._lag(station, data)
                self._timeline.at(arrival, partial(self._deliver, station, data))

    def receive(self, timeout: float) -> Packet | None:
        self._timeline.sleep(timeout, until=lambda: self._inbox)
        self._require_plug()
        return self._inbox.popleft() if self._inbox else None

    def discover(self) -> dict[int, int]:
        self._cross_serial_port()
        found: list[Module] = []
        self._timeline.sleep(self.remote.discover(found.append))
        self._cross_serial_port()
        return {module.long_address: module.short_address for module in found}

    def command(self, name: str, value: int | None = None, radio: int | None = None) -> int | None:
        parameter = b"" if value is None else value.to_bytes(16)
        results: list[bytes] = []
        self._cross_serial_port()
        if radio is None:
            results.append(self.base.command(name, parameter))
            self.finish_at_base(name, apply=False)
        else:
            self.remote.command(radio, name, parameter, False, lambda _, got: results.append(got))
            self._timeline.sleep(_COMMAND_TIMEOUT_S, until=lambda: results)
        self._cross_serial_port()
        return int.from_bytes(results[0][1:]) if results and results[0][0] == OK else None

    def finish_at_base(self, name: str, apply: bool) -> None:
        """What the base does once it has answered a command."""
        before = self.base.baud
        self.base.finish(name, apply)
        if self.base.baud != before:
            self.air = replace(self.air, baud=self.base.baud)

    def _cross_serial_port(self) -> None:
        self._require_plug()
        self._timeline.sleep(_COMMAND_BYTES * 10 / self.air.baud)

    def _require_plug(self) -> None:
        if not self.plugged:
            raise LinkError("the virtual radio is unplugged")

    def _is_lost(self) -> bool:
        return self._rng.random() < self.air.loss

    def _lag(self, station: int, data: bytes) -> float:
        """How much longer these bytes take in a robot's serial port than at the base's rate."""
        return len(data) * (10 / self.modules[station].baud - 10 / self.base.baud)

    def _deliver(self, station: int, data: bytes) -> None:
        if self.modules[station].active["AP"]:
            return  # the firmware does not speak API frames
        reply = self._stations[station](data)
        if not reply:
            return
        now = self._timeline.now()
        if now - self._last_reply < COLLISION_S:
            self.collisions += 1
            self._in_flight.clear()
        elif not self._is_lost():
            self._in_flight = [partial(self._spread, self.modules[station], reply)]
            delay = self.latency(len(reply)) + _IDLE_CHARACTERS * 10 / self.air.baud
            delay += self.air.own_delay(self._rng) + self._lag(station, reply)
            self._timeline.at(now + delay, partial(_land, self._in_flight))
        self._last_reply = now

    def _spread(self, sender: Module, data: bytes) -> None:
        """To every module at the sender's destination. From the factory, all have that address."""
        destination = sender.destination
        if self.base.hears(sender, destination):
            self._inbox.append(Packet(sender.source, data))
        for station, module in self.modules.items():
            if module is not sender and self.remote.hears(station, sender, destination):
                self._deliver(station, data)


def _land(in_flight: list[Callable[[], object]]) -> None:
    for arrive in list(in_flight):
        arrive()
