"""The real firmware behind virtual XBees, with no servos or table, so that minutes cost little."""

import copy
from functools import partial

import numpy as np

from smarticle_host.connection import roll_call
from smarticle_host.exchange import TRIES, Exchange
from smarticle_host.messages import ResetCause
from smarticle_lab.doctor.findings import Findings
from smarticle_sim._firmware import Core
from smarticle_sim.radio import Air, VirtualRadio
from smarticle_sim.robot import with_id
from smarticle_sim.timeline import Timeline


class RadioBench:
    """Station n, from 1, has the nth id. One whose id is None is a stranger's, which echoes."""

    def __init__(self, ids, origins="ready", base="ready", seed=0, **air):
        self.ids = dict(enumerate(ids, 1))
        if isinstance(origins, str):
            origins = [origins] * len(ids)
        self.clock, self.off, self.findings = Timeline(), set(), Findings()
        self._cores = {
            station: Core(with_id(b"", robot), ResetCause.POWER_ON)
            for station, robot in self.ids.items()
            if robot is not None
        }
        self.radio = VirtualRadio(
            self.clock,
            {station: partial(self._hear, station) for station in self.ids},
            Air(**air),
            np.random.default_rng(seed),
            dict(enumerate(origins, 1)),
            lambda station: station not in self.off,
            base,
        )
        self.modules = [self.radio.base, *self.radio.modules.values()]

    def _hear(self, station, data):
        if station not in self._cores:
            return data if self.clock.now() % 1 < 0.1 else b""
        return self._cores[station].receive(data, round((self.clock.now() + station) * 1e6) % 2**32)

    def settings(self):
        return copy.deepcopy([(each.active, each.saved, each.writes) for each in self.modules])

    def switch_off_and_on(self):
        self.off = set(self.ids)
        self.clock.sleep(1)
        self.off = set()
        self.radio.command("FR")

    def answering(self):
        ids = sorted({robot for robot in self.ids.values() if robot})
        return roll_call(Exchange(self.radio, self.clock), ids, TRIES)
