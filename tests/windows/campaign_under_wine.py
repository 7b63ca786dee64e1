"""Windows' Python runs a campaign, on devices that Linux emulates. `make windows` runs this."""

import subprocess
from pathlib import Path

import pytest

from samples import CAMPAIGN, ROOT, write
from smarticle_lab.files.rig_file import read_rig_file
from testbed.audit import read_record
from testbed.emulated_lab import emulated_lab

PYTHON = ROOT / ".ci/windows"
PORT = "COM9"
PATIENCE = "thresholds:\n  patience: 30 s"  # a fault that does not clear must end the test
VIEWER = """if True:
    import pathlib, time
    held = None
    while not pathlib.Path("done").exists():
        for record in [] if held else pathlib.Path("out").glob("*/run-*/run.json"):
            held = record.open()
        time.sleep(0.1)
"""
"""Another program, which opens the first run's record and keeps it open."""


def smarticles(folder, *arguments):
    command = [PYTHON, "-m", "smarticle_lab", *arguments]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="cp1252")
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture
def lab(tmp_path):
    """The emulator, with its radio on a COM port, and lab.yaml to say so."""
    link = ROOT / "build/windows/wine/dosdevices" / PORT.lower()
    with emulated_lab(tmp_path, "--receiver-spread", "1ms") as lab:
        terminal = read_rig_file(lab.rig).port
        text = lab.rig.read_text().replace(terminal, PORT)
        write(tmp_path / "lab.yaml", text.replace("thresholds:", PATIENCE))
        link.unlink(missing_ok=True)
        link.symlink_to(Path(terminal).resolve())
        yield lab
        link.unlink()


def test_a_campaign_is_played_logged_and_analysed_while_a_record_is_held_open(tmp_path, lab):
    write(tmp_path / "c.yaml", CAMPAIGN.replace("4 s", "12 s"))
    run = "run", "c.yaml", "--rig", "lab.yaml", "--out", "out"
    with subprocess.Popen([PYTHON, "-c", VIEWER], cwd=tmp_path):
        try:
            said = smarticles(tmp_path, *run)
        finally:
            (tmp_path / "done").touch()
    assert "run.json is open in another program" in said
    assert "2 complete already" in smarticles(tmp_path, *run)

    assert not list(tmp_path.rglob("*.newer"))
    runs = [r for r in tmp_path.glob("out/*/run-*") if read_record(r)["status"] == "complete"]
    assert [lab.flaw(run) for run in runs] == [None, None]
    smarticles(tmp_path, "analyze", "out")
    page = (tmp_path / "out/report/report.html").read_text(encoding="utf-8")
    assert "ordered" in page
    assert "mixed" in page


def test_worker_processes_simulate_a_campaign(tmp_path):
    write(tmp_path / "c.yaml", CAMPAIGN)
    smarticles(tmp_path, "run", "c.yaml", "--rig", "physics", "--workers", "2", "--out", "out")
    assert [read_record(r)["status"] for r in tmp_path.glob("out/*/run-*")] == ["complete"] * 2
