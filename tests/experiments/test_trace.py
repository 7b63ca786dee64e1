"""The trace of radio traffic in a campaign's folder."""

import re
import threading
from pathlib import Path

import pytest

from radio_bench import RadioBench
from samples import write
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.runner import launch
from smarticle_lab.runner.monitoring.trace import TRACE_FILES, TraceFiles, listening
from smarticle_sim import Air
from testbed.bare_rig import BareRig
from testbed.fault_kinds import CAMPAIGN

LINES = [f"line {number:04}\n" for number in range(1000)]


def kept(folder):
    return "".join(path.read_text() for name in TRACE_FILES if (path := folder / name).exists())


@pytest.mark.parametrize("is_writable", [True, False])
def test_a_campaign_leaves_one_and_does_not_need_it(tmp_path, monkeypatch, is_writable):
    monkeypatch.setattr(launch, "load_rig", lambda *_: BareRig(Air(), 0))
    campaign, out = load_campaign(write(tmp_path / "c.yaml", CAMPAIGN)), tmp_path / "out"
    if not is_writable:
        (out / "radio.log").mkdir(parents=True)
    for _ in range(2):
        run_campaign(campaign, out)
    assert [path.read_text().count('"complete"') for path in out.glob("*/*/run.json")] == [1, 1]
    if is_writable:
        trace = kept(out)
        assert re.search(r"\d\d:\d\d:\d\d \d+\.\d{4} > all id=255 serial=\d+ Beacon epoch=", trace)
        assert re.search(r" < 0x2 id=2 serial=\d+ Status state=running .* battery_mv=4\d+ ", trace)
        assert re.findall(r"# .*(run-\d+ is \w+|\d of 2 runs)", trace) == [
            *("0 of 2 runs", "run-001 is complete", "run-001 is complete", "2 of 2 runs")
        ]


def refuse(*_, **__):
    raise PermissionError(13, "The file is being used by another process")


@pytest.mark.parametrize("is_held_open", [False, True])
def test_it_is_bounded_and_keeps_the_latest(tmp_path, monkeypatch, is_held_open):
    if is_held_open:
        monkeypatch.setattr(Path, "replace", refuse)
    files = TraceFiles(tmp_path, largest=1000)
    for first, last in ((0, 7), (7, 650), (650, 950)):
        files.append(LINES[first:last])
    assert kept(tmp_path) == "".join(LINES[800:950])
    assert sorted(path.stat().st_size for path in tmp_path.iterdir()) == [500, 1000]


def test_lines_that_cannot_be_written_are_counted(tmp_path, monkeypatch):
    files = TraceFiles(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        files.append(LINES[:5])
    files.append(LINES[5:6])
    assert kept(tmp_path) == "\n# up to 5 lines could not be written\nline 0005\n"


def test_a_stalled_disk_costs_a_bounded_memory():
    with listening() as lines:
        for number in range(10_005):
            lines.note(f"rtsp://me:hunter2@camera.test {number}")
    taken = lines.take()
    assert len(taken) == 10_001
    assert taken[0].endswith("# 5 lines are left out\n")
    assert taken[-1].endswith("# rtsp://camera.test 10004\n")


def test_another_threads_traffic_is_left_out():
    with listening() as lines:
        thread = threading.Thread(target=RadioBench([7]).answering)
        thread.start()
        thread.join()
        RadioBench([9]).answering()
    assert set(re.findall(r"id=\d+", "".join(lines.take()))) == {"id=9"}
