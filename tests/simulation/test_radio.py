import numpy as np
import pytest

from smarticle_sim.radio import Air, VirtualRadio
from smarticle_sim.timeline import Timeline


def test_packets_are_late_together_and_lost_apart():
    clock, heard = Timeline(), {1: {}, 2: {}}

    def station(address):
        return lambda data: heard[address].update({int(data): clock.now()}) or b""

    radio = VirtualRadio(
        clock, {a: station(a) for a in heard}, Air(loss=0.2), np.random.default_rng(0)
    )
    for second in range(2000):
        radio.send(b"%020d" % second)
        clock.sleep(1)
    both = sorted(heard[1].keys() & heard[2].keys())
    assert len(both) / 2000 == pytest.approx(0.64, abs=0.04)
    delays = np.array([[heard[a][second] - second for second in both] for a in heard])
    assert (delays.min(), delays.max()) == pytest.approx((0.0523, 0.0623), abs=3e-4)
    assert np.std(delays[0] - delays[1]) == pytest.approx(50e-6 * 2**0.5, rel=0.1)


def test_robots_that_answer_together_collide():
    stations = {1: lambda _: b"one", 2: lambda data: b"two" if data == b"all" else b""}
    radio = VirtualRadio(Timeline(), stations, Air(loss=0), np.random.default_rng(0))
    radio.send(b"all")
    assert radio.receive(1) is None
    radio.send(b"first")
    assert radio.receive(1) == (1, b"one")
