"""Two robots with one id are noticed, whatever their radios' addresses."""

from contextlib import suppress

import pytest

from radio_bench import RadioBench
from smarticle_host import SilentRobotError, Status, Swarm
from smarticle_host.exchange import Exchange
from smarticle_host.messages import Ack, GetStatus, Pose


class PlainLink:
    """It cannot discover radios. It gives each packet `copies` times, the last ones late."""

    def __init__(self, radio, copies=1):
        self.send, self.latency = radio.send, radio.latency
        self._radio, self._copies, self._held = radio, copies, []

    def receive(self, timeout):
        if len(self._held) > 3:
            return self._held.pop(0)
        packet = self._radio.receive(timeout)
        self._held += [packet] * (self._copies - 1) if packet else []
        return packet


def radios_counted(bench, link=None, questions=30):
    exchange, ids = Exchange(link or bench.radio, bench.clock), sorted(set(bench.ids.values()))
    for robot in ids * questions:
        with suppress(SilentRobotError):
            exchange.ask(robot, GetStatus(), Status)
    return [min(len(exchange.radios[robot]), 2) for robot in ids]


@pytest.mark.parametrize("loss", [0.05, 0.2])
@pytest.mark.parametrize("origin", ["factory", "original", "ready"])
@pytest.mark.parametrize(("ids", "counts"), [([1, 2, 2], [1, 2]), ([1, 2, 3], [1, 1, 1])])
def test_with_any_addresses(ids, counts, origin, loss):
    for seed in range(3):
        bench = RadioBench(ids, origin, origin, seed, loss=loss)
        before = bench.settings()
        assert radios_counted(bench) == counts
        assert bench.settings() == before


def test_twins_that_alone_share_an_address():
    bench = RadioBench([1, 2, 2])
    bench.radio.modules[3].store(MY=2)
    assert radios_counted(bench) == [1, 2]


@pytest.mark.parametrize(("ids", "counts"), [([1, 2, 2], [1, 2]), ([1, 2, 3], [1, 1, 1])])
def test_answers_that_both_arrive_need_no_discovery_and_repeats_are_no_alarm(ids, counts):
    bench = RadioBench(ids, "factory", "factory", loss=0.2, receiver_spread=0.02)
    assert radios_counted(bench, PlainLink(bench.radio, copies=2), 200) == counts


def test_answers_that_come_after_the_question_is_repeated_are_no_alarm():
    bench = RadioBench([1], "factory", "factory", loss=0.2, host_jitter=0.9)
    assert radios_counted(bench, questions=600) == [1]


def test_the_swarm_tells():
    bench = RadioBench([1, 2, 2], "factory", "factory")
    swarm = Swarm(bench.radio, bench.clock, [1, 2])
    swarm.info(1), swarm.info(1)
    assert (len(swarm.radios(1)), len(swarm.radios(2))) == (1, 2)


def test_no_census_interrupts_robots_that_are_moving():
    bench = RadioBench([1], "factory", "factory", loss=0)
    exchange = Exchange(bench.radio, bench.clock)
    exchange.ask(1, GetStatus(), Status)
    exchange.ask(1, Pose(0, 0), Ack)
    exchange.ask(1, GetStatus(), Status)
    assert bench.clock.now() < 1
