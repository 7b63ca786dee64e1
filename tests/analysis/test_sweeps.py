"""Sweeps: which settings differ, what is measured along them, and whether rattling changes."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from made_up import made_up_run
from samples import write
from smarticle_analysis import AnalysisError, Condition, Settings, analyze, compare, load
from smarticle_analysis.report import gamma_plot, relaxation_plot, steady_state_plot, sweep_plot
from smarticle_analysis.report.sweep_figures import dots_of
from smarticle_analysis.statistics.intervals import mean_by_runs
from smarticle_analysis.statistics.trend import trend_of
from smarticle_analysis.sweeps import measures
from smarticle_analysis.sweeps.factors import factors
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.goals.scoring import Score
from smarticle_lab.goals.shares import forming_of, share_of

pytestmark = pytest.mark.slow

QUICK = Settings(transient=0)


def condition(name, given, first_seed=0, runs=4, **options):
    made = [made_up_run(first_seed + n, seconds=60, fps=8, **options) for n in range(runs)]
    return Condition(name, made, {"given": given})


@pytest.fixture(scope="module")
def swept():
    """Only the size changes the motion."""
    levels = [(size, colour) for size in (10.0, 2.0, 0.5) for colour in (1.0, 2.0)]
    conditions = [
        condition(str(n), {"size": size, "colour": colour}, 10 * n, jiggle=size**0.3)
        for n, (size, colour) in enumerate(levels)
    ]
    return compare(conditions, QUICK)


def test_a_trend_is_found_along_the_setting_that_has_one(swept):
    size, colour = swept.sweeps
    assert [[*series] for series in size.series.values()] == [[0.5, 2, 10]] * 2
    assert (size.claim, size.trend.verdict.outcome) == ("Mean rattling rises with size", "holds")
    assert colour.trend.verdict.outcome == "these data cannot tell"


def test_tables_have_the_settings_as_columns(swept):
    table, runs, strobes = map(swept.to_table, ["conditions", "runs", "strobes"])
    assert table["size"].tolist() == [10, 10, 2, 2, 0.5, 0.5]
    assert (table.rattling_low < table.rattling_mean).all()
    assert (table.rattling_mean < table.rattling_high).all()
    assert len(runs) == 24
    for rows, column in ((runs, "rattling_mean"), (strobes, "rattling")):
        means = rows.groupby("name")[column].mean().tolist()
        assert means == pytest.approx(table.rattling_mean.tolist(), abs=0.01)


def test_each_figure_is_drawn_on_the_axes_that_it_is_given(swept):
    figure, result = Figure(), swept.results[0]
    axes = figure.subplots(4)
    assert sweep_plot(swept, "size", axes=axes[0]) is figure
    runs, means = axes[0].lines[:2]
    assert (len(runs.get_ydata()), axes[0].get_xscale()) == (12, "log")
    assert [*means.get_ydata()] == [one.rattling_mean for one in swept.results[4::-2]]
    gamma_plot(result, axes=axes[1])
    steady_state_plot(result, axes=axes[2])
    relaxation_plot([result], axes=axes[3])
    assert all(one.has_data() for one in axes)
    with pytest.raises(AnalysisError, match="there are size, colour"):
        sweep_plot(swept, "mass")


def test_no_key_covers_data_and_twelve_lines_have_twelve_colours(swept):
    figure = relaxation_plot(swept.results * 2)
    figure.draw_without_rendering()
    (key,), (axes,) = figure.legends, figure.axes
    assert len({line.get_color() for line in key.get_lines()}) == 12
    assert not key.get_window_extent().overlaps(axes.get_tightbbox())


def test_an_estimate_that_depends_on_the_sample_is_compared_at_one_size(monkeypatch):
    many = condition("many", {"rate": 0.0}, runs=6)
    few = [replace(run, strobe_times=run.strobe_times[::3]) for run in many.runs[:4]]
    found = compare([many, Condition("few", few, {"given": {"rate": 1.0}})], QUICK)
    monkeypatch.setattr(measures, "entropy", lambda points, **_: len(points))
    sizes = [dot.found.value for dot in dots_of(found.sweeps[0], "entropy", {})]
    assert sizes == [len(found.results[1].strobes)] * 2


def test_rattling_of_other_observables_is_not_compared():
    two = [replace(r, robots=(1, 2), poses=r.poses[:, :2]) for r in condition("", {}).runs]
    found = compare([Condition("2", two, {"given": {"n": 2.0}}), condition("3", {"n": 3.0})], QUICK)
    assert "different numbers of observables" in found.sweeps[0].trend.verdict.measured


def test_the_interval_covers_the_mean_of_runs_that_differ_and_needs_two():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(500):
        runs = np.repeat(np.arange(4), rng.integers(30, 60, 4))
        low, high = mean_by_runs(
            rng.normal(size=4)[runs] + rng.normal(size=len(runs)), runs
        ).interval
        covered += low < 0 < high
    assert 0.92 < covered / 500 < 0.98
    assert analyze(condition("one", {}, runs=1), QUICK).rattling_ci is None


def test_a_trend_is_seldom_invented_even_where_the_spread_grows():
    rng, along = np.random.default_rng(0), np.arange(4)[:, None]
    sweeps = rng.normal(size=(300, 1, 4, 4))
    assert np.mean([bool(trend_of(one * (1 + along)).verdict) for one in sweeps]) < 0.07
    assert np.mean([trend_of(one - along).sign < 0 for one in sweeps[:30]]) == 1
    assert np.mean([bool(trend_of(one - along).verdict) for one in sweeps[:30]]) > 0.8


CAMPAIGN = """\
seed: 1
robots: [1, 2, 3]
shuffle: 0 s
duration: 8 s
drives: {a: [[90, 90], [-90, 90]], b: [[90, 90], [-90, -90]]}
conditions:
"""


def simulated(folder, conditions):
    campaign = load_campaign(write(folder / "c.yaml", CAMPAIGN + conditions))
    run_campaign(campaign, folder / "out", "physics", workers=1)
    return load(folder / "out")


@pytest.mark.parametrize(
    ("conditions", "setting", "levels"),
    [
        ("- {name: c, drive: a, angle_noise: [10, 5]}", "angle_noise", [10, 5]),
        (
            "- {name: c, drive: a}\n- {name: d, drive: a, amplitude: [0.3, 0.6]}",
            "amplitude",
            [1, 0.3, 0.6],
        ),
        (
            "- {name: c, drive: a}\n- {name: d, drive: a, physics: {body_mass: 40}}",
            "body_mass",
            [30, 40],
        ),
        ("- {name: c, drive: a, robot_count: [3, 4]}", "robot_count", [3, 4]),
        (
            "- {name: c, stages: [{drive: a, duration: [2, 4]}, {drive: b}]}",
            "stage1.duration",
            [2, 2, 4, 4],
        ),
    ],
)
def test_settings_have_the_names_and_units_of_the_campaign(tmp_path, conditions, setting, levels):
    found = simulated(tmp_path, conditions)
    assert [own[setting] for own in factors(found)] == levels
    assert [sweep.setting for sweep in compare(found, QUICK).sweeps] == [setting]


def test_a_drive_of_the_same_name_in_another_phase_is_no_level_of_a_sweep(tmp_path):
    other = "- {name: c, drive: a}\n- {name: d, drive: a, phase: {2: 1}, angle_noise: 5}"
    assert not compare(simulated(tmp_path, other), QUICK).sweeps


def test_a_rings_drift_and_a_goals_share_are_measured_where_they_apply(tmp_path):
    free = "- {name: c, drive: a, runs: 2, ring: free, inactive: [1], "
    free += "physics: {ring_mass: [9, 68]}}"
    (sweep,) = compare(simulated(tmp_path, free), QUICK).sweeps
    drifts = [dot.found.value for dot in dots_of(sweep, "drift_to_inactive", {})]
    assert drifts == [one.ring.summary()["drift_to_inactive"] for one in sweep.results]
    assert not dots_of(sweep, "drift_to_light", {})
    score = Score(share_of([0.2, 0.4]), {"one": 0.2, "two": 0.4}, forming_of([]), 2, []).summary()
    (dot,) = dots_of(sweep, "goal", {"c_ring_mass=68": score})
    assert (dot.level, dot.found.value) == (68, pytest.approx(0.3))


def test_each_strobe_has_the_drive_that_was_playing(tmp_path):
    (mixed,) = simulated(tmp_path, "- {name: c, drive: [a, b], switch_rate: 1}")
    assert analyze(mixed, QUICK).to_table()["drive"].tolist()[:4] == ["a", "b", "a", "b"]


@pytest.fixture
def logs(tmp_path):
    for number, name in enumerate(["mon/one.csv", "mon/two.csv", "tue/one.csv"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        made_up_run(number, seconds=5).to_table().to_csv(tmp_path / name, index=False)
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [
        "file,rate,floor\nmon/one.csv,0.5,glass\ntwo.csv,1,glass\ntue/one.csv,0.5,glass\n",
        "\ufeffMy runs\r\nrate;File;floor\r\n"
        "50%;mon\\one;glass\r\n1,0;two;glass\r\n0,5;tue/one;glass\r\n;;",
    ],
)
def test_a_table_gives_logs_their_settings(logs, text):
    found = load(logs, settings=write(logs / "settings.csv", text))
    assert [(one.name, len(one.runs)) for one in found] == [
        ("rate=0.5_floor=glass", 2),
        ("rate=1_floor=glass", 1),
    ]
    assert factors(found) == [{"rate": 0.5}, {"rate": 1}]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("one.csv,1\ntwo.csv,2", "one.csv names several logs"),
        ("mon/one.csv,1\ntwo.csv,2", "no row for tue/one.csv"),
        ("mon/one,1\ntue/one,1\ntwo,2\nsix,3", "six names none of the logs"),
        ("two.csv,1\ntwo.csv,2", "two rows for two.csv"),
        ("two.csv,0,5", "has 3 cells"),
        ("one.csv,1\rtwo.csv,about 2", "rate has numbers, and also 'about 2'"),
    ],
)
def test_a_table_that_does_not_fit_the_logs_is_refused(logs, rows, said):
    with pytest.raises(AnalysisError, match=said):
        load(logs, settings=write(logs / "settings.csv", f"file,rate\n{rows}\n"))
