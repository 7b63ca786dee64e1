"""Goal files, their targets, and runs that are scored against them or wait for them."""

import json
import re

import numpy as np
import pytest
from PIL import Image

from samples import CAMPAIGN, refusal, smarticles, write
from smarticle_analysis import Condition, Run, load
from smarticle_lab import Goal, RefusalError, load_campaign, load_goal, run_campaign
from smarticle_lab.goals.feasibility import examples
from smarticle_lab.goals.scoring import score_runs
from smarticle_lab.goals.shares import at_strobes, forming_of, share_of, time_to_form
from smarticle_lab.goals.targets import Ranges, Sketch

pytestmark = pytest.mark.slow

INWARD = "[[0, 45, -90], [-39, -22, 30], [39, -22, 150]]"
UNEVEN = np.array([[0, 50, -1.0], [-45, -20, 0.3], [30, -40, 0.9]])
HEAD = CAMPAIGN[: CAMPAIGN.index("  - {name: ordered")].replace("4 s", "9 s").replace("1 s", "3 s")


def goal(folder, target, name="goal.yaml"):
    return write(folder / name, f"robots: [1, 2, 3]\ntarget:\n  {target}\n")


def turned(poses, angle):
    places = (poses[:, 0] + 1j * poses[:, 1]) * np.exp(1j * angle) + 17 - 4j
    return np.column_stack([places.real, places.imag, poses[:, 2] + angle])


@pytest.mark.parametrize("count", [3, 6])
def test_a_sketch_is_met_at_any_position_and_rotation_and_in_any_order(count):
    poses = np.random.default_rng(0).normal(0, 40, (count, 3))
    swapped, mirrored = turned(np.roll(poses, 1, axis=0), 2.0), poses * (1, -1, -1)
    assert Sketch(poses).distance(swapped) == pytest.approx(0, abs=1e-9)
    assert Sketch(poses).excess(mirrored) > 0
    ordered = Sketch(poses, any_order=False)
    assert (ordered.excess(np.array([turned(poses, 1.0), swapped])) <= 0).tolist() == [True, False]


def test_ranges_are_of_every_robot_or_of_the_one_with_that_id():
    pair = np.array([[-42.4, 0, 0], [42.4, 0, 0]])  # along is 1 for the first, and -1 for the other
    for ranges, excess in [
        ({"along": (0.5, 3)}, 1.5),
        ({"along_4": (0.5, 3)}, -0.5),
        ({"along_7": (0.5, 3)}, 1.5),
        ({"alignment": (0.9, 2), "nearest": (0, 1.7)}, 0.3),
    ]:
        assert Ranges((4, 7), ranges).excess(pair) == pytest.approx(excess)


def test_a_function_may_answer_with_a_truth_or_a_distance():
    poses = np.array([UNEVEN, -UNEVEN])
    assert (Goal(lambda p: p[0, 1] > 0).aim.excess(poses) <= 0).tolist() == [True, False]
    assert Goal(lambda p: p[0, 1] / 50).aim.excess(poses).tolist() == [1, -1]
    with pytest.raises(RefusalError, match="True, False or one number"):
        Goal(lambda p: p[:, 0] > 0).aim.excess(poses)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("where: {alogn: [0, 1]}", "3: there is no observable called alogn; did you mean along?"),
        ("where: {along_4: [0, 1]}", "3: there is no observable called along_4"),
        ("where: {along: [1, 0]}", "3: along: 1 is not below 0"),
        ("where: {along: 1}", "3: along: expected [least, most]"),
        ("where: {along: [0, 1]}\n  within: 1", "4: within is for poses and like"),
        ("poses: [[0, 0, 0]]", "3: poses gives 1 poses, and there are 3 robots"),
        ("poses: [[0, 0]]", "3: poses: expected [x, y, heading]"),
        (f"poses: {INWARD}\n  where: {{along: [0, 1]}}", "2: a target has exactly one of"),
        ("like: {log: nothing, at: 3}", "nothing is neither a run folder nor a log"),
    ],
)
def test_a_bad_goal_is_refused_with_its_line(target, message, tmp_path):
    with pytest.raises(RefusalError, match=re.escape(message)):
        load_goal(goal(tmp_path, target))


@pytest.mark.parametrize(
    "target",
    [
        "poses: [[0, 5, -90], [-3, -2, 30], [3, -2, 150]]",
        "poses: [[0, 130, -90], [-110, -60, 30], [110, -60, 150]]",
        "where: {alignment: [0.95, 1], along: [0.5, 3]}",
    ],
    ids=["on top of each other", "outside the ring", "contradictory"],
)
def test_a_target_that_robots_cannot_take_is_refused(target, tmp_path):
    with pytest.raises(RefusalError, match="cannot take this target"):
        examples(load_goal(goal(tmp_path, target)))


def test_check_draws_a_target_or_names_its_line(tmp_path):
    done = smarticles("check", goal(tmp_path, f"poses: {INWARD}"), cwd=tmp_path)
    assert "The robots can take it" in done.stdout
    assert len(Image.open(tmp_path / "goal-target.png").getcolors(100_000)) > 10
    impossible = goal(tmp_path, "where: {along: [2.5, 3]}")
    assert "goal.yaml:2: the robots cannot take" in refusal("check", impossible, cwd=tmp_path)


@pytest.mark.parametrize("chance", [0.03, 0.4, 0.9])
@pytest.mark.parametrize("shape", [0.05, 1, 20], ids=["all or nothing", "spread", "alike"])
def test_the_interval_of_a_share_holds_the_truth(chance, shape):
    draws = np.random.default_rng(0).beta(shape * chance, shape * (1 - chance), (400, 30))
    found = [share_of(runs) for runs in draws]
    assert np.mean([one.low <= chance <= one.high for one in found]) >= 0.93
    assert np.median([one.high - one.low for one in found]) < 0.4


def test_a_share_counts_the_strobes_from_two_to_five_minutes_after_the_shuffle():
    t = np.arange(0, 500.0)
    at_target = (t >= 60 + 165) & (t < 400)
    poses = np.where(at_target[:, None, None], UNEVEN, UNEVEN * (1, 1, -3)) * (2, 2, 1)
    run = Run("made up", (1, 2, 3), t, poses, t[60:], 60, length_unit=84.8)
    score = score_runs(Condition("c", [run]), Goal(Sketch(UNEVEN)), 30)
    assert (score.share.mean, score.forming) == (pytest.approx(0.75, abs=0.005), (1, 165))
    assert forming_of([10, np.inf, 30, np.inf, np.inf]) == (0.4, 20)
    not_in_u = Condition("c", [run], {"strobe_deg": [[0, 0]] * 3})
    assert score_runs(not_in_u, Goal(Sketch(UNEVEN)), 30).summary()["runs_that_form"] is None
    assert time_to_form(t, t % 2 == 0) == np.inf


@pytest.mark.parametrize("rig", ["physics", "virtual"])
def test_a_condition_shuffles_again_until_its_goal_has_formed(rig, tmp_path):
    half = load_goal(goal(tmp_path, "where: {across_1: [0, 9]}"))  # about half of all runs end so
    goal(tmp_path, "where: {along: [5, 9]}", "never.yaml")
    runs = 4 if rig == "physics" else 1
    text = HEAD.replace("runs: 1", f"runs: {runs}") + (
        "  - {name: half, drive: a, until: goal.yaml, wait: 6 s}\n"
        "  - {name: never, drive: a, until: never.yaml, wait: 5 s, tries: 2, runs: 1}\n"
    )
    campaign, out = load_campaign(write(tmp_path / "c.yaml", text)), tmp_path / "out"
    if rig == "physics":
        assert "that fails adds up to 29 s" in smarticles("check", tmp_path / "c.yaml").stdout
    for _ in range(2):  # the second time there is nothing to do
        run_campaign(campaign, out, rig, workers=1 if rig == "physics" else None)
    records = [json.loads(path.read_text()) for path in sorted(out.glob("never/*/run.json"))]
    assert [record["status"] for record in records] == ["unformed"] * 2
    assert records[0]["seed"] != records[1]["seed"]
    assert "given up" in records[1]["reason"]
    (kept,) = load(out / "half")
    assert len(kept.runs) == runs
    assert f"{len(list(out.glob('half/run-*'))) - runs} tries that failed" in kept.notes[0]
    for run in kept.runs:
        elapsed, met, _ = at_strobes(run, half.aim)
        assert met[elapsed <= 6].mean() >= 0.7
    write(tmp_path / "c.yaml", text.replace("wait: 6 s", "wait: 7 s"))
    with pytest.raises(RefusalError, match="until wait of half has changed"):
        run_campaign(load_campaign(tmp_path / "c.yaml"), out, rig)


def test_a_moment_of_a_run_is_a_goal_that_the_run_meets(tmp_path):
    text = HEAD.replace("9 s", "130 s") + "  - {name: a, drive: a}\n  - {name: sq, drive: square}"
    out = tmp_path / "out"
    run_campaign(load_campaign(write(tmp_path / "c.yaml", text)), out, "physics", workers=1)
    path = goal(tmp_path, "like: {log: out/a/run-001, at: 128.2 s}")
    (run,) = load(out / "a")[0].runs
    assert (
        load_goal(path).aim.distance(run.poses[np.searchsorted(run.t, run.drive_start + 125)]) < 0.1
    )
    found = json.loads(smarticles("analyze", out, "--goal", path, "--json").stdout)["conditions"]
    assert {one["name"]: one["share"] > 0.1 for one in found} == {"a": True, "sq": False}
    with pytest.raises(RefusalError, match="has no frame at 900 s"):
        load_goal(goal(tmp_path, "like: {log: out/a/run-001, at: 15 min}"))


def test_a_goal_that_names_a_robot_must_be_for_the_conditions_robots(tmp_path):
    text = HEAD.replace("[1, 2, 3]", "[2, 3, 4]")
    text += "  - {name: a, drive: square, until: goal.yaml, wait: 6 s}"
    goal(tmp_path, "where: {along: [0, 3]}")
    assert load_campaign(write(tmp_path / "c.yaml", text)).conditions[0].until
    goal(tmp_path, "where: {along_2: [0, 3]}")
    with pytest.raises(RefusalError, match=r"along_2 of robots \[1, 2, 3\], and these are"):
        load_campaign(tmp_path / "c.yaml")


def test_a_log_for_a_goal_takes_options_and_keeps_its_warnings(tmp_path, capsys):
    rows = [(t, n + 1, 2 * x, 2 * y, a) for t in range(9) for n, (x, y, a) in enumerate(UNEVEN)]
    text = "t,id,x,y,theta\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    write(tmp_path / "log.csv", text + "9,1,0")
    like = load_goal(goal(tmp_path, "like: {log: log.csv, at: 3, options: {length_unit: 84.8}}"))
    assert like.aim.distance(UNEVEN) == pytest.approx(0, abs=1e-6)
    (logged,) = load(tmp_path / "log.csv", period=1, length_unit=84.8)
    assert logged.runs[0].reading.warnings[0] in capsys.readouterr().err
    with pytest.raises(RefusalError, match=r"options: .*colour"):
        load_goal(goal(tmp_path, "like: {log: log.csv, at: 3, options: {colour: red}}"))


def test_runs_too_short_to_form_are_not_counted_as_unformed(tmp_path):
    text = HEAD.replace("runs: 1", "runs: 4") + "  - {name: a, drive: a}"
    out = tmp_path / "out"
    run_campaign(load_campaign(write(tmp_path / "c.yaml", text)), out, "physics", workers=1)
    printed = smarticles(
        "analyze", out, "--goal", goal(tmp_path, "where: {along: [-9, 9]}"), "--transient", 0
    )
    assert "0 of 4" not in printed.stdout
    assert "too few to tell whether the dance formed" in printed.stderr
    (stored,) = json.loads((out / "report/analysis.json").read_text())["conditions"]
    assert (stored["share"], stored["runs_that_form"], stored["runs_judged"]) == (1, None, 0)
