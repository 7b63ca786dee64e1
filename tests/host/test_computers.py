"""The ways in which a lab's computer gets between the host and a device."""

import os
import subprocess
import time
from types import SimpleNamespace

import pytest
import serial

from smarticle_host import SwarmError, building, flashing, ports, xbee_probe
from smarticle_lab.doctor.radio import find_radio_port

OFFLINE = subprocess.CompletedProcess([], 1, "Tool Manager: Installing\nHTTPClientError: \n")
SILENCE = "echo 'avrdude: stk500_recv(): programmer is not responding' >&2; exit 1"


@pytest.fixture
def port():
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


def test_a_port_is_never_reconfigured_while_a_write_goes_out(port, monkeypatch):
    """Windows would corrupt the write."""
    gaps, written = [], []
    write, configure = serial.Serial.write, serial.Serial._reconfigure_port

    def noting_write(self, data):
        written.append(time.monotonic())
        return write(self, data)

    def noting_configure(self, *arguments, **options):
        gaps.extend(time.monotonic() - moment for moment in written[-1:])
        configure(self, *arguments, **options)

    monkeypatch.setattr(serial.Serial, "write", noting_write)
    monkeypatch.setattr(serial.Serial, "_reconfigure_port", noting_configure)
    monkeypatch.setattr(xbee_probe, "_ANSWER_S", 0.05)
    assert xbee_probe.find_mode(port, quickly=True) is None
    with ports.open_port(port, ports.CABLE_BAUD) as cable:
        link = ports.CableLink(cable)
        link.send(b"hello")
        assert link.receive(0.03) is None
    assert len(written) == 7
    assert min(gaps) >= 0.05


@pytest.fixture
def avrdude(tmp_path, monkeypatch):
    """Puts a script in avrdude's place, on a computer where PlatformIO can fetch nothing."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(flashing, "platformio", lambda *_: OFFLINE)
    image = tmp_path / "project/.pio/build/offline/firmware.hex"
    image.parent.mkdir(parents=True)

    def install(version, body):
        script = f'#!/bin/sh\n[ "$1" = "-?" ] && echo "avrdude version {version}" && exit\n{body}\n'
        (tmp_path / "avrdude").write_text(script)
        (tmp_path / "avrdude").chmod(0o755)
        return flashing.Flasher(image, lambda _: None)

    return install


def test_an_old_avrdude_is_used_for_what_it_can_do_and_blamed_for_the_rest(avrdude, port):
    avrdude("6.3-20171130", 'case "$*" in *-x*|*urclock*) exit 1;; esac').upload(port)
    with pytest.raises(SwarmError, match=r"too old to try Urboot.*avrdude 7\.1.*HTTPClientError"):
        avrdude("6.3", SILENCE).upload(port)
    with pytest.raises(SwarmError, match="does not know the ATmega328PB"):
        avrdude("6.3", "echo 'avrdude: AVR Part \"m328pb\" not found.'; exit 1").upload(port)
    with pytest.raises(SwarmError, match=r"no bootloader answered.*programmer is not responding"):
        avrdude("8.0", SILENCE).upload(port)


def test_an_avrdude_that_fails_by_itself_is_quoted_and_the_robot_is_not_blamed(avrdude, port):
    words = "avrdude: error while loading shared libraries: libusb-0.1.so.4"
    with pytest.raises(SwarmError, match=f'avrdude failed. avrdude said "{words}"$'):
        avrdude("7.2", f"echo '{words}' >&2; exit 127").upload(port)


def test_what_avrdude_said_before_it_hung_is_kept(avrdude, port, monkeypatch):
    def hang(command, **_):
        raise subprocess.TimeoutExpired(command, 90, b"avrdude: writing 9000 bytes flash ...")

    flasher = avrdude("7.2", "")
    monkeypatch.setattr(subprocess, "run", hang)
    with pytest.raises(SwarmError, match=r"the upload broke off.*writing 9000 bytes"):
        flasher.upload(port)


@pytest.mark.usefixtures("avrdude")
def test_with_no_avrdude_platformio_says_why_it_fetched_none(tmp_path):
    with pytest.raises(SwarmError, match=r'avrdude is missing.*PlatformIO said "HTTPClientError'):
        flashing.Flasher(tmp_path / "project/.pio/build/offline/firmware.hex", print)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for avrdude is a shell script")
def test_an_avrdude_for_another_processor_asks_for_rosetta(avrdude, monkeypatch):
    def refuse(*_, **__):
        raise OSError(86, "Bad CPU type in executable")

    monkeypatch.setattr(subprocess, "run", refuse)
    with pytest.raises(SwarmError, match="softwareupdate --install-rosetta"):
        avrdude("7.2", "")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("sh: avr-g++: Bad CPU type in executable", "install Rosetta"),
        ("[WinError 206] The filename or extension is too long", "set SMARTICLES_CACHE"),
        (
            "[Errno 2] No such file or directory: 'C:" + r"\\folder" * 40 + "'",
            "set SMARTICLES_CACHE",
        ),
        ("[Errno 2] No such file or directory: 'C:" + r"\\folder" * 35 + "'", "needs a network"),
        ("HTTPClientError", "needs a network"),
    ],
)
def test_a_failed_build_is_put_down_to_its_true_cause(tmp_path, monkeypatch, words, advice):
    monkeypatch.setenv("SMARTICLES_CACHE", str(tmp_path))
    monkeypatch.setattr(building, "can_build_offline", lambda: False)
    monkeypatch.setattr(
        building, "platformio", lambda *_: subprocess.CompletedProcess([], 1, words)
    )
    with pytest.raises(SwarmError, match=advice) as refusal:
        building.build_firmware()
    assert words in str(refusal.value)
    assert next(tmp_path.glob("*/build.log")).read_text() == words


@pytest.mark.parametrize("find", [flashing.find_robot_port, find_radio_port])
def test_a_bridge_that_brltty_has_taken_is_named(tmp_path, monkeypatch, find):
    monkeypatch.setattr(ports.list_ports, "comports", list)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(ports, "_USB_DEVICES", tmp_path)
    monkeypatch.setattr(ports.shutil, "which", lambda name: f"/usr/bin/{name}")
    (tmp_path / "1-2/1-2_1.0").mkdir(parents=True)
    (tmp_path / "1-2/idVendor").write_text("10c4\n")
    with pytest.raises(SwarmError, match="apt remove brltty"):
        find()
    (tmp_path / "1-2/1-2_1.0/ttyUSB0").mkdir()
    with pytest.raises(SwarmError, match=r"cable carries data|plug in the base radio"):
        find()


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_a_missing_port_names_the_driver_where_it_is_not_built_in(tmp_path, monkeypatch, system):
    monkeypatch.setattr(ports.list_ports, "comports", list)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform=system))
    with pytest.raises(SwarmError, match=r"cable carries data.*CP210x"):
        flashing.find_robot_port()
    with pytest.raises(SwarmError, match="CP210x"):
        find_radio_port()
    with pytest.raises(SwarmError, match=r"no such port.*CP210x"):
        ports.open_port(str(tmp_path / "gone"), 9600)
