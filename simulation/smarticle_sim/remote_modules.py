"""The robots' XBee modules as the base reaches them: their power, discovery and remote commands."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from smarticle_sim.modules import BROADCAST, Module
from smarticle_sim.timeline import Timeline

COLLISION_S = 0.002
"""Two packets that begin closer together than this are both lost."""
_HOP_S = 0.007  # from one module to another
_POWER_WATCH_S = 0.05


class RemoteModules:
    """`is_lost` draws whether one packet is lost. The radios' own retries are not modelled."""

    def __init__(
        self,
        timeline: Timeline,
        base: Module,
        modules: Mapping[int, Module],
        powered: Callable[[int], bool],
        is_lost: Callable[[], bool],
        rng: np.random.Generator,
    ) -> None:
        self._timeline = timeline
        self._base = base
        self._modules = modules
        self._powered = powered
        self._is_lost = is_lost
        self._rng = rng
        self._watched: set[int] = set()

    def hears(self, station: int, sender: Module, destination: int) -> bool:
        return self._modules[station].hears(sender, destination) and self._powered(station)

    def discover(self, found: Callable[[Module], object]) -> float:
        """Each module answers at a random moment. Returns the seconds that this takes (NT)."""
        seconds = self._base.active["NT"] / 10
        delays = {station: self._rng.uniform(0, seconds) for station in self._reached(BROADCAST)}
        for station, delay in delays.items():
            if sum(abs(delay - other) < COLLISION_S for other in delays.values()) == 1:
                answer = partial(self._answer, station, partial(found, self._modules[station]))
                self._timeline.at(self._timeline.now() + delay, answer)
        return seconds + 2 * _HOP_S

    def command(
        self,
        destination: int,
        name: str,
        parameter: bytes,
        apply: bool,
        answered: Callable[[Module, bytes], object],
    ) -> bool:
        """Every module with the address obeys. Returns whether any heard.

        A change is applied before it is answered, so the answer to a change of network is lost.
        """
        stations = self._reached(destination)
        for station in stations:
            module = self._modules[station]
            result = module.command(name, parameter)
            if name != "FR":  # which is answered first
                module.finish(name, apply)
            self._answer(station, partial(answered, module, result))
            module.finish(name, apply)
            if station not in self._watched:
                self._watch_power(station)
        return bool(stations)

    def _reached(self, destination: int) -> list[int]:
        if not self._base.has_digi_header:
            return []
        near = [each for each in self._modules if self.hears(each, self._base, destination)]
        return [station for station in near if not self._is_lost()]

    def _answer(self, station: int, deliver: Callable[[], object]) -> None:
        heard = self._base.hears(self._modules[station], self._base.long_address)
        if heard and self._powered(station) and not self._is_lost():
            self._timeline.at(self._timeline.now() + 2 * _HOP_S, deliver)

    def _watch_power(self, station: int) -> None:
        """For as long as it has something to lose."""
        module = self._modules[station]
        if not self._powered(station):
            module.restart()
        if module.has_unsaved_changes:
            self._watched.add(station)
            again = partial(self._watch_power, station)
            self._timeline.at(self._timeline.now() + _POWER_WATCH_S, again)
        else:
            self._watched.discard(station)
