"""A study of several sittings, from its first day to its deposit."""

import csv
import json
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import frictionless
import numpy as np
import pytest

from inprocess import outcome
from samples import ROOT, write
from smarticle_analysis import AnalysisError, load, pool
from smarticle_lab import RefusalError, load_campaign, run_campaign
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.runner.rigs import HardwareRig, VirtualRig
from smarticle_lab.runner.storage import store
from testbed.audit import finished_files, read_record

pytestmark = pytest.mark.slow

STUDY = """\
name: melting
notes: The ring is from /home/ada/lab/ring.stl
seed: {seed}
robots: [1, 2, 3]
shuffle: 1 s
duration: 9 s
runs: {runs}
drives: {{a: [[90, 90], [-90, 90], [-90, -90]]}}
conditions:
  - {{name: a, drive: a, angle_noise: {levels}}}
"""
RIG = """\
kind: virtual
robots: [1, 2, 3, 7]
camera: {width: 320, height: 320, fps: 10, record: true}
receiver_spread: 0
"""
FIGURES = "--json", "--transient", 0, "--neighbours", 3


class LastingRig(VirtualRig):
    def __init__(self, file, robots):
        super().__init__(read_rig_file(file))
        self.lab = super().make_lab(robots, 0)
        self.clock, self.patience = self.lab.clock, 120

    def make_lab(self, *_):
        return self.lab


class Student(Watcher):
    """`during` is what to do 3 s into each run of a sitting, by its number."""

    def __init__(self, rig, during):
        self.rig, self.during, self.begun, self.remarks = rig, during, 0, []

    def began(self, run, performance):
        self.begun += 1
        if action := self.during.get(self.begun):
            self.rig.clock.at(performance.start + 3, action)

    def remarked(self, text):
        self.remarks.append(text)


class PowerCut(BaseException):
    pass


def status(folder):
    return json.loads(outcome("status", folder, "--json"))


def figures(*arguments):
    found = json.loads(outcome("analyze", *arguments, *FIGURES, "--out", "report"))
    for condition in found["conditions"]:
        del condition["logs"]
    return found


def is_valid(archive):
    with zipfile.ZipFile(archive) as packed:
        packed.extractall("unpacked")
    return frictionless.validate("unpacked/datapackage.json").flatten(["message"]) == []


@pytest.mark.longest
def test_a_study_is_lived_from_its_first_day_to_its_deposit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out, rig_file = Path("results"), write(Path("rig.yaml"), RIG)

    def sit(folder, robots, during=None, swap=None, buttons=None, **values):
        campaign = load_campaign(write(Path("c.yaml"), STUDY.format(**values)))
        rig = LastingRig(rig_file, robots)
        student = Student(rig, {n: lambda do=do: do(rig) for n, do in (during or {}).items()})
        run_on_bench(campaign.with_players(swap or {}), rig, folder, [student], buttons)
        return student.remarks

    def go_flat(rig):
        rig.lab.robots[3].volts = 3.2
        rig.clock.at(rig.clock.now() + 20, lambda: rig.lab.swap(3, 7))

    def crash(rig):
        shutil.copytree(out, "at-the-crash")
        raise PowerCut

    remarks = sit(out, (1, 2, 3), {2: go_flat}, seed=1, runs=2, levels="[0]")
    assert remarks == ["robot 7 takes the part of robot 3"]
    records = [read_record(run) for run in sorted(out.glob("*/run-*"))]
    assert [(r["status"], r["players"]) for r in records] == [
        ("complete", [1, 2, 3]),
        ("spoilt", [1, 2, 3]),
        ("complete", [1, 2, 7]),
    ]
    (first,) = (path for path in out.iterdir() if path.name.startswith("a"))
    before = finished_files(out)

    second = {"seed": 1, "runs": 2, "levels": "[0, 20]", "swap": {3: 7}}
    write(Path("c.yaml"), STUDY.format(**second))
    said = outcome("check", "c.yaml", "--rig", rig_file, "--out", out)
    assert "a_angle_noise=20 is added" in said
    discard = {1: lambda _: outcome("note", first / "run-001", "a hand in view", "--discard")}
    with pytest.raises(PowerCut):
        sit(out, (1, 2, 7), discard | {2: crash}, **second)
    shutil.rmtree(out)
    Path("at-the-crash").rename(out)
    assert [status(out)[key] for key in ("complete", "discarded", "left")] == [2, 1, 2]

    outcome("note", out, "token=hunter2 for https://ada:pw@cam.example/x")
    sit(out, (1, 2, 7), **second)
    found = status(out)
    assert [found[k] for k in ("complete", "spoilt", "interrupted", "left")] == [4, 1, 1, 0]
    assert {robot: own["spoilt"] for robot, own in found["robots"].items()} == {
        "1": 0,
        "2": 0,
        "3": 1,
        "7": 0,
    }
    assert len({read_record(run)["seed"] for run in first.glob("run-00[14]")}) == 2
    assert len([*out.glob("_history/campaign-*.yaml")]) == 2

    write(Path("better.yaml"), RIG + "tags: {offsets: {7: {along: 5}}}\n")
    assert "tracked again: 5" in outcome("track", out, "--rig", "better.yaml")
    old, new = (load(out, tracking=number)[0] for number in (1, None))
    assert [run.robots for run in new.runs] == [(1, 2, 3)] * 2
    moved = np.linalg.norm((new.runs[0].poses[:50] - old.runs[0].poses[:50])[..., :2], axis=-1)
    assert np.median(moved, axis=0) == pytest.approx([0, 0, 5], abs=1)
    assert any("tracking 2" in note for note in new.notes)
    assert any("a hand in view" in note for note in new.notes)
    assert {path: path.read_bytes() for path in before} == before

    class Tomorrow(store.date):
        today = classmethod(lambda cls: cls(2100, 1, 1))

    monkeypatch.setattr(store, "date", Tomorrow)
    sit(Path("other"), (1, 2, 3), seed=2, runs=1, levels="[20]")
    pooled = figures(out, "other", "--pool")
    assert [condition["runs"] for condition in pooled["conditions"]] == [2, 3]
    assert pooled["batches"].keys() == {"day", "robots"}
    assert "either may be the cause" in pooled["batches"]["day"]["measured"]

    outcome("export", out, "--out", "deposit/results.zip")
    assert is_valid("deposit/results.zip")
    assert figures("deposit/results.zip") == figures(out)
    assert "a hand in view" in Path("report/report.html").read_text(encoding="utf-8")
    published = [*Path("unpacked").rglob("*.*"), *Path("report").glob("*.*")]
    text = "".join(path.read_text(encoding="utf-8") for path in published if path.is_file())
    assert not [word for word in ("hunter2", "ada:pw", "/home/ada", str(tmp_path)) if word in text]
    assert "|\n\n|" not in Path("unpacked/README.md").read_text(encoding="utf-8")
    with Path("unpacked/runs.csv").open(encoding="utf-8") as table:
        assert [row["status"] for row in csv.DictReader(table)].count("complete") == 4
    with Path("unpacked", first.name, "run-003/poses.csv").open("a") as table:
        table.write("soon,1,0,0,0,0\n")
    assert not frictionless.validate("unpacked/datapackage.json").valid


@pytest.mark.parametrize(("release", "added"), [("1", "square"), ("1-in-0.2.0", "a")])
def test_a_released_folder_is_extended_noted_pooled_and_exported(
    tmp_path, monkeypatch, release, added
):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/formats" / release, tmp_path / "lab"))
    out, file = Path("results"), Path("campaign.yaml")
    before, names = finished_files(out), [condition.name for condition in load(out)]
    assert status(out)["left"] == 0
    shutil.copytree(out, "copy")
    write(file, file.read_text() + f"  - {{name: added, drive: {added}, amplitude: 0.8}}\n")
    outcome("note", out / names[0] / "run-001", "bumped", "--discard")
    assert status(out)["left"] == 1
    run_campaign(load_campaign(file), out, "rig.yaml")
    assert {path: path.read_bytes() for path in before} == before
    assert [status(out)[key] for key in ("complete", "left")] == [len(names) + 1, 0]
    assert len([*out.glob("_history/campaign-*.yaml")]) == 2

    runs = {condition.name: len(condition.runs) for condition in pool(load(out, "copy"))}
    assert runs == dict.fromkeys([*names, "added"], 1) | {names[0]: 2}
    for folder in (out, Path("copy")):
        outcome("export", folder, "--out", archive := f"{folder}.zip")
        assert is_valid(archive)
        for packed, kept in zip(load(archive), load(folder), strict=True):
            assert np.array_equal(packed.runs[0].poses, kept.runs[0].poses)


@pytest.fixture
def made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(folder, rig="kind: physics\n", edit=("", ""), seed=1):
        text = STUDY.format(seed=seed, runs=1, levels=0).replace(*edit)
        campaign = load_campaign(write(Path("c.yaml"), text))
        run_campaign(campaign, folder, write(Path("rig.yaml"), rig), workers=1)
        return Path(folder)

    return make


@pytest.mark.parametrize(
    ("rig", "said"), [("camera: {fps: 10}", "frames a second"), ("arena: {diameter: 210}", None)]
)
def test_folders_that_differ_are_not_pooled(made, rig, said):
    conditions = load(made("one"), made("other", f"kind: physics\n{rig}\n", seed=2))
    if said:
        with pytest.raises(AnalysisError, match=said):
            pool(conditions)
    else:
        assert "not pooled with one/a: they differ in physics" in pool(conditions)[1].notes[-1]


def test_other_ids_and_names_are_pooled_and_a_copy_counts_once(made):
    one, other = made("one"), made("other", edit=("[1, 2, 3]", "[1, 2, 4]"), seed=2)
    (joined,) = pool(load(one, other, shutil.copytree(one, "copy")))
    assert [run.robots for run in joined.runs] == [(1, 2, 3)] * 2


def test_an_archive_overwrites_nothing_and_is_refused_once_it_is_changed(made):
    outcome("export", made("results"), "--out", "a.zip")
    assert "exists already" in str(outcome("export", "results", "--out", "a.zip"))
    with zipfile.ZipFile("a.zip") as whole, zipfile.ZipFile("b.zip", "w") as changed:
        for name in whole.namelist():
            changed.writestr(name, whole.read(name) + b"\n" * name.endswith("poses.csv"))
    with pytest.raises(AnalysisError, match=r"poses\.csv has changed since it was exported"):
        load("b.zip")


def test_a_discard_is_undone_and_wrong_notes_are_refused(made):
    run = made("results") / "a/run-001"
    for wrong in ([run, "x", "--keep"], ["results", "x", "--discard"], [run, " "], [".", "x"]):
        with suppress(AnalysisError):
            assert isinstance(outcome("note", *wrong), RefusalError)
    assert not [*Path().rglob("notes.jsonl")]
    outcome("note", run, "bumped", "--discard")
    assert "a/run-001 is discarded: bumped" in outcome("status", "results")
    outcome("note", run, "it was the next run", "--keep")
    assert "No run is left" in outcome("status", "results")
    assert len(load("results")[0].runs) == 1


def test_no_run_begins_that_a_battery_would_not_finish(tmp_path):
    rig = LastingRig(write(tmp_path / "rig.yaml", RIG), (1, 2, 3))
    rig.lab.robots[2].volts, buttons, holds = 3.75, Buttons(), []

    class Stopper(Watcher):
        def held(self, reason):
            holds.append(reason)
            buttons.stop.set()

        def began(self, run, performance):
            buttons.stop.set()

    for duration in ("9 s", "1 h"):
        text = STUDY.format(seed=1, runs=1, levels=0).replace("9 s", duration)
        buttons.stop.clear()
        campaign = load_campaign(write(tmp_path / "c.yaml", text))
        run_on_bench(campaign, rig, tmp_path / duration, [Stopper()], buttons)
        assert len(holds) == (duration == "1 h")
    assert "the battery of robot 2 is at 3.7" in holds[0]


@pytest.mark.parametrize("are_emulated", [True, False])
def test_emulated_runs_and_real_ones_never_share_a_folder(tmp_path, are_emulated):
    campaign = load_campaign(write(tmp_path / "c.yaml", STUDY.format(seed=1, runs=2, levels=0)))
    rig = HardwareRig(RigFile(port="none"), "none")
    with store.open_store(tmp_path / "out", campaign, rig) as opened:
        opened.note_the_devices(are_emulated=are_emulated)
        folder, record = opened.begin_run(run := opened.owed()[0], {})
        opened.end_run(run, folder, record | {"status": "complete"})
    assert read_record(folder)["rig"]["kind"] == ("emulated" if are_emulated else "hardware")
    with store.open_store(tmp_path / "out", campaign, rig) as opened:
        opened.note_the_devices(are_emulated=are_emulated)
        with pytest.raises(RefusalError, match="choose another --out"):
            opened.note_the_devices(are_emulated=not are_emulated)
