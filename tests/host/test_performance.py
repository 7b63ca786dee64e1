"""`Performance.moves()` against the servo pins."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench import degrees
from samples import SQUARE, A
from smarticle_host import Drive, Program, SilentRobotError, Swarm, SwarmError
from smarticle_sim import Air
from testbed.bare_rig import HostClock
from testbed.bare_swarm import BareSwarm

pytestmark = pytest.mark.slow

ROBOTS = (1, 2, 3)
NARROW = Drive.from_degrees([(90, 90), (30, -30)], "narrow")
PROGRAM = Program([A, SQUARE, NARROW], shuffle=1, duration=24, angle_noise=0.1)
MOVES = 50
TICKS = 25


class Stage:
    def __init__(self, loss=0.0, seed=0):
        self.lab = BareSwarm(ROBOTS, Air(loss=loss, host_jitter=0.002), seed)
        self.host = HostClock(self.lab.clock)
        self.swarm = Swarm(self.lab.radio, self.host, ROBOTS, silence=4)
        self.swarm.upload(PROGRAM)
        self.performance = self.swarm.start(seed)
        self.deaf = set()
        for robot, hear in list(self.lab.radio._stations.items()):
            self.lab.radio._stations[robot] = lambda data, robot=robot, hear=hear: (
                b"" if robot in self.deaf else hear(data)
            )

    def wait_until(self, t):
        self.swarm.wait(self.performance.start + t - self.host.now())

    def deafen(self, robot, seconds):
        self.deaf.add(robot)
        self.lab.clock.at(self.lab.clock.now() + seconds, lambda: self.deaf.discard(robot))

    def pins_played(self, robot, move):
        """Whether every frame of the move went out on time, each a step towards its target."""
        pins = self.lab.pins(robot)
        ticks = np.rint((pins[:, 0] - self.performance.start) / 0.02) - TICKS * move.number
        angles = degrees(pins[(ticks >= 0) & (ticks < TICKS), 1:])
        if len(angles) != TICKS:
            return False
        left = np.abs(angles - move.angles_deg[robot])
        return np.abs(left[1:] - np.maximum(left[:-1] - 8, 0)).max() < 0.25 > left[-1].max()

    def listed(self):
        """The numbers of the moves that each robot is said to have played, which must be true."""
        moves = list(self.performance.moves())
        assert [move.number for move in moves] == list(range(len(moves)))
        for move in moves:
            assert all(self.pins_played(robot, move) for robot in move.angles_deg), move
            assert not move.strobe or len(move.angles_deg) == len(ROBOTS)
        return {r: [move.number for move in moves if r in move.angles_deg] for r in ROBOTS}

    def played(self):
        schedule = list(self.performance.schedule())
        return {r: [m.number for m in schedule if self.pins_played(r, m)] for r in ROBOTS}


robots = st.sampled_from(ROBOTS)
CALLS = [
    st.tuples(st.just("wait"), st.floats(0, 6)),
    st.tuples(st.just("select"), st.integers(0, 2)),
    st.tuples(st.sampled_from(["rejoin", "pose", "stream"]), robots),
    st.tuples(st.sampled_from(["select", "moves"]), st.just(1)),
    st.tuples(st.sampled_from(["stop", "upload", "start", "synchronise"]), st.none()),
]
FAULTS = [
    st.tuples(
        st.sampled_from(["deaf", "long deaf", "reboot", "plank", "dazzle", "rejoin"]), robots
    ),
    st.tuples(st.sampled_from(["away", "sleep"]), st.floats(0.3, 5)),
]


def act(stage, verb, what):
    swarm, lab = stage.swarm, stage.lab
    match verb:
        case "wait" | "select" | "rejoin":
            getattr(swarm, verb)(what)
        case "stop" | "start" | "synchronise":
            getattr(swarm, verb)()
        case "upload":
            swarm.upload(replace(PROGRAM, angle_noise=0.3))
        case "moves":
            list(stage.performance.moves())
        case "pose":
            swarm.pose(0.1, 0.2, [what])
        case "stream":
            swarm.stream({what: (0.3, 0.4)})
        case "plank":
            swarm.plank(robots=[what])
            swarm.wait(0.3)
            swarm.plank(False, [what])
        case "dazzle":
            swarm.set_reflex(light=800, robots=[what])
            for delay, counts in ((1.0, 900), (1.05, 400)):
                lab.clock.at(
                    lab.clock.now() + delay,
                    lambda c=counts: setattr(lab.robots[what], "light", [c] * 3),
                )
        case "deaf" | "long deaf":
            stage.deafen(what, 1.5 if verb == "deaf" else 3.5)
        case "reboot":
            lab.robots[what].reboot()
        case "away":
            lab.clock.sleep(what)
        case "sleep":
            stage.host.suspend(what)


def perform(stage, actions):
    for verb, what in actions:
        with suppress(SwarmError):
            act(stage, verb, what)
    stage.swarm.wait(4)
    with suppress(SwarmError):
        stage.swarm.stop()


@given(st.lists(st.one_of(CALLS), max_size=8), st.integers(0, 999))
def test_under_any_calls_the_moves_are_just_those_that_the_pins_played(actions, seed):
    stage = Stage(0.05, seed)
    perform(stage, actions)
    restarted = any(verb == "start" for verb, _ in actions)
    listed, played = stage.listed(), stage.played()
    if restarted:  # the next performance can repeat a move of this one by chance
        played = {r: [n for n in played[r] if n <= max(listed[r], default=-1)] for r in ROBOTS}
    assert listed == played


@given(
    st.lists(st.one_of(CALLS[:3] + FAULTS), min_size=3, max_size=10),
    st.sampled_from([0, 0.3]),
    st.integers(0, 999),
)
def test_under_any_faults_no_move_is_listed_that_the_pins_did_not_play(actions, loss, seed):
    stage = Stage(loss, seed)
    perform(stage, actions)
    try:
        stage.listed()
    except SwarmError:
        assert any(verb == "sleep" for verb, _ in actions)


def test_the_schedule_alone_fails_that_check():
    stage = Stage()
    perform(stage, [("wait", 3), ("pose", 2)])
    assert not all(stage.pins_played(2, move) for move in islice(stage.performance.schedule(), 8))


def test_moves_to_come_are_forecast_until_the_program_is_stopped():
    stage = Stage()
    assert list(stage.performance.moves()) == list(stage.performance.schedule())
    stage.wait_until(5.1)
    stage.swarm.pose(0, 0, [3])
    moves = list(stage.performance.moves())
    assert [len(move.angles_deg) for move in moves] == [3] * 10 + [2] * 40
    stage.wait_until(8.1)
    stage.swarm.stop()
    assert len(list(stage.performance.moves())) == 16


def test_a_robot_that_misses_a_cue_is_named_and_left_out_until_it_rejoins():
    stage = Stage()
    stage.wait_until(3)
    stage.deafen(2, 3.5)
    with pytest.raises(SilentRobotError, match="robot 2"):
        stage.swarm.select(1)
    (cue,) = stage.performance.cues
    stage.wait_until(12)
    stage.swarm.rejoin(2)
    stage.wait_until(26)
    listed = stage.listed()
    assert listed[1] == listed[3] == list(range(MOVES))
    assert listed[2] == [*range(cue), *range(listed[2][cue], MOVES)]
    assert 24 < listed[2][cue] < 30


def test_a_robot_that_rejoins_before_a_cue_plays_the_drive_before_it(monkeypatch):
    stage = Stage()
    stage.wait_until(2)
    stage.swarm.select(1)
    monkeypatch.setattr("smarticle_host.playback._CUE_LEAD_S", (12, 0))
    last = stage.swarm.select(2)
    stage.lab.robots[1].reboot()
    stage.swarm.rejoin(1)
    stage.wait_until(26)
    assert set(range(last - 3, MOVES)) < set(stage.listed()[1])


def test_select_names_a_robot_that_has_dropped_out_and_does_not_wake_one_that_was_posed():
    stage = Stage()
    stage.wait_until(2)
    stage.swarm.pose(math.pi / 4, 0, [1])
    stage.swarm.select(1)
    stage.lab.robots[3].reboot()
    with pytest.raises(SwarmError, match="robot 3 did not change drive"):
        stage.swarm.select(2)
    stage.wait_until(26)
    assert degrees(stage.lab.pins(1)[-1, 1:]) == pytest.approx([45, 0], abs=0.1)
    assert stage.listed()[2] == list(range(MOVES))


@pytest.mark.parametrize("t", [24.5, 26])
def test_nothing_can_be_selected_or_rejoined_at_the_end(t):
    stage = Stage()
    stage.wait_until(t)
    with pytest.raises(SwarmError, match=r"ends before|its end"):
        stage.swarm.select(1)
    assert not stage.performance.cues
    with pytest.raises(SwarmError, match=r"ended before|its end"):
        stage.swarm.rejoin(1)


@pytest.mark.parametrize("seconds", [0.15, 1, 3])
def test_after_the_computer_sleeps_moves_raises_and_the_next_start_is_on_time(seconds):
    stage = Stage()
    stage.wait_until(3)
    stage.host.suspend(seconds)
    stage.swarm.wait(1)
    with pytest.raises(SwarmError, match="did the computer sleep"):
        stage.performance.moves()
    start = stage.swarm.start().start + seconds
    stage.swarm.wait(4)
    times = stage.lab.pins(1)[:, 0]
    assert times[times > start - 1][0] == pytest.approx(start, abs=0.01)
