"""The portable core's own behaviour, in the virtual lab."""

import math
import subprocess
import zlib

import pytest

from bench import Bench
from samples import ROOT, SQUARE
from smarticle_host import Halt, Program, State, SwarmError
from smarticle_host import messages as wire
from smarticle_host.exchange import Exchange, RefusedError
from smarticle_host.messages import SetIdentity

pytestmark = pytest.mark.slow

U, LINE = (90, 90), (0, 0)


def test_a_million_random_and_damaged_frames_under_the_sanitizers(tmp_path):
    core = ROOT / "firmware/lib/core"
    flags = "-std=c++17 -O1 -g -Wall -Wextra -Wshadow -Wconversion -Werror"
    sanitizers = "-fsanitize=address,undefined,bounds-strict -fno-sanitize-recover=all"
    sources = [ROOT / "tests/firmware/fuzz.cpp", *core.glob("*.cpp")]
    compiler = ["g++", *flags.split(), *sanitizers.split(), "-I", core]
    subprocess.run([*compiler, *sources, "-o", tmp_path / "fuzz"], check=True)
    result = subprocess.run([tmp_path / "fuzz", "1000000"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    print(result.stdout)
    counts = {name: int(count) for name, count in map(str.split, result.stdout.splitlines())}
    assert counts["frames"] == counts["good_frames_obeyed"] == 1_000_000
    assert min(counts["accepted"], counts["refused"], counts["ticks_running"]) > 50_000


def test_a_half_received_program_never_runs():
    bench = Bench()
    bench.play(Program([SQUARE]))
    bench.swarm.wait(3)
    old, new = Program([SQUARE]).image(1), Program([SQUARE, SQUARE], move=1).image(1)
    exchange = Exchange(bench.lab.radio, bench.lab.clock)
    exchange.ask(1, wire.Write(False, 0, new[:32]), wire.Ack)
    assert bench.arms()[0] is None
    for image in (old, new):
        with pytest.raises(RefusedError, match="not the one sent"):
            exchange.ask(1, wire.Commit(len(image), zlib.crc32(image)), wire.Ack)
        with pytest.raises(RefusedError, match="does not hold the program"):
            exchange.ask(1, wire.Start(zlib.crc32(image), 0, True, 1, 0, 0, 0, 0), wire.Ack)
    assert bench.arms()[0] is None


def test_a_robot_that_is_not_synchronised_does_not_start():
    bench, program = Bench(), Program([SQUARE])
    bench.swarm.upload(program)
    start = wire.Start(zlib.crc32(program.image(1)), 0, True, 1, 0, 0, 0, 0)
    with pytest.raises(RefusedError, match="not synchronised"):
        Exchange(bench.lab.radio, bench.lab.clock).ask(1, start, wire.Ack)


def test_with_no_seed_the_sensors_make_one_and_all_robots_use_it():
    seeds = set()
    for lab_seed in range(3):
        bench = Bench(seed=lab_seed)
        seed = bench.play(Program([SQUARE]), seed=None).seed
        assert [bench.swarm.info(robot).seed for robot in (1, 2, 3)] == [seed] * 3
        seeds.add(seed)
    assert len(seeds) == 3


def test_poses_go_to_the_robots_named():
    bench = Bench()
    bench.swarm.pose(math.pi / 2, -math.pi / 4, [2])
    assert bench.arms() == [None, (90, -45), None]
    bench.swarm.stream({1: (0.0, math.pi / 6), 3: (-math.pi / 2, 0.0)})
    assert bench.arms() == [(0, 30), (90, -45), (-90, 0)]


def test_a_planked_robot_keeps_time():
    bench = Bench()
    bench.play(Program([SQUARE]))
    bench.swarm.wait(3)
    bench.swarm.plank(robots=[1])
    bench.swarm.wait(1.3)
    first, second, third = bench.arms()
    assert first == LINE != second == third
    bench.swarm.plank(False)
    assert len(set(bench.arms())) == 1


def test_light_makes_a_robot_plank_until_it_has_been_dark_for_a_while():
    bench = Bench()
    bench.swarm.pose(math.pi / 2, math.pi / 2)
    bench.swarm.set_reflex(light=(0, 700, 0), hold=1)
    bench.lab.robots[1].light = [900, 400, 900]
    bench.lab.robots[2].light = [400, 900, 400]
    assert bench.arms() == [U, LINE, U]
    bench.lab.robots[2].light = [400, 400, 400]
    bench.swarm.wait(0.6)
    assert bench.swarm.status(2).planked
    bench.swarm.wait(0.5)
    assert bench.arms() == [U, U, U]


def test_a_stalled_servo_makes_a_robot_plank():
    bench = Bench()
    bench.lab.world.load = lambda index: 0.9 if index == 2 else 0.1
    bench.swarm.pose(math.pi / 2, math.pi / 2)
    bench.swarm.set_reflex(current_ma=400)
    assert bench.arms() == [U, U, LINE]


def test_a_short_sag_is_ignored_but_a_flat_battery_holds_until_it_is_charged():
    bench = Bench()
    robot = bench.lab.robots[1]
    bench.swarm.pose(0, 0)
    for volts, seconds, state in [
        (3.0, 0.3, State.POSED),
        (3.9, 3, State.POSED),
        (3.4, 6, State.LIMP),
    ]:
        robot.volts = volts
        bench.swarm.wait(seconds)
        assert bench.swarm.status(1).state is state
    robot.volts = 3.52
    bench.swarm.wait(6)
    with pytest.raises(SwarmError, match="robot 1 refused Pose: its battery is low"):
        bench.swarm.pose(0, 0)
    robot.volts = 4.0
    bench.swarm.wait(3)
    bench.swarm.pose(0, 0)
    assert bench.arms() == [LINE] * 3


def test_robots_left_by_the_host_stay_limp_until_told_to_rejoin():
    bench = Bench(silence=3)
    bench.play(Program([SQUARE]))
    bench.swarm.wait(3)
    bench.lab.clock.sleep(3.2)
    bench.swarm.wait(3)
    assert bench.arms() == [None] * 3
    assert bench.swarm.status(3).halt is Halt.SILENCE
    for robot in (1, 2, 3):
        bench.swarm.rejoin(robot)
    bench.swarm.wait(1)
    assert None not in bench.arms()
    assert len(set(bench.arms())) == 1


def test_a_rejoining_robot_gets_its_reflex_and_led_back():
    bench = Bench()
    bench.swarm.set_reflex(light=300)
    bench.swarm.set_led("on")
    bench.play(Program([SQUARE]))
    bench.lab.robots[2].reboot()
    bench.swarm.rejoin(2)
    bench.swarm.wait(2)
    assert bench.arms() == [LINE] * 3
    assert bench.lab.robots[2].led


def test_a_newly_flashed_robot_sends_opposite_pulses_for_the_u_and_equal_ones_for_a_z():
    bench, pins = Bench(), {}
    bench.lab.on_pulses = lambda robot, _, *widths: pins.update({robot: widths})
    bench.swarm.pose(math.pi / 2, math.pi / 2, [1])
    bench.swarm.pose(math.pi / 2, -math.pi / 2, [2])
    bench.swarm.wait(0.1)
    assert (pins[1], pins[2]) == ((2496, 592), (2496, 2496))


@pytest.mark.parametrize(("trim", "reached"), [(0.07, 94), (0.3, 96), (-0.07, 86)])
def test_a_trim_corrects_the_u_shape_too_by_up_to_six_degrees(trim, reached):
    bench = Bench()
    bench.swarm.set_servos(1, trim=(trim, -trim))
    bench.swarm.pose(math.pi / 2, -math.pi / 2)
    assert bench.arms()[0] == (reached, -reached)


def test_each_servo_setting_leaves_the_others_as_they_are_and_outlives_a_reboot():
    bench = Bench()
    swarm = bench.swarm
    swarm.set_servos(1, trim=(0.1, -0.05))
    assert (swarm.info(1).left_reversed, swarm.info(1).right_reversed) == (False, True)
    swarm.set_plugs(1, swapped=True)
    swarm.set_servos(1, reverse=(True, False))
    bench.lab.robots[1].reboot()
    assert swarm.info(1).identity() == SetIdentity(1, 61, -30, True, False)
    assert [swarm.plugs_are_swapped(robot) for robot in (1, 2)] == [True, False]
