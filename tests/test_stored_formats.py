"""Files that format 1 wrote. They must go on opening, so never regenerate them."""

import shutil

import pytest

from samples import ROOT
from smarticle_analysis import Settings, load, strobes
from smarticle_lab import load_campaign, run_campaign
from smarticle_tracking import Calibration

STORED = ROOT / "tests/formats/1"


def test_a_stored_run_and_calibration_read_as_they_did():
    (condition,) = load(STORED / "results")
    assert strobes(condition, Settings(transient=0)).rattling == pytest.approx([-13.322], abs=1e-3)
    assert Calibration.load(STORED / "calibration.json").size == (320, 320)


def test_a_stored_campaign_takes_more_runs(tmp_path):
    results = shutil.copytree(STORED / "results", tmp_path / "results")
    run_campaign(load_campaign(STORED / "campaign.yaml").repeated(2), results, STORED / "rig.yaml")
    assert [run.name for run in load(results)[0].runs] == ["run-001", "run-002"]
