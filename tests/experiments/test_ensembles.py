"""Sets of mechanics that a campaign or a rig names."""

import json
import re
from dataclasses import asdict

import pytest

from samples import ONE_RUN, write
from smarticle_lab import RefusalError, load_campaign, load_ensemble, run_campaign
from smarticle_sim import Mechanics

TWO = "members:\n  - {arm_length: 47, floor_friction: 0.3}\n  - {arm_length: 5 cm}\n"


def run(folder, text, rig="physics"):
    run_campaign(load_campaign(write(folder / "c.yaml", text)), folder / "out", rig)
    records = sorted(folder.glob("out/*/run-*/run.json"))
    return [json.loads(path.read_text())["mechanics"] for path in records]


def test_the_defaults_are_the_first_of_the_published_ensemble():
    members = load_ensemble("published")
    assert members[0] == Mechanics()
    assert len(set(members)) == len(members) >= 10


def test_runs_take_the_members_in_turn_and_settings_come_first(tmp_path, monkeypatch):
    monkeypatch.setattr("smarticle_lab.jobs.pool.cores", lambda: 1)
    write(tmp_path / "two.yaml", TWO)
    text = ONE_RUN.replace("runs: 1", "runs: 3")
    drawn = run(tmp_path, text + "physics: {ensemble: two.yaml, floor_friction: 0.5}")
    assert [(m["arm_length"], m["floor_friction"]) for m in drawn] == [
        (47, 0.5),
        (50, 0.5),
        (47, 0.5),
    ]
    write(tmp_path / "two.yaml", TWO.replace("47", "48"))
    with pytest.raises(RefusalError, match="physics ensemble of mixed has changed"):
        run(tmp_path, text + "physics: {ensemble: two.yaml, floor_friction: 0.5}")


def test_a_rig_names_an_ensemble_by_its_own_path_and_a_campaign_overrules_it(tmp_path):
    (tmp_path / "lab").mkdir()
    write(tmp_path / "lab/two.yaml", TWO)
    text = "kind: physics\narena: {diameter: 220}\nphysics: {ensemble: two.yaml, body_mass: 35}"
    rig = write(tmp_path / "lab/rig.yaml", text)
    (own,) = run(tmp_path, ONE_RUN, rig)
    assert (own["arm_length"], own["ring_diameter"], own["body_mass"]) == (47, 220, 35)
    with pytest.raises(RefusalError, match="begun on a rig whose ensemble is 2 members"):
        run(tmp_path, ONE_RUN)
    (first,) = run(tmp_path / "lab", ONE_RUN + "physics: {ensemble: first-release}", rig)
    assert first == asdict(load_ensemble("first-release")[0]) | {
        "ring_diameter": 220,
        "body_mass": 35,
    }


def test_the_virtual_rig_uses_the_ensemble_and_hardware_refuses_one(tmp_path):
    write(tmp_path / "two.yaml", TWO)
    text = ONE_RUN + "physics: {ensemble: two.yaml}"
    assert run(tmp_path, text, "virtual")[0]["arm_length"] == 47
    with pytest.raises(RefusalError, match="only a simulation can"):
        run(tmp_path, text, write(tmp_path / "lab.yaml", "port: COM3"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "c.yaml:16: ensemble is first-release, published, supersmarticle, or a file"),
        ("members: []", "e.yaml:1: members: List should have at least 1"),
        (
            "members:\n  - {}\n  - {arm_length: [40, 50]}",
            "e.yaml:3: arm_length: it takes one value",
        ),
        ("members:\n  - {arm_lenght: 40}", "e.yaml:2: arm_lenght is not a setting here; did you"),
        ("members:\n  - {ensemble: e.yaml}", "e.yaml:2: ensemble is not a setting here"),
        ("members:\n  - {servo_speed: 400}", "e.yaml:2: servo_speed: 400 is outside"),
        ("format: 2\nmembers: [{}]", "e.yaml:1: format: this smarticles reads format 1, not 2"),
        (ONE_RUN, "e.yaml:1: members is missing"),
    ],
)
def test_a_bad_ensemble_is_refused_with_its_line(text, message, tmp_path):
    if text:
        write(tmp_path / "e.yaml", text)
    with pytest.raises(RefusalError, match=re.escape(message)):
        load_campaign(write(tmp_path / "c.yaml", ONE_RUN + "physics: {ensemble: e.yaml}"))
