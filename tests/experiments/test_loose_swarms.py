"""Any drive, a free ring or none, and the shipped campaigns that use them."""

import json

import numpy as np
import pandas as pd
import pytest

from samples import smarticles, write
from smarticle_analysis import Settings, analyze, compare, findings, load
from smarticle_analysis.report import write_report
from smarticle_host import moves
from smarticle_lab import RefusalError, load_campaign, run_campaign
from smarticle_lab.runner.rigs import VirtualRig
from testbed.shipped_campaigns import variant

pytestmark = pytest.mark.slow

CAMPAIGN = """\
seed: 3
robots: [1, 2, 3]
shuffle: 0 s
duration: 70 s
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
"""


def campaign_of(tmp_path, *conditions):
    lines = [f"  - {{name: c{n}, drive: square, {own}}}\n" for n, own in enumerate(conditions)]
    return load_campaign(write(tmp_path / "c.yaml", CAMPAIGN + "".join(lines)))


def test_amplitude_and_phase_change_a_drive_whose_strobes_are_then_its_cycles_ends(tmp_path):
    half, whole = campaign_of(tmp_path, "amplitude: [50 %, 1], phase: {2: 1, 3: -1}").conditions
    played = list(moves(half.program, 0, half.robots))[:8]
    assert played[0].angles_deg == {1: (45, 45), 2: (45, -45), 3: (-45, 45)}
    assert [move.number for move in played if move.strobe] == [3, 7]
    assert whole.name == "c0_amplitude=1"
    assert whole.strobe_shape() == [[-90, 90], [90, 90], [-90, -90]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            "amplitude: 70",
            "amplitude multiplies the angles of square, so it is from 0 to 1, not 70",
        ),
        ("inactive: [4]", r"inactive names robot 4, and c0 has \[1, 2, 3\]"),
        ("phase: {4: 1}", "phase names robot 4"),
        ("reflex: {hold: 1 s}", "a reflex needs a threshold"),
        ("reflex: {light: [1, 2]}", "one threshold, or three"),
        ("ring: free, physics: {ring: none}", "ring is also given under physics"),
        ("amplitude: 0.5, shuffle: 5, until: g.yaml", "a goal is judged in the U shape"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, settings, message):
    write(tmp_path / "g.yaml", "target: {where: {along: [0.4, 3]}}")
    with pytest.raises(RefusalError, match=f"c.yaml:8: .*{message}"):
        campaign_of(tmp_path, settings)


def test_conditions_whose_strobes_have_different_shapes_are_not_compared(tmp_path):
    campaign = campaign_of(tmp_path, "move: 0.5", "move: 0.45", "amplitude: 0.8", "inactive: [1]")
    run_campaign(campaign, tmp_path / "out", "physics", workers=1)
    comparison = compare(load(tmp_path / "out"), Settings(transient=0))
    assert list(comparison.divergences) == [("c0", "c1")]
    assert any("different shapes" in warning for warning in comparison.warnings)
    assert not list(findings.ranking(comparison))
    changed = campaign_of(
        tmp_path, "move: 0.5, inactive: [1]", "move: 0.45", "amplitude: 0.8", "inactive: [1]"
    )
    with pytest.raises(RefusalError, match="inactive of c0 has changed"):
        run_campaign(changed, tmp_path / "out", "physics")


def test_the_camera_follows_a_free_ring(tmp_path, monkeypatch):
    labs, make_lab = [], VirtualRig.make_lab
    monkeypatch.setattr(VirtualRig, "make_lab", lambda *a: labs.append(make_lab(*a)) or labs[-1])
    campaign = campaign_of(
        tmp_path, "ring: free, robots: [1, 2, 3, 4, 5], duration: 8 s, control_every: 1"
    )
    errors = []
    rig = write(tmp_path / "r.yaml", "kind: virtual\ncamera: {width: 480, height: 480}")
    run_campaign(
        campaign,
        tmp_path / "out",
        rig,
        control=lambda seen: errors.append(seen.ring[:2] - labs[-1].world.ring_pose()[:2]),
    )
    ring = pd.read_csv(tmp_path / "out/c0/run-001/ring.csv")[["x", "y"]].to_numpy()
    assert np.median(np.abs(errors)) < 1 < 5 < np.ptp(ring, axis=0).max()


@pytest.mark.parametrize("kind", ["virtual", "physics"])
def test_a_run_may_end_as_complete_at_the_edge_of_the_view(tmp_path, kind):
    campaign = campaign_of(
        tmp_path, "ring: none, robots: [1, 2, 3, 4, 5, 6, 7], start: packed, out_of_view: end"
    )
    rig = write(tmp_path / "r.yaml", f"kind: {kind}\ncamera: {{width: 330, height: 330}}")
    run_campaign(campaign, tmp_path / "out", rig)
    record = json.loads((tmp_path / "out/c0/run-001/run.json").read_text())
    assert record["status"] == "complete"
    assert "reached the edge of the view" in record["reason"]
    (condition,) = load(tmp_path / "out")
    (run,) = condition.runs
    assert not condition.notes
    assert run.t[-1] == pytest.approx(record["ended"], abs=0.06)
    assert 0 < 330 / 2 / 1.263 - np.abs(run.poses[-1, :, :2]).max() < 26


@pytest.fixture(scope="module")
def lit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lit")
    path = variant("phototaxis", folder / "c.yaml", runs=1, duration="60 s")
    run_campaign(load_campaign(path), folder / "out", "physics", workers=1)
    return folder / "out"


def test_the_report_and_the_replay_show_a_free_ring(lit, tmp_path):
    done = smarticles("analyze", lit / "reflex", "--out", tmp_path, "--json")
    (figures,) = json.loads(done.stdout)["conditions"]
    assert None not in [
        figures["ring"][key] for key in ("exponent", "drift_to_inactive", "drift_to_light")
    ]
    assert len(list(tmp_path.glob("figures/*ring-*.png"))) == 3
    smarticles("replay", lit / "reflex/run-001", "--out", tmp_path / "r.html")
    data = (tmp_path / "r.html").read_text()
    assert '"ring": 192.0' in data
    assert '"ring_path": [[' in data


def test_a_ring_file_from_a_spreadsheet_reads_the_same_and_a_lost_one_is_named(lit):
    def found():
        return analyze(load(lit / "no-reflex")[0])

    before, path = found().ring.summary(), lit / "no-reflex/run-001/ring.csv"
    path.write_text(
        path.read_text().replace(",", ";").replace(".", ","), "utf-8-sig", newline="\r\n"
    )
    assert found().ring.summary() == before
    path.unlink()
    assert found().ring is None
    assert "ring.csv: No such file" in " ".join(found().warnings)


def test_the_gliders_campaign_reports_its_pairs(tmp_path):
    cloud = "[{name: cloud, drive: square}]"
    path = variant("glider-cloud", tmp_path / "c.yaml", runs=2, duration="100 s", conditions=cloud)
    run_campaign(load_campaign(path), tmp_path / "out", "physics", workers=1)
    page = write_report(compare(load(tmp_path / "out")), tmp_path / "report").read_text()
    assert "Bound pairs, with 95" in page
    assert list(pd.read_csv(tmp_path / "report/tables/1-cloud-pairs.csv"))[-3:] == [
        "symmetry",
        "distance",
        "speed",
    ]
