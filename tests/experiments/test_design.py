"""Designing drives. benchmarks/design.py measures how good they are."""

import json
import shlex
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster
from typer.testing import CliRunner

from inprocess import count_simulated_time, outcome
from manual import in_the_manual
from samples import COMMAND, ROOT, A, refusal, smarticles, write
from smarticle_analysis.saving.outputs import Outputs
from smarticle_host import Program
from smarticle_lab import Goal, RefusalError, design_drive, load_campaign, load_goal
from smarticle_lab.cli import app
from smarticle_lab.design import designing
from smarticle_lab.design import simulator as simulators
from smarticle_lab.design.candidate import (
    Candidate,
    candidate_at,
    mutated,
    papers_drives,
    random_candidate,
)
from smarticle_lab.design.evaluation import (
    AVERAGE_RANDOM,
    CHECK,
    DESIGNED,
    RANDOM_RATES,
    Evaluation,
    JudgedRun,
    disturbed,
    judge,
)
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.report import clip, verdict
from smarticle_lab.design.rollouts import Ends, Rollout, Strobed, work
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.value import Describer, ValueFunction
from smarticle_lab.goals.goal import Setup
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_sim import Mechanics, simulate
from smarticle_sim.engines import play
from smarticle_sim.strobed import cycles
from testbed.browser import open_page

pytestmark = pytest.mark.slow

FACING_IN = "name: '<b>in</b>: \"é\"'\nseed: 1\ntarget: {where: {along: [0.4, 3]}}\n"


def released_result(name):
    """What --json printed in version 0.2.0."""
    return json.loads((ROOT / "tests/formats/1-in-0.2.0" / name).read_text())["result"]


def strobe_poses(*rollout):
    return work([Rollout(*rollout)])[0][0][:2]


def test_rollouts_have_the_poses_of_whole_simulations():
    program = Program([A], shuffle=3, duration=12, random_move_rate=0.1, return_every=3)
    elapsed, poses = strobe_poses(program, [1, 2, 3], 5, Mechanics())
    path = simulate(program, [1, 2, 3], 5, fps=1000)
    assert elapsed.tolist() == [move.end - 3 for move in path.moves if move.strobe]
    assert poses == pytest.approx(path.poses[np.searchsorted(path.t, elapsed + 3)], abs=0.5)


def test_a_cycle_from_a_start_ends_where_a_run_goes_on_to():
    program, quiet = Program([A], shuffle=3, duration=60), Mechanics(servo_noise=0)
    poses = strobe_poses(program, [1, 2, 3], 5, quiet)[1]
    steps = np.radians([A.steps_deg(robot) for robot in (1, 2, 3)]).swapaxes(0, 1)
    script = cycles([steps, steps[:, :, ::-1]], program, [1, 2, 3], 0, quiet, poses[:-1])
    ends = play([script])[0].poses.reshape(2, -1, 3, 3)
    own, mirrored = np.median(np.abs(ends - poses[1:])[..., :2].max(axis=(2, 3)), axis=1)
    assert own < mirrored / 2


def test_the_animation_shows_the_run_that_was_judged_with_its_arms_where_they_really_were():
    goal, short = Goal(lambda _: True), Mechanics(servo_reach=0.8, servo_noise=0)
    square = papers_drives(goal)["square"]
    shown = clip(goal, square, 3, short, 10)
    elapsed, poses = strobe_poses(square.program(goal.robots, 30, 12), goal.robots, 3, short)
    assert shown.poses[0, :, :2] == pytest.approx(poses[elapsed >= 10][0, :, :2], abs=8)
    assert np.median(np.abs(shown.arms)) == pytest.approx(0.8 * np.pi / 2, abs=0.05)


def test_the_value_of_a_configuration_counts_where_it_leads():
    def at(*xs):
        return np.array([[[x, 0, 0], [0, 60, 0], [0, -60, 0]] for x in xs], float)

    # From 40 runs reach the target at 80. From 60, which is nearer, they never do.
    runs = [
        Strobed(np.arange(30.0), at(first, *[last] * 29)) for first, last in [(40, 80), (60, 60)]
    ]
    describer = Describer(Goal(lambda poses: (75 - poses[0, 0]) / 50).aim, (0, 1, 2))
    value = ValueFunction(describer, [describer.steps(runs * 30)])
    to_40, to_60 = value.advantages(at(60), Ends(np.array([at(40), at(60)]), None), np.ones(2))
    assert to_40 > 0.5
    assert to_60 == pytest.approx(0, abs=0.01)


def test_every_candidate_is_a_campaign_that_plays_the_same_moves_on_any_rig(tmp_path):
    goal, rng = (
        Goal(lambda _: True, robots=[7, 2], physics={"ring_diameter": 170}),
        np.random.default_rng(0),
    )
    candidates = {f"m{n}": mutated(random_candidate(goal, rng), rng) for n in range(30)}
    candidates |= {
        f"p{n}": candidate_at(rng.uniform(-1.25, 1.25, 8), goal, (0, 1)) for n in range(10)
    }
    mixed = Candidate(candidates["m0"].drives + candidates["m1"].drives, switch_rate=0.3)
    candidates |= {"mixed": mixed, **papers_drives(goal)}
    write_runnable(Outputs(tmp_path, "design"), goal, candidates, 0)
    campaign = load_campaign(tmp_path / "campaign.yaml")
    for condition, candidate in zip(campaign.conditions, candidates.values(), strict=True):
        wanted = candidate.program((2, 7), 30, 300)
        if not candidate.random_move_rate:
            wanted = replace(wanted, return_every=24)
        assert [condition.program.image(r) for r in (2, 7)] == [wanted.image(r) for r in (2, 7)]
        assert not condition.needs_simulation
        assert Candidate.restored(json.loads(json.dumps(candidate.stored())), 2) == candidate
    assert load_rig(str(tmp_path / "rig.yaml"), campaign).physics.mechanics() == goal.members[0]


class Known(Simulator):
    """A made-up world on a made-up clock, in which a cycle takes the robots a third of the way to
    the angles of its second step. Every job is recorded."""

    spent = 0.0

    def __init__(self, monkeypatch):
        super().__init__(Setup(), 0, Pool(1), 0, 0)
        self.workers, self.lanes = 2, 1
        self.jobs = []
        monkeypatch.setattr(simulators, "work", self._work)
        monkeypatch.setattr(simulators, "work_cycles", self._cycles)
        monkeypatch.setattr(simulators, "work_chains", self._chains)

    def seconds_for(self, runs, duration, engine=None):
        return runs * duration / 1000

    def _work(self, rollouts):
        self.jobs += rollouts
        runs = []
        for program, _, seed, _, start, *_ in rollouts:
            self.spent += self.seconds_for(1, program.duration)
            steps = np.hstack([[d.steps_deg(r) for r in (1, 2, 3)] for d in program.drives])
            aims = np.roll(steps, -1, axis=1).swapaxes(0, 1)[np.all(steps == 90, axis=(0, 2))]
            rng = np.random.default_rng(seed)
            poses = rng.normal(0, 50, (1, 3, 3)).repeat(12, axis=0)
            poses[0] = poses[0] if start is None else start
            for n, aim in enumerate(rng.choice(aims, 11), start=1):
                poses[n] = (
                    poses[0] if program.random_move_rate == 1 else self._moved(poses[n - 1], aim)
                )
            runs.append(Strobed(np.linspace(1, program.duration, 12), poses, seed))
        return runs, 0.0

    def _cycles(self, parts):
        self.spent += sum(self.seconds_for(len(one.drives) * len(one.starts), 2) for one in parts)
        ends = [[self._moved(one.starts, np.degrees(d[1])) for d in one.drives] for one in parts]
        return [Ends(own, own[..., 0, :2]) for own in map(np.array, ends)], 0.0

    def _chains(self, parts):
        runs = []
        for one in parts:
            poses, seconds = [one.starts], np.cumsum([0, *map(len, one.drives)]) / 2
            for drive in one.drives:
                poses.append(self._moved(poses[-1], np.degrees(drive[1])))
            self.spent += self.seconds_for(1, seconds[-1])
            runs.append(Strobed(seconds, np.array(poses)))
        return runs, 0.0

    def _moved(self, poses, aim):
        return (2 * poses + np.column_stack([aim, np.zeros(3)])) / 3


def judged(world, aim, drive, runs):
    judge(world, aim, found := Evaluation(drive), drive, runs)
    return found.summary()


def test_a_design_is_replaced_only_by_a_better_one_and_its_evidence_grows(monkeypatch):
    world, best = Known(monkeypatch), np.array([[40, -40, 0]] * 3, float)
    aim = Goal(lambda poses: np.abs(poses - best)[:, :2].max() / 60 - 0.3).aim
    good, as_good, poor = (
        Candidate(((((90, 90),) * 3, (step,) * 3),)) for step in [(40, -40), (41, -40), (-60, 0)]
    )
    found, history = Evaluation(poor), []
    for best_so_far in poor, good, as_good, poor:
        judge(world, aim, found, best_so_far, 8)
        history.append((found.design, found.summary()["runs"]))
    assert history == [(poor, 8), (good, 8), (good, 16), (good, 24)]


def test_the_search_finds_a_narrow_best_that_screening_misses_and_is_judged_afresh(monkeypatch):
    best = np.array([[20, -35, 0], [80, 55, 0], [-60, 0, 0]], float)
    aim, found = Goal(lambda poses: np.abs(poses - best)[:, :2].max() / 60 - 0.4).aim, {}
    for improve in (False, True):
        world = Known(monkeypatch)
        search = Search(world, aim, best[None], State(), Strategy(improve=improve), lambda *_: None)
        winner = search.run(lambda: 500, [])[0]
        assert world.spent <= 500
        found[improve] = judged(world, aim, winner, 80)
    assert (found[False]["share"] < 0.05, found[False]["beats_baselines"]) == (True, False)
    assert found[True]["share"] > 0.6
    assert found[True]["beats_baselines"]
    searched, tested = (
        [one for one in world.jobs if (one.program.shuffle == 30) == is_test]
        for is_test in (False, True)
    )
    assert {one.mechanics.engine for one in searched} == {"batch"}
    assert sum(one.mechanics.engine == "pymunk" for one in tested) == 80
    assert not {one.seed for one in searched} & {one.seed for one in tested}
    bodies = [
        {(r.mechanics.body_depth, r.mechanics.arm_length) for r in s} for s in (searched, tested)
    ]
    assert not bodies[0] & bodies[1]


@pytest.mark.parametrize(
    ("share", "trials", "other", "said"),
    [
        (0.6, 11, 0.0, "beats both baselines"),
        (0.6, 2, 0.0, "cannot tell whether the design beats the paper's other drives (A+B)"),
        (0.6, 11, 0.5, "cannot tell whether"),
        (0.05, 11, 0.0, "does not beat the baselines"),
    ],
)
def test_a_design_must_beat_the_drives_that_were_not_chosen_as_its_baseline(
    share, trials, other, said
):
    def runs(share, count):
        return [JudgedRun(1, share, share, None, [False] * 7)] * count

    own = dict.fromkeys([DESIGNED, CHECK, *map(disturbed, RANDOM_RATES)], runs(share, 14))
    own |= dict.fromkeys(["B", AVERAGE_RANDOM], runs(0, 40))
    figures = Evaluation(None, own, dict.fromkeys(["B", "A+B"], runs(other, trials))).summary()
    assert said in verdict(figures)
    assert figures["beats_baselines"] == (said == "beats both baselines")
    assert ("chosen on only 2 runs of each" in verdict(figures)) == (trials == 2)
    own[CHECK] = runs(1 - share if share < 0.5 else 0, 80)
    differing = Evaluation(None, own, {"B": runs(0, 9)}).summary()
    assert ["The batch engine" in verdict(one) for one in (figures, differing)] == [False, True]


class OnlyInStep(Known):
    def _moved(self, poses, aim):
        return super()._moved(poses, aim) if np.allclose(aim, aim[0]) else poses


def test_a_target_that_needs_all_robots_alike_is_found_only_with_symmetry(monkeypatch):
    best = np.array([[35, -50, 0]] * 3, float)
    aim, found = Goal(lambda poses: np.abs(poses - best)[:, :2].max() / 60 - 0.3).aim, {}
    for symmetric in (False, True):
        world, state, strategy = OnlyInStep(monkeypatch), State(), Strategy(symmetric=symmetric)
        search = Search(world, aim, best[None], state, strategy, lambda *_: None)
        winner = search.run(lambda: 160, [])[0]
        assert world.spent <= 160
        found[symmetric] = judged(world, aim, winner, 20)["share"]
    assert [branch.roles for branch in state.branches] == [(0, 1, 1)]
    assert found[False] < 0.3 < 0.6 < found[True]


def test_with_one_drive_the_design_is_a_single_cycle_that_is_better_than_any_screened(monkeypatch):
    best = np.array([[20, -35, 0], [80, 55, 0], [-60, 0, 0]], float)
    aim, found = Goal(lambda poses: np.abs(poses - best)[:, :2].max() / 60 - 0.4).aim, {}
    for improve in (False, True):
        world, strategy = Known(monkeypatch), Strategy(improve, False, most_drives=1)
        search = Search(world, aim, best[None], State(), strategy, lambda *_: None)
        winner = search.run(lambda: 300, [papers_drives(Setup())["A+B"]])[0]
        found[improve] = np.mean((np.array(winner.drives[0][1]) - best[:, :2]) ** 2)
    assert len(winner.cut()) == 1
    assert found[True] < found[False]


def test_design_writes_a_campaign_and_a_report_and_a_second_time_only_repeats_them(tmp_path):
    command = in_the_manual("design facing-in.yaml --out")
    goal, out = write(tmp_path / command[1], FACING_IN), tmp_path / command[3]
    options = "--budget", "15s", "--workers", 1, "--json"
    first, again = (smarticles(*command, *options, cwd=tmp_path) for _ in range(2))
    figures = json.loads(first.stdout)
    assert figures["share_ci"][0] <= figures["share"] <= figures["share_ci"][1]
    assert figures.keys() >= released_result("design/design.json").keys() | {"seconds"}
    assert (again.stdout, again.stderr) == (first.stdout, "")
    campaign = load_campaign(out / "campaign.yaml")
    assert [condition.name for condition in campaign.conditions] == ["designed", "baseline"]
    assert load_goal(out / "goal.yaml").identity() == load_goal(goal).identity()
    with open_page((out / "report.html").as_uri()) as page:
        page.wait_for_function("document.querySelector('.player input').value > 0.2")
        assert page.inner_text("h1") == 'A drive for <b>in</b>: "é"'
    write(out / "campaign.yaml", (out / "campaign.yaml").read_text().replace("runs: 10", "runs: 1"))
    smarticles(*in_the_manual("run results/facing-in"), "--workers", 1, cwd=tmp_path)
    scored = smarticles(*in_the_manual("analyze results/facing-in"), "--json", cwd=tmp_path)
    assert [0 <= one["share"] <= 1 for one in json.loads(scored.stdout)["conditions"]] == [True] * 2
    with pytest.raises(RefusalError, match="its seed changed from 1 to 2"):
        design_drive(load_goal(goal), out, seed=2)
    with pytest.raises(RefusalError, match="not for 2 robots"):
        design_drive(Goal(lambda _: True, robots=[1, 2]), tmp_path / "two", begin_from=out)
    assert "expected a number" in refusal(*command, "--budget", "soon", cwd=tmp_path)


def test_each_dance_that_explore_finds_is_a_goal_and_a_campaign(tmp_path, monkeypatch):
    count_simulated_time(monkeypatch, 1500)
    monkeypatch.chdir(tmp_path)
    options = "--budget", "15", "--seed", "0", "--workers", "1", "--json"
    done = CliRunner().invoke(app, [*in_the_manual("explore"), *options], catch_exceptions=False)
    dances, out = json.loads(done.stdout)["dances"], tmp_path / "results/dances"
    goals = [load_goal(out / dance["name"] / "goal.yaml").aim for dance in dances]
    assert goals
    assert dances[0].keys() >= released_result("dances/exploration.json")["dances"][0].keys()
    for dance, goal in zip(dances, goals, strict=True):
        assert load_campaign(out / dance["name"] / "campaign.yaml").conditions
        assert all(goal.distance(other.poses) > 0.79 for other in goals if other is not goal)
    with open_page((out / "gallery.html").as_uri()) as page:
        formed = [one["name"] for one in dances if one["runs_that_form"]]
        assert page.locator("td a").all_inner_texts() == formed
        scenes = json.loads(page.locator(".player script").text_content())
        command = shlex.split(page.locator("code").last.inner_text())
    for name, scene in zip(formed, scenes, strict=True):
        nearest = load_goal(out / name / "goal.yaml").aim.distance(np.array(scene["poses"]))
        assert np.sum(nearest < 0.42) >= 3
    assert load_goal(command[2])
    assert designing.earlier_drives(tmp_path / command[4], load_goal(command[2]))


def test_a_search_that_is_killed_resumes_and_another_can_begin_from_it(tmp_path):
    goal, record = write(tmp_path / "in.yaml", FACING_IN), tmp_path / "one" / "design.json"
    command = ["design", goal, "--out", record.parent, "--workers", 1, "--json", "--budget"]
    with subprocess.Popen([*COMMAND, *map(str, command), "1h"], stderr=subprocess.DEVNULL) as first:
        while not record.exists():
            assert first.poll() is None
            time.sleep(0.1)
        first.kill()
    before = json.loads(record.read_text())
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
        protocol="tcp://",
        host="127.0.0.1",
    ) as cluster:
        done = smarticles(
            *command[:4], "--json", "--budget", 15, "--scheduler", cluster.scheduler_address
        )
    assert f"Going on from {before['spent']:.0f} s" in done.stderr
    assert json.loads(done.stdout)["drives_tried"] >= before["state"]["drives_tried"] > 0
    earlier = designing.earlier_drives(record.parent, load_goal(goal))
    assert earlier[0].stored() == Candidate.restored(json.loads(done.stdout)["drive"], 3).stored()


def test_with_no_time_to_search_the_papers_drive_is_not_called_designed(tmp_path, monkeypatch):
    count_simulated_time(monkeypatch, 10)
    goal, out = write(tmp_path / "in.yaml", FACING_IN), tmp_path / "out"
    rig = write(tmp_path / "rig.yaml", "port: x\nrobots: [4, 5, 9]\narena: {diameter: 200 mm}")
    printed = outcome("design", goal, "--out", out, "--budget", 15, "--workers", 1, "--rig", rig)
    for text in (printed, (out / "report.html").read_text()):
        assert "Nothing was designed: this is the paper" in text
        assert "The budget left no time to search" in text
        assert "Designed" not in text and "\ndesigned" not in text
    written = load_goal(out / "goal.yaml")
    assert (written.robots, written.members[0].ring_diameter) == ((4, 5, 9), 200)


def test_a_folder_with_a_campaign_of_its_own_is_refused(tmp_path):
    path, mine = write(tmp_path / "goal.yaml", FACING_IN), write(tmp_path / "campaign.yaml", "mine")
    assert "has a campaign.yaml of its own" in refusal("design", path, "--out", ".", cwd=tmp_path)
    assert (path.read_text(), mine.read_text()) == (FACING_IN, "mine")
