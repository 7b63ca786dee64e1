"""Robots that lag or wander, on the real firmware core."""

import numpy as np
import pytest

from bench import Bench, arms_on_their_own_time
from samples import SQUARE, A
from smarticle_host import Drive, Program, ProgramError


def worst_error(bench, performance, robot, since=0.6):
    """In degrees."""
    pulses = np.array(bench.pulses[robot])
    ticks = np.rint((pulses[:, 0] - performance.start) / 0.02).astype(int)
    wanted = arms_on_their_own_time(performance, robot, ticks.max() + 1)
    return np.abs(pulses[:, 1:] - wanted[ticks])[ticks * 0.02 >= since].max()


@pytest.mark.parametrize(
    "timing",
    [
        {"lag": {2: 0.153, 3: 0.399}},
        {"lag": {1: 0.3}, "timing_noise": 0.1},
        {"wander": 0.1, "lag": {3: 0.25}},
    ],
    ids=str,
)
def test_the_servos_follow_the_schedule_and_every_move_counts_as_played(timing):
    bench = Bench()
    performance = bench.play(Program([SQUARE], move=0.4, shuffle=1.2, duration=20, **timing))
    bench.swarm.wait(24)
    assert max(worst_error(bench, performance, robot) for robot in (1, 2, 3)) < 0.5
    assert list(performance.moves()) == list(performance.schedule())
    assert bench.pulses[1] != bench.pulses[2]


def test_a_robot_that_wanders_rejoins_where_it_would_have_been():
    bench = Bench()
    performance = bench.play(Program([A], move=0.2, wander=0.1, duration=60))
    bench.swarm.wait(25)
    bench.swarm.pose(0, 0, robots=[2])
    bench.swarm.rejoin(2)
    since = bench.lab.clock.now() - performance.start + 1
    bench.swarm.wait(4)
    assert worst_error(bench, performance, 2, since) < 0.5


@pytest.mark.parametrize(
    ("drives", "settings", "message"),
    [
        ([A], {"lag": {2: 0.5}}, "lag: 0.5 is outside 0 to 0.499 s, which is just under a move"),
        ([A], {"lag": {2: -0.1}}, "lag: -0.1 is outside"),
        ([A], {"lag": {"2": 0.1}}, "'2' is not a robot's id"),
        ([A], {"wander": 0.3}, "wander: 0.3 is outside 0 to 0.25 s"),
        ([A, SQUARE], {"wander": 0.1}, "it needs a single drive"),
        ([A], {"wander": 0.1, "timing_noise": 0.1}, "no timing_noise"),
        ([Drive([(0, 0)] * 32)] * 8, {"lag": {1: 0.1}}, "579 bytes, and a robot holds 575"),
    ],
)
def test_what_the_robots_cannot_play_is_refused(drives, settings, message):
    with pytest.raises(ProgramError, match=message):
        Program(drives, **settings)
