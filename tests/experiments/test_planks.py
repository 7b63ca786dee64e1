"""Inactive robots, reflexes and control functions, on the virtual and physics rigs."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from samples import ROOT, refusal, smarticles, write
from smarticle_host import SwarmError
from smarticle_host.messages import Planks
from smarticle_host.planks import PlankLog
from smarticle_lab import RefusalError, load_campaign, run_campaign
from smarticle_lab.runner.rigs import VirtualRig

pytestmark = pytest.mark.slow

CAMPAIGN = """\
seed: 3
robots: [1, 2, 3]
shuffle: 1 s
duration: 12 s
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  flap: [[90, 90], [30, 30]]
conditions:
  - {name: c, %s}
"""
BOTH_RIGS = pytest.mark.parametrize("kind", ["virtual", "physics"])


def made(tmp_path, settings, kind, control=None, rig=""):
    campaign = load_campaign(write(tmp_path / "c.yaml", CAMPAIGN % settings))
    rig = write(tmp_path / "r.yaml", f"kind: {kind}\ncamera: {{width: 400, height: 400}}\n{rig}")
    run_campaign(campaign, tmp_path / kind, rig, control=control)
    (folder,) = (tmp_path / kind).glob("c/run-*")
    assert json.loads((folder / "run.json").read_text())["status"] == "complete"
    return folder


@pytest.fixture
def pins(monkeypatch):
    """Each virtual robot's pulses: (time, left, right)."""
    pulses, make_lab = defaultdict(list), VirtualRig.make_lab

    def tapped(*arguments):
        lab = make_lab(*arguments)
        lab.on_pulses = lambda robot, *frame: pulses[robot].append(frame)
        return lab

    monkeypatch.setattr(VirtualRig, "make_lab", tapped)
    return pulses


@pytest.mark.parametrize("reflex", ["light: 600, hold: 300 ms", "current: 330 mA"])
def test_the_logs_have_every_plank_that_the_servo_pins_show(tmp_path, pins, monkeypatch, reflex):
    starts = []
    monkeypatch.setattr(
        "smarticle_lab.runner.monitoring.progress.ProgressBar.began",
        lambda _, run, performance: starts.append(performance.start),
    )
    settings = f"drive: square, light: {{direction: 40}}, reflex: {{{reflex}}}"
    folder = made(tmp_path, settings, "virtual", rig="packet_loss: 15 %")
    planks, moves = (pd.read_csv(folder / name) for name in ("planks.csv", "moves.csv"))
    assert set(planks.planked) == {0, 1}
    assert len(moves) == 26
    disturbed = np.zeros(26, bool)
    for robot, frames in pins.items():
        t, *widths = np.array(frames).T
        ticks = np.rint((t - starts[0]) / 0.02).astype(int)
        widths = np.transpose(widths)[(ticks >= 0) & (ticks < 650)]
        own = planks[planks.id == robot]
        planked = np.searchsorted(own.t, 0.02 * np.arange(650) + 0.01) % 2 == 1
        # The square drive never has both arms straight at the end of a tick.
        assert planked.tolist() == (widths == 1544).all(axis=1).tolist()
        logged = moves[[f"left_{robot}", f"right_{robot}"]].to_numpy()
        assert logged == pytest.approx(
            (widths[24::25] - 1544) * (1, -1) / 952 * np.pi / 2, abs=0.01
        )
        disturbed |= planked.reshape(26, 25).any(axis=1)
    assert moves.strobe.tolist() == ((moves.move % 4 == 2) & ~disturbed).tolist()


@pytest.mark.parametrize("lit", ["400", "100"])
def test_both_rigs_plank_alike_from_one_start(tmp_path, lit):
    """The first robot faces the lamp, and the second stands in its shadow."""
    write(tmp_path / "s.csv", "t,id,x,y,theta\n0,1,100,0,0\n0,2,-100,0,0\n0,3,0,150,1.57\n")
    settings = "drive: flap, start: s.csv, physics: {ring_diameter: 460}, duration: 3 s,"
    settings += f" light: {{brightness: {lit}}}, reflex: {{light: 600}}"
    rig = "thresholds: {coverage: 0, lost_tag: 1 min}"
    for kind in ("virtual", "physics"):
        planks = pd.read_csv(made(tmp_path, settings, kind, rig=rig) / "planks.csv")
        assert 2 not in planks.id.tolist()
        assert planks[planks.id == 1].to_numpy().tolist() == [[0, 1, 1]] * (lit == "400")


def test_the_physics_rig_has_the_current_reflex_of_the_virtual_one(tmp_path):
    def planked_share(kind, current):
        (folder := tmp_path / f"{kind}{current}").mkdir()
        settings = f"drive: flap, robots: [1], reflex: {{current: {current}, hold: 700 ms}}"
        t = pd.read_csv(made(folder, settings, kind) / "planks.csv").t.tolist()
        return np.diff([*t, 13])[::2].sum() / 13

    assert planked_share("physics", 100) == pytest.approx(planked_share("virtual", 100), abs=0.08)
    assert planked_share("physics", 600) == 0


@BOTH_RIGS
def test_an_inactive_robot_is_straight_throughout_and_strobes_go_on(tmp_path, kind):
    folder = made(tmp_path, "drive: square, inactive: [2], random_move_rate: 0.5", kind)
    moves = pd.read_csv(folder / "moves.csv")
    assert (folder / "planks.csv").read_text() == "t,id,planked\n0.000,2,1\n"
    assert not moves[["left_2", "right_2"]].any(axis=None)
    assert moves[["left_1", "right_3"]].all(axis=None)
    assert moves.move[moves.strobe == 1].tolist() == [2]


def test_a_gap_in_a_robots_account_of_its_planks_is_a_fault():
    log = PlankLog([1], 0.5)
    assert log.enter(1, Planks(10, True, bytes([0b1100]) + bytes(31))) == [
        (0.04, 1, True),
        (0.08, 1, False),
    ]
    with pytest.raises(SwarmError, match="not asked for its planks"):
        log.enter(1, Planks(267, True, bytes(32)))
    with pytest.raises(SwarmError, match="did not play every tick"):
        log.enter(1, Planks(20, False, bytes(32)))


@BOTH_RIGS
def test_a_control_function_sees_poses_and_its_commands_are_played_and_logged(tmp_path, kind):
    seen = []

    def control(swarm):
        seen.append((swarm.t, swarm.poses[3], swarm.ring))
        swarm.plank([1] if swarm.t < 2 else [])
        if len(seen) == 2:
            assert swarm.select("flap")
            assert not swarm.select("square")
        if swarm.t > 6:
            swarm.finish("enough")

    settings = "drive: [square, flap], control_every: 1 s, ring: free"
    folder = made(tmp_path, settings, kind, control)
    record = json.loads((folder / "run.json").read_text())
    assert np.median(np.diff([t for t, *_ in seen])) == pytest.approx(1, abs=0.3)
    assert (record["reason"], record["settings"]["control"]) == ("enough", "control")
    events = pd.read_json(folder / "events.jsonl", lines=True).query("event == 'command'")
    assert events.command.tolist() == ["plank", "select", "plank", "finish"]
    planks, moves, poses, ring = (
        pd.read_csv(folder / f"{name}.csv") for name in ("planks", "moves", "poses", "ring")
    )
    assert planks.t.to_numpy() == pytest.approx(events.query("command == 'plank'").t, abs=0.5)
    assert moves.move[moves.drive == "flap"].min() == events.move.max()
    assert record["ended"] - 0.5 <= moves.t.max() <= record["ended"]
    assert poses.t.max() == pytest.approx(record["ended"], abs=0.1)
    assert seen[-1][1][:2] == pytest.approx(poses[poses.id == 3].iloc[-1][["x", "y"]], abs=5)
    assert seen[-1][2][:2] == pytest.approx(ring.iloc[-1][["x", "y"]], abs=5)


def test_a_campaign_and_its_control_function_must_go_together(tmp_path):
    with pytest.raises(RefusalError, match=r"c.yaml:9: c has control_every; name its function"):
        made(tmp_path, "drive: square, control_every: 1 s", "physics")
    with pytest.raises(RefusalError, match="would never be called"):
        made(tmp_path, "drive: square", "physics", print)
    script, command = (
        write(tmp_path / "f.py", "x = 1\n"),
        ["run", tmp_path / "c.yaml", "--out", tmp_path],
    )
    assert "it has no function called x" in refusal(*command, "--control", f"{script}:x")


def test_the_steering_example_runs_on_several_workers(tmp_path):
    example = ROOT / "experiments/campaigns/steering"
    text = example.with_suffix(".yaml").read_text().replace("runs: 12", "runs: 1")
    campaign = write(tmp_path / "c.yaml", text.replace("5 min", "15 s"))
    options = "--rig", "physics", "--workers", 2, "--control", f"{example}.py:steer"
    done = smarticles("run", campaign, "--out", tmp_path, *options)
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "steered/run-001/planks.csv").planked.any()
