"""Drives and rates that change during a run."""

import csv

import numpy as np
import pytest

from samples import write
from smarticle_analysis import Settings, compare, load
from smarticle_analysis.report import write_report
from smarticle_lab import RefusalError, load_campaign, run_campaign

HEAD = """\
seed: 1
robots: [1, 2, 3]
shuffle: 2 s
runs: 3
drives:
  a: [[90, 90], [-90, 90], [-90, -90]]
  b: [[90, 90], [-90, -90]]
conditions:
  - name: quench
"""


def campaign(folder, condition):
    return load_campaign(write(folder / "c.yaml", HEAD + condition))


@pytest.mark.slow
def test_stages_are_analysed_apart_and_rattling_is_followed_through_them(tmp_path):
    stages = "    drive: a\n    stages: [{duration: 60 s}, {duration: 45 s, amplitude: 0.1}]\n"
    run_campaign(campaign(tmp_path, stages), tmp_path / "out", "physics", workers=1)
    first, second = conditions = load(tmp_path / "out")
    assert (first.name, second.name) == ("quench_stage=1", "quench_stage=2")
    assert first.runs[0].strobe_times.max() <= 62 < second.runs[0].strobe_times.min()
    write_report(compare(conditions, Settings(transient=5)), tmp_path / "report")
    with (tmp_path / "report/tables/stages.csv").open() as table:
        rows = [(row["stage"], row["t"], row["rattling"]) for row in csv.DictReader(table)]
    stage, t, rattling = np.array(rows, float).T
    assert np.array_equal(stage == 1, t <= 60)
    assert rattling[t > 65].max() < rattling[t < 55].min()


def test_the_length_and_the_settings_of_a_stage_are_swept(tmp_path):
    stages = """\
    stages:
      - {drive: [a, b], switch_rate: 0.5, duration: [10 s, 20 s]}
      - {drive: b, duration: 5 s, random_move_rate: [0, 0.1]}
"""
    conditions = campaign(tmp_path, stages).conditions
    assert len({condition.name for condition in conditions}) == 4
    assert [(c.program.total_time, c.stages[1].random_move_rate > 0) for c in conditions] == [
        (17, False),
        (17, True),
        (27, False),
        (27, True),
    ]


@pytest.mark.parametrize(
    ("stage", "said"),
    [
        ("{duration: 5 s}", "drive is missing"),
        ("{drive: c, duration: 5 s}", "c"),
        ("{drive: a, duration: 5 s, switch_rate: 0.5}", "switch"),
        ("{drive: a, duration: 5 s, shuffle: 1 s}", "shuffle"),
    ],
)
def test_a_wrong_stage_is_refused_with_its_line(tmp_path, stage, said):
    with pytest.raises(RefusalError, match=rf"c\.yaml\D+12\b.*{said}"):
        campaign(tmp_path, f"    stages:\n      - {{drive: a, duration: 5 s}}\n      - {stage}\n")
