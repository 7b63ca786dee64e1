"""`smarticles flash`, real avrdude and real Optiboot, on the simulated chip."""

import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from chip_network import ChipNetwork
from manual import in_the_manual, lab_computer
from samples import refusal, smarticles
from simulated_chip import ELF, POWER_ON, image_in
from smarticle_host import Swarm, SwarmError, flashing, ports
from smarticle_lab.cli.ids import parse_ids
from smarticle_lab.errors import RefusalError
from smarticle_sim import Air
from usb_cable import UsbCable, blank_robot, build_optiboot

pytestmark = [pytest.mark.realtime, pytest.mark.slow]

TESTED_IMAGE = ELF.with_suffix(".hex")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return os.environ | {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("a cache: with spaces"))}


@pytest.mark.longest
def test_robots_with_different_bootloaders_are_flashed_in_turn_and_answer(tmp_path, environment):
    chips = [blank_robot(build_optiboot(tmp_path, 38400, part)) for part in (0x16, 0x0F, 0x16)]
    with UsbCable(chips[0]) as cable:
        command = [*lab_computer(cable.port), *in_the_manual("flash")]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=environment, **pipes) as flash:
            said = ["", "", ""]
            for turn, chip in enumerate(chips):
                cable.chip = chip
                if turn:
                    print(file=flash.stdin, flush=True)
                while "is flashed" not in said[turn] and (line := flash.stdout.readline()):
                    said[turn] += line
    assert flash.returncode == 0
    assert "Optiboot at 57600 baud\nTrying Optiboot at 38400 baud\nRobot 1 is flashed" in said[0]
    assert "57600" not in said[1]
    assert "It says it is an ATmega328P" in said[1]

    for robot, chip in enumerate(chips, start=1):
        assert bytes(chip.flash).startswith(image_in(TESTED_IMAGE))
        chip.reset(POWER_ON, 0x7E00)
        network = ChipNetwork({robot: chip}, Air(loss=0))
        assert Swarm(network, network, [robot]).info(robot).id == robot


def test_another_chip_is_refused_before_anything_is_written(tmp_path):
    chip = blank_robot(build_optiboot(tmp_path, 57600, signature=0x14))
    with UsbCable(chip) as cable, pytest.raises(SwarmError, match="not an ATmega328PB"):
        flashing.Flasher(TESTED_IMAGE, print).upload(cable.port)
    assert bytes(chip.flash[:0x7E00]) == b"\xff" * 0x7E00


def test_platformios_avrdude_is_given_its_own_settings(tmp_path, monkeypatch):
    """As on a Mac or a Raspberry Pi: the program is in bin/, avrdude.conf is above it, and the
    folder that it was built to look in is not there."""
    package = tmp_path / ".pio/core/packages/tool-avrdude"
    program, image = package / "bin/avrdude", tmp_path / ".pio/build/offline/firmware.hex"
    for path in program, image:
        path.parent.mkdir(parents=True)
    program.write_bytes(Path(shutil.which("avrdude")).read_bytes().replace(b"/etc", b"/not"))
    program.chmod(0o755)
    shutil.copy(TESTED_IMAGE, image)
    chip = blank_robot(build_optiboot(tmp_path, 57600, signature=0x16))
    monkeypatch.setenv("PATH", str(tmp_path))
    with UsbCable(chip) as cable:
        with pytest.raises(SwarmError, match=r"avrdude failed.*config"):
            flashing.Flasher(image, print).upload(cable.port)
        shutil.copy("/etc/avrdude.conf", package)
        assert subprocess.run([program, "-p", "m328pb", "-c", "?"], capture_output=True).returncode
        flashing.Flasher(image, print).upload(cable.port)
    assert bytes(chip.flash).startswith(image_in(TESTED_IMAGE))


def test_a_port_with_no_bootloader_says_what_to_check():
    master, slave = os.openpty()
    with pytest.raises(SwarmError, match=r"no bootloader answered; check .* not the base radio"):
        flashing.Flasher(TESTED_IMAGE, print).upload(os.ttyname(slave))
    with pytest.raises(SwarmError, match="verified, but the robot does not answer"):
        flashing.name_robot(os.ttyname(slave), 1)
    os.close(master)
    os.close(slave)


def test_a_missing_or_busy_port_is_named(tmp_path, environment):
    assert "no such port" in refusal("flash", "--port", tmp_path / "ttyUSB9", env=environment)
    master, slave = os.openpty()
    with (
        ports.open_port(os.ttyname(slave), 9600),
        pytest.raises(SwarmError, match="another program"),
    ):
        ports.open_port(os.ttyname(slave), 9600)
    os.close(master)
    os.close(slave)


def test_with_no_robot_nothing_is_built():
    result = smarticles("flash", program=lab_computer())
    assert (result.stdout, result.returncode) == ("", 1)
    assert "no robot is on USB" in result.stderr


def test_the_robots_port_is_told_from_others_by_its_usb_bridge(monkeypatch):
    plugged = [SimpleNamespace(device="ftdi", vid=0x0403, pid=0x6015)]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: plugged)
    with pytest.raises(SwarmError, match="no robot is on USB"):
        flashing.find_robot_port()
    plugged.append(SimpleNamespace(device="robot", vid=0x10C4, pid=0xEA60))
    assert flashing.find_robot_port() == "robot"
    plugged.append(SimpleNamespace(device="twin", vid=0x10C4, pid=0xEA60))
    with pytest.raises(SwarmError, match="robot and twin could each be"):
        flashing.find_robot_port()


def test_ids():
    assert parse_ids(["1,2", "7-9"], 1, 253) == [1, 2, 7, 8, 9]
    for bad in ("0", "254", "3-1", "one", "1,1"):
        with pytest.raises(RefusalError):
            parse_ids([bad], 1, 253)
