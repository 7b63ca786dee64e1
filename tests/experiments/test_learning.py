"""Learning a bench's mechanics, from runs that pymunk makes and the batch engine imitates."""

from dataclasses import replace

import numpy as np
import pytest

from samples import write
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.fitting.excerpts import Guess, errors, excerpts_of
from smarticle_lab.fitting.learning import learn
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.tuning.bench_runs import evidence_in, kept_runs
from smarticle_sim import Mechanics

CAMPAIGN = """
seed: 2
robots: [1, 2, 3]
shuffle: 0 s
duration: 70 s
drives: {a: [[90, 90], [-90, -90]]}
conditions: [{name: a, drive: a, random_move_rate: 1, runs: RUNS, physics: PHYSICS}]
"""
TRUTH = {"arm_length": 45.5, "servo_reach": 0.97, "floor_friction": 0.35, "body_depth": 29}


def runs_on(folder, physics, runs=1):
    text = CAMPAIGN.replace("RUNS", str(runs)).replace("PHYSICS", str(physics))
    run_campaign(
        load_campaign(write(folder / "c.yaml", text)), folder / "out", "physics", workers=1
    )
    return evidence_in(kept_runs(folder / "out", "a"))


def learnt_from(evidence):
    return learn(evidence, Mechanics(), 0, Pool(1), lambda: False)


@pytest.mark.slow
def test_mechanics_far_from_the_published_ones_are_found_though_the_ring_was_nudged(tmp_path):
    one, other = runs_on(tmp_path, TRUTH, 2)
    found = learnt_from([one, other._replace(recording=other.recording.shifted(3, -3))])
    assert found.fits and found.error < found.error_before / 3
    for name, share in {"arm_length": 0.02, "servo_reach": 0.02, "body_depth": 0.05}.items():
        assert found.members[0][name] == pytest.approx(TRUTH[name], rel=share)
    assert found.members[0]["floor_friction"] == pytest.approx(0.35, rel=0.3)
    # The torque hardly matters on so slippery a floor, so the members must not agree on it.
    torques = [member["servo_torque"] for member in found.members]
    assert max(torques) > 1.5 * min(torques)


@pytest.mark.slow
def test_a_bench_whose_robots_differ_widely_is_said_not_to_fit(tmp_path):
    assert not learnt_from(runs_on(tmp_path, TRUTH | {"servo_reach": {1: 0.7}})).fits


@pytest.mark.parametrize("ring", ["fixed", "free"])
def test_single_moves_are_forecast_best_by_the_true_mechanics(tmp_path, ring):
    true = Mechanics(ring=ring, engine="batch", servo_noise=0)
    ((recording, speed, _),) = runs_on(
        tmp_path, {"ring": ring, "engine": "batch", "servo_noise": 0}
    )
    guesses = [Guess(true), Guess(replace(true, arm_length=46)), Guess(true, shift=(5, 0))]
    found = errors([*guesses, Guess(true, delay=0.08)], (1, 2, 3), excerpts_of(recording, speed))
    own, *others = np.median(np.sqrt(np.mean(found**2, axis=2)), axis=1)
    assert own < 0.7 * min(others)


def test_moves_that_the_camera_missed_are_left_out(tmp_path):
    (whole,) = runs_on(tmp_path, {"engine": "batch"})
    run = whole.recording.run
    seen = (run.t < 10) | (run.t > 60)
    holed = replace(whole.recording, run=replace(run, t=run.t[seen], poses=run.poses[seen]))
    assert [excerpts_of(one, 10).size for one in (whole.recording, holed)] == [138, 36]
    assert learnt_from([whole._replace(recording=holed)]) is None
