"""Files that another program has open, and pools of many workers, on Windows or by its rules."""

import errno
import json
import os
import sys
from concurrent.futures import process
from pathlib import Path
from types import SimpleNamespace

import pytest

from samples import ONE_RUN, write
from smarticle_analysis import load
from smarticle_analysis.saving import atomic
from smarticle_analysis.saving.atomic import write_atomically, write_record
from smarticle_lab import load_campaign
from smarticle_lab.jobs import pool
from smarticle_lab.jobs.checkpoint import open_checkpoint, stored_record
from smarticle_lab.runner.launch import run_campaign
from smarticle_lab.runner.physics import campaign_loop
from smarticle_lab.runner.storage import store


class Viewer:
    """Another program, which opens files to read them."""

    def __init__(self):
        self.files = {}

    def open(self, path):
        self.files[path] = path.open("rb")

    def close(self):
        while self.files:
            self.files.popitem()[1].close()

    def guarded(self, change):
        """Windows refuses to move or delete an open file, or a folder that holds one."""

        def call(*paths, dir_fd=None):
            for path in map(Path, paths):
                for held, file in self.files.items():
                    is_same = dir_fd is not None and os.path.samestat(
                        os.stat(path, dir_fd=dir_fd), os.fstat(file.fileno())
                    )
                    if is_same or held.is_relative_to(path):
                        raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return change(*paths, **({} if dir_fd is None else {"dir_fd": dir_fd}))

        return call


@pytest.fixture
def viewer(monkeypatch):
    viewer = Viewer()
    monkeypatch.setattr(atomic, "_PAUSE_S", 0)
    for name in ("replace", "unlink") if sys.platform != "win32" else ():
        monkeypatch.setattr(os, name, viewer.guarded(getattr(os, name)))
    monkeypatch.setattr(os, "rename", viewer.guarded(os.rename))  # Wine does allow this one
    yield viewer
    viewer.close()


@pytest.fixture
def campaign(tmp_path):
    text = ONE_RUN.replace("runs: 1", "runs: 3")
    return load_campaign(write(tmp_path / "c.yaml", text))


def after_each_log(monkeypatch, act):
    def write_log(path, text):
        write_atomically(path, text)
        if path.name == "poses.csv":
            act(path.parent)

    monkeypatch.setattr(campaign_loop, "write_atomically", write_log)


def statuses(out):
    return [json.loads(path.read_text())["status"] for path in sorted(out.rglob("run.json*"))]


def test_records_that_stay_open_cost_no_run(tmp_path, monkeypatch, capsys, viewer, campaign):
    out = tmp_path / "out"
    after_each_log(monkeypatch, lambda folder: viewer.open(folder / "run.json"))
    for _ in range(2):
        run_campaign(campaign, out, "physics", workers=1)
        assert statuses(out) == ["running", "complete"] * 3
        assert len(load(out)[0].runs) == 3
    assert capsys.readouterr().err.count("run.json is open in another program") == 3

    viewer.close()
    run_campaign(campaign, out, "physics", workers=1)
    assert statuses(out) == ["complete"] * 3


def test_a_record_is_updated_in_the_same_campaign_once_it_is_closed(
    tmp_path, monkeypatch, viewer, campaign
):
    def look(folder):
        viewer.open(folder / "run.json") if folder.name == "run-001" else viewer.close()

    after_each_log(monkeypatch, look)
    run_campaign(campaign, tmp_path / "out", "physics", workers=1)
    assert statuses(tmp_path / "out") == ["complete"] * 3


def test_a_backup_that_holds_a_new_runs_draft_costs_no_run(tmp_path, monkeypatch, viewer, campaign):
    def write_and_back_up(path, record):
        write_record(path, record)
        if path.parent.name.startswith(".draft"):
            viewer.open(path)

    out = tmp_path / "out"
    monkeypatch.setattr(store, "write_record", write_and_back_up)
    run_campaign(campaign, out, "physics", workers=1)
    assert len(viewer.files) == len(load(out)[0].runs) == 3
    viewer.close()
    run_campaign(campaign, out, "physics", workers=1)
    assert statuses(out) == ["complete"] * 3


def test_a_checkpoint_is_always_read_at_its_latest(tmp_path, viewer):
    path = tmp_path / "design.json"
    for step, is_open in enumerate([False, True, True, False, True]):
        viewer.close()
        if is_open:
            viewer.open(path)
        write_record(path, {"format": 1, "step": step})
        assert stored_record(path)["step"] == step
        assert (json.loads(path.read_text())["step"] == step) != is_open
    with open_checkpoint(tmp_path / "other.json", {}, 0, lambda record, _: record):
        viewer.close()
    assert [json.loads(file.read_text())["step"] for file in tmp_path.glob("design*")] == [4]


def test_a_moments_look_is_waited_out_and_a_long_one_is_named(tmp_path, monkeypatch, viewer):
    path = write(tmp_path / "rig.yaml", "old")
    viewer.open(path)
    with pytest.raises(OSError, match=r"open in another program.*rig\.yaml"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=lambda _: viewer.close()))
    write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("asked", [None, 64])
def test_a_pool_on_a_large_windows_computer_is_as_large_as_it_may_be(monkeypatch, asked):
    for module in pool, process:
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(pool, "cores", lambda: 128)
    with pool.open_pool(asked) as workers:
        assert (workers.size, [*workers.map(abs, [-2, 3])]) == (61, [2, 3])
