"""doctor --report, with secrets planted wherever a user might have one."""

import json
import logging

import pytest
from typer.testing import CliRunner

from radio_bench import RadioBench
from samples import write
from smarticle_analysis.saving.privacy import without_secrets
from smarticle_lab.cli import app
from smarticle_lab.doctor import checkup
from smarticle_lab.doctor.adoption import check_radios
from smarticle_lab.doctor.bug_report import LARGEST_PART_BYTES, bug_report
from smarticle_lab.errors import RefusalError
from smarticle_tracking import TrackingError

SECRET = "hunter2"
URLS = [
    f"rtsp://admin:{SECRET}@camera.test/live",
    f"rtsp://admin:two {SECRET} words@camera.test/live",
    f"http://camera.test/live?token=a@{SECRET}",
    f"http://camera.test/{SECRET}",
]


@pytest.fixture
def doctor(tmp_path, monkeypatch):
    """No device is opened. The camera fails, with a message that quotes its source."""

    def check_camera(file, findings):
        logging.getLogger("smarticle_tracking").info("opening %s", file.camera.source)
        raise run.error(f"{file.camera.source} does not open")

    def run(*arguments):
        report = tmp_path / "report.txt"
        words = ["doctor", "--port", tmp_path / "none", "--report", report, *arguments]
        result = CliRunner().invoke(app, list(map(str, words)))
        return result, report.read_text(encoding="utf-8") if report.exists() else None

    run.error = TrackingError
    monkeypatch.setattr(checkup, "check_camera", check_camera)
    monkeypatch.setattr(checkup, "name_cameras", lambda *_: None)
    return run


@pytest.mark.parametrize("error", [TrackingError, ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("source", [*URLS, f"admin:{SECRET}@camera.test", f"src pw={SECRET}"])
def test_it_is_written_however_doctor_ends_and_holds_no_secret(tmp_path, doctor, source, error):
    text = f"""# the camera's password is {SECRET}
name: cellar  # was slack://{SECRET}/b
camera: {{source: '{source}', fps: 25 Hz}}
notify: ['tgram://{SECRET}/1', 'json://me:{SECRET}@notify.test']
"""
    doctor.error = error
    result, report = doctor("--rig", write(tmp_path / "lab.yaml", text), "--verbose")
    assert result.exit_code != 0
    assert SECRET not in report
    for part in ("Python 3.", "\ndigi-xbee 1.5.0\n", "name: cellar", "fps: 25", "opening "):
        assert part in report
    if error is TrackingError:
        assert "\nPROBLEM  camera: " in report
        assert "== Ending ==\nproblems to fix: 2" in report
    else:
        assert f"\n{error.__name__}: " in report.partition("== Ending ==\nTraceback")[2]
    if source in URLS:
        assert "opening " in result.stderr
        assert SECRET not in result.stderr


@pytest.mark.parametrize(
    "text", [f"password: {SECRET}", f"notify: [{SECRET}", f"notify: {{token: {SECRET}}}"]
)
def test_a_rig_file_that_cannot_be_read_is_left_out(tmp_path, doctor, text):
    _, report = doctor("--rig", write(tmp_path / "lab.yaml", text), "--camera", URLS[0])
    assert "cannot be read: " in report
    assert SECRET not in report


def test_the_radios_settings_are_in_it_but_not_their_key(tmp_path):
    bench = RadioBench([4])
    for module in bench.modules:
        module.store(EE=1, KY=0x5EC2E75EC2E7)
    with bug_report(tmp_path / "r.txt", None, None, None) as findings:
        check_radios(bench.radio, bench.clock, findings, [4], None, fix=False)
    report = (tmp_path / "r.txt").read_text()
    assert "the base: ID 0x1984, CH 0xc, EE 0x1" in report
    assert "robot 4, 0013A200" in report
    assert " Ack result=ok" in report
    assert "5ec2e7" not in report.lower()


def test_it_takes_the_last_run_and_the_end_of_the_trace(tmp_path, doctor):
    out = tmp_path / "out"
    for run in ("run-001", "run-002"):
        (out / "a" / run).mkdir(parents=True)
        write(out / "a" / run / "run.json", json.dumps({"reason": f"{run} lost {URLS[0]}"}))
        write(out / "a" / run / "events.jsonl", json.dumps({"event": f"fault in {run}"}))
    assert "it has no campaign.json" in str(doctor("--results", out)[0].exception)
    write(out / "campaign.json", "{}")
    write(out / "radio.previous.log", "oldest\n" + "older\n" * LARGEST_PART_BYTES)
    write(out / "radio.log", "newest\n")
    _, report = doctor("--results", out)
    for part in ("run-002 lost rtsp://camera.test", "fault in run-002", "older\nnewest\n"):
        assert part in report
    for part in ("run-001", "oldest", SECRET):
        assert part not in report
    assert len(report) < 1.1 * LARGEST_PART_BYTES


def test_no_file_is_overwritten(tmp_path, doctor):
    write(tmp_path / "report.txt", "mine")
    result, report = doctor()
    assert isinstance(result.exception, RefusalError)
    assert report == "mine"


def test_text_after_a_url_is_kept():
    text = "tcp://node:8786 does not answer; write to me@lab.test"
    assert without_secrets(text) == text
