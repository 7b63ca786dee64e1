"""Campaigns on the batch engine, with lags, and with robots that differ."""

import json

import jsonschema
import pytest
import yaml

from samples import CAMPAIGN, write
from smarticle_analysis import bound_pairs, load
from smarticle_analysis.sweeps.factors import factors
from smarticle_analysis.transport.ring import ring_motion
from smarticle_lab import Goal, RefusalError, load_campaign, load_ensemble, load_goal, run_campaign
from smarticle_lab.files.ensemble_file import ensemble_text
from smarticle_lab.files.schemas import schema_text
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.physics import campaign_loop
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_sim import Mechanics
from testbed.shipped_campaigns import variant

HEAD = CAMPAIGN[: CAMPAIGN.index("conditions:")]


def campaign(folder, *conditions, head=""):
    listed = "".join(f"  - {{drive: square, {one}}}\n" for one in conditions)
    folder.mkdir(exist_ok=True)
    return load_campaign(write(folder / "c.yaml", f"{HEAD}{head}\nconditions:\n{listed}"))


def run(folder, *conditions, head="physics: {engine: batch}", rig="physics", **options):
    options |= {"workers": 1} if rig == "physics" else {}
    run_campaign(campaign(folder, *conditions, head=head), folder / "out", rig, **options)
    return folder / "out"


def record(out, name):
    return json.loads((out / name / "run-001/run.json").read_text())


def logs(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "run.json"}


def test_a_runs_logs_do_not_depend_on_the_rest_of_its_campaign(tmp_path):
    alone = run(tmp_path / "alone", "name: one")
    crowd = run(tmp_path / "crowd", "name: other, runs: 9, move: 400 ms", "name: one, runs: 9")
    assert logs(alone / "one/run-001") == logs(crowd / "one/run-001") != logs(crowd / "one/run-002")
    assert len(list(crowd.glob("*/run-*"))) == 18


def test_each_run_records_the_engine_that_really_played_it(tmp_path, capsys, monkeypatch):
    out = run(tmp_path / "a", "name: plain", "name: lit, reflex: {light: 700}")
    assert "lit has a reflex or control, so pymunk plays it" in capsys.readouterr().err
    assert [record(out, name)["engine"] for name in ("plain", "lit")] == ["batch", "pymunk"]
    load_rig(str(write(tmp_path / "lab.yaml", "port: x")), load_campaign(tmp_path / "a/c.yaml"))
    monkeypatch.setattr(campaign_loop, "has_core", lambda: False)
    assert record(run(tmp_path / "b", "name: plain"), "plain")["engine"] == "pymunk"
    assert "times slower" in capsys.readouterr().err


def test_both_engines_log_planks_and_an_end_at_the_edge_of_the_view_alike(tmp_path):
    sliding = "name: s, inactive: [2], out_of_view: end, ring: none"
    physics = "physics: {engine: %s, slope: 5, floor_friction: 0.06}"
    ends = []
    for engine in ("pymunk", "batch"):
        out = run(tmp_path / engine, sliding, head=physics % engine)
        ends.append(
            (
                record(out, "s")["reason"][-20:],
                *map(logs(out / "s/run-001").get, ("planks.csv", "moves.csv")),
            )
        )
        assert load(out)[0].runs[0].t[-1] == pytest.approx(record(out, "s")["ended"], abs=1e-3)
    assert ends[0] == ends[1]
    assert ends[0][0] == "the edge of the view"


@pytest.mark.slow
def test_both_rigs_log_the_same_lags_and_a_spare_takes_over_its_parts(tmp_path):
    own = "name: w, wander: 100 ms, lag: {2: 150 ms}, physics: {body_mass: {2: 45 g}}"
    rig = write(tmp_path / "rig.yaml", "kind: virtual\ncamera: {width: 320, height: 320}")
    physics, virtual = (
        run(tmp_path / n, own, rig=r, swap={2: 7}) for n, r in (("p", "physics"), ("v", rig))
    )
    moves = logs(physics / "w/run-001")["moves.csv"]
    assert moves == logs(virtual / "w/run-001")["moves.csv"]
    assert moves.splitlines()[1].endswith(",0.000,0.150,0.000")
    assert record(virtual, "w")["engine"] == "pymunk"
    assert record(virtual, "w")["mechanics"]["each_robot"] == {"7": {"body_mass": 45}}


def test_lags_and_single_robots_mechanics_are_swept(tmp_path):
    sweeps = (
        "lag: {2: [0, 200 ms], 3: 0.01}, physics: {body_mass: [{1: 45 g}, {1: 60, others: 20}]}"
    )
    out = run(
        tmp_path, f"name: s, {sweeps}", "name: t", head="physics: {body_mass: 35, engine: batch}"
    )
    as_json = json.loads(json.dumps(yaml.safe_load((tmp_path / "c.yaml").read_text())))
    jsonschema.validate(as_json, json.loads(schema_text("campaign")))
    found = dict(zip([one.name for one in load(out)], factors(load(out)), strict=True))
    assert found["s_lag.2=0.2_body_mass.1=45"] == {
        "body_mass": 35,
        "body_mass.1": 45,
        "lag.2": 0.2,
        "lag.3": 0.01,
    }
    assert found["t"] == {"body_mass": 35, "body_mass.1": 35, "lag.2": 0, "lag.3": 0}
    used = Mechanics(**record(out, "s_lag.2=0_body_mass.1=60_body_mass=20")["mechanics"])
    assert [used.of(robot).body_mass for robot in (1, 2, 3)] == [60, 20, 20]
    # At 400 degrees a second, the left arm has 300 ms to come back from -90.
    assert record(out, "s_lag.2=0.2_body_mass.1=45")["settings"]["strobe_deg"][1] == [30, 90]
    assert "strobe_deg" not in record(out, "s_lag.2=0_body_mass.1=45")["settings"]


def test_single_robots_mechanics_survive_in_ensembles_and_goals(tmp_path):
    mine = Mechanics(body_mass=31, slope=2, each_robot={2: {"body_mass": 45, "servo_torque": 0.01}})
    assert load_ensemble(write(tmp_path / "e.yaml", ensemble_text([mine.values()]))) == [mine]
    target = load_goal(write(tmp_path / "g.yaml", "target: {where: {along: [0, 1]}}")).aim
    goal = Goal(target, physics={"each_robot": {3: {"arm_length": 40}}, "arm_length": 45})
    assert load_goal(write(tmp_path / "g.yaml", goal.text())).members == goal.members
    assert goal.members[0].of(3).arm_length == 40


def test_a_folder_is_not_resumed_on_a_table_that_slopes(tmp_path):
    out = run(tmp_path, "name: one")
    stored = json.loads((out / "campaign.json").read_text())
    del stored["rig"]["slope"]  # as version 0.2.0 left it
    write(out / "campaign.json", json.dumps(stored))
    rig = write(tmp_path / "rig.yaml", "kind: physics\nphysics: {slope: 1 deg}")
    with pytest.raises(RefusalError, match=r"whose slope is 0\.0, not 1\.0"):
        run_campaign(load_campaign(tmp_path / "c.yaml"), out, rig)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("lag: {9: 0.1}", "lag names robot 9"),
        ("lag: 150 ms", "lag: expected `key: value` settings"),
        ("lag: {2: 1 s}", "just under a move"),
        ("wander: 0.1, stages: [{duration: 1}, {duration: 1}]", "would not change stage together"),
        ("physics: {body_mass: {9: 45}}", "body_mass names robot 9"),
        ("physics: {body_mass: {two: 45}}", "a key here is a robot's id, or `others`"),
        ("physics: {body_mass: {2: 4 kg}}", "body_mass: 4000 is outside 5 to 200 g"),
        ("physics: {ring_mass: {2: 45}}", "ring_mass: expected a number"),
        ("physics: {engine: fast}", "'fast' should be 'pymunk' or 'batch'"),
        (f"lag: { {r: [0.01 * n for n in range(11)] for r in (1, 2, 3)} }", "more than 1000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, setting, message):
    with pytest.raises(RefusalError, match=rf"c.yaml:16: .*{message}"):
        campaign(tmp_path, f"name: c, {setting}")


@pytest.mark.slow
def test_the_shipped_pair_glides_with_its_lag_and_not_in_step(tmp_path):
    path = variant("gliders", tmp_path / "c.yaml", runs=4, duration="3 min")
    run_campaign(load_campaign(path), tmp_path / "out", "physics", workers=1)
    found = {one.name: bound_pairs(one).summary() for one in load(tmp_path / "out")}
    assert found["lagging"]["runs_with_a_travelling_pair"] >= 2
    assert found["in-step"]["runs_with_a_travelling_pair"] == 0


@pytest.mark.slow
def test_the_shipped_supersmarticle_has_savoies_settings_and_leaves_a_heavy_rings_still_robot(
    tmp_path,
):
    heavy = "[{name: heavy, drive: square, inactive: [5], physics: {ring_mass: 207}}]"
    loaded = load_campaign(variant("supersmarticle", tmp_path / "c.yaml", runs=6, conditions=heavy))
    m = RigPhysics().mechanics(loaded.conditions[0].physics)
    assert (m.body_mass + 2 * m.arm_mass, m.floor_friction, m.ring_diameter) == (34.8, 0.37, 192)
    run_campaign(loaded, tmp_path / "out", "physics", workers=1)
    figures = ring_motion(load(tmp_path / "out")[0]).summary()
    assert figures["drift_to_inactive_ci"][1] < 0
    assert figures["drift_by_frames"] == pytest.approx(-0.14, abs=0.2)
