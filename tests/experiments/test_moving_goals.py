"""Goals that bound the motion between strobes, and lists of targets."""

import json
from dataclasses import replace

import numpy as np
import pytest

from inprocess import count_simulated_time, outcome
from samples import SQUARE, write
from smarticle_analysis import Condition, Run, observables, rollouts
from smarticle_host import Program
from smarticle_lab import RefusalError, design_drive, load_campaign, load_goal
from smarticle_lab.design.rollouts import Cycles, Rollout, work, work_cycles
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.goals.goal import goal_for
from smarticle_lab.goals.scoring import score_runs
from smarticle_sim import Mechanics, simulate
from testbed.browser import open_page

TRIANGLE = 45 * np.exp(2j * np.pi * np.arange(3) / 3)


def goal(folder, target, more=""):
    return load_goal(write(folder / "goal.yaml", f"target: {target}\n{more}"))


def carousel(degrees, ring_mm=0.0):
    """A rigid swarm that turns this much between strobes, in a ring that moves this far."""
    t = np.arange(0, 301, 0.05)
    places = TRIANGLE * np.exp(1j * np.radians(degrees) * t[:, None] / 2) + ring_mm * t[:, None] / 2
    poses = np.stack(
        [places.real, places.imag, np.angle(-TRIANGLE) + np.radians(degrees) * t[:, None] / 2], -1
    )
    ring = np.column_stack([t, ring_mm * t / 2, 0 * t])
    return replace(Run("run", (1, 2, 3), t, poses, np.arange(2, 301, 2.0), 0), ring=ring)


def score(aim, run):
    return score_runs(Condition("c", [run]), aim, 30)


@pytest.mark.parametrize(
    ("target", "met", "unmet"),
    [
        ("{motion: {turn: [5, 15]}}", (10,), (-10,)),
        ("{motion: {turn: [-0.3 rad, -5 deg]}}", (-10, 30), (-20,)),
        ("{motion: {travel: [1 cm, 20]}}", (0, 12), (10, 8)),
        ("{where: {along: [1, 3]}, motion: {step: [0, 0.01], turn: [5, 15]}}", (10,), (0,)),
    ],
)
def test_a_motion_is_met_only_within_its_range(tmp_path, target, met, unmet):
    aim = goal(tmp_path, target, "physics: {ring: free}")
    assert [score(aim, carousel(*one)).share.mean for one in (met, unmet)] == [1, 0]
    assert load_goal(write(tmp_path / "again.yaml", aim.text())).identity() == aim.identity()


def test_a_strobe_that_was_missed_is_not_taken_for_a_double_turn(tmp_path):
    run = carousel(10)
    kept = np.abs(run.t % 10 - 4) > 0.6
    holed = replace(run, t=run.t[kept], poses=run.poses[kept])
    assert score(goal(tmp_path, "{motion: {turn: [5, 15]}}"), holed).share.mean == 1


def test_the_step_tells_a_dance_that_repeats_from_one_that_only_visits(tmp_path):
    steady, aim = carousel(10), goal(tmp_path, "{where: {along: [0.4, 3]}}")
    visiting = replace(steady, poses=steady.poses.copy())
    visiting.poses[(steady.t + 1) % 4 < 2, :, :2] *= 0.8
    found = [score(aim, run) for run in (steady, visiting)]
    assert [one.share.mean for one in found] == [1, 1]
    assert [one.step for one in found] == pytest.approx([0, 3**0.5 * 9 / 42.4], abs=1e-6)
    bounded = goal(tmp_path, "{where: {along: [0.4, 3]}, motion: {step: [0, 0.2]}}")
    assert [score(bounded, run).share.mean for run in (steady, visiting)] == [1, 0]


def test_the_search_measures_travel_and_rattling_as_a_log_shows_them(tmp_path):
    program, robots = Program([SQUARE], duration=60), (1, 2, 3)
    free = Mechanics(ring="free", engine="batch")
    (run,), _ = work([Rollout(program, robots, 3, free, with_rattling=True)])
    path = simulate(program, robots, 3, mechanics=free)
    frames = np.searchsorted(path.t, run.elapsed)
    travel = np.linalg.norm(np.diff(path.ring[frames, :2], axis=0), axis=1)
    rattling = rollouts(path.t, observables(path.poses), frames[:-1], 2).rattling
    assert np.median(
        np.abs(run.between[1:] - np.column_stack([travel, rattling])), axis=0
    ) == pytest.approx([0, 0], abs=0.9)
    steps = np.radians([SQUARE.steps_deg(r) for r in robots]).swapaxes(0, 1)
    (ends,), _ = work_cycles([Cycles([steps], program, robots, 0, free, run.poses[:-1], True)])
    assert ends.between[0].mean(axis=0) == pytest.approx(run.between[1:].mean(axis=0), rel=0.25)
    logged = Run("run", robots, path.t, path.poses, run.elapsed, 0)
    middle = np.median(rattling[14:])
    assert score(
        goal(tmp_path, f"{{motion: {{rattling: [-99, {middle}]}}}}"), logged
    ).share.mean == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("{motion: {travel: [1, 5]}}", "travel is that of a free ring"),
        ("{motion: {spin: [1, 5]}}", "spin is not a setting here"),
        ("{motion: {turn: 10}}", r"turn: expected \[least, most\]"),
        ("{motion: {}}", "exactly one of where, poses and like"),
        ("{motion: {turn: [1, 5]}, within: 1}", "within is for poses and like"),
        ("[{where: {along: [0, 1]}}, {where: {alng: [0, 1]}}]", "did you mean along"),
        ("[{where: {along: [0, 1]}}]", "at least 2 items"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, target, message):
    with pytest.raises(RefusalError, match=f"goal.yaml:1: .*{message}"):
        goal(tmp_path, target)


def test_a_rig_gives_only_its_ring_and_its_robots(tmp_path):
    rig = RigFile(
        kind="physics", robots=[4, 5], physics={"ring_diameter": 170, "servo_torque": 0.01}
    )
    path = write(tmp_path / "goal.yaml", "target: {where: {along_5: [0, 1]}}")
    found = goal_for(path, rig)
    assert (found.robots, found.members[0]) == ((4, 5), Mechanics(ring_diameter=170))
    with pytest.raises(RefusalError, match="robot 1 is not on the rig's roster"):
        goal_for(write(path, "robots: [1, 4]\n" + path.read_text()), rig)


@pytest.mark.slow
def test_a_list_of_targets_gives_a_staged_campaign_that_is_scored_stage_by_stage(
    tmp_path, monkeypatch
):
    count_simulated_time(monkeypatch, 500)
    aim = goal(tmp_path, "[{where: {along: [0.4, 3]}}, {motion: {turn: [-90, -1]}}]", "seed: 1")
    design = design_drive(aim, out := tmp_path / "out", budget=60, workers=1)
    assert design_drive(aim, out, budget=60).summary() == json.loads(json.dumps(design.summary()))
    (condition,) = load_campaign(out / "campaign.yaml").conditions
    assert [condition.program.image(r)[23:] for r in aim.robots] == [
        design.program.image(r)[23:] for r in aim.robots
    ]
    write(out / "campaign.yaml", (out / "campaign.yaml").read_text().replace("runs: 10", "runs: 1"))
    with open_page((out / "report.html").as_uri()) as page:
        assert page.locator("canvas").count() == 3
        run, analyze = (one.split()[1:] for one in page.locator("code").all_inner_texts())
    outcome(*[word.replace("RIG", "physics") for word in run], "--workers", 1)
    scored = json.loads(outcome(*analyze, "--json"))["conditions"]
    assert [0 <= one["share"] <= 1 for one in scored] == [True, True]
