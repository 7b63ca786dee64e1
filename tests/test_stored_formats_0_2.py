"""The kinds of file and the settings that version 0.2.0 added to format 1, as it wrote them. They
must go on opening, so never regenerate them."""

import json
import shutil

import pytest

from inprocess import count_simulated_time, outcome
from samples import ROOT, smarticles
from smarticle_analysis import load
from smarticle_host import moves
from smarticle_lab import design_drive, load_campaign, load_ensemble, load_goal, run_campaign
from smarticle_lab.design.designing import earlier_drives
from smarticle_lab.design.search import Branch
from smarticle_lab.files.rig_file import read_rig_file

STORED = ROOT / "tests/formats/1-in-0.2.0"


def test_each_kind_of_goal_means_what_it_did():
    where, poses, like = (load_goal(STORED / f"{kind}.yaml") for kind in ("where", "poses", "like"))
    assert where.aim.ranges == {"across_1": (-9, 9), "nearest": (0, 9)}
    assert (poses.move, poses.aim.within, poses.aim.any_order) == (0.45, 0.3, False)
    assert poses.aim.poses[1] == pytest.approx([-39, -22, 0.5236], abs=1e-4)
    assert [(m.body_depth, m.ring_diameter) for m in poses.members] == [(33, 200), (32, 200)]
    (run,) = load(STORED / "results/until")[0].runs
    assert run.t[like.aim.distance(run.poses).argmin()] == pytest.approx(4.5, abs=0.15)


def test_an_ensemble_and_a_rig_read_as_they_did():
    assert [one.floor_friction for one in load_ensemble(STORED / "ensemble.yaml")] == [0.6, 0.7]
    rig = read_rig_file(STORED / "lab.yaml")
    assert (rig.arena.centre, rig.thresholds.current, rig.receiver_spread) == ([1, -2], 12, 0.003)


def test_a_campaign_with_the_added_settings_opens_and_takes_more_runs(tmp_path):
    results = shutil.copytree(STORED / "results", tmp_path / "results")
    campaign = load_campaign(STORED / "campaign.yaml").repeated(2)
    run_campaign(campaign, results, STORED / "rig.yaml", workers=1)
    planks, until = load(results)
    assert (len(planks.runs), len(until.runs)) == (2, 2)
    assert [0, 3, 1] in planks.runs[0].planks.tolist()
    assert len(planks.runs[0].ring) == len(planks.runs[0].t)


def test_a_design_is_known_again_and_can_be_gone_on_from(tmp_path):
    folder = shutil.copytree(STORED / "design", tmp_path / "design")
    goal, record = load_goal(folder / "goal.yaml"), json.loads((folder / "design.json").read_text())
    design = design_drive(goal, folder, budget=15)
    assert design.share == record["result"]["share"]
    designed = load_campaign(folder / "campaign.yaml").conditions[0].program
    found, written = (moves(program, 0, goal.robots) for program in (design.program, designed))
    assert [(m.end, m.angles_deg) for m in found] == [(m.end, m.angles_deg) for m in written]
    assert all(Branch.restored(branch, 3).entries for branch in record["state"]["branches"])
    assert earlier_drives(folder, goal)
    assert earlier_drives(STORED / "dances/dance-01", goal)


@pytest.mark.slow
def test_an_exploration_is_known_again(tmp_path):
    folder = shutil.copytree(STORED / "dances", tmp_path / "dances")
    stored = json.loads((folder / "exploration.json").read_text())["result"]["dances"]
    printed = smarticles("explore", "--out", folder, "--budget", 15, "--json").stdout
    assert json.loads(printed)["dances"] == stored


@pytest.mark.slow
def test_a_larger_budget_keeps_what_that_release_found(tmp_path, monkeypatch):
    count_simulated_time(monkeypatch, 100)
    design, dances = (shutil.copytree(STORED / n, tmp_path / n) for n in ("design", "dances"))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.yaml")}
    design_drive(load_goal(design / "goal.yaml"), design, budget=70, workers=1)
    assert len(json.loads((design / "design.json").read_text())["earlier"]) == 1
    stored = json.loads((dances / "exploration.json").read_text())["result"]["dances"]
    printed = outcome("explore", "--out", dances, "--budget", 70, "--workers", 1, "--json")
    drives = {one["name"]: one["drive"] for one in json.loads(printed)["dances"]}
    assert all(drives[one["name"]] == one["drive"] for one in stored)
    assert {path: path.read_bytes() for path in before} == before
