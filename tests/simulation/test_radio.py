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


def network(origins, off=(), loss=0.0):
    stations = dict.fromkeys(origins, lambda data: data)
    clock, rng = Timeline(), np.random.default_rng(0)
    return VirtualRadio(clock, stations, Air(loss=loss), rng, origins, lambda n: n not in off)


def echo(radio):
    radio.send(b"x")
    packet = radio.receive(1)
    return packet and packet.source


@pytest.mark.parametrize(
    ("settings", "source"),
    [
        ({}, 7),
        ({"MY": 0xFFFF}, 0x0013A200_41B014A5),
        ({"DL": 0xFFFF}, 7),
        ({"MM": 3}, 7),
        *(({name: 1}, None) for name in ("ID", "CH", "EE", "MM", "DL", "DH", "AP")),
    ],
)
def test_a_robot_is_reached_and_named_by_its_own_settings(settings, source):
    radio = network({7: "ready"})
    radio.modules[7].store(**settings)
    assert echo(radio) == source


def test_a_remote_change_needs_applying_and_is_lost_at_power_off_unless_written():
    off = set()
    radio = network({7: "ready"}, off)
    (address,) = radio.discover()
    for commands, after_power_off in ((["AC"], 7), (["WR", "AC"], 9)):
        assert radio.command("MY", 9, address) == 0
        assert echo(radio) == 7
        for command in commands:
            assert radio.command(command, None, address) == 0
        assert echo(radio) == 9
        off.add(7)
        assert (echo(radio), radio.discover(), radio.command("MY", None, address)) == (
            None,
            {},
            None,
        )
        off.clear()
        assert echo(radio) == after_power_off


def test_a_remote_command_reaches_all_that_share_its_address_and_no_other_network():
    radio = network({1: "original", 3: "original", 4: "ready", 5: "factory"})
    assert sorted(radio.discover().values()) == [2, 2, 4]
    radio.command("ID", 0x1111, 2)
    assert radio.command("AC", None, 2) is None  # the answer goes out on the new network
    assert [each.active["ID"] for each in radio.modules.values()] == [
        0x1111,
        0x1111,
        0x1984,
        0x3332,
    ]


def test_discovery_and_remote_commands_are_lost_either_way():
    radio = network({1: "ready"}, loss=0.2)
    module = radio.modules[1]
    assert sum(len(radio.discover()) for _ in range(1000)) == pytest.approx(640, abs=50)
    answered = sum(radio.command("WR", None, module.long_address) == 0 for _ in range(1000))
    assert (module.writes, answered) == pytest.approx((800, 640), abs=50)
