"""Tuning a design on a bench: its schedule, race, guard against stalls, and the whole loop."""

import json
import shutil

import numpy as np
import pytest

from inprocess import count_simulated_time, outcome
from manual import in_the_manual
from samples import write
from smarticle_host import Drive, Program
from smarticle_lab import RefusalError, load_campaign, load_ensemble, load_goal
from smarticle_lab.design.candidate import Candidate, papers_drives
from smarticle_lab.design.outputs import campaign_text
from smarticle_lab.fitting import learning
from smarticle_lab.goals.goal import Setup
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.storage.store import Store
from smarticle_lab.tuning import rounds, thinking, tuning
from smarticle_lab.tuning.race import Race
from smarticle_lab.tuning.schedule import schedule
from smarticle_lab.tuning.separating import by_separation
from smarticle_lab.tuning.stalls import LONGEST_STALL_S, longest_stall
from smarticle_sim import Air, Mechanics
from testbed.audit import audit, finished_files
from testbed.bare_rig import BareRig
from testbed.browser import open_page
from testbed.fault_kinds import CAMPAIGN

GOAL = "name: <b>in</b>\ntarget: {where: {along: [0.4, 3]}}\n"
RIG = "kind: physics\nphysics: {arm_length: 45, ring_diameter: 195, engine: batch}\n"
U = ((90, 90),) * 3


@pytest.mark.parametrize("robots", [2, 3, 15])
def test_a_schedule_fills_the_bench_time_and_always_leaves_a_fresh_run(robots):
    for seconds in np.geomspace(19 * 60 if robots > 3 else 900, 48 * 3600, 300):
        plan = schedule(seconds, robots)
        used = sum(plan.seconds(*pair) for pair in plan.runs.items()) + plan.left * plan.whole_s
        assert seconds - plan.whole_s < used <= seconds
        assert min(plan.left, *(plan.runs[k] for k in ("random", "first", "separating"))) >= 1


def test_the_race_goes_by_the_model_until_the_bench_contradicts_it():
    forecasts = {"first": [0.5] * 64, "new": [0.9] * 64, "other": [0.7] * 64}
    agreeing = Race(forecasts, {"first": [1, 0, 1]}, model_fits=True)
    assert (agreeing.trusts_the_model, agreeing.winner) == (True, "new")
    refuted = Race(forecasts, {"first": [1, 0, 1], "new": [0, 0, 0.1]}, model_fits=True)
    assert (refuted.trusts_the_model, refuted.winner) == (False, "first")


def test_without_a_model_that_fits_no_drive_wins_unplayed_and_the_best_is_found():
    forecasts = {"first": [0.3] * 64, "favourite": [0.9] * 64, "outsider": [0.7] * 64}
    truth, played = {"first": 0.3, "favourite": 0.2, "outsider": 0.9}, {"first": [0.3]}
    assert Race(forecasts, played, model_fits=False).winner == "first"
    for left in range(6, 0, -1):
        if name := Race(forecasts, played, model_fits=False).next(left):
            played.setdefault(name, []).append(truth[name])
    assert Race(forecasts, played, model_fits=False).winner == "outsider"


def test_a_race_that_is_already_decided_takes_no_bench_time():
    assert Race({"a": [0.1] * 64, "b": [0.95] * 64}, {}, model_fits=True).next(6) is None
    assert Race({"a": [0.9] * 64, "b": [0.95] * 64}, {}, model_fits=True).next(6)


def test_arms_that_are_held_against_the_ring_stall_and_swinging_ones_do_not():
    def stall(steps, ring):
        program = Program([Drive.from_degrees(steps)], duration=30)
        return longest_stall((1, 2), [Mechanics(ring_diameter=ring, arm_length=70)] * 4, program)

    assert stall([(0, 0)], 170) > 2 * LONGEST_STALL_S
    assert stall([(0, 0)], 400) == 0
    assert stall([(90, 90), (0, 0)], 170) <= 1


def test_one_member_that_can_hardly_move_does_not_forbid_a_drive():
    program = papers_drives(Setup())["square"].program((1, 2, 3), 15, 15)
    usual, feeble = Mechanics(), Mechanics(servo_torque=0.001, floor_friction=2, ring_diameter=170)
    few, many = (
        longest_stall((1, 2, 3), [feeble] * n + [usual] * (16 - n), program) for n in (1, 8)
    )
    assert few < many <= 15


def test_a_drive_that_moves_tells_models_apart_better_than_one_that_holds_still():
    setup = Setup(ensemble=[Mechanics(arm_length=44 + n) for n in range(8)])
    still, moving = Candidate(((U, U),)), papers_drives(setup)["square"]
    start = np.array([[[0, 45, 1.6], [-39, -22, 3.7], [39, -22, 5.8]]])
    for drives in ([still, moving], [moving, still]):
        assert by_separation(setup, drives, start) == [moving, still]


def test_a_designed_campaign_frees_the_ring_of_a_real_rig_too(tmp_path):
    for ring in ("fixed", "free"):
        goal = load_goal(write(tmp_path / "g.yaml", f"{GOAL}physics: {{ring: {ring}}}"))
        text = campaign_text(goal, {"a": papers_drives(goal)["A"]}, 1, {})
        (condition,) = load_campaign(write(tmp_path / "c.yaml", text)).conditions
        assert (condition.settings.ring or "fixed", condition.needs_simulation) == (ring, False)


def test_an_amendment_is_asked_for_only_when_every_run_before_it_is_complete(tmp_path):
    campaign, seen = load_campaign(write(tmp_path / "c.yaml", CAMPAIGN)), []

    def later():
        seen.append(len([*tmp_path.glob("out/*/run-*")]))
        yield campaign.repeated(2)

    tally = run_on_bench(campaign, BareRig(Air(), 0), tmp_path / "out", amendments=later())
    assert (seen, tally.complete, tally.runs) == ([2], 4, 4)


@pytest.mark.parametrize(
    ("options", "target", "cause"),
    [
        (["--bench-time", "1h"], GOAL, "needs --rig"),
        (["--live"], GOAL, "are for --bench-time"),
        (["--rig", "physics", "--bench-time", "14min"], GOAL, "from 15 min to 48 h, not 14 min"),
        (["--rig", "physics", "--bench-time", "1h", "--swap", "5=7"], GOAL, "has a robot 5"),
        (["--rig", "physics", "--bench-time", "1h", "--live"], GOAL, "no camera to show"),
        (
            ["--rig", "physics", "--bench-time", "1h"],
            "target: [{where: {along: [0, 3]}}, {where: {along: [-3, 0]}}]",
            "one target, not a list",
        ),
    ],
)
def test_a_mistake_is_refused_before_any_search(tmp_path, monkeypatch, options, target, cause):
    monkeypatch.setattr(rounds, "think", None)
    goal = write(tmp_path / "g.yaml", target)
    error = outcome("design", goal, "--out", tmp_path / "out", *options)
    assert isinstance(error, RefusalError) and cause in str(error)
    assert not (tmp_path / "out" / "design.json").exists()


def test_a_refused_command_leaves_nothing_in_the_way_of_the_mended_one(tmp_path, monkeypatch):
    def think(task):
        raise RefusalError("it began")

    monkeypatch.setattr(rounds, "think", think)
    goal, rig = write(tmp_path / "g.yaml", GOAL), write(tmp_path / "lab.yaml", "kind: hardware")
    command = "design", goal, "--out", tmp_path / "out", "--bench-time", "1h", "--rig"
    assert "port is missing" in str(outcome(*command, rig))
    assert str(outcome(*command, "physics")) == "it began"


def test_the_search_is_told_nothing_of_a_simulated_benchs_physics(tmp_path):
    goal, rig = write(tmp_path / "g.yaml", GOAL), write(tmp_path / "rig.yaml", RIG)
    assert tuning.bench_goal(goal, str(rig)).members == load_ensemble("published")


@pytest.mark.slow
def test_a_tuning_that_is_cut_off_loses_no_run_and_answers_from_fresh_ones(tmp_path, monkeypatch):
    count_simulated_time(monkeypatch, 3000)
    for name, steps in {"_ROUGH_STEPS": (5,), "_STEPS": 1, "_CENTRING": (1, 8)}.items():
        monkeypatch.setattr(learning, name, steps)
    monkeypatch.chdir(tmp_path)
    goal, rig = write(tmp_path / "facing-in.yaml", GOAL), write(tmp_path / "lab.yaml", RIG)
    out, tasks, end_run = tmp_path / "results/tuned", [], Store.end_run
    command = *in_the_manual("design facing-in.yaml --rig"), "--budget", "15s", "--workers", 1
    tuned = *command, "--json", "--bench-time", "40min"

    def think(task):
        tasks.append(task)
        return thinking.think(task)

    def cut_off(self, run, *others):
        if run.condition.name == "separating" and run.repeat == 2:
            raise RefusalError("cut off")
        end_run(self, run, *others)

    monkeypatch.setattr(rounds, "think", think)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "end_run", cut_off)
        assert str(outcome(*tuned)) == "cut off"
    for path in out.glob("bench/*/*/run.json"):  # which nothing may read
        path.write_text(path.read_text().replace('"arm_length": 45', '"arm_length": 60'))
    finished = finished_files(out / "bench")
    figures = json.loads(outcome(*tuned))

    record = json.loads((out / "design.json").read_text())
    planned, raced = record["conditions"], record["thoughts"][3]["forecasts"]
    wanted = {name: one["runs"] for name, one in planned.items()}
    assert audit(out / "bench", wanted, finished, lambda _: None) == []
    assert [(task.number, len(task.runs)) for task in tasks[:4]] == [(0, 0), (1, 1), (2, 2), (3, 4)]
    assert planned["tuned"]["drive"] == raced[figures["winner"]]["drive"] == figures["drive"]
    assert figures["bench_time"] <= 2400
    assert load_ensemble(out / "ensemble.yaml")[0].arm_length == pytest.approx(45, abs=1.5)
    scored = json.loads(outcome("analyze", out / "bench/tuned", "--goal", goal, "--json"))
    for key in ("share", "share_ci"):
        assert figures[f"bench_{key}"] == pytest.approx(scored["conditions"][0][key])
    with open_page((out / "report.html").as_uri()) as page:
        assert page.locator("canvas").count() == 3
        played = page.locator("table").last.locator("td:first-child").all_inner_texts()
        assert sum(int(one.removesuffix(" %")) for one in played) == pytest.approx(100, abs=12)
        assert "<b>in</b>" in page.inner_text("h1")
        assert (
            f"On the simulated bench, the tuned drive has a share of {figures['bench_share']:.2f}"
            in page.inner_text("body")
        )

    assert f"such as {out / 'bench'}" in str(outcome("status", out))
    assert "--bench-time changed from 2400.0 to 7200.0" in str(outcome(*command))
    assert "changed since this folder was begun" in str(outcome("design", goal, "--out", out))
    later, runs = tuning.going_on_from(out, tuning.bench_goal(goal, str(rig)))
    assert later.members == load_ensemble(out / "ensemble.yaml")
    assert len(runs) == sum(wanted.values())
    shutil.rmtree(out / "bench")
    assert "its runs are gone" in str(outcome(*tuned))
