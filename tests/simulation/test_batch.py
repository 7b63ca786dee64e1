"""The batch engine. benchmarks/engines.py compares it with pymunk at length."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samples import SQUARE, A
from smarticle_analysis import observables
from smarticle_host import Drive, Program
from smarticle_sim import Mechanics, _firmware, native, simulate
from smarticle_sim.batch import play_together, tables_of
from smarticle_sim.engines import play
from smarticle_sim.script import Frames, Script, commands, lifts
from smarticle_sim.strobed import cycles, strobed
from testbed.crossings import intrusions

ROBOTS, BATCH = (1, 2, 3), Mechanics(engine="batch")
RANDOM = Program([A], duration=12, random_move_rate=1, return_every=3)
ENGINES = pytest.mark.parametrize("engine", ["pymunk", "batch"])
NOTHING = np.zeros((0, 7))


@pytest.mark.parametrize("ring", ["fixed", "free", "none"])
def test_a_run_is_the_same_in_any_lane_with_any_neighbours_on_any_processor(ring):
    rng = np.random.default_rng(0)
    scripts = [
        strobed(
            replace(RANDOM, duration=rng.integers(2, 12)),
            ROBOTS,
            seed,
            replace(BATCH, ring=ring, arm_length=rng.uniform(40, 52), thermal_noise=seed % 2 * 30),
        )
        for seed in range(20)
    ]
    alone = [play_together([script], build=0)[0].poses.tolist() for script in scripts[::3]]
    for build in range(len(_firmware.builds())):
        order = rng.permutation(20)
        played = play_together([scripts[n] for n in order], build)
        assert [played[n].poses.tolist() for n in np.argsort(order)[::3]] == alone


@pytest.mark.parametrize(
    "changes",
    [
        {"servo_reach": 0.8},
        {"ring": "free", "ring_mass": 10},
        {"ring": "none"},
        {"decay_time": 0.05},
        {"foot_depth": 0, "foot_spacing": 15},
        {"contact_friction": 1.0},
        {"servo_torque": 0.005},
        {"slope": 10, "floor_friction": 0.25},
        {"hinge_spacing": 56},
        {"body_mass.2": 150, "arm_length.1": 35},
    ],
    ids=str,
)
def test_the_engines_differ_far_less_than_each_setting_changes_a_cycle(changes):
    starts = play([strobed(replace(RANDOM, duration=90), ROBOTS, 0, BATCH)])[0].poses
    drive = np.radians([SQUARE.steps_deg(r) for r in ROBOTS]).swapaxes(0, 1)[:3]

    def ends(values):
        mechanics = Mechanics(servo_noise=0).having(values)
        return observables(play([cycles([drive], RANDOM, ROBOTS, 0, mechanics, starts)])[0].poses)

    reference, others = ends(changes), (ends(own | {"engine": "batch"}) for own in (changes, {}))
    same, unchanged = (np.median(np.linalg.norm(one - reference, axis=1)) for one in others)
    assert same < 0.7 * unchanged


def alone(engine, t, start=((0, 0, 0),), actions=NOTHING, **changes):
    mechanics = Mechanics(ring="none", engine=engine, servo_noise=0, **changes)
    robots = range(1, len(start) + 1)
    script = Script(mechanics, robots, 7, 0, actions, np.array(t, float), np.array(start, float))
    return play([replace(script, films_arms=True)])[0]


@ENGINES
def test_a_robot_slides_down_a_slope_only_if_friction_cannot_hold_it(engine):
    angle = math.radians(8)
    held, sliding = (
        alone(engine, [1], slope=8, floor_friction=mu).poses[0, 0] for mu in (0.3, 0.05)
    )
    assert held == pytest.approx([0, 0, 0], abs=0.2)
    fall = 9810 / 2 * (math.sin(angle) - 0.05 * math.cos(angle))
    assert sliding[0] == pytest.approx(
        fall, rel=0.12
    )  # a sliding foot's friction is a little askew


@ENGINES
def test_a_robot_on_ice_cannot_move_its_centre_of_mass(engine):
    swings = commands(np.arange(8)[:, None] / 2, np.radians([[[-90, 30]], [[90, -90]]] * 4))
    frames, m = alone(engine, [0, 0.49, 3.99], actions=swings, floor_friction=0), Mechanics()
    (x, y, theta), arms = frames.poses[:, 0].T, frames.arms[:, 0]
    reach = np.exp(1j * (np.pi / 2 - arms) * (1, -1)) * (m.arm_length - m.arm_heel) / 2
    offset = m.tag_setback + 4 / 38 * (reach - m.hinge_setback).sum(axis=1)
    centre = x + 1j * y + offset * np.exp(1j * theta)
    assert abs(x[1] - x[0]) > 3
    assert np.abs(centre - centre[0]).max() < 0.5


@ENGINES
@pytest.mark.parametrize("restitution", [0, 0.5, 0.9])
def test_a_robot_bounces_off_the_ring_by_its_restitution(engine, restitution):
    changes = {"slope": 5, "floor_friction": 0, "contact_friction": 0, "restitution": restitution}
    mechanics, t = Mechanics(engine=engine, ring_diameter=400, **changes), np.arange(0, 1.2, 0.01)
    start = np.array([[0, 0, np.pi]])
    (frames,) = play([Script(mechanics, [1], 7, 0, NOTHING, t, start)])
    speeds = np.diff(frames.poses[:, 0, 0])
    assert -speeds.min() / speeds.max() == pytest.approx(restitution, abs=0.13)


def test_no_link_passes_through_another_in_an_hour_of_random_moves():
    program, t = replace(RANDOM, duration=225, return_every=24), np.arange(0, 225, 0.05)
    scripts = [strobed(program, ROBOTS, seed, BATCH) for seed in range(16)]
    played = play([replace(script, t=t, films_arms=True) for script in scripts])
    assert max(intrusions(frames, BATCH).max() for frames in played) < BATCH.arm_thickness / 2
    crossed = np.array([[[0, 0, 0], [45, 46, -np.pi / 2]]])
    assert intrusions(Frames(t[:1], crossed, None, np.full((1, 2, 2), np.pi / 2)), BATCH)[0] > 15


def test_with_no_compiled_core_pymunk_plays_the_same_script(monkeypatch):
    program = replace(RANDOM, duration=3, lag={2: 0.1})
    wanted = play([strobed(program, ROBOTS, 1, Mechanics())])[0].poses
    assert simulate(program, ROBOTS, 1, mechanics=BATCH).poses.shape == (65, 3, 3)
    monkeypatch.setattr(native, "has_core", lambda: False)
    assert play([strobed(program, ROBOTS, 1, BATCH)])[0].poses.tolist() == wanted.tolist()


def test_tables_that_would_reach_outside_the_engines_memory_are_refused():
    script = strobed(Program([Drive([(0, 0)])], duration=1), ROBOTS, 0, BATCH)
    stray = lifts(0, np.zeros((1, 5, 3)))
    for wrong in (replace(script, actions=stray), replace(script, t=np.array([np.nan]))):
        with pytest.raises(ValueError, match="do not suit"):
            play([wrong])
    with pytest.raises(ValueError, match="do not suit"):
        _firmware.play([tables_of(script)], 4, 0, 0)


@given(st.integers(0, 2**32 - 1))
def test_the_logs_numbers_are_written_as_python_would(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(20, 3)) * 10.0 ** rng.integers(-7, 6, (20, 3))
    assert _firmware.decimal_rows(values.ravel(), [4, 0, 3]) == "%.4f,%.0f,%.3f\n" * 20 % (
        *values.flat,
    )
