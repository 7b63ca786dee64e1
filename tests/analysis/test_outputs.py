"""Which files a command may replace."""

import pytest

from samples import write
from smarticle_analysis.saving.outputs import Outputs, write_output


def texts(folder):
    found = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found}


def test_its_own_file_is_replaced_until_the_user_edits_it(tmp_path):
    page = tmp_path / "a.html"
    for text in ("one", "two"):
        assert write_output(page, "x", text) == page
    write(page, "mine")
    for text in ("three", "four"):
        assert write_output(page, "x", text).name == "a.2.html"
    assert texts(tmp_path) == {"a.html": "mine", "a.2.html": "four"}


@pytest.mark.parametrize("ledger", [None, "", "[]", '{"files": 3}'])
def test_with_no_ledger_or_a_damaged_one_every_file_is_the_users(tmp_path, ledger):
    write_output(tmp_path / "a.html", "another", "theirs")
    if ledger is not None:
        write(tmp_path / ".smarticles-x.json", ledger)
    write_output(tmp_path / "a.html", "x", "ours")
    assert texts(tmp_path) == {"a.html": "theirs", "a.2.html": "ours"}


def test_a_users_file_that_matched_once_is_still_theirs(tmp_path):
    goal = write(tmp_path / "goal.yaml", "same")
    assert [write_output(goal, "x", text).name for text in ("same", "new")] == [
        *("goal.yaml", "goal.2.yaml")
    ]


def test_what_other_work_may_rest_on_is_set_aside(tmp_path):
    write(tmp_path / "old.html", "of an earlier release")
    (outputs := Outputs(tmp_path, "x")).adopt(["old.html"])
    outputs.write("old.html", "new")
    for text in ("one", "two", "two", "three"):
        outputs.write("c.yaml", text, keep=True)
    assert texts(tmp_path) == {
        **{"old.html": "new", "earlier/old.html": "of an earlier release", "c.yaml": "three"},
        **{"earlier/c.yaml": "one", "earlier/c.2.yaml": "two"},
    }


def test_only_its_own_stale_files_are_removed(tmp_path):
    for name in ("a.png", "b.png", "c.png"):
        write_output(tmp_path / name, "x", "ours")
    write(tmp_path / "b.png", "edited")
    write(tmp_path / "d.png", "mine")
    (outputs := Outputs(tmp_path, "x")).write("c.png", "again")
    outputs.remove_stale("*.png")
    assert texts(tmp_path) == {"b.png": "edited", "c.png": "again", "d.png": "mine"}
