"""A campaign that is edited, noted and interrupted between its sittings."""

import json
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from inprocess import outcome
from samples import write
from smarticle_analysis import load
from smarticle_lab import RefusalError, load_campaign, run_campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_lab.runner.physics.campaign_loop import run_in_parallel
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.runner.storage.store import open_store
from smarticle_lab.study.notes import write_note
from smarticle_lab.study.status import status
from testbed.audit import finished_files, read_record

CAMPAIGN = """\
seed: 4
robots: [1, 2]
shuffle: 0 s
duration: 1.5 s
runs: {runs}
order: {order}
drives: {{a: [[90, 90], [-90, -90]]}}
conditions:
  - {{name: swept, drive: a, amplitude: {levels}}}
  - {{name: plain, drive: a, amplitude: {plain}}}
"""
FIRST = {"runs": 1, "order": "rotate", "levels": [0.5], "plain": 1}
RIG = PhysicsRig(RigFile(kind="physics"))
EDITS = st.fixed_dictionaries(
    {},
    optional={
        "runs": st.integers(1, 3),
        "order": st.sampled_from(["rotate", "random", "blocked"]),
        "levels": st.lists(st.sampled_from([0.2, 0.5, 0.8]), min_size=1, unique=True),
        "plain": st.sampled_from([1, 1, 0.9]),
    },
)
SITTINGS = st.tuples(
    EDITS,
    st.sampled_from([{}, {2: 7}]),
    st.none() | st.integers(0, 3),
    st.lists(st.tuples(st.sampled_from(["discard", "keep"]), st.integers(0, 20)), max_size=2),
)


class Killed(BaseException):
    pass


class Killer(Watcher):
    def __init__(self, after):
        self.left = after

    def ended(self, run, folder, ending):
        if self.left is not None and (left := self.left - 1) <= 0:
            raise Killed
        self.left = self.left and left


def campaign_of(folder, values):
    return load_campaign(write(folder / "c.yaml", CAMPAIGN.format(**values)))


def sit(campaign, out, killed_after):
    """With 0, it dies with a run begun, and nothing tidied."""
    with suppress(Killed):
        if killed_after != 0:
            run_in_parallel(campaign, RIG, out, [Killer(killed_after)], 1, None)
            return
        with open_store(out, campaign, RIG) as store:
            for run in store.owed()[:1]:
                (store.begin_run(run, {"length_unit_mm": 52})[0] / "poses.csv").write_text("t,id,x")


def amplitude(run):
    """As it was played, whatever its record says."""
    moves = np.genfromtxt(run / "moves.csv", delimiter=",", names=True)
    return round(float(np.abs(moves["left_1"]).max() / (np.pi / 2)), 1)


def is_the_lone_level_changed(levels, finished):
    """A sweep of one level is an ordinary condition, unless that level has a folder already."""
    homes = {path.parts[-3]: path.parent for path in finished if "swept" in path.parts[-3]}
    return not levels[1:] and "swept" in homes and levels[0] not in map(amplitude, homes.values())


@pytest.mark.slow
@settings(max_examples=30, phases=[Phase.generate])
@given(st.lists(SITTINGS, min_size=2, max_size=5))
def test_no_finished_run_is_changed_lost_counted_twice_or_misplaced(sittings):
    with tempfile.TemporaryDirectory() as scratch:
        out, values, finished, discarded = Path(scratch, "out"), FIRST, {}, set()
        for edits, swap, killed_after, notes in [*sittings, ({}, {}, None, [])]:
            campaign = campaign_of(out.parent, values | edits).with_players(swap)
            is_bound = any(path.parts[-3] == "plain" for path in finished)
            is_changed = is_bound and edits.get("plain", values["plain"]) != values["plain"]
            if is_changed or is_the_lone_level_changed((values | edits)["levels"], finished):
                with pytest.raises(RefusalError, match="has changed"):
                    sit(campaign, out, killed_after)
                continue
            values = values | edits
            sit(campaign, out, killed_after)
            assert {path: path.read_bytes() for path in finished} == finished
            finished = {p: data for p, data in finished_files(out).items() if "notes" not in p.name}
            runs = sorted({path.parent for path in finished})
            for action, place in notes if runs else ():
                if ((run := runs[place % len(runs)]) in discarded) == (action == "keep"):
                    write_note(run, "why", action)
                    discarded ^= {run}

        kept = [run for run in runs if run not in discarded]
        assert len({(run.parent, read_record(run)["seed"]) for run in runs}) == len(runs)
        homes = {(run.parent.name, amplitude(run)) for run in runs}
        assert len(homes) == len({name for name, _ in homes}) == len({level for _, level in homes})
        repeats = {(amplitude(run), read_record(run)["repeat"]) for run in kept}
        levels = [*values["levels"], values["plain"]]
        assert repeats >= {(level, n + 1) for level in levels for n in range(values["runs"])}
        counts = Counter(run.parent.name for run in kept)
        assert Counter({one.name: len(one.runs) for one in load(out)}) == counts
        assert (status(out)["complete"], status(out)["left"]) == (len(kept), 0)


def played(out):
    records = sorted(map(read_record, out.glob("*/run-*")), key=lambda record: record["sequence"])
    return [(record["condition"].removeprefix("swept_amplitude="), record) for record in records]


@pytest.mark.parametrize("order", ["rotate", "random", "blocked"])
def test_the_order_is_as_asked_comes_from_the_seed_and_changes_no_run(tmp_path, order):
    def plan(order, seed=4):
        values = FIRST | {"runs": 8, "order": order, "levels": [0.2, 0.5]}
        return campaign_of(tmp_path, values).plan(seed)

    names = [run.condition.name for run in plan(order)]
    rounds = {tuple(names[n : n + 3]) for n in range(0, 24, 3)}
    if order == "blocked":
        assert names == sorted(names, key=names.index)
    else:
        assert {len(set(own)) for own in rounds} == {3}
        assert (len(rounds) == 3) == (order == "rotate")
    assert (names == [run.condition.name for run in plan(order, 5)]) == (order != "random")
    assert {run.seed(4) for run in plan(order)} == {run.seed(4) for run in plan("rotate")}


def test_a_new_level_catches_up_first_and_a_dropped_one_keeps_its_runs(tmp_path):
    out, values = tmp_path / "out", FIRST | {"runs": 2, "levels": [0.2, 0.5]}
    run_campaign(campaign_of(tmp_path, values), out, "physics", workers=1)
    campaign = campaign_of(tmp_path, values | {"runs": 3, "levels": [0.8, 0.5]})
    said = outcome("check", tmp_path / "c.yaml", "--rig", "physics", "--out", out)
    assert "swept_amplitude=0.2 is dropped, and its runs stay" in said
    assert len(played(out)) == 6
    run_campaign(campaign, out, "physics", workers=1, swap={2: 9})
    later = played(out)[6:]
    assert [name for name, _ in later[:2]] == ["0.8", "0.8"]
    assert {(r["campaign_version"], *r["robots"], *r["players"]) for _, r in later} == {
        (2, 1, 2, 1, 9)
    }
    assert [len(condition.runs) for condition in load(out)] == [3, 2, 3, 3]
    assert "[0.2, 0.5]" in (out / "_history/campaign-001.yaml").read_text()
    assert json.loads((out / "campaign.json").read_text())["order"] == "rotate"
