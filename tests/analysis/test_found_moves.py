"""Moves and U shapes from poses alone. benchmarks/hidden_moves.py has many more logs."""

import json
from dataclasses import replace

import numpy as np
import pytest

from samples import refusal, smarticles, write
from smarticle_analysis import AnalysisError, Settings, analyze, find_moves, load
from smarticle_analysis.moves.geometry import Sizes, gaps
from smarticle_host import Drive, Program
from smarticle_lab import load_campaign
from testbed.hidden_moves import CAMPAIGN, SQUARE, angles_of, hide, judge

pytestmark = pytest.mark.slow

MIXED, RANDOM = (condition.program for condition in load_campaign(CAMPAIGN).conditions)
OWN_STEPS = [[90, 90], [-90, 20], [-40, -90]]
OWN = Program([Drive.from_degrees(OWN_STEPS, "own")])
DISAGREE = "The poses disagree with the strobes"


def hidden(program, seconds=40, **options):
    program = replace(program, shuffle=10, duration=seconds)
    return hide(program, np.random.default_rng(0), **options)


def saved(run, path):
    columns = run.to_table(as_dict=True)
    rows = np.column_stack([columns[name] for name in ("t", "id", "x", "y", "theta")])
    np.savetxt(path, rows, "%.10g", ",", header="t,id,x,y,theta", comments="")
    return path


def test_gaps_of_robots_whose_distance_is_known():
    scene = Sizes(ring_radius=200, tag_setback=0, body_depth=30, arm_length=50)
    tags, headings = np.array([[0, 100]], np.complex64), np.ones((1, 2), np.complex64)
    angles = np.radians([90, -90], dtype=np.float32).reshape(1, 1, 1, 2).repeat(2, axis=2)
    between, to_ring = gaps(tags, headings, angles, scene, np.triu_indices(2, 1))
    tip = 50 - 1.3 + 1.3  # the hinge's setback, and the arm's radius
    assert between[0, 0, 0, 0] == pytest.approx(100 - 15 - tip)  # both in the U shape
    assert between[0, 0, 3, 0] == pytest.approx(100 - 30)  # back to back with the arms away
    assert to_ring[0, 1, 3] == pytest.approx(200 - np.hypot(115, 26.5))


@pytest.mark.parametrize(
    ("program", "options", "given"),
    [(MIXED, {}, False), (Program([SQUARE]), {"robots": 5, "fps": 30}, False), (OWN, {}, True)],
    ids=["a+b", "five robots", "a drive of one's own"],
)
def test_hidden_u_shapes_and_drives_are_found(program, options, given):
    found = judge(hidden(program, **options), angles_of(program) if given else None)
    assert found["in_another_move"] == 0
    assert min(found["u_within_60_ms"], found["drive_right"]) > 0.8


def test_the_u_shapes_among_random_moves_are_found():
    found = judge(hidden(replace(RANDOM, return_every=8), 60), None)
    assert found["in_another_move"] == 0
    assert found["u_within_60_ms"] > 0.8


def test_poses_that_no_arms_made_are_refused():
    run = hidden(MIXED, 25).run
    turned = replace(run, poses=run.poses + np.array([0, 0, np.pi / 2]))
    with pytest.raises(AnalysisError, match=r"do not show when .* the headings"):
        find_moves(turned, angles_of(MIXED))
    for bad, drives, cause in [
        (replace(run, t=run.t[:100], poses=run.poses[:100]), None, "takes 20 to 7200 s of poses"),
        (replace(run, t=run.t * 1000), None, "takes 20 to 7200 s of poses"),
        (replace(run, poses=run.poses * 0), None, "do not show when"),
        (replace(run, t=run.t[::3], poses=run.poses[::3]), None, "7.5 frames a second"),
        (replace(run, robots=(1,), poses=run.poses[:, :1]), None, "push each other"),
        (run, {"x": np.zeros((3, 2, 2))}, "steps by 3 robots"),
        (run, {"x": np.full((3, 3, 2), 90)}, "radians"),
    ]:
        with pytest.raises(AnalysisError, match=cause):
            find_moves(bad, drives)


def test_a_log_with_no_strobes_is_analysed_with_the_drives_of_a_campaign(tmp_path):
    run = hidden(OWN).run
    log = saved(run, tmp_path / "log.csv")
    text = f"robots: [1, 2, 3]\nduration: 9\ndrives: {{own: {OWN_STEPS}}}\n"
    campaign = write(tmp_path / "c.yaml", text + "conditions: [{name: c, drive: own}]")
    options = "--length-unit", run.length_unit, "--transient", 0, "--json"
    done = smarticles("analyze", log, "--strobes", "found", "--drives", campaign, *options)
    (found,) = json.loads(done.stdout)["conditions"][0]["found_moves"]
    assert found["move"] == pytest.approx(0.5, abs=0.005)
    assert found["strobes"] == pytest.approx(np.ptp(run.t) / 1.5, abs=2)
    assert list(found["drive_shares"]) == ["own"]
    assert "--strobes found" in refusal("analyze", log)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"strobes": "guessed"}, "recorded or found"),
        ({"strobes": "found", "period": 1}, "no use for --period"),
        ({"strobes": "found", "strobe_delay": 1}, "no use for --strobe-delay"),
        ({"drives": {"x": []}}, "only for --strobes found"),
        ({"strobe_delay": float("nan")}, "within 60 s"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, cause, tmp_path):
    with pytest.raises(AnalysisError, match=cause):
        load(tmp_path, **options)


def test_the_authors_strobes_are_doubted_and_a_later_moment_is_not(published):
    usual, same, later = (
        load(published / "random", **options)[0]
        for options in ({}, {"strobe_delay": 0.45}, {"strobe_delay": 1.5})
    )
    assert same.runs[0].strobe_times == pytest.approx(usual.runs[0].strobe_times)
    assert later.runs[0].strobe_times == pytest.approx(usual.runs[0].strobe_times + 1.05)
    doubted = [
        any(w.startswith(DISAGREE) for w in analyze(c, Settings(transient=0)).warnings)
        for c in (usual, later)
    ]
    assert doubted == [True, False]


def test_the_real_robots_restart_their_cycle_when_the_drive_switches(published):
    run = load(published / "drive-a+b")[0].runs[1]
    found = find_moves(replace(run, t=run.t[:2000], poses=run.poses[:2000]))
    assert found.period == pytest.approx(np.diff(run.strobe_times).mean() / 3, abs=0.002)
    drive = np.where(found.drive_chance >= 0.9, found.drive, -1)
    sure = drive[:-1] + drive[1:] == 1
    assert set(found.step[1:][sure]) == {0}
    assert set(found.step[:-1][sure]) == {0, 1, 2}


@pytest.mark.parametrize("amplitude", [0.7, 1])
def test_arms_that_never_reach_the_u_shape_are_refused_or_flagged(amplitude):
    steps = np.multiply([(90, 90), (90, -90), (-90, -90), (-90, 90)], amplitude).round()
    run = hidden(Program([Drive.from_degrees(steps.astype(int).tolist())])).run
    try:
        is_doubted = "no U shape" in str(find_moves(run))
    except AnalysisError:
        is_doubted = True
    assert is_doubted == (amplitude < 1)
