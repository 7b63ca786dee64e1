"""Simulated chips behind modelled radios, as a link and a clock for the real host code."""

import heapq
from collections.abc import Mapping
from typing import Self

import numpy as np

from simulated_chip import Chip, Signal
from smarticle_host import Packet
from smarticle_host.exchange import Exchange
from smarticle_host.link import xbee_latency, xbee_spacing
from smarticle_host.messages import ANYONE, Ack, GetInfo, Info
from smarticle_sim import Air
from smarticle_sim.radio import Broadcasts

_SLICE_S = 0.005
_IDLE_CHARACTERS = 4


class ChipNetwork:
    def __init__(self, chips: Mapping[int, Chip], air: Air, seed: int = 0) -> None:
        self.chips = chips
        self.air = air
        self._rng = np.random.default_rng(seed)
        self._broadcasts = Broadcasts(self._rng)
        self._now = max(chip.now for chip in chips.values())
        self._inbox: list[tuple[float, Packet]] = []

    @classmethod
    def of_new_robots(cls, clock_errors: Mapping[int, float], air: Air, seed: int = 0) -> Self:
        """Each chip is told its id, alone and over a perfect link, and they boot out of step."""
        chips = {}
        for robot, error in clock_errors.items():
            chips[robot] = chip = Chip(clock_error=error)
            alone = cls({robot: chip}, Air(loss=0, baud=air.baud))
            alone.sleep(0.1)
            cable = Exchange(alone, alone)
            cable.ask(ANYONE, cable.ask(ANYONE, GetInfo(), Info).identity(robot), Ack)
        network = cls(chips, air, seed)
        for chip in chips.values():
            network.sleep(network._rng.uniform(0.1, 0.2))
            chip.reset(1)
        network.sleep(0.1)
        return network

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        self._now += max(seconds, 0.0)
        for address, chip in self.chips.items():
            chip.run(self._now)
            self._collect(address, chip)

    def latency(self, size: int) -> float:
        return xbee_latency(size, self.air.baud)

    def spacing(self, data: bytes) -> float:
        return xbee_spacing(data, self.air.baud)

    def send(self, data: bytes) -> None:
        on_the_wire = len(data) * 10 / self.air.baud
        for robot, end in self._broadcasts.send(data, self._now, self.air, self.chips).items():
            self.chips[robot].send(Signal.RADIO, data, end - on_the_wire, self.air.baud)

    def receive(self, timeout: float) -> Packet | None:
        deadline = self._now + timeout
        while not (self._inbox and self._inbox[0][0] <= self._now):
            if self._now >= deadline:
                return None
            self.sleep(_SLICE_S)
        return heapq.heappop(self._inbox)[1]

    def _collect(self, address: int, chip: Chip) -> None:
        """A radio in transparent mode sends what it has once the line falls idle."""
        sent, byte_s = chip.events[Signal.RADIO], 10 / self.air.baud
        if not sent or self._now < sent[-1][0] + _IDLE_CHARACTERS * byte_s:
            return
        data = bytes(value for _, value in sent)
        arrival = sent[-1][0] + self.latency(len(data)) + (_IDLE_CHARACTERS - len(data)) * byte_s
        sent.clear()
        if chip.hears(Signal.RADIO, self.air.baud) and self._rng.random() >= self.air.loss:
            heapq.heappush(self._inbox, (arrival, Packet(address, data)))
