"""A wrong value given to the public interface is named, and never gives a quiet wrong answer."""

import numpy as np
import pytest

import smarticle_analysis as analysis
from samples import ROOT, SQUARE
from smarticle_host import Program
from smarticle_lab import load_campaign
from smarticle_sim import Air, Mechanics, Optics, VirtualLab, simulate
from smarticle_tracking import Frame, Locator, TagSetup, TrackingError

BRIEF = Program([SQUARE], duration=1)
T = np.arange(300) / 20
Q = np.random.default_rng(0).normal(size=(300, 3))

CASES = {
    "each must be a Drive": lambda: Program([[(90, 90), (0, 0)]]),
    "2.5 is not a whole number": lambda: Program([SQUARE], return_every=2.5),
    "distinct ids from 1 to 253, not [1, 1]": lambda: simulate(BRIEF, [1, 1], 0),
    "distinct ids from 1 to 253, not []": lambda: simulate(BRIEF, [], 0),
    "distinct ids from 1 to 253, not [0]": lambda: VirtualLab([0], 0),
    "seed: -1 is outside": lambda: simulate(BRIEF, [1], -1),
    "fps must be above 0": lambda: simulate(BRIEF, [1], 0, fps=0),
    "poses, not 'unifrom'": lambda: simulate(BRIEF, [1], 0, start="unifrom"),
    "for each of 2 robots": lambda: simulate(BRIEF, [1, 2], 0, start=[(0, 0, 0)]),
    "or none, not 'Free'": lambda: Mechanics(ring="Free"),
    "arm_length: 0.05 is outside 10 to 200 mm": lambda: Mechanics(arm_length=0.05),
    "floor_friction: -1 is outside 0 to 2": lambda: Mechanics(floor_friction=-1),
    "servo_lag: nan is outside": lambda: Mechanics(servo_lag=np.nan),
    "loss is a chance from 0 to 1, not 5": lambda: Air(loss=5),
    "width must be above zero": lambda: Optics(width=0),
    "size must be above zero": lambda: TagSetup(size_mm=0),
    "an array of uint8": lambda: Locator(TagSetup()).feed(Frame(0, np.ones((99, 99)))),
    "in grey or BGR": lambda: Locator(TagSetup()).feed(Frame(0, None)),
    "shape (300, 2, 3), not (300, 3)": lambda: analysis.Run("r", (1, 2), T, Q, T[::9], 0),
    "shape (..., robots, 3)": lambda: analysis.observables(np.zeros((5, 3, 2))),
    "frames from 0 to 299": lambda: analysis.rollouts(T, Q, np.array([-1])),
    "runs needs one value": lambda: analysis.gamma_interval(Q, T, np.zeros(5)),
    "t needs one value": lambda: analysis.find_dances(Q, T[:9], np.zeros(300)),
    "rattling needs one value": lambda: analysis.predict_melting(Q, T[:9], [0, 1], [Q, Q]),
    "points by dimensions": lambda: analysis.entropy(T),
    "the same dimensions": lambda: analysis.divergence(Q, Q[:, :2]),
    "a whole number from 1 to 3, not 4": lambda: analysis.entropy(Q, dimensions=4),
    "rate is a chance": lambda: analysis.drive_entropy(2, 3),
    "1 or more times": lambda: load_campaign(ROOT / "experiments/campaigns/a.yaml").repeated(0),
}


@pytest.mark.parametrize("cause", CASES)
def test_the_cause_is_named(cause):
    with pytest.raises((ValueError, TrackingError)) as raised:
        CASES[cause]()
    assert cause in str(raised.value)


def test_a_start_may_be_a_plain_list():
    path = simulate(BRIEF, [1, 2], 0, start=[(0, 40, 0), (0, -40, 0)])
    assert path.poses[0, :, 1] == pytest.approx([40, -40], abs=0.5)
