import math
from collections import defaultdict
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from samples import SQUARE, A
from smarticle_host import Drive, Program, moves
from smarticle_host.drive import interpolate, swings
from smarticle_host.messages import MAX_STAGES
from smarticle_host.stages import StagedProgram
from smarticle_sim import _firmware
from smarticle_sim.timetable import timetable, timetable_of

ROBOTS = (1, 2, 3)
STILL = Drive.from_degrees([(0, 0)], "still")  # a random move shows as anything but 0

angles = st.sampled_from([90, 90, -90]) | st.integers(-90, 90)
rates = st.sampled_from([0, 1]) | st.floats(1e-4, 1)


@st.composite
def programs(draw, robots):
    drives = []
    for index in range(draw(st.integers(1, 8))):
        length = draw(st.sampled_from([1, 2, 3, 4, 32]))
        steps = st.lists(st.tuples(angles, angles), min_size=length, max_size=length)
        pattern = draw(steps | st.fixed_dictionaries(dict.fromkeys(robots, steps)))
        drives.append(Drive.from_degrees(pattern, str(index)))
    return Program(
        drives,
        shuffle=draw(st.floats(0, 5)),
        angle_noise=draw(st.floats(0, math.pi / 2)),
        timing_noise=draw(st.floats(0, 0.25)),
        random_move_rate=draw(rates),
        random_per=draw(st.sampled_from(["arm", "robot", "swarm"])),
        return_every=draw(st.integers(1, 30)),
        switch_rate=draw(rates) if len(drives) > 1 else 0,
    )


@st.composite
def staged_programs(draw):
    steps = st.lists(st.tuples(angles, angles), min_size=1, max_size=5)
    drives = [Drive.from_degrees(draw(steps), str(n)) for n in range(draw(st.integers(1, 8)))]
    stages = []
    for _ in range(draw(st.integers(1, MAX_STAGES))):
        own = draw(st.lists(st.sampled_from(drives), min_size=1, unique_by=id))
        noises = {"random_move_rate": draw(rates), "angle_noise": draw(st.floats(0, 1))}
        switch_rate, duration = draw(rates) * bool(own[1:]), draw(st.integers(1, 30)) / 2
        stages.append(Program(own, shuffle=0, duration=duration, switch_rate=switch_rate, **noises))
    return StagedProgram.of(stages, shuffle=draw(st.floats(0, 5)))


@given(staged_programs(), st.integers(0, 2**32 - 1))
def test_python_and_firmware_change_stage_on_the_same_move(program, seed):
    image, played = program.image(1), defaultdict(list)
    for move in islice(moves(program, seed, [1]), 200):
        found = _firmware.target(image, seed, 1, move.number, program.header.shuffle_moves, 0)
        assert (found[:2], found[3]) == (move.angles_deg[1], move.strobe)
        played[program.stage_at(move.number)].append(move)
    for number, (_, alone) in enumerate(program.stages[: max(played) - 1], start=1):
        assert len(played[number]) == alone.header.total_moves
        assert played[number][0].drive is alone.drives[0]
        assert {move.drive for move in played[number]} <= {*alone.drives}


@given(programs((1, 253)), st.integers(0, 2**32 - 1), st.integers(10, 90), st.integers(0, 7))
def test_python_and_firmware_give_the_same_moves(program, seed, cue_move, cue_drive):
    cue = cue_move, cue_drive % len(program.drives)
    images = {robot: program.image(robot) for robot in (1, 253)}
    for move in islice(moves(program, seed, list(images), dict([cue])), 120):
        in_force = cue if move.number >= cue_move else (program.header.shuffle_moves, 0)
        for robot, image in images.items():
            left, right, delay, strobe, drive = _firmware.target(
                image, seed, robot, move.number, *in_force
            )
            assert (left, right) == move.angles_deg[robot]
            assert delay == move.delays_ms[robot]
            assert strobe == move.strobe
            assert move.drive in (None, program.drives[drive])


@given(angles, angles, st.integers(0, 300), st.integers(1, 10_000), st.integers(0, 65_535))
def test_python_and_firmware_interpolate_alike(start, end, delay, speed, elapsed):
    arguments = start, end, delay, speed, elapsed
    assert interpolate(*arguments) == _firmware.interpolate(*arguments)


def test_an_arm_waits_then_moves_at_its_speed_then_stays():
    path = [interpolate(90, -90, 20, 400, ms) for ms in (0, 20, 120, 245, 470, 500)]
    assert path == [9000, 9000, 5000, 0, -9000, -9000]


def play(count, drives=(STILL,), seed=1, **settings):
    return list(islice(moves(Program(drives, **settings), seed, ROBOTS), count))


def free_angles(played):
    """Moves by robots by arms, without the forced returns."""
    angles = np.array([list(move.angles_deg.values()) for move in played])
    return angles[[not move.strobe for move in played]]


def assert_share(events, chance):
    events = np.asarray(events)
    assert stats.binomtest(int(events.sum()), events.size, chance).pvalue > 1e-4


@pytest.mark.parametrize("asked", [False, True])
def test_a_drive_with_no_u_shape_has_strobes_only_if_they_are_asked_for(asked):
    program = Program([Drive.from_degrees([(0, 0), (45, -45)])], duration=2, other_strobes=asked)
    assert [move.strobe for move in moves(program, 1, ROBOTS)] == [False, asked] * 2


def test_a_plain_drive_repeats_and_strobes_when_all_are_in_the_u_shape():
    played = play(9, [A])
    assert [move.angles_deg[2] for move in played] == [(90, 90), (-90, 90), (90, 90)] * 3
    assert [move.strobe for move in played] == [True, False, False] * 3
    assert played[4].end == 2.5


@pytest.mark.parametrize("rate", [0.01, 0.2, 0.9])
def test_each_arm_draws_alone_by_default(rate):
    angles = free_angles(play(8000, random_move_rate=rate))
    replaced = angles != 0
    assert_share(replaced, rate)
    assert_share(replaced[:, 0, 0] & replaced[:, 0, 1], rate**2)
    assert_share(replaced[:, 0, 0] & replaced[:, 1, 0], rate**2)
    assert_share(replaced[:-1:2] & replaced[1::2], rate**2)
    assert_share(angles[replaced] == 90, 0.5)
    assert set(angles[replaced]) == {-90, 90}


def test_a_robot_can_draw_for_both_its_arms():
    angles = free_angles(play(8000, random_move_rate=0.3, random_per="robot"))
    left, right = angles[..., 0], angles[..., 1]
    assert ((left != 0) == (right != 0)).all()
    assert_share(left != 0, 0.3)
    assert_share((left[:, 0] != 0) & (left[:, 1] != 0), 0.09)
    assert_share((left == right)[left != 0], 0.5)


def test_the_swarm_can_share_one_random_sequence():
    angles = free_angles(play(8000, random_move_rate=0.3, random_per="swarm"))
    assert (angles == angles[:, :1]).all()
    assert_share(angles[:, 0, 0] != 0, 0.3)


def test_only_the_forced_returns_are_strobes_once_moves_are_random():
    played = play(110, [SQUARE], shuffle=5, random_move_rate=0.1, angle_noise=0.3)
    strobes = [move for move in played if move.strobe]
    assert [move.number for move in strobes] == [10, 34, 58, 82, 106]
    assert {angles for move in strobes for angles in move.angles_deg.values()} == {(90, 90)}


def test_the_shuffle_is_independent_random_moves():
    played = play(4000, [SQUARE], shuffle=2000, random_per="swarm")
    angles = free_angles(played)
    assert len(angles) == 4000
    assert all(move.drive is None for move in played)
    assert_share(angles == 90, 0.5)
    assert_share(angles[:, 0] == angles[:, 1], 0.5)


@pytest.mark.parametrize("rate", [0.05, 0.3, 1])
def test_drives_switch_at_the_asked_rate_and_only_between_cycles(rate):
    played = play(20_000, [A, SQUARE, Drive.from_degrees([(90, 90), (0, 0)])], switch_rate=rate)
    cycles = [move for move in played if move.strobe]
    for cycle, following in pairwise(cycles):
        assert {move.drive for move in played[cycle.number : following.number]} == {cycle.drive}
        assert following.number - cycle.number == cycle.drive.length
    assert_share([a.drive is not b.drive for a, b in pairwise(cycles)], rate)
    after_a = [b.drive for a, b in pairwise(cycles) if a.drive is A and b.drive is not A]
    assert_share([drive is SQUARE for drive in after_a], 0.5)


def test_noise_is_uniform_within_its_limit():
    played = play(5000, angle_noise=math.radians(10), timing_noise=0.04)
    values, counts = np.unique(free_angles(played), return_counts=True)
    assert list(values) == list(range(-10, 11))
    assert stats.chisquare(counts).pvalue > 1e-4
    values, counts = np.unique([list(m.delays_ms.values()) for m in played], return_counts=True)
    assert list(values) == list(range(41))
    assert stats.chisquare(counts).pvalue > 1e-4


def test_neighbouring_seeds_are_unrelated():
    one, other = (free_angles(play(2000, seed=seed, random_move_rate=1)) for seed in (0, 1))
    assert_share(one == other, 0.5)


@given(programs(ROBOTS) | staged_programs(), st.integers(0, 2**32 - 1), st.floats(0, 0.49))
def test_the_firmwares_timetable_is_pythons(program, seed, lag):
    program = replace(
        program, duration=program.duration or 20, lag={2: lag * (len(program.image(1)) < 570)}
    )
    quick, slow = (
        timetable(program, ROBOTS, seed),
        timetable_of(program, [*moves(program, seed, ROBOTS)]),
    )
    for own in (quick, slow):
        assert (np.diff(own.commands[:, 0]) >= 0).all()
    assert sorted(quick.commands[:, :4].tolist()) == sorted(slow.commands[:, :4].tolist())
    assert quick.strobes.tolist() == slow.strobes.tolist()


def test_robots_that_wander_have_savoies_moves_and_no_strobes():
    played = play(4000, [SQUARE], move=0.4, wander=0.1)
    begun = [
        [400 * m.number + ms for m in played for ms, index, _ in swings(m) if index == n]
        for n in (0, 1)
    ]
    lengths = np.diff(begun[0])[:4000].reshape(-1, 4)
    assert (lengths[:, :3] == 400).all()
    assert sorted({*lengths[:, 3]}) == [*range(300, 400)]
    assert begun[0][:4000] != begun[1][:4000]
    assert not any(move.strobe for move in played)
