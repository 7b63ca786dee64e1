"""The order among rig, ensemble and campaign, as docs/simulation.md gives it."""

import json

import pytest

from inprocess import outcome
from samples import write
from smarticle_analysis.pages.outline import Outline
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_lab.runner import runs_needed
from smarticle_sim import Mechanics

CAMPAIGN = """\
shuffle: 1 s
duration: 2 s
drives: {a: [[90, 90], [-90, -90]]}
conditions: [{name: a, drive: a}]
"""
THREE, ENSEMBLE = "robots: [1, 2, 3]\n", "physics: {ensemble: e.yaml}\n"


def files(folder, rig, campaign):
    write(folder / "e.yaml", "members: [{ring_diameter: 210, floor_friction: 0.4}]")
    rig = write(folder / "rig.yaml", f"kind: physics\n{rig}")
    return write(folder / "c.yaml", CAMPAIGN + campaign), "--rig", rig


@pytest.mark.parametrize(
    ("rig", "campaign", "ring", "friction"),
    [
        ("", THREE, 192, Mechanics.floor_friction),
        (ENSEMBLE, THREE, 210, 0.4),
        (ENSEMBLE + "arena: {diameter: 220}", THREE, 220, 0.4),
        ("physics: {ensemble: e.yaml, floor_friction: 0.5}", THREE, 210, 0.5),
        ("physics: {floor_friction: 0.5}", THREE + ENSEMBLE, 210, 0.4),
        ("arena: {diameter: 220}", THREE + ENSEMBLE, 220, 0.4),
        ("arena: {diameter: 400}", "robot_count: 3", 400, Mechanics.floor_friction),
        ("arena: {diameter: 192}", "robot_count: 12", 384, Mechanics.floor_friction),
        (ENSEMBLE, THREE + "physics: {ring_diameter: 230, floor_friction: 0.6}", 230, 0.6),
    ],
)
def test_check_and_run_agree_with_the_manual(tmp_path, rig, campaign, ring, friction):
    arguments = files(tmp_path, rig, campaign)
    assert f" {ring} mm " in outcome("check", *arguments)
    outcome("run", *arguments, "--out", tmp_path / "out")
    used = json.loads((tmp_path / "out/a/run-001/run.json").read_text())["mechanics"]
    assert (used["ring_diameter"], used["floor_friction"]) == (ring, friction)


def test_the_runs_needed_are_simulated_on_the_rig_that_is_given(tmp_path, monkeypatch):
    rings, across = [], runs_needed._across

    def note(condition):
        rings.append(setting(condition, "ring_diameter"))
        return across(condition)

    monkeypatch.setattr(runs_needed, "_across", note)
    arguments = files(tmp_path, "arena: {diameter: 400}", THREE)
    outcome("check", *arguments, "--gamma-width", 1, "--workers", 1)
    assert set(rings) == {400}


def test_robots_are_drawn_as_they_are_simulated():
    simulated = {name: getattr(Mechanics(), name, None) for name in vars(Outline())}
    shared = {name: value for name, value in simulated.items() if value is not None}
    assert "body_depth" in shared
    assert shared.items() <= vars(Outline()).items()
