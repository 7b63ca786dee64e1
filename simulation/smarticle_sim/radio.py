"""A virtual XBee network, with loss, delay and collisions."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from smarticle_host.errors import LinkError
from smarticle_host.link import Packet, xbee_latency
from smarticle_sim.timeline import Timeline

_IDLE_CHARACTERS = 3  # after which a radio in transparent mode sends what it has
_COLLISION_S = 0.002


@dataclass(frozen=True, kw_only=True)
class Air:
    """Times are in seconds."""

    loss: float = 0.05
    """The chance that one receiver misses one packet."""
    baud: int = 9600
    host_jitter: float = 0.010
    """A packet leaves the host up to this much late, and then reaches all robots together."""
    receiver_jitter: float = 50e-6
    """The standard deviation of each robot's own delay."""

    def __post_init__(self) -> None:
        if not 0 <= self.loss <= 1:
            raise ValueError(f"loss is a chance from 0 to 1, not {self.loss:g}")
        if not (self.baud > 0 and self.host_jitter >= 0 and self.receiver_jitter >= 0):
            raise ValueError("baud must be above zero, and the jitters zero or more")


class VirtualRadio:
    """A Link to stations, each a function from the bytes that it hears to those that it sends."""

    def __init__(
        self,
        timeline: Timeline,
        stations: Mapping[int, Callable[[bytes], bytes]],
        air: Air,
        rng: np.random.Generator,
    ) -> None:
        self.air = air
        self.plugged = True
        self.collisions = 0
        self._timeline = timeline
        self._stations = stations
        self._rng = rng
        self._inbox: deque[Packet] = deque()
        self._last_arrival = 0.0
        self._last_reply = -1.0
        self._in_flight: list[Packet] = []

    def latency(self, size: int) -> float:
        return xbee_latency(size, self.air.baud)

    def send(self, data: bytes) -> None:
        self._require_plug()
        delay = self._rng.uniform(0, self.air.host_jitter) + self.latency(len(data))
        # Packets queue in the serial ports; they never overtake one another.
        earliest = self._last_arrival + len(data) * 10 / self.air.baud
        self._last_arrival = max(self._timeline.now() + delay, earliest)
        for address in self._stations:
            arrival = self._last_arrival + self._rng.normal(0, self.air.receiver_jitter)
            if self._rng.random() >= self.air.loss:
                self._timeline.at(arrival, partial(self._deliver, address, data))

    def receive(self, timeout: float) -> Packet | None:
        self._timeline.sleep(timeout, until=lambda: self._inbox)
        self._require_plug()
        return self._inbox.popleft() if self._inbox else None

    def _require_plug(self) -> None:
        if not self.plugged:
            raise LinkError("the virtual radio is unplugged")

    def _deliver(self, address: int, data: bytes) -> None:
        reply = self._stations[address](data)
        if not reply:
            return
        now = self._timeline.now()
        if now - self._last_reply < _COLLISION_S:
            self.collisions += 1
            self._in_flight.clear()
        elif self._rng.random() >= self.air.loss:
            self._in_flight = [Packet(address, reply)]
            delay = self.latency(len(reply)) + _IDLE_CHARACTERS * 10 / self.air.baud
            self._timeline.at(now + delay, partial(self._inbox.extend, self._in_flight))
        self._last_reply = now
