"""After any change to an input, a command refuses or computes afresh. The user's files stay."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inprocess import count_simulated_time, outcome
from samples import write
from smarticle_lab import RefusalError, load_ensemble, load_goal

pytestmark = pytest.mark.slow

DRIVES = "drives: {{a: [[90, 90], [{angle}, -90], [-90, 90]]}}\n"
GOAL = "seed: {seed}\nmove: {move}\nrobots: [1, {robot}]\n"
GOAL += "physics: {{ensemble: e.yaml, ring_diameter: {ring}}}\n"
ENSEMBLE = "members: [{{floor_friction: {friction}}}]\n"
FILES = {
    "run": {
        "c.yaml": "seed: {seed}\nrobots: [1, {robot}]\nmove: {move}\nshuffle: 1\nduration: {time}\n"
        "runs: {more}\nphysics: {{ensemble: e.yaml}}\ncontrol_every: 1\n"
        + DRIVES
        + "conditions: [{{name: a, drive: a}}]\n",
        "e.yaml": ENSEMBLE,
        "rig.yaml": "kind: physics\narena: {{diameter: {ring}}}\ncamera: {{fps: {fps}}}\n",
        "f.py": "SHARE = {share}\ndef f(c): c.plank([1] * (c.rng.random() < SHARE))\n",
    },
    "design": {"g.yaml": GOAL + "target: {{where: {{along: [{share}, 3]}}}}\n", "e.yaml": ENSEMBLE},
    "explore": {"g.yaml": GOAL, "e.yaml": ENSEMBLE},
    "fit": {
        "c.yaml": "seed: 1\nrobots: [1, 2]\nmove: {move}\nshuffle: 2\nduration: 40\nruns: 2\n"
        + DRIVES
        + "conditions: [{{name: a, drive: a}}]\n",
        "rig.yaml": "kind: physics\narena: {{diameter: {ring}}}\n",
    },
}
OPTIONS = {
    "run": "c.yaml --rig rig.yaml --control f.py:f",
    "design": "g.yaml --budget {budget} --drives {count} --json",
    "explore": "g.yaml --budget {budget} --json",
    "fit": "c.yaml logs --rig rig.yaml --rounds {more} --runs {count}",
}
FIRST = {"seed": 0, "robot": 2, "move": 0.5, "time": 8, "angle": 90, "friction": 0.7, "ring": 150}
FIRST |= {"fps": 20, "share": 0.3, "count": 1, "shift": 0, "more": 1}
OTHER_VALUES = {
    "seed": st.integers(1, 2**40),
    "robot": st.integers(3, 253),
    "move": st.sampled_from([0.45, 0.501, 1]),
    "time": st.integers(9, 20),
    "angle": st.integers(-90, 89),
    "friction": st.sampled_from([0.2, 0.7001, 1]),
    "ring": st.sampled_from([150.1, 192, 400]),
    "fps": st.sampled_from([10, 20.5]),
    "share": st.sampled_from([0, 0.3001, 0.9]),
    "count": st.integers(2, 8),
    "shift": st.sampled_from([0.01, 5]),
}
USERS = "report.html", "gallery.html", "ensemble.yaml", "goal.yaml", "campaign.yaml", "notes.txt"


def lay_out(command, values):
    """Write the inputs in this folder. Returns the command's arguments."""
    for name, text in FILES[command].items():
        write(Path(name), text.format(**values))
    if values["shift"]:  # one sighting, in mm
        path = Path("logs/a/run-001/poses.csv")
        rows = [line.split(",") for line in path.read_text().splitlines()]
        rows[901][2] = f"{float(rows[901][2]) + values['shift']:.3f}"
        write(path, "".join(",".join(row) + "\n" for row in rows))
    options = OPTIONS[command].format(budget=15 * values["more"], **values)
    return [command, *options.split(), "--workers", 1, "--out"]


def contents(folder, pattern="*"):
    found = (path for path in Path(folder).rglob(pattern) if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in found if path.name != ".lock"}


@pytest.fixture(scope="module", params=FILES)
def finished(request, tmp_path_factory):
    command, folder = request.param, tmp_path_factory.mktemp("finished")
    with pytest.MonkeyPatch.context() as monkeypatch:
        count_simulated_time(monkeypatch, 1200)
        with chdir(folder):
            arguments = lay_out(command, FIRST)
            if command == "fit":
                outcome("run", "c.yaml", "--rig", "rig.yaml", "--workers", 1, "--out", "logs")
            printed = outcome(*arguments, "out")
        assert isinstance(printed, str)
        yield command, folder, printed


@settings(max_examples=3)
@given(st.fixed_dictionaries(OTHER_VALUES), st.sets(st.sampled_from(USERS)))
def test_a_changed_input_is_refused(finished, tmp_path_factory, others, edited):
    command, original, _ = finished
    text = "".join([*FILES[command].values(), OPTIONS[command], "{shift}" * (command == "fit")])
    for name in (name for name in others if f"{{{name}}}" in text):
        with chdir(shutil.copytree(original, tmp_path_factory.mktemp("again") / "copy")):
            _, printed, before = again(command, {name: others[name]}, edited)
            assert isinstance(printed, RefusalError), name
            assert "was begun" in str(printed)
            assert contents("out") == before


def test_more_work_is_computed_and_added(finished, tmp_path):
    command, original, first = finished
    with chdir(shutil.copytree(original, tmp_path / "copy")):
        arguments, printed, before = again(command, {"more": 2}, USERS)
        AFRESH[command](arguments, first, printed, before)


def again(command, change, edited):
    """Returns the arguments, the outcome and the folder as it was. The user's files must stay."""
    arguments = lay_out(command, FIRST | change)
    for name in edited:
        with Path("out", name).open("a") as file:
            file.write("# mine\n")
    before, files = contents("out"), contents(".").items()
    users = {k: v for k, v in files if k.parts[0] != "out" or k.name in edited}
    printed = outcome(*arguments, "out")
    assert users.items() <= contents(".").items()
    return arguments, printed, before


def more_runs(arguments, first, printed, before):
    assert "2 of 2 runs are complete" in printed
    outcome(*arguments, "fresh")
    assert contents("out", "*.csv") == contents("fresh", "*.csv")


def more_rounds(arguments, first, printed, before):
    assert len(json.loads(Path("out/fit.json").read_text())["rounds"]) == 2
    assert "ensemble.2.yaml" in printed
    assert {one.ring_diameter for one in load_ensemble("out/ensemble.2.yaml")} == {150}


def a_longer_design(arguments, first, printed, before):
    then, now = json.loads(first), json.loads(printed)
    assert now["drives_tried"] > then["drives_tried"]
    assert now["runs"] > then["runs"] or now["drive"] != then["drive"]
    assert json.loads(Path("out/design.json").read_text())["earlier"][0]["share"] == then["share"]
    assert (now["campaign"], now["report"]) == ("campaign.2.yaml", "report.2.html")
    assert load_goal("out/goal.2.yaml").members == load_goal("g.yaml").members


def a_longer_exploration(arguments, first, printed, before):
    then, now = ({d["name"]: d for d in json.loads(text)["dances"]} for text in (first, printed))
    assert then
    for name, dance in then.items():
        assert now[name]["drive"] == dance["drive"]
        assert now[name]["runs"] > dance["runs"]
    dances = {name: data for name, data in before.items() if name.parts[0] in then}
    assert dances.items() <= contents("out").items()


AFRESH = {
    "run": more_runs,
    "design": a_longer_design,
    "explore": a_longer_exploration,
    "fit": more_rounds,
}


def test_a_comment_is_no_change(finished, tmp_path):
    command, original, first = finished
    with chdir(shutil.copytree(original, tmp_path / "copy")):
        arguments, before = lay_out(command, FIRST), contents("out", "*.csv")
        for name in FILES[command]:
            write(Path(name), "# a remark\n" + Path(name).read_text())
        assert outcome(*arguments, "out") == first.replace(str(original), str(Path.cwd()))
        assert contents("out", "*.csv") == before
