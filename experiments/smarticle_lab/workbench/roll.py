"""Which robots answer, and what each has stored."""

import itertools
from collections import Counter
from collections.abc import Iterable

from smarticle_host import Swarm
from smarticle_host.connection import USUAL_IDS
from smarticle_host.errors import FirmwareError
from smarticle_host.exchange import Exchange
from smarticle_host.messages import HIGHEST_ID, GetStatus
from smarticle_lab.runner.bench.station import Station
from smarticle_lab.setup.servos import Servos, read_servos

_MISSES_TO_REREAD = 3


class Roll:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.stored: dict[int, tuple[str, Servos]] = {}
        """Each robot's firmware version and servo settings. It is replaced, and never changed."""
        self.foreign: dict[int, str] = {}
        """Those whose firmware cannot be spoken to, and the cure."""
        self._misses: Counter[int] = Counter()
        self._asked: Counter[int] = Counter()
        """The later that a robot was asked, the higher."""
        self._likely: set[int] = set()
        self._turns, self._usual = itertools.count(), itertools.cycle(USUAL_IDS)

    @property
    def absent(self) -> list[int]:
        """Those that answered before, or are on the roster or in view, and are silent."""
        wanted = self._likely | self.stored.keys()
        return sorted(robot for robot in wanted if self._misses[robot] >= _MISSES_TO_REREAD)

    def call_next(self, swarm: Swarm, tags: Iterable[int]) -> None:
        """Ask one robot for its news, and look for one more."""
        station, turn = self._station, next(self._turns)
        if known := self.stored.keys():
            self._call(swarm, min(known, key=self._asked.__getitem__), tries=2)
        elif turn % 20 == 0 and station.link:
            Exchange(station.link, station.bench.clock).announce_baud()
        likely = {*(station.file.robots or ()), *tags} - {*known, *station.file.arena.ring_tags}
        self._likely = {robot for robot in likely if 0 < robot <= HIGHEST_ID}
        if self._likely and (turn % 2 or not all(map(self._asked.__getitem__, self._likely))):
            self._call(swarm, min(self._likely, key=self._asked.__getitem__), tries=2)
        elif (robot := next(self._usual)) not in known:
            self._call(swarm, robot, tries=1)

    def read(self, swarm: Swarm, robot: int) -> None:
        is_new = robot not in self.stored
        self.stored = self.stored | {robot: (swarm.info(robot).version, read_servos(swarm, robot))}
        if is_new:
            self._station.use(sorted(self.stored))

    def _call(self, swarm: Swarm, robot: int, tries: int) -> None:
        self._asked[robot] = max(self._asked.values(), default=0) + 1
        try:
            status = self._station.ask(robot, GetStatus(), tries)
        except FirmwareError as error:
            self.foreign = self.foreign | {robot: error.cure}
            return
        if status is None:
            self._misses[robot] += 1
        elif self._misses.pop(robot, 0) >= _MISSES_TO_REREAD or robot not in self.stored:
            self.foreign = {other: cure for other, cure in self.foreign.items() if other != robot}
            self.read(swarm, robot)  # it may have been away to be flashed
