import math

import pytest

from samples import SQUARE, A
from smarticle_host import Drive, Program, ProgramError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"move": 0.05}, "move: 0.05 is outside 0.1 to 60 s"),
        ({"move": math.nan}, "move: nan is outside"),
        ({"random_move_rate": 20}, "random_move_rate: 20 is outside 0 to 1"),
        ({"random_move_rate": 1e-6}, "below the smallest step"),
        ({"switch_rate": 0.2}, "only one drive"),
        ({"arm_speed": 3}, "a full swing takes 1.05 s"),
        ({"arm_speed": 6.5, "timing_noise": 0.1}, "a move leaves 0.4 s"),
        ({"duration": 0}, "duration"),
        ({"random_per": "leg"}, "not arm, robot or swarm"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(ProgramError, match=message):
        Program([SQUARE], **settings)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ([(90, 90)], "5156.62 degrees"),
        ([], "0 steps"),
        ([(0, 0)] * 33, "33 steps"),
        ([(0, 0, 0)], "two angles"),
        ({1: [(0, 0)], 2: [(0, 0), (0, 0)]}, "same number of steps"),
    ],
)
def test_impossible_drives_are_named(pattern, message):
    with pytest.raises(ProgramError, match=message):
        Drive(pattern)


def test_a_drive_must_cover_the_robot():
    with pytest.raises(ProgramError, match="drive a has no steps for robot 4"):
        Program([A]).image(4)


def test_the_default_speed_always_finishes_a_swing():
    assert Program([SQUARE]).header.arm_speed_dps == 400
    assert Program([SQUARE], move=0.3, timing_noise=0.1).header.arm_speed_dps == 900


def test_times_are_rounded_to_whole_moves():
    assert Program([SQUARE], move=0.466, shuffle=1, duration=10).total_time == 23 * 0.466
    assert Program([SQUARE]).total_time == math.inf
