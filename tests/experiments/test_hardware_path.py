"""The commands for a real rig, with digi-xbee and OpenCV, against `smarticles emulate`."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from manual import in_the_manual
from samples import CAMPAIGN, COMMAND, ONE_RUN, refusal, smarticles, write
from smarticle_host import connect
from smarticle_lab.files.rig_file import read_rig_file
from testbed import faults_emulated
from testbed.audit import began, read_record
from testbed.emulated_lab import emulated_lab

pytestmark = pytest.mark.realtime

QUICK_TO_SYNC = "--receiver-spread", "1ms"


@pytest.mark.longest
def test_with_a_fifth_of_packets_lost_each_robot_does_what_moves_csv_says(tmp_path):
    campaign = write(tmp_path / "c.yaml", CAMPAIGN.replace("4 s", "8 s\nangle_noise: 10"))
    with emulated_lab(tmp_path, "--loss", "0.2", rig="name: at 720p") as lab:
        out = tmp_path / "out"
        result = smarticles("run", campaign, "--rig", lab.rig, "--out", out, timeout=300)
        assert result.returncode == 0, result.stderr
        runs = [r for r in tmp_path.glob("out/*/run-*") if read_record(r)["status"] == "complete"]
        assert [lab.flaw(run) for run in runs] == [None, None]
    record = read_record(runs[0])
    assert np.mean(list(record["quality"]["unanswered"].values())) > 0.2
    assert record["rig"]["kind"] == "emulated"
    assert record["calibration"]["method"].startswith("uncalibrated")

    moves = runs[0] / "moves.csv"
    moves.write_text(moves.read_text().replace(",-1.570796", ",1.570796", 1))
    assert "did not do what moves.csv says" in lab.flaw(runs[0])


@pytest.mark.longest
def test_each_fault_in_the_middle_of_a_run_loses_nothing():
    faults = "kill -9", "full disk", "radio lost", "camera lost", "computer sleeps", "servo switch"
    with ThreadPoolExecutor(len(faults)) as pool:
        trials = [
            pool.submit(faults_emulated.trial, fault, 1, *QUICK_TO_SYNC, mid_run=True)
            for fault in faults
        ]
    for outcome in (trial.result() for trial in trials):
        assert outcome.failures == []
        assert outcome.hit_a_run, outcome
        assert outcome.repeated >= 1, outcome


def has_got_going(run):
    """Ctrl-C leaves no folder of a run that has no pose or no move yet."""
    logs = run / "poses.csv", run / "moves.csv"
    return all(log.exists() and log.read_bytes().count(b"\n") > 6 for log in logs)


def test_ctrl_c_stops_the_servos_and_closes_the_run(tmp_path):
    campaign = write(tmp_path / "c.yaml", ONE_RUN.replace("4 s", "40 s"))
    run = tmp_path / "out/mixed/run-001"
    with emulated_lab(tmp_path, *QUICK_TO_SYNC) as lab:
        command = [*COMMAND, "run", campaign, "--rig", lab.rig, "--out", tmp_path / "out"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as runner:
            while runner.poll() is None and not has_got_going(run):
                time.sleep(0.2)
            assert "another smarticles run" in refusal(*command[len(COMMAND) :])
            runner.send_signal(signal.SIGINT)
            _, said = runner.communicate(timeout=30)
        ended = time.time()
        time.sleep(0.5)
        assert began(read_record(run)) < lab.pulses()[-1, 0] < ended
    assert runner.returncode != 0
    assert "Traceback" not in said
    assert "the same command" in said
    assert (read_record(run)["status"], read_record(run)["reason"]) == ("interrupted", "Ctrl-C")


def test_a_misnamed_device_is_refused_rather_than_waited_for(tmp_path):
    campaign = write(tmp_path / "c.yaml", ONE_RUN)
    with emulated_lab(tmp_path) as lab:
        text = lab.rig.read_text()
        for old, new, message in [
            ("/radio", "/rodeo", "rodeo: there is no such port"),
            ("baud: 9600", "baud: 38400", "the radio runs at 9600 baud, not 38400"),
            ('source: "http', f'source: "{tmp_path}/video9" #', "video9 does not open"),
        ]:
            rig = write(tmp_path / "wrong.yaml", text.replace(old, new))
            assert message in refusal("run", campaign, "--rig", rig, "--out", tmp_path / "out")


def test_emulate_writes_a_rig_file_on_which_robots_answer_until_ctrl_c(tmp_path):
    command = [*COMMAND, *in_the_manual("emulate --loss")]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            assert "--rig emulated.yaml" in process.stdout.readline()
            with connect(read_rig_file(tmp_path / "emulated.yaml").port, [1, 2, 3]) as swarm:
                assert swarm.info(2).id == 2
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def test_emulate_refuses_unknown_faults_and_other_peoples_files(tmp_path):
    mine = write(tmp_path / "lab.yaml", "port: COM3\n")
    assert "emulate did not write it" in refusal("emulate", "--out", mine)
    assert "is not one of: reboot ID" in refusal("emulate", "--fault", "3: reboot 9", cwd=tmp_path)
    assert "4 is outside 0 to 0.05 s" in refusal("emulate", "--receiver-spread", "4", cwd=tmp_path)
    assert mine.read_text() == "port: COM3\n"
