"""Fitting the simulator. benchmarks/fidelity.py judges whole fits to the real logs."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from inprocess import outcome
from manual import in_the_manual
from samples import CAMPAIGN, refusal, smarticles, write
from smarticle_analysis import Run, load
from smarticle_lab import RefusalError, load_campaign, load_ensemble, run_campaign
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.cost import Trial
from smarticle_lab.fitting.fitting import fit_in, targets_of
from smarticle_lab.fitting.forecast import forecasts, recentred
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import recording_of
from smarticle_lab.fitting.resimulation import planned, resimulate
from smarticle_lab.fitting.search import PLAUSIBLE, model_at
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import open_pool
from smarticle_sim import Mechanics
from testbed.browser import open_page
from testbed.left_out import CAMPAIGN as PUBLISHED
from testbed.left_out import kept_fits, mirrored

pytestmark = pytest.mark.slow

OWN = CAMPAIGN.replace("4 s", "1 min").replace("runs: 1", "runs: 2").replace("1 s", "30 s")
OWN = OWN[: OWN.index("  - {name: mixed")]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    run_campaign(load_campaign(write(folder / "c.yaml", OWN)), folder / "out", "physics", workers=1)
    return folder / "out"


@pytest.fixture(scope="module")
def target(logs):
    return targets_of(load_campaign(logs.parent / "c.yaml"), [logs], "physics", {})[0]


def path_error(model, target, recording):
    starts = recording.starts(target.cycle_moves)
    return np.median(
        [path.ratio for path in forecasts(model, target, [(recording, n) for n in starts])]
    )


def test_the_true_mechanics_forecast_best_once_the_ring_is_found(target):
    truth, misplaced = Model({}), target.recordings[0].shifted(7, -5)
    found = recentred(truth, target, misplaced)
    best = path_error(truth, target, found)
    assert best < min(0.2, 0.7 * path_error(truth, target, misplaced))
    for wrong in (Model({"arm_length": 44}), Model({}, delay=0.15)):
        assert path_error(wrong, target, found) > 1.5 * best


def test_robots_that_never_touch_cost_more_than_the_true_ones(target):
    truth, idle = (Trial(Model(one), [target], 3, 0).cost() for one in ({}, {"arm_length": 20}))
    assert idle > truth + 10


def test_no_forecast_crosses_an_unknown_move_or_a_gap(target):
    whole = target.recordings[0]
    first, second, third, *_ = starts = whole.starts(4).tolist()
    angles = whole.angles.copy()
    angles[first + 2] = np.nan
    assert replace(whole, angles=angles).starts(4).tolist() == starts[1:]
    kept = np.abs(whole.run.t - whole.ends[second + 1]) > 0.2
    holed = replace(whole, run=replace(whole.run, t=whole.run.t[kept], poses=whole.run.poses[kept]))
    assert holed.starts(4).tolist()[:2] == [first, third]


def test_the_time_to_leave_a_dance_that_changes_every_ten_seconds():
    t = np.arange(0, 200.0)
    poses = np.zeros((len(t), 2, 3))
    poses[:, 1, 0] = 60 + 100 * (t // 10)
    run = Run("steps", (1, 2), t, poses, t[:-1], 0)
    assert similarity.time_to_leave([run], 29) == pytest.approx(5.5)
    assert similarity.time_to_leave([replace(run, poses=poses * 0)], 29) == 29


def test_a_search_finds_a_known_best_and_resumes_to_the_same_end(target, tmp_path, monkeypatch):
    best, tried = model_at(np.full(len(PLAUSIBLE) + 1, 0.7)).physics, []

    def distance(model):
        return np.mean([abs(model.physics[k] - best[k]) / np.ptp(PLAUSIBLE[k]) for k in best])

    monkeypatch.setattr(Trial, "cost", lambda trial: tried.append(1) or distance(trial.model))
    with open_pool(1) as pool:
        whole, _ = fit_in(tmp_path / "whole", [target], 30, 1, pool)
        assert distance(whole[0]) < 0.08  # it begins at 0.2
        fit_in(tmp_path, [target], 20, 1, pool)
        tried.clear()
        assert fit_in(tmp_path, [target], 30, 1, pool)[0] == whole
        assert len(tried) == 10 * 16 + 48
        with pytest.raises(RefusalError, match="its logs changed"):
            fit_in(tmp_path, [replace(target, recordings=target.recordings[:1])], 30, 1, pool)
        record = json.loads((tmp_path / "fit.json").read_text())
        write(tmp_path / "fit.json", json.dumps(record | {"rounds": [[1, "x"]]}))
        with pytest.raises(RefusalError, match="its costs are damaged"):
            fit_in(tmp_path, [target], 30, 1, pool)


def test_fit_writes_an_ensemble_a_report_and_parameters_that_a_campaign_takes(logs, tmp_path):
    arguments = in_the_manual("fit")
    campaign = tmp_path / arguments[1]
    campaign.parent.mkdir(parents=True)
    write(campaign, OWN)
    (tmp_path / arguments[2]).symlink_to(logs)
    options = "--rounds", 1, "--runs", 1, "--workers", 1
    printed = smarticles(*arguments, *options, cwd=tmp_path).stdout
    assert "ordered    held out" in printed
    (out,) = tmp_path.glob("results/*")
    fitted = load_campaign(write(campaign, OWN + printed[printed.index("physics:") :]))
    assert (
        Mechanics(**fitted.conditions[0].physics.values) == load_ensemble(out / "ensemble.yaml")[0]
    )
    with open_page((out / "report.html").as_uri()) as page:
        pictures = "[...document.querySelectorAll('canvas')].map(c => c.toDataURL())"
        page.wait_for_function("document.querySelector('.player input').value > 0.5")
        assert len(set(page.evaluate(pictures))) == 4


def test_fit_refuses_logs_that_are_too_few_or_not_the_campaigns(logs, tmp_path):
    campaign = write(tmp_path / "c.yaml", OWN)
    assert "needs two runs or more" in refusal("fit", campaign, logs / "ordered/run-001")
    rig = write(tmp_path / "lab.yaml", "port: COM3\narena: {diameter: 90 mm}")
    with pytest.raises(RefusalError, match="a ring of 90 mm has no room"):
        targets_of(load_campaign(campaign), [logs], str(rig), {})
    write(campaign, OWN.replace("[1, 2, 3]", "[1, 2]"))
    with pytest.raises(RefusalError, match="ordered has 2 robots, and its logs 3"):
        targets_of(load_campaign(campaign), [logs], "physics", {})


def test_a_fit_forecasts_a_real_run_that_it_never_saw_and_its_mirror_image_does_not(published):
    condition, model = load_campaign(PUBLISHED).conditions[0], kept_fits()[1][0]
    run = load(published / "drive-a+b")[0].runs[1]
    recording = recording_of(replace(run, t=run.t[:3000], poses=run.poses[:3000]), condition)
    target = FitTarget("a+b", condition.program, condition.robots, Mechanics(), [recording])
    assert path_error(model, target, recording) < 0.5
    assert path_error(model, target, mirrored(target).recordings[0]) > 0.7
    (simulated,) = resimulate(model, [planned(model, target, 100, np.random.default_rng(0))])
    assert np.diff(simulated.strobe_times).mean() == pytest.approx(1.3, abs=0.1)


def test_the_ring_that_the_runs_record_is_fitted_and_kept(tmp_path):
    campaign = load_campaign(write(tmp_path / "c.yaml", OWN.replace("1 min", "40 s")))
    rig = write(tmp_path / "rig.yaml", "kind: physics\narena: {diameter: 200 mm}")
    run_campaign(campaign, tmp_path / "out", rig, workers=1)
    (target,) = targets_of(campaign, [tmp_path / "out"], "physics", {})
    assert target.mechanics.ring_diameter == 200


def test_a_results_folder_needs_no_campaign_file(logs, target, tmp_path):
    (found,) = targets_of(None, [logs], "physics", {})
    assert (found.mechanics, found.program.image(2)) == (target.mechanics, target.program.image(2))
    assert found.recordings[1].angles.tolist() == target.recordings[1].angles.tolist()
    assert "needs two runs or more" in str(outcome("fit", logs / "ordered/run-001"))
    assert "a campaign file and its logs" in str(outcome("fit", logs.parent / "c.yaml"))
    run_campaign(
        load_campaign(write(tmp_path / "c.yaml", OWN + "lag: {2: 0.01}")),
        tmp_path / "late",
        "physics",
        workers=1,
    )
    assert "no planks, stages, lag or wander" in str(outcome("fit", tmp_path / "late"))


def test_robots_that_never_move_are_refused(logs, tmp_path):
    still = shutil.copytree(logs, tmp_path / "still")
    for seed, path in enumerate(still.glob("*/*/poses.csv")):
        rows = np.loadtxt(path, delimiter=",", skiprows=1).reshape(-1, 3, 5)
        noise = np.random.default_rng(seed).normal(0, (0.03, 0.03, 0.004), (len(rows), 3, 3))
        rows[..., 2:] = rows[0, :, 2:] + noise
        form = "%.4f,%d,%.3f,%.3f,%.5f"
        np.savetxt(path, rows.reshape(-1, 5), form, header="t,id,x,y,theta", comments="")
    assert "its robots never move" in refusal("fit", logs.parent / "c.yaml", still)
