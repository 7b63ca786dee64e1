"""Real digi-xbee and pyserial against the emulated base radio."""

import math
import threading
import time

import pytest

from emulation import emulator
from samples import SQUARE
from smarticle_host import Drive, LinkError, Program, SilentRobotError, State, connect
from smarticle_host.xbee import XBeeLink
from smarticle_sim.emulator.api_frames import frame

pytestmark = pytest.mark.realtime


@pytest.mark.parametrize(
    ("setup", "receive_format"),
    [
        ({}, None),
        ({"api_mode": 1, "baud": 38400}, None),
        ({"model": "xbee3", "long_addresses": True}, 2),
        ({"model": "xbee3", "api_mode": 1}, 0),
    ],
)
def test_radios_work_as_labs_have_them_and_are_left_unchanged(setup, receive_format):
    with emulator(loss=0.1, **setup) as devices:
        base = devices.xbee.base
        if receive_format is not None:
            base.active["AO"] = base.saved["AO"] = receive_format
        before = dict(base.active)
        with connect(devices.port, [1, 2, 3], baud=setup.get("baud", 9600)) as swarm:
            # The image holds each byte that AP 2 must escape.
            escaped = Drive.from_degrees([(0x11, 0x13)])
            swarm.upload(Program([SQUARE, escaped], shuffle=0x7E7D / 2))
            assert [swarm.info(robot).id for robot in (1, 2, 3)] == [1, 2, 3]
        assert base.active == base.saved == before
        assert devices.lab.radio.collisions == 0


def test_a_burst_from_16_bit_addresses_arrives_whole_and_in_order_past_bad_frames():
    with emulator() as devices, XBeeLink(devices.port) as link:

        def from_robot(data):
            return frame(b"\x81\x00\x02\x28\x00" + data, escaped=True)

        damaged = from_robot(b"damaged")[:-1] + b"\x01"
        burst = b"".join(from_robot(bytes([n])) for n in range(200))
        devices._pty.write(from_robot(b"") + damaged + burst)
        # Unmended, the library would take 4 s over each, and keep only the last 40.
        assert [link.receive(timeout=3) for _ in range(200)] == [
            (2, bytes([n])) for n in range(200)
        ]


def test_an_unplugged_adapter_is_reported_and_closing_leaves_no_thread():
    with emulator() as devices:
        before = set(threading.enumerate())
        with XBeeLink(devices.port) as link:
            devices.inflict("unplug radio")
            with pytest.raises(LinkError, match="the base radio was unplugged"):
                link.receive(timeout=10)
            with pytest.raises(LinkError, match="unplugged"):
                link.send(b"x")
        assert all("Executor" in thread.name for thread in set(threading.enumerate()) - before)


def test_what_digi_xbee_fails_on_obscurely_is_named():
    with emulator(api_mode=0) as devices, pytest.raises(LinkError, match="transparent mode"):
        XBeeLink(devices.port)
    with emulator(baud=38400) as devices:
        with pytest.raises(LinkError, match="runs at 38400 baud, not 9600"):
            XBeeLink(devices.port)
        with XBeeLink(devices.port, 38400), pytest.raises(LinkError, match="another program"):
            XBeeLink(devices.port, 38400)
        devices.xbee.base.active["VR"] = 0x1009  # Zigbee
        devices.xbee.base.active["HV"] = 0x4100
        with pytest.raises(LinkError, match=r"must run the 802\.15\.4 firmware"):
            XBeeLink(devices.port, 38400)


def test_a_roster_names_who_is_missing_and_frees_the_port():
    with emulator(baud=38400, robots=(4, 21)) as devices:
        with pytest.raises(SilentRobotError, match="robot 5 does not answer"):
            connect(devices.port, [4, 5], baud=38400)
        with connect(devices.port, baud=38400) as swarm:
            assert swarm.robots == (4, 21)


def test_robots_hold_their_pose_while_the_user_thinks_and_go_limp_on_closing():
    with emulator() as devices:
        with connect(devices.port, [1], silence=2) as swarm:
            swarm.pose(0, math.pi / 2)
            time.sleep(3)
            assert swarm.status(1).state is State.POSED
        with connect(devices.port, [1]) as swarm:
            assert swarm.status(1).state is State.LIMP
