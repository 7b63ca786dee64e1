"""A run is complete only if the servo pins played it, when its logs say that they did."""

import json
import os
from types import SimpleNamespace

import numpy as np
import pytest

from samples import SQUARE, write
from smarticle_host import Packet, Program, Swarm
from smarticle_host.errors import FirmwareError
from smarticle_host.framing import Decoder, seal
from smarticle_lab import load_campaign
from smarticle_lab.design.candidate import MOVES_S
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.bench import health, sightings
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.storage.run_log import RunLog
from smarticle_sim import Air
from smarticle_tracking import Observation, RingPose
from testbed import clock_faults, faults_virtual
from testbed.bare_rig import BareRig
from testbed.fault_kinds import CAMPAIGN, FAULTS

pytestmark = pytest.mark.slow

ONE_RUN = CAMPAIGN[: CAMPAIGN.index("  - name: melted")]


def run(folder, rig, *watchers):
    run_on_bench(load_campaign(write(folder / "c.yaml", ONE_RUN)), rig, folder / "out", watchers)
    return [json.loads(path.read_text()) for path in sorted(folder.glob("out/*/run-*/run.json"))]


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_spoils_its_run_for_the_right_reason_and_loses_nothing(fault):
    outcome = faults_virtual.trial(fault, seed=1, moment=4.0)
    assert (outcome.failures, outcome.uninjected) == ([], [])
    assert outcome.repeated >= 1


@pytest.mark.parametrize(
    ("fault", "seed", "moment"),
    [
        ("servo switch", 1, 11.85),  # in the last swing
        ("servo switch", 200030, None),  # on again in the first swing
        ("clock jumps", 100373, None),  # before the first robot knows the radio's scatter
        ("clock jumps", 100604, None),  # in the last second, and another robot takes the blame
    ],
)
def test_a_fault_at_either_edge_of_a_run_is_noticed(fault, seed, moment):
    outcome = faults_virtual.trial(fault, seed, moment)
    assert (outcome.failures, outcome.uninjected) == ([], [])


@pytest.mark.parametrize(
    "fault", ["leftover reflex", "servo switch", "computer sleeps", "clock jumps", "camera frozen"]
)
def test_without_the_checks_the_audit_finds_a_false_complete(fault, monkeypatch):
    for check in ("check_playing", "check_finished", "check_one_swing", "check_last_clocks"):
        monkeypatch.setattr(health, check, lambda *_: None)
    monkeypatch.setattr(sightings.FreezeWatch, "is_stale", lambda *_: False)
    monkeypatch.setattr(sightings.Sightings, "check", lambda *_: None)
    failures = faults_virtual.trial(fault, seed=1, moment=4.0).failures
    assert failures[0].startswith("a run is marked complete, but")


@pytest.mark.parametrize("spread", [0, 0.004, 0.01])
def test_no_radio_spoils_a_run_by_its_scatter(spread):
    figures = clock_faults.campaign(
        Air(loss=0.1, receiver_spread=spread), minutes=1, runs=2, seed=0
    )
    assert (figures["complete"], figures["spoilt"]) == (2, 0)


@pytest.mark.parametrize("move", MOVES_S)
def test_each_move_that_a_design_may_choose_is_played_as_logged(tmp_path, move):
    """Some are no whole number of servo frames, and do not divide the run's length."""
    rig, folder = BareRig(Air(), 0), tmp_path / "out/ordered/run-001"
    campaign = load_campaign(write(tmp_path / "c.yaml", f"move: {move} s{ONE_RUN}"))
    run_on_bench(campaign, rig, tmp_path / "out", [])
    assert rig.flaw(folder) is None
    rows = (folder / "moves.csv").read_text().splitlines(keepends=True)
    (folder / "moves.csv").write_text("".join(rows[:-1]))
    assert rig.flaw(folder).startswith(f"moves.csv has {len(rows) - 2} moves")


def test_a_reflex_left_by_a_notebook_is_cleared_and_the_sync_is_recorded(tmp_path):
    rig = BareRig(Air(receiver_spread=0.004), 0)
    notebook = Swarm(rig.lab.radio, rig.host, (1, 2, 3))
    notebook.set_reflex(light=100)
    notebook.set_servos(2, trim=(0.001, 0))
    (record,) = run(tmp_path, rig)
    assert (record["status"], rig.flaw(tmp_path / "out/ordered/run-001")) == ("complete", None)
    achieved = record["quality"]["sync"]
    assert all(1e-4 < error < 1e-3 for error in achieved["error"].values())
    assert all(0.8e-3 < scatter < 2e-3 for scatter in achieved["scatter"].values())
    assert achieved["offset"] < 0.01
    assert record["servos"]["2"] == {"trim_us": [1, 0], "reversed": [False, True], "swapped": False}


@pytest.mark.parametrize(("turning_ma", "resting_ma"), [(15, 0), (60, 4), (300, 8)])
def test_one_unplugged_servo_is_found_whatever_servos_draw(tmp_path, turning_ma, resting_ma):
    rig = BareRig(Air(), 0)
    for robot in rig.lab.robots.values():
        robot.turning_ma, robot.resting_ma = turning_ma, resting_ma
    plugs = rig.lab.robots[3].servo_plugs
    plugs[1] = False
    rig.lab.clock.at(100, lambda: plugs.__setitem__(1, True))
    spoilt, complete = run(tmp_path, rig)
    assert "a servo of robot 3 drew only" in spoilt["reason"]
    assert complete["status"] == "complete"


def test_two_robots_with_one_id_hold_the_campaign(tmp_path):
    rig = BareRig(Air(), 0)
    rig.patience, receive, sources = 5, rig.lab.radio.receive, iter(range(10**6))

    def from_either_twin(timeout):
        packet = receive(timeout)
        return packet and Packet(packet.source + 100 * (next(sources) // 3 % 2), packet.data)

    rig.lab.radio.receive = from_either_twin
    with pytest.raises(RefusalError, match="two robots answer to the id of robot"):
        run(tmp_path, rig)


def test_robots_that_need_flashing_are_named_at_once(tmp_path):
    rig = BareRig(Air(loss=0), 0)
    hear = rig.lab.radio._stations[2]

    def in_protocol_1(data):
        reply = hear(data)
        return reply and seal(bytes([1, 0x80, 2, serial_of(data), 3, 0, 0, 0, 0]))

    def serial_of(data):
        (frame,) = Decoder().feed(data)
        return frame.serial

    rig.lab.radio._stations[2] = in_protocol_1
    with pytest.raises(FirmwareError, match="robot 2 has firmware for protocol 1"):
        run(tmp_path, rig)
    assert rig.host.now() < 5


def test_every_log_and_its_folder_reach_the_disk(tmp_path, monkeypatch):
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    nothing = SimpleNamespace(schedule=lambda: iter([]), program=Program([SQUARE]))
    run_log = RunLog(tmp_path, nothing, {1: 1}, record_video=True)
    run_log.observe(0.0, Observation(0.0, [], np.zeros((64, 64), np.uint8), ring=RingPose(0, 0, 0)))
    run_log.sync()
    assert {"ring.csv", "video.mjpeg"} < {path.name for path in tmp_path.iterdir()}
    assert synced == {path.stat().st_ino for path in tmp_path.iterdir()}
    run_log.close()

    run(tmp_path, BareRig(Air(), 0))
    folder = tmp_path / "out/ordered/run-001"
    assert {path.stat().st_ino for path in (folder, *folder.parents[:2])} < synced
