"""The first-contact page's commands, against as-built robots behind digi-xbee and OpenCV."""

import signal
import subprocess

import numpy as np
import pytest

from manual import blocks, in_the_manual
from samples import COMMAND, ROOT, refusal, smarticles, write
from smarticle_lab.files.rig_file import read_rig_file
from testbed.audit import began, flaw, read_record
from testbed.emulated_lab import SMALL_RIG

pytestmark = pytest.mark.realtime


@pytest.mark.longest
def test_the_first_contact_page_leads_to_a_run_that_the_true_arms_played(tmp_path):
    (campaign,) = blocks(ROOT / "docs/first-contact.md", "yaml")
    shorter = campaign.replace("duration: 2 min", "duration: 15 s").replace("10 s", "1 s")
    write(tmp_path / "first.yaml", shorter)
    write(tmp_path / "small.yaml", SMALL_RIG)
    emulate = [*COMMAND, *in_the_manual("emulate --as-built"), "--rig", "small.yaml"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*emulate, "--receiver-spread", "1ms"], cwd=tmp_path, **pipes) as devices:
        try:
            assert "smarticles setup --rig lab.yaml" in devices.stdout.readline()
            for arguments in (
                in_the_manual("setup"),
                in_the_manual("run first.yaml"),
                [*in_the_manual("analyze results/first-run"), "--transient", 0],
            ):
                result = smarticles(*arguments, cwd=tmp_path, input="", timeout=500)
                assert result.returncode == 0, result.stdout + result.stderr
        finally:
            devices.send_signal(signal.SIGINT)
    assert sorted(read_rig_file(tmp_path / "lab.yaml").tags.offsets) == [1, 2, 3]
    assert (tmp_path / "results/first-run/report/report.html").exists()

    run = max(tmp_path.glob("results/first-run/*/run-*"))
    rows = np.loadtxt(tmp_path / "arms.csv", delimiter=",", skiprows=1)
    arms = {tag: rows[rows[:, 1] == tag][:, [0, 2, 3]] for tag in (1, 2, 3)}
    start = began(read_record(run))
    assert flaw(run, arms, lambda t: start + t, tolerance=np.radians(3.1)) is None
    mixed_up = {1: arms[2], 2: arms[1], 3: arms[3]}
    assert flaw(run, mixed_up, lambda t: start + t, tolerance=np.radians(3.1))


def test_emulate_keeps_a_log_that_exists(tmp_path):
    log = write(tmp_path / "arms.csv", "mine")
    assert "it exists already" in refusal("emulate", "--arms", log, cwd=tmp_path)
    assert log.read_text() == "mine"
