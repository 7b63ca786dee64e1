import copy
import re

import pytest

from built import servos
from emulation import emulator
from manual import lab_computer
from samples import CAMPAIGN, smarticles, write
from smarticle_host import xbee_probe
from smarticle_lab.doctor import radio
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_sim.assembly import Assembly
from smarticle_sim.emulator.pty import Pty

pytestmark = pytest.mark.realtime


def rig_file(folder, devices, baud=9600, robots="[1, 2, 3]"):
    text = (
        f"port: {devices.port}\nbaud: {baud}\nrobots: {robots}\ncamera: {{source: '{devices.url}'}}"
    )
    return write(folder / "lab.yaml", text)


def problems(result):
    assert "Traceback" not in result.stderr
    found = [line[9:] for line in result.stdout.splitlines() if line.startswith("PROBLEM")]
    assert (result.returncode != 0) == bool(found)
    return "\n".join(line for line in found if "frames a second" not in line)  # a busy machine


def test_a_first_rig_file_is_written_from_what_is_found(tmp_path):
    rig = tmp_path / "lab.yaml"
    with emulator(baud=38400, loss=0.1, robots=(2, 7, 30)) as devices:
        computer = lab_computer(devices.port, devices.url)
        result = smarticles("doctor", "--write", "lab.yaml", program=computer, cwd=tmp_path)
    assert problems(result) == ""
    assert re.search(
        r"ok +robot 7: firmware 0.3.0, 4.1.* unanswered, beacons scatter", result.stdout
    )
    assert "sync: expect 99 % of moves to begin within 0." in result.stdout
    file = read_rig_file(rig)
    assert (file.port, file.baud, file.robots) == (devices.port, 38400, [2, 7, 30])
    assert (file.camera.source, file.camera.width) == ("0", 282)
    campaign = write(tmp_path / "c.yaml", CAMPAIGN)
    assert (
        "c.yaml:3: robot 1 is not on the roster"
        in smarticles("check", campaign, "--rig", rig).stderr
    )
    assert "it exists already" in smarticles("doctor", "--write", rig).stderr


def test_each_trouble_comes_with_its_cure(tmp_path):
    with emulator(baud=38400) as devices:
        for fault in ("flat 1", "hide 2", "off 3"):
            devices.inflict(fault)
        devices.xbee.base.active["RR"] = 3
        rig = write(tmp_path / "lab.yaml", "baud: 38400\nrobots: [1, 2, 3]")
        named = (
            "--port",
            devices.port,
            "--camera",
            devices.url,
            "--write",
            tmp_path / "new/rig.yaml",
        )
        found = problems(smarticles("doctor", "--rig", rig, *named, "--report", tmp_path / "r.txt"))
    report = (tmp_path / "r.txt").read_text()
    assert re.search(r"the base: ID 0x1984, .*RR 0x3, BD 38400 baud", report)
    assert re.search(r"robot 2, 0013A200\w{8}: ID 0x1984", report)
    assert re.search(r"< 0x1 id=1 serial=\d+ Status state=limp", report)
    assert "opened the camera" in report
    assert read_rig_file(tmp_path / "new/rig.yaml").camera.source == devices.url
    assert "robot 1: its battery is at 3.3" in found
    assert "tag 2: seen in 0% of frames; check that it is in view" in found
    assert "robot 3: it does not answer; check both its switches" in found
    assert "RR repeats each beacon" in found


def test_radios_are_changed_only_when_asked(tmp_path):
    with emulator(api_mode=0, pan_id=0x3332, robots=(1,)) as devices:
        radios = [devices.xbee.base, devices.xbee.remotes[1]]
        radios[1].store(ID=0x3332, MY=0)
        before = copy.deepcopy([(each.active, each.saved) for each in radios])
        rig = rig_file(tmp_path, devices, 38400, "[1]")
        assert "transparent mode (AP 0)" in problems(smarticles("doctor", "--rig", rig))
        assert [(each.active, each.saved) for each in radios] == before

        assert problems(smarticles("doctor", "--rig", rig, "--fix-radio")) == ""
        base, robot = (each.saved for each in radios)
        assert (base["AP"], base["ID"], base["BD"], robot["BD"]) == (2, 0x1984, 5, 5)
        assert (robot["ID"], base["NT"]) == (0x1984, 0x96)
        assert robot["MY"] != 0


def test_a_base_from_the_factory_is_found_among_other_ports(tmp_path, monkeypatch):
    monkeypatch.setattr(xbee_probe, "BAUD_CODES", {9600: 3})  # each rate costs seconds
    silent = Pty(tmp_path / "silent")
    with emulator(api_mode=0, pan_id=0x3332, robots=(1,)) as devices:
        ports = [str(silent.path), devices.port, str(tmp_path / "gone")]
        monkeypatch.setattr(radio, "usb_ports", lambda: ports)
        assert radio.find_radio_port() == devices.port
    silent.unplug()


def test_wiggling_finds_swapped_ids_and_a_reversed_servo(tmp_path):
    devices = emulator(baud=38400, robots=(1, 2, 3, 4), ring=260)
    for tag, robot in {1: 2, 2: 1}.items():
        devices.lab.robots[tag].give_id(robot)
    devices.lab.robots[3].assembly = Assembly(servos(clockwise=(True, False)))
    with devices:
        rig_file(tmp_path, devices, 38400, "[1, 3, 4]")
        result = smarticles("doctor", "--rig", "lab.yaml", "--wiggle", cwd=tmp_path)
    assert problems(result).splitlines() == [
        "robot 1: the robot with tag 2 moves when robot 1 is told to; run `smarticles setup`",
        "robot 3: its right arm turns the wrong way, so its U is a Z; run `smarticles setup`",
    ]
    assert "robot 4: its tag, id and arms agree" in result.stdout


def test_with_nothing_plugged_in_it_says_so(tmp_path):
    result = smarticles("doctor", program=lab_computer(url=str(tmp_path / "video0")))
    assert "there is no USB serial port; plug in the base radio" in problems(result)
    assert "`smarticles emulate` stands in" in result.stderr
