"""Run folders, after people have copied, moved, edited and damaged them."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from samples import ROOT, refusal
from smarticle_analysis import AnalysisError, Condition, Settings, analyze, compare, load
from smarticle_analysis.report import write_report
from smarticle_lab.cli import app

STORED = ROOT / "tests/formats/1/results"
(TRUTH,) = load(STORED)[0].runs


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED, tmp_path / "results") / "square/run-001"


def edit(folder, key, value):
    record = owner = json.loads((folder / "run.json").read_text())
    *parents, last = key.split(".")
    for parent in parents:
        owner = owner[parent]
    owner[last] = value
    (folder / "run.json").write_text(json.dumps(record))


def another(run, name="run-002"):
    """A different run of the same condition."""
    other = shutil.copytree(run, run.with_name(name))
    edit(other, "seed", 2)
    poses = pd.read_csv(run / "poses.csv")
    poses.assign(x=poses.x + 1).to_csv(other / "poses.csv", index=False)
    return other


def condition(run):
    (found,) = load(run.parents[1])
    return found


def test_different_runs_are_pooled_in_silence_whatever_keys_were_added(run):
    other = another(run)
    for key in ("later", "rig.later", "quality.later"):
        edit(other, key, [None, {"a": 1}])
    edit(other, "settings.drives", [{**condition(run).settings["drives"][0], "name": "renamed"}])
    assert (len(condition(run).runs), condition(run).notes) == (2, [])


@pytest.mark.parametrize("name", ["run-001 copy", "Copy of run-001", "run-007"])
@pytest.mark.parametrize("change", ["nothing", "its poses", "its record"])
def test_a_copied_run_counts_once(run, name, change):
    copy = shutil.copytree(run, run.with_name(name))
    if change == "its poses":
        pd.read_csv(run / "poses.csv").round(2).to_csv(copy / "poses.csv")
    elif change == "its record":
        edit(copy, "began", "later")
    found = condition(run)
    assert [run.name for run in found.runs] == ["run-001"]
    assert found.notes == [f"{name} is left out: it is a copy of run-001."]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("settings.drives", [{"name": "square", "steps_deg": {"1": [[90, 90]]}}]),
        ("settings.random_move_rate", 0.2),
        ("settings.of_a_later_release", 1),
        ("settings.physics", {"floor_friction": 0.1}),
        ("rig.ring_diameter", 300),
    ],
)
def test_runs_with_other_settings_are_not_pooled(run, key, value):
    edit(another(run), key, value)
    with pytest.raises(AnalysisError, match=rf"run-002: .* of run-001 \({key.split('.')[1]}\)"):
        condition(run)


def test_the_emulators_runs_are_named_and_never_pooled_with_others(run):
    edit(run, "rig.kind", "emulated")
    assert condition(run).notes == ["These runs are of emulated robots, and not real ones."]
    edit(another(run), "rig.kind", "hardware")
    with pytest.raises(AnalysisError, match="one is the emulator's"):
        condition(run)


@pytest.mark.parametrize(("key", "value"), [("settings.duration", 4), ("rig.kind", "real")])
def test_a_lesser_difference_is_named(run, key, value):
    edit(another(run), key, value)
    (note,) = condition(run).notes
    assert note.startswith("run-002 is pooled with run-001, but differs in")
    assert key.split(".")[1] in note


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("poses.csv", "poses.csv has 25 whole frames, up to 2.5 s, where run.json promises 52"),
        ("moves.csv", "moves.csv has 4 moves, up to 2.0 s, where run.json promises 5 s"),
    ],
)
def test_half_a_log_is_named(run, name, said):
    lines = (run / name).read_text().splitlines(keepends=True)
    (run / name).write_text("".join(lines[: len(lines) // 2]))
    assert said in condition(run).notes[0]


def test_a_missing_record_is_named(run):
    (another(run) / "run.json").unlink()
    assert condition(run).notes == ["run-002 is left out: its record, run.json, is missing."]
    with pytest.raises(AnalysisError, match=r"run\.json, is missing"):
        compare(load(run.with_name("run-002")))
    with pytest.raises(AnalysisError, match=r"--period.*run\.json is missing"):
        load(run.with_name("run-002") / "poses.csv")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("length_unit_mm", "42.4"),
        ("length_unit_mm", 0),
        ("length_unit_mm", True),
        ("format", "1"),
        ("status", ["complete"]),
        ("robots", "1,2,3"),
        ("robots", [1, 1]),
        ("robots", []),
        ("settings", None),
        ("settings.move", "500 ms"),
        ("settings.physics", []),
        ("settings.drives", ["square"]),
        ("rig", "virtual"),
        ("rig.ring_diameter", "192"),
        ("quality.whole_frames", "52"),
    ],
)
def test_a_value_of_the_wrong_type_is_refused_by_its_key(run, key, value):
    edit(run, key, value)
    with pytest.raises(AnalysisError, match=f"run.json: {key} must be"):
        condition(run)


@pytest.mark.parametrize("text", ["NaN", "1e999", '42.4, "length_unit_mm": 1', "[" * 100_000])
def test_a_record_that_is_not_sound_json_is_refused(run, text):
    path = run / "run.json"
    path.write_text(path.read_text().replace('"length_unit_mm": 42.4', f'"length_unit_mm": {text}'))
    with pytest.raises(AnalysisError, match=r"run\.json: it is damaged"):
        condition(run)


@pytest.mark.parametrize(
    "save",
    [
        lambda table, path: table.to_csv(path),
        lambda table, path: table.iloc[::-1, ::-1].to_csv(path, index=False),
        lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"),
        lambda table, path: table.rename(columns=str.title).to_csv(
            path, sep="\t", encoding="utf-16"
        ),
        lambda table, path: table.astype({table.columns[3]: float}).to_csv(path, quoting=1),
    ],
    ids=["an index", "backwards", "European", "Unicode text", "quoted floats"],
)
def test_logs_that_were_saved_again_give_the_same_run(run, save):
    for name in ("poses.csv", "moves.csv"):
        save(pd.read_csv(run / name), run / name)
    found = condition(run)
    assert np.array_equal(found.runs[0].poses, TRUTH.poses)
    assert np.array_equal(found.runs[0].strobe_times, TRUTH.strobe_times)
    assert (found.runs[0].drive_start, found.notes) == (0.5, [])


def test_a_file_named_in_a_run_folder_is_the_one_that_is_read(run):
    poses = pd.read_csv(run / "poses.csv")
    poses.assign(x=poses.x + 1).to_csv(run / "again.csv", index=False)
    (again,) = load(run / "again.csv")[0].runs
    assert again.poses[..., 0] == pytest.approx(TRUTH.poses[..., 0] + 1)
    assert again.name == "run-001/again.csv"
    assert np.array_equal(again.strobe_times, TRUTH.strobe_times)
    assert load(run / "again.csv", period=2)[0].runs[0].strobe_times.tolist() == [2, 4]
    assert [len(c.runs) for c in load(run / "poses.csv", run / "run.json", run)] == [1]
    with pytest.raises(AnalysisError, match=r"moves\.csv: it holds no poses"):
        load(run / "moves.csv")
    replay = ["replay", str(run / "again.csv"), "--out", str(run / "replay.html")]
    assert f"{run / 'again.csv'} is read as" in CliRunner().invoke(app, replay).stderr


@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (1, 1000)])
def test_poses_on_another_clock_are_named(run, scale, shift):
    poses = pd.read_csv(run / "poses.csv")
    poses.assign(t=poses.t * scale + shift).to_csv(run / "poses.csv")
    (note,) = condition(run).notes
    assert "but the run ends at 5 s" in note


def test_a_run_that_two_conditions_share_is_named(run):
    shutil.copytree(run.parent, run.parent.with_name("square copy"))
    notes = [found.notes for found in load(run.parents[1])]
    assert notes == [[], ["run-001 is a copy of run-001 in square."]]


def test_options_for_other_logs_are_not_ignored_in_silence(run):
    assert "not used: --length-unit --robots" in load(run, robots=[1], length_unit=1)[0].notes[0]


def test_the_command_refuses_in_one_line(run):
    edit(run, "length_unit_mm", "42.4")
    assert 'length_unit_mm must be a number above zero, not "42.4"' in refusal("analyze", run)


def test_runs_of_two_folders_keep_their_own_names_and_ids():
    other = replace(TRUTH, robots=(1, 2, 7), poses=TRUTH.poses + 1)
    joined = Condition("a", [TRUTH, other])
    assert [run.name for run in joined.runs] == ["run-001", "run-001 (2)"]
    table = analyze(joined, Settings(transient=0, horizon=1)).to_table()
    assert table.groupby("run")["robots"].nunique().tolist() == [1, 1]
    assert (table["robots"].nunique(), "along_3or7" in table) == (2, True)


def test_a_report_of_an_earlier_release_is_set_aside(run):
    (report := run.parents[1] / "report").mkdir()
    (report / "analysis.json").write_text('{"files": []}')
    (report / "report.html").write_text("with my notes")
    write_report(compare(load(run.parents[1])), report)
    assert (report / "earlier/report.html").read_text() == "with my notes"
    assert "<h1" in (report / "report.html").read_text(encoding="utf-8")
