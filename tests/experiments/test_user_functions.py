"""Control functions and Python goals: what tells one from another, and how their failures end."""

import json
import sys
from functools import partial

import numpy as np
import pytest

from inprocess import outcome
from samples import ONE_RUN, write
from smarticle_lab import Goal, RefusalError, design_drive, load_campaign, run_campaign
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.jobs.code_digest import code_digest

CONTROLLED = ONE_RUN.replace("4 s", "8 s") + "control_every: 1 s\n"
SCRIPT = """
import numpy as np
LIMIT, WEIGHTS = 30, np.array([1.0, 2.0])
def helper(poses): return poses.max() * 2
class Scale:
    factor = 3
    def of(self, x): return x * self.factor
def f(poses, power=2):
    "Its purpose."
    return Scale().of(helper(poses) * WEIGHTS[0]) ** power < LIMIT
def unused(): return 1
"""


def digest_of(text):
    exec(compile(text, "goal.py", "exec"), names := {"__name__": "goal"})
    return code_digest(names["f"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[("= 30", "= 31"), ("1.0, 2.0", "1.0, 2.5"), ("max()", "min()"), ("* 2", "* 4")],
        *[("factor = 3", "factor = 4"), ("x * self", "x + self"), ("power=2", "power=3")],
        ("< LIMIT", "<= LIMIT"),
    ],
)
def test_all_that_a_function_uses_counts(old, new):
    assert digest_of(SCRIPT) != digest_of(SCRIPT.replace(old, new))


def test_comments_and_unused_code_do_not_count():
    edited = "# mine\n\n" + SCRIPT.replace("return 1", "return 2").replace("* 2", "* 2  # twice")
    assert digest_of(SCRIPT) == digest_of(edited)


def test_lambdas_closures_and_partials_are_told_apart():
    def below(limit):
        return lambda poses: poses.max() < limit

    kinds = [below(1), below(2), lambda p: p > 0, lambda p: p < 0]
    kinds += [partial(np.allclose, 1), partial(np.allclose, 2)]
    assert len({*map(code_digest, kinds)}) == 6
    assert code_digest(below(1)) == code_digest(kinds[0])


def test_a_search_is_not_resumed_with_another_function(tmp_path, monkeypatch):
    class BegunError(Exception):
        pass

    def begin_only(now, *_):
        now.save()
        raise BegunError

    monkeypatch.setattr("smarticle_lab.design.designing._search", begin_only)
    monkeypatch.setattr(Simulator, "spent", 0)
    for _ in range(2):
        with pytest.raises(BegunError):
            design_drive(Goal(lambda poses: poses[0, 0] > 0), tmp_path, workers=1)
    with pytest.raises(RefusalError, match="its target changed"):
        design_drive(Goal(lambda poses: poses[0, 0] < 0), tmp_path, workers=1)


def controlled(folder, script, rig="physics"):
    campaign, file = write(folder / "c.yaml", CONTROLLED), write(folder / "f.py", script)
    options = ["--rig", rig, "--out", folder / "out", "--control", f"{file}:f"]
    said = outcome("run", campaign, *options, *["--workers", 1] * (rig == "physics"))
    records = (json.loads(path.read_text()) for path in folder.glob("out/*/*/run.json"))
    return str(said), [record["status"] for record in records].count("complete")


@pytest.mark.parametrize("rig", ["physics", pytest.param("virtual", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("def f(c):\n  raise TimeoutError()", "f.py:2: the control function raised TimeoutError"),
        ("def f(c):\n  next(iter(()))", "f.py:2: the control function raised StopIteration"),
        ("import sys\ndef f(c): sys.exit()", "f.py:2: the control function raised SystemExit"),
        ("def f(c):\n  yield 1", "has `yield` or `async`, so it never runs"),
        ("async def f(c): pass", "has `yield` or `async`, so it never runs"),
        ("import absent\ndef f(c): pass", "f.py:1: the script raised ModuleNotFoundError"),
    ],
)
def test_a_failing_function_is_named_and_completes_no_run(tmp_path, rig, script, said):
    message, complete = controlled(tmp_path, script, rig)
    assert said in message
    assert complete == 0
    if rig == "physics":  # and it may then be mended
        assert controlled(tmp_path, "def f(c): pass")[1] == 1


def test_a_function_may_import_its_neighbour_which_then_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    neighbour = write(tmp_path / "my_neighbour.py", "ROBOTS = [2]")
    script = "def f(c):\n  import my_neighbour\n  c.plank(my_neighbour.ROBOTS)"
    assert controlled(tmp_path, script)[1] == 1
    assert ",2,1\n" in next(tmp_path.glob("out/*/*/planks.csv")).read_text()
    write(neighbour, "ROBOTS = [3]")
    assert "the control function of mixed has changed" in controlled(tmp_path, script)[0]


def test_a_function_that_keeps_notes_is_still_the_same_function(tmp_path):
    campaign, notes = load_campaign(write(tmp_path / "c.yaml", CONTROLLED)), []

    def note(control):
        notes.append(control.t)

    for times in (1, 2):
        run_campaign(campaign.repeated(times), tmp_path / "out", "physics", control=note)
    assert len(notes) == 2 * 4
