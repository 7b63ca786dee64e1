"""The built ELF in simavr, commanded by the real host code over USART1."""

import math
import struct
from pathlib import Path

import numpy as np
import pytest

from bench import degrees, expected_angles
from chip_network import ChipNetwork
from samples import SQUARE, A, write
from simulated_chip import BROWN_OUT, ELF, EXTERNAL_RESET, POWER_ON, RAM, WATCHDOG, Chip, Signal
from smarticle_host import Drive, Halt, Program, ResetCause, SilentRobotError, State, Swarm
from smarticle_host.connection import roll_call
from smarticle_host.errors import FirmwareError
from smarticle_host.exchange import Exchange
from smarticle_host.framing import seal
from smarticle_host.messages import ANYONE, MAX_STAGES, SetIdentity
from smarticle_host.stages import StagedProgram
from smarticle_lab import load_campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_lab.runner.rigs import Bench
from smarticle_sim import Air
from smarticle_sim.timeline import Timeline
from testbed import fault_kinds
from testbed.audit import flaw
from testbed.bare_rig import BareRig, HostClock, TimeCamera

pytestmark = pytest.mark.slow

FIRST_RELEASE = Path(__file__).parent / "released/0.1.0.hex"
SERVOS = Signal.LEFT_SERVO, Signal.RIGHT_SERVO


def connect(clock_errors, loss=0.0, baud=9600, **limits):
    network = ChipNetwork.of_new_robots(clock_errors, Air(loss=loss, baud=baud))
    return network, Swarm(network, network, clock_errors, **limits)


def measured_angles(chip):
    return degrees(np.column_stack([chip.pulses(servo)[:, 1] for servo in SERVOS]))


def section_sizes():
    elf = ELF.read_bytes()
    (table,), (size, count, names) = (
        struct.unpack_from("<I", elf, 32),
        struct.unpack_from("<3H", elf, 46),
    )
    sections = [struct.unpack_from("<6I", elf, table + n * size) for n in range(count)]
    return {elf[sections[names][4] + s[0] :].split(b"\0")[0].decode(): s[5] for s in sections}


def test_pulse_widths_follow_the_drive_function_through_random_moves_and_switches():
    network, swarm = connect({1: 0.003, 2: -0.003}, loss=0.1)
    program = Program(
        [A, SQUARE],
        move=0.466,
        shuffle=2,
        duration=25,
        random_move_rate=0.25,
        switch_rate=0.4,
        angle_noise=0.1,
        timing_noise=0.06,
    )
    swarm.upload(program)
    performance = swarm.start(seed=11)
    swarm.wait(program.total_time + 3)
    assert {move.drive for move in performance.moves()} == {None, A, SQUARE}
    ticks = math.ceil(program.total_time / 0.02)
    for robot, chip in network.chips.items():
        expected = expected_angles(performance, robot, ticks)
        assert measured_angles(chip) == pytest.approx(expected, abs=0.2)  # 2 us
        info = swarm.info(robot)
        assert (info.late_ticks, info.lost_bytes, info.damaged_frames, info.seed) == (0, 0, 0, 11)
    one, other = (chip.pulses(Signal.LEFT_SERVO)[:, 0] for chip in network.chips.values())
    assert np.abs(one - other).max() < 0.25e-3
    assert np.abs(one - performance.start - 0.02 * np.arange(ticks)).max() < 0.02


class FilmedChips(ChipNetwork):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._timeline = Timeline()
        self.camera = TimeCamera(self._timeline, HostClock(self._timeline), self.chips)

    def sleep(self, seconds):
        super().sleep(seconds)
        self._timeline.sleep(self.now() - self._timeline.now())


def test_a_staged_campaign_changes_stage_on_the_logged_move_with_a_fifth_of_packets_lost(tmp_path):
    network = FilmedChips.of_new_robots({1: 0.003, 2: -0.003, 3: 0.0}, Air(loss=0.2))
    rig = BareRig(Air(), 0)
    rig.clock, rig.file = network, RigFile(kind="virtual", thresholds={"current": 0})
    rig.open = lambda *_: Bench(network, lambda: network, network.camera)
    starts = []

    class Silencer(Watcher):
        """Nothing at all gets through about the second change."""

        def began(self, run, performance):
            starts.append(performance.start)

        def progressed(self, t):
            network.air = Air(loss=1.0 if 7.5 < t < 9.5 else 0.2)

    text = fault_kinds.CAMPAIGN.replace("  - {name: ordered, drive: square}\n", "") + "seed: 1\n"
    run_on_bench(
        load_campaign(write(tmp_path / "c.yaml", text)), rig, tmp_path / "out", [Silencer()]
    )
    run = max(tmp_path.glob("out/melted/run-*"))
    stages = np.genfromtxt(run / "moves.csv", delimiter=",", names=True)["stage"]
    assert np.bincount(stages.astype(int)).tolist() == [4, 7, 6, 7]
    pins = {
        robot: np.column_stack([chip.pulses(SERVOS[0])[:, 0], np.radians(measured_angles(chip))])
        for robot, chip in network.chips.items()
    }
    assert flaw(run, pins, lambda t: t + starts[-1]) is None
    assert "did not do" in flaw(run, pins | {1: pins[2]}, lambda t: t + starts[-1])


@pytest.mark.parametrize("kind", ["largest", "staged", "wandering"])
def test_the_image_and_its_deepest_stack_fit(kind):
    is_staged = kind == "staged"
    sizes = section_sizes()
    static = sizes[".data"] + sizes[".bss"] + sizes[".noinit"]
    assert sizes[".text"] + sizes[".data"] <= 24_000
    assert static <= 1500

    network, swarm = connect({1: 0.0}, baud=38400)
    swarm.status(1)  # it finds the baud rate
    steps = np.random.default_rng(0).uniform(-1.5, 1.5, (8, 32, 2))
    drives = [Drive(own[: 8 if is_staged else 32], str(n)) for n, own in enumerate(steps)]
    rates = {"move": 0.1, "switch_rate": 1, "random_move_rate": 0.5}
    stages = [Program(drives, shuffle=0, duration=1, **rates)] * MAX_STAGES
    program = StagedProgram.of(stages, move=0.1) if is_staged else Program(drives, **rates)
    if kind == "wandering":
        program = Program(drives[:1], move=0.1, random_move_rate=0.5, wander=0.05, lag={1: 0.03})
    swarm.upload(program)
    swarm.start()
    if kind == "largest":
        swarm.select(7)
    swarm.set_reflex(light=1000)
    swarm.set_servos(1, trim=(0.1, 0.1))
    swarm.wait(10)
    swarm.info(1)
    assert (swarm.info(1).late_ticks, swarm.info(1).lost_bytes) == (0, 0)
    swarm.stream({1: (0, 0)})
    swarm.plank()
    swarm.stop()
    peak = network.chips[1].stack_peak(static)
    print(f"flash {sizes['.text'] + sizes['.data']}, static RAM {static}, stack {peak}")
    assert 100 < peak <= len(RAM) - static - 64  # with room for an interrupt at the worst moment


def test_one_image_finds_either_baud_rate():
    network, swarm = connect({1: 0.0}, baud=38400)
    chip = network.chips[1]
    assert chip.hears(Signal.RADIO, 9600)
    assert swarm.status(1).state is State.LIMP
    assert chip.baud(Signal.RADIO) == pytest.approx(38400, rel=0.002)
    network.air = Air(loss=0, baud=9600)
    assert swarm.status(1).state is State.LIMP
    assert chip.baud(Signal.RADIO) == pytest.approx(9600, rel=0.002)


def test_each_sensor_is_on_its_pin():
    network, swarm = connect({1: 0.0})
    chip = network.chips[1]
    for channel, volts in {3: 0.33, 2: 0.66, 0: 0.99, 1: 1.0}.items():
        chip.set_volts(channel, volts)
    chip.set_battery(3.8)
    swarm.wait(6)
    status = swarm.status(1)
    lights = status.light_front, status.light_back, status.light_right
    assert lights == pytest.approx((102, 205, 307), abs=1)
    assert status.current_ma == pytest.approx(200, abs=1)
    assert status.battery_mv == pytest.approx(3800, abs=15)


def test_trim_and_direction_outlive_a_reset_and_a_damaged_eeprom_is_not_believed():
    network, swarm = connect({1: 0.0})
    chip = network.chips[1]
    swarm.set_servos(1, trim=(math.radians(9), 0), reverse=(False, True))
    network.sleep(0.2)
    chip.reset(POWER_ON)
    swarm.pose(0, math.radians(45))
    network.sleep(0.1)
    assert [chip.pulses(servo)[-1, 1] for servo in SERVOS] == pytest.approx([1639, 1068], abs=1)
    chip.eeprom[2] ^= 1
    chip.reset(POWER_ON)
    with pytest.raises(SilentRobotError, match="robot 1 does not answer"):
        swarm.info(1)


@pytest.mark.parametrize("cause", [Halt.SILENCE, Halt.BATTERY])
def test_the_pins_fall_quiet_by_themselves_with_no_cut_pulse(cause):
    network, swarm = connect({1: 0.0}, silence=2)
    chip = network.chips[1]
    swarm.pose(math.pi / 2, -math.pi / 2)
    began = network.now()
    if cause is Halt.BATTERY:
        chip.set_battery(3.3)
        swarm.wait(5)
    else:
        network.sleep(5)
    for servo, width in zip(SERVOS, (2496, 2496), strict=True):
        assert chip.pulses(servo)[:, 1] == pytest.approx(width, abs=1)
        assert chip.events[servo][-1] == (pytest.approx(began + 2, abs=0.15), 0)
    assert swarm.status(1).halt is cause


def test_a_robot_that_browns_out_says_so_and_rejoins_on_the_right_move():
    network, swarm = connect({1: 0.002, 2: -0.002})
    swarm.upload(Program([A, SQUARE], move=0.1, duration=30, switch_rate=0.5, angle_noise=0.2))
    performance = swarm.start(3)
    swarm.wait(15)
    chip = network.chips[1]
    chip.reset(BROWN_OUT)
    swarm.wait(0.5)
    assert swarm.status(1).rebooted
    assert swarm.info(1).reset_cause is ResetCause.BROWN_OUT
    for servo in SERVOS:
        chip.events[servo].clear()
    swarm.rejoin(1)
    swarm.wait(17)
    played = measured_angles(chip)[5:]  # it jumps into the move that it joins on
    assert len(played) > 250
    assert played == pytest.approx(expected_angles(performance, 1, 1500)[-len(played) :], abs=0.2)
    last_edges = [c.pulses(Signal.LEFT_SERVO)[-len(played) :, 0] for c in network.chips.values()]
    assert np.ptp(last_edges, axis=0).max() < 0.25e-3


def test_the_watchdog_restarts_a_program_that_hangs():
    network, swarm = connect({1: 0.0})
    chip = network.chips[1]
    swarm.pose(0, 0)
    chip.flash[0x7000:0x7002] = b"\xff\xcf"  # an instruction that jumps to itself
    chip.jump(0x7000)
    network.sleep(1)
    assert swarm.info(1).reset_cause is ResetCause.WATCHDOG
    assert swarm.status(1).state is State.LIMP


@pytest.mark.parametrize("flags", [WATCHDOG, WATCHDOG | EXTERNAL_RESET])
def test_a_bootloader_that_leaves_by_the_watchdog_is_not_taken_for_a_hang(flags):
    network, swarm = connect({1: 0.0})
    network.chips[1].reset(flags)
    assert swarm.info(1).reset_cause is ResetCause.EXTERNAL


def test_the_converter_is_off_whenever_the_chip_sleeps():
    ours, first = Chip(), Chip(elf=None)
    first.load_hex(FIRST_RELEASE)
    for chip in (ours, first):
        chip.run(0.5)
    assert ours.sleeps_with_adc_on() == 0
    assert first.sleeps_with_adc_on() > 20


@pytest.mark.parametrize("baud", [9600, 38400])
def test_the_roll_call_finds_the_first_robot_at_either_rate(baud):
    network, _ = connect({1: 0.0, 2: 0.0}, baud=baud)
    assert roll_call(Exchange(network, network), [1, 2, 3]) == [1, 2]


def test_robots_with_the_first_release_are_named_and_keep_their_ids_and_trims_when_flashed():
    network, swarm = connect({1: 0.0, 2: 0.0, 3: 0.0})
    for robot in (1, 3):
        chip = network.chips[robot]
        chip.eeprom[:16] = b"\xff" * 16
        chip.load_hex(FIRST_RELEASE)
        network.sleep(0.1)
        identity = SetIdentity(robot, 25, -40, False, True)
        in_protocol_1 = seal(bytes([1, identity.code, ANYONE, 0]) + identity.pack())
        chip.send(Signal.USB, in_protocol_1, network.now(), 38400)
        network.sleep(0.3)
    assert roll_call(Exchange(network, network), [1, 2, 3]) == [1, 2, 3]
    for command in (swarm.stop, swarm.synchronise, lambda: swarm.upload(Program([SQUARE]))):
        with pytest.raises(FirmwareError, match=r"robots 1, 3 have .* run `smarticles flash`"):
            command()
    for robot in (1, 3):
        network.chips[robot].load_hex(ELF.with_suffix(".hex"))
        info = swarm.info(robot)
        assert (info.left_trim_us, info.right_trim_us, info.right_reversed) == (25, -40, True)
        assert not swarm.plugs_are_swapped(robot)


def test_a_blank_chip_mirrors_its_servos_and_swapped_plugs_outlive_a_reset_at_the_widest_pulse():
    network, swarm = connect({1: 0.0})
    chip = network.chips[1]
    swarm.pose(math.pi / 2, math.pi / 2)
    network.sleep(0.1)
    assert [chip.pulses(servo)[-1, 1] for servo in SERVOS] == pytest.approx([2496, 592], abs=1)
    swarm.set_servos(1, trim=(0.3, 0.3))
    swarm.set_plugs(1, swapped=True)
    network.sleep(0.2)
    assert bytes(chip.eeprom[:9]) == bytes([2, 1, 182, 0, 182, 0, 0, 1, 1])  # format 2
    chip.reset(POWER_ON)
    swarm.pose(math.pi / 2, math.pi / 2)
    network.sleep(0.1)
    assert [chip.pulses(servo)[-1, 1] for servo in SERVOS] == pytest.approx([528, 2560], abs=1)
    assert swarm.info(1).late_ticks == 0


def test_the_current_of_a_swing_is_read_from_its_pin():
    network, swarm = connect({1: 0.0, 2: 0.0})
    network.chips[1].set_volts(1, 0.5)
    swarm.upload(Program([SQUARE], duration=2))
    swarm.start()
    swarm.wait(4)
    assert [swarm.status(robot).swing_ma for robot in (1, 2)] == pytest.approx([100, 0], abs=1)


def test_the_led_is_on_its_pin():
    network, swarm = connect({1: 0.0})
    swarm.set_led("blink")
    network.sleep(4)
    changes = np.array(network.chips[1].events[Signal.LED][-6:])
    assert np.diff(changes[:, 0]) == pytest.approx(0.5, abs=0.03)
