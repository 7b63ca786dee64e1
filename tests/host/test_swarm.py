import math
from dataclasses import replace

import numpy as np
import pytest

from bench import Bench, expected_angles
from samples import SQUARE, A
from smarticle_host import (
    Drive,
    Halt,
    Program,
    ProgramError,
    SilentRobotError,
    State,
    Swarm,
    SwarmError,
)
from smarticle_host.framing import Decoder, encode
from smarticle_host.messages import Write
from smarticle_sim import Air
from testbed import command_times

pytestmark = pytest.mark.slow

BUSY = Program(
    [A, SQUARE],
    move=0.466,
    shuffle=3,
    duration=30,
    random_move_rate=0.2,
    switch_rate=0.3,
    angle_noise=0.1,
    timing_noise=0.05,
)


def assert_played(bench, performance):
    for robot in bench.swarm.robots:
        pulses = np.array([p for p in bench.pulses[robot] if p[0] > performance.start - 0.1])
        assert len(pulses) == math.ceil(performance.program.total_time / 0.02)
        assert pulses[:, 1:] == pytest.approx(
            expected_angles(performance, robot, len(pulses)), abs=0.1
        )


@pytest.mark.parametrize("loss", [0, 0.3])
def test_every_pulse_follows_the_drive_function(loss):
    bench = Bench(loss)
    performance = bench.play(BUSY)
    bench.swarm.wait(performance.start + BUSY.total_time + 1 - bench.lab.clock.now())
    assert_played(bench, performance)
    assert bench.swarm.status(2).halt is Halt.FINISHED
    assert bench.lab.radio.collisions == 0
    assert bench.swarm.loss(1) == pytest.approx(1 - (1 - loss) ** 2, abs=0.15)


def test_robots_stay_with_each_other_and_with_the_host_as_their_counters_wrap():
    bench = Bench(loss=0.1)
    bench.lab.world.advance = lambda _: None  # 72 minutes, of which only the clocks matter
    bench.lab.clock.sleep(2**32 / 1e6 - 60)
    performance = bench.play(Program([SQUARE], duration=120))
    bench.swarm.wait(125)
    edges = np.array([bench.pulses[robot] for robot in (1, 2, 3)])[..., 0]
    assert np.ptp(edges, axis=0).max() < 0.4e-3
    assert np.abs(edges[0] - performance.start - 0.02 * np.arange(6000)).max() < 0.02


def test_a_selected_drive_begins_on_the_same_move_everywhere():
    bench = Bench(loss=0.2)
    performance = bench.play(Program([A, SQUARE], duration=30, angle_noise=0.1))
    bench.swarm.wait(3)
    first, second = bench.swarm.select(1), bench.swarm.select(0)
    bench.swarm.wait(33)
    drives = [move.drive for move in performance.moves()]
    assert drives == [A] * first + [SQUARE] * (second - first) + [A] * (60 - second)
    assert 0 < first < second < 60
    assert_played(bench, performance)


def test_stop_makes_every_servo_limp():
    bench = Bench(loss=0.3)
    bench.play(Program([SQUARE]))
    bench.swarm.wait(6)
    assert None not in bench.arms()
    bench.swarm.stop()
    assert bench.arms() == [None] * 3
    assert (bench.swarm.status(1).state, bench.swarm.status(1).halt) == (State.LIMP, Halt.STOPPED)


def test_silent_robots_are_all_named_and_the_rest_are_still_stopped():
    bench = Bench()
    bench.swarm.pose(0, 0)
    bench.lab.robots[1].switch_off()
    bench.lab.robots[2].switch_off()
    with pytest.raises(SilentRobotError, match="robots 1, 2 do not answer"):
        bench.swarm.stop()
    assert bench.arms() == [None] * 3


def test_a_program_that_is_stored_wrong_is_not_accepted():
    bench = Bench()
    send = bench.lab.radio.send

    def to_a_bad_memory(data):
        (frame,) = Decoder().feed(data)
        if isinstance(frame.message, Write):
            wrong = replace(frame.message, data=frame.message.data[::-1])
            data = encode(replace(frame, message=wrong))
        send(data)

    bench.lab.radio.send = to_a_bad_memory
    with pytest.raises(SwarmError, match="robot 1 refused Commit"):
        bench.swarm.upload(Program([SQUARE]))
    with pytest.raises(SwarmError, match="upload a program"):
        bench.swarm.start()


def test_the_largest_program_fits():
    steps = np.random.default_rng(0).uniform(-1.5, 1.5, (8, 32, 2))
    program = Program(list(map(Drive, steps)), switch_rate=1, duration=140)
    bench = Bench(loss=0.1)
    performance = bench.play(program)
    bench.swarm.wait(145)
    assert_played(bench, performance)


def test_a_new_host_takes_over_robots_that_an_old_one_left_running():
    bench = Bench()
    bench.play(Program([SQUARE]))
    bench.swarm.wait(5)
    bench.swarm = Swarm(bench.lab.radio, bench.lab.clock, (1, 2, 3))
    performance = bench.play(replace(BUSY, duration=5))
    bench.pulses.clear()
    bench.swarm.wait(10)
    assert_played(bench, performance)


def test_a_new_host_clears_what_an_old_one_left_but_keeps_its_own_orders():
    bench = Bench()
    bench.swarm.set_reflex(light=100)
    bench.swarm.set_led("on")
    bench.swarm.plank()
    bench.swarm = Swarm(bench.lab.radio, bench.lab.clock, (1, 2, 3))
    bench.swarm.set_reflex(light=100, robots=[3])
    bench.swarm.pose(math.pi / 2, math.pi / 2)
    assert bench.arms() == [(90, 90), (90, 90), (0, 0)]
    bench.swarm.plank(robots=[2])
    bench.play(Program([Drive.from_degrees([(45, 45)])]))
    bench.swarm.wait(2.4)
    assert bench.arms() == [(45, 45), (0, 0), (0, 0)]
    assert not all(robot.led for robot in bench.lab.robots.values())


def test_waiting_takes_the_time_asked_for_whatever_the_beacons_do():
    bench = Bench(loss=0.3)
    bench.play(Program([SQUARE]))
    began = bench.lab.clock.now()
    for _ in range(200):
        bench.swarm.wait(0.05)
    assert bench.lab.clock.now() - began == pytest.approx(10, abs=0.1)
    assert bench.swarm.telemetry[2].move > 10


def test_answers_that_a_busy_computer_delays_are_waited_for_and_not_counted_as_lost():
    bench = Bench()
    send, clock = bench.lab.radio.send, bench.lab.clock
    bench.lab.radio.send = lambda data: clock.at(clock.now() + 0.3, lambda: send(data))
    for _ in range(20):
        assert bench.swarm.info(1).id == 1
    bench.swarm.wait(10)
    bench.swarm.info(1)  # no question is left open
    assert max(map(bench.swarm.loss, (1, 2, 3))) < 0.1


def test_twenty_two_robots_at_9600_baud():
    times = command_times.times(Air(loss=0.05, receiver_spread=0.004), seed=0)
    assert max(times["upload_one_drive_s"], times["upload_own_drives_s"]) < 10
    assert times["select_until_it_plays_s"] < 5
    assert times["dead_robot_noticed_s"] < 10
    assert times["stream_hz"] > 8


def test_mistakes_are_refused_before_anything_is_sent():
    bench = Bench()
    with pytest.raises(ValueError, match="distinct ids"):
        Swarm(bench.lab.radio, bench.lab.clock, [1, 1])
    with pytest.raises(ValueError, match=r"\[9\] are not among"):
        bench.swarm.pose(0, 0, [9])
    with pytest.raises(ProgramError, match="outside -90 to 90"):
        bench.swarm.pose(45, 45)
    with pytest.raises(SwarmError, match="no program is playing"):
        bench.swarm.select(0)
    assert bench.lab.clock.now() == 0
