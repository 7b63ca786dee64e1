import json
from dataclasses import replace

import numpy as np
import pytest

from made_up import HOME, made_up_condition, made_up_run
from smarticle_analysis import AnalysisError, Condition, Settings, analyze, compare
from testbed import known_robots


def warnings(*runs, **settings):
    result = analyze(Condition("c", runs), Settings(**settings))
    json.dumps(result.summary(), allow_nan=False)
    return "\n".join(result.warnings)


def four(**options):
    return made_up_condition(**options).runs


def test_good_data_draws_no_warning():
    assert warnings(*known_robots.uneven(np.random.default_rng(0), 3, "facing in").runs) == ""


def test_rattling_that_is_the_same_everywhere_gives_gamma_no_size():
    (warning,) = warnings(*four()).splitlines()
    assert warning.startswith("The size of gamma cannot be told")


def test_each_weakness_is_named():
    run = made_up_run()
    kept = run.t % 10 > 1.6
    holed = replace(run, t=run.t[kept], poses=run.poses[kept])
    frozen = replace(run, poses=np.broadcast_to(HOME, run.poses.shape))
    apart = [made_up_run(seed, home=HOME * (1 + seed / 5)) for seed in range(4)]
    for runs, expected in [
        ([run, made_up_run(1, fps=10)], "differ in frame rate, from 10.0 Hz (run-1) to 15.0 Hz"),
        ([holed], "There are gaps"),
        ([holed], "strobes are left out: no frame came soon after them"),
        ([run], "too few strobes for a firm gamma"),
        ([run], "With 1 run, gamma's interval comes from stretches"),
        (four(jiggle=0), "100% of strobes are at the tracking noise floor"),
        (four(jiggle=lambda t: 3 * np.exp(-t / 100)), "steady state may not have been reached"),
        (four(fps=2), "no more frames than the 7 dimensions"),
        ([frozen], "nothing moved in some direction"),
        (four(seconds=20), "no usable strobe after the transient of 30 s"),
        (apart, "hardly visit the same configurations"),
    ]:
        assert expected in warnings(*runs)


def test_unfair_comparisons_are_named():
    found = compare([made_up_condition("fast", fps=20), made_up_condition("slow", fps=10)])
    assert "from 10.0 Hz (slow) to 20.0 Hz (fast)" in found.warnings[0]


def test_observables_can_be_chosen():
    condition = made_up_condition(runs=1)
    full = analyze(condition).strobes
    some = analyze(condition, Settings(observables="along, alignment,across_2")).strobes
    assert some.names == ["along_1", "along_2", "along_3", "alignment", "across_2"]
    assert (some.points == full.points[:, [0, 1, 2, 6, 4]]).all()
    with pytest.raises(AnalysisError, match="no observable called 'along_9'"):
        analyze(condition, Settings(observables="along_9"))


def test_the_ensemble_mean_follows_a_known_relaxation():
    found = analyze(made_up_condition(jiggle=lambda t: np.where(t < 40, 4.0, 1.0))).relaxation
    early, late = (found.rattling[during].mean() for during in (found.t < 30, found.t > 60))
    # Three robots have six degrees of freedom, so the seventh observable moves at second order.
    assert early - late == pytest.approx((6 + 2) * np.log(4), abs=0.6)
    assert found.log_spectrum.sum(axis=1) / 2 == pytest.approx(found.rattling)
    assert (found.runs == 4).all()
    assert 0 < np.median(found.error) < 0.5
