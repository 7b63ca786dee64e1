"""Beacons: they keep the clocks together, keep the servos alive, and bring back each status."""

import itertools
from collections import Counter
from collections.abc import Sequence

from smarticle_host.clocksync import SwarmClock
from smarticle_host.errors import SilentRobotError, SwarmError
from smarticle_host.exchange import TRIES, Exchange
from smarticle_host.link import Clock
from smarticle_host.messages import Status

BEACON_PERIOD_S = 0.5
_FOUNDING_PERIOD_S = 0.2
_LOCKING_TRIES = 60
_FOUNDING_LIMIT_S = 60.0


class Timekeeper:
    def __init__(self, exchange: Exchange, clock: Clock, robots: Sequence[int]) -> None:
        self._exchange = exchange
        self._clock = clock
        self._robots = robots
        self._turns = itertools.cycle(robots)
        self._last_beacon = clock.now() - BEACON_PERIOD_S
        self.swarm_clock = SwarmClock(0, clock.now())
        self.latest: dict[int, Status] = {}
        self.misses: Counter[int] = Counter()
        """How many beacons in a row each robot has left unanswered."""

    @property
    def due(self) -> float:
        return self._last_beacon + BEACON_PERIOD_S

    def in_step(self, status: Status) -> bool:
        return status.locked and status.epoch == self.swarm_clock.epoch

    def heard(self, robot: int, status: Status) -> None:
        self.misses[robot] = 0
        self.latest[robot] = status

    def beat(self) -> None:
        """Send a beacon if one is due, asking each robot in turn to answer."""
        if self._clock.now() >= self.due:
            self._beacon(next(self._turns))

    def found(self, used_epochs: set[int]) -> None:
        """Begin a new epoch, in which the first robot's clock is the reference."""
        epoch = min(set(range(1, 256)) - used_epochs)
        self.swarm_clock = SwarmClock(epoch, self._clock.now())
        founder = self._robots[0]
        deadline = self._clock.now() + _FOUNDING_LIMIT_S
        while not self.swarm_clock.founded:
            self._hurry(founder, founder=True)
            if self._clock.now() > deadline:
                raise SwarmError(f"robot {founder} misses too many beacons to set the clocks by")

    def await_lock(self, robot: int) -> None:
        # Others answer in between, since only a robot in step can say when a beacon arrived.
        for _ in range(_LOCKING_TRIES):
            status = self._hurry(robot)
            if status and self.in_step(status):
                return
            self._hurry(next(self._turns))
        raise SwarmError(f"the clock of robot {robot} does not lock; check its radio and battery")

    def _hurry(self, asked: int, founder: bool = False) -> Status | None:
        self._clock.sleep(self._last_beacon + _FOUNDING_PERIOD_S - self._clock.now())
        status = self._beacon(asked, founder)
        if self.misses[asked] >= 2 * TRIES:
            self.misses[asked] = 0
            raise SilentRobotError([asked])
        return status

    def _beacon(self, asked: int, founder: bool = False) -> Status | None:
        self._last_beacon = self._clock.now()
        serial, arrival, status = self._exchange.beacon(self.swarm_clock.beacon(asked))
        if status is None:
            self.misses[asked] += 1
            return None
        self.heard(asked, status)
        if founder or (self.swarm_clock.founded and self.in_step(status)):
            self.swarm_clock.record(serial, status.heard_us, arrival)
        return status
