"""Mixtures of cycles: their weights, and how they are strung into a robot's few drives."""

from collections import Counter

import numpy as np
import pytest

from smarticle_host.messages import MAX_DRIVES
from smarticle_lab.design.candidate import Candidate, Medley, crossed, random_candidate, strung
from smarticle_lab.design.mixing import DriveMix, Member
from smarticle_lab.design.rollouts import Cycles, Rollout, work, work_chains
from smarticle_lab.goals.goal import Setup
from smarticle_sim import Mechanics

U, N, Z = (((left, right),) * 3 for left, right in [(90, 90), (-90, -90), (90, -90)])


def some_cycles(count, rng):
    return [random_candidate(Setup(), rng).cycles()[0] for _ in range(count)]


def test_a_drive_is_cut_into_cycles_at_each_u_shape():
    found = Candidate(((U, N, N, Z, U, U, Z), (U,), (U, N)), 0.6, switch_rate=0.2).cycles()
    assert found == [Candidate((steps,), 0.6) for steps in [(U, N, Z), (U, Z), (U, N)]]


def test_a_child_of_two_cycles_is_one_cycle_of_at_most_eight_steps():
    rng = np.random.default_rng(0)
    one, other = Candidate(((U, N, Z),)), Candidate(((U, Z, N, Z, N, Z, N),))
    children = {crossed(one, other, rng) for _ in range(200)}
    assert Candidate(((U, Z, N, Z, N, Z, N, Z),)) in children
    for (steps,) in (child.drives for child in children):
        assert (steps.count(U), steps[0], len(steps) <= 8) == (1, U, True)


def test_strings_play_each_cycle_as_often_as_its_weight_says():
    rng, weights = np.random.default_rng(0), np.array([8, 4, 2, 1, 1.0])
    cycles = some_cycles(5, rng)
    counts = Counter(one for _ in range(50) for one in strung(cycles, weights, 8, rng).cycles())
    assert counts.keys() == {*cycles}
    played = [counts[one] / counts.total() for one in cycles]
    assert played == pytest.approx(weights / weights.sum(), abs=0.02)


@pytest.mark.parametrize("stages", [1, 2, 3, 8])
def test_the_strings_of_any_number_of_stages_fit_in_a_robot(stages):
    rng = np.random.default_rng(stages)
    each = [
        strung(some_cycles(24, rng), rng.random(24), MAX_DRIVES // stages, rng)
        for _ in range(stages)
    ]
    played = Medley(tuple(each)) if stages > 1 else each[0]
    assert played.program((1, 2, 3), 30, 300).total_time == 30 + 300 * stages


def test_weight_goes_to_the_cycle_that_gains_most_in_a_second_however_small_the_gains():
    rng, found = np.random.default_rng(0), []
    cycles, played = some_cycles(3, rng), np.arange(300) % 3
    gains, seconds = np.array([2, 3, 1.0])[played], np.array([1, 2, 1.0])[played]
    for scale in (1e-4, 1):
        mixed = DriveMix([*map(Member, cycles)])
        mixed.reweigh(played, scale * gains, seconds)
        assert mixed.cycles == cycles
        found.append(mixed.chances)
    assert found[0] == pytest.approx(found[1])
    assert 2 < found[0][0] / found[0][2] < 5


@pytest.mark.parametrize("ring", ["fixed", "free"])
def test_the_search_plays_a_chain_of_cycles_as_the_firmware_plays_their_string(ring):
    cycles, robots = some_cycles(3, np.random.default_rng(1)), (1, 2, 3)
    mechanics = Mechanics(engine="batch", ring=ring)
    string = Candidate((sum((one.drives[0] for one in cycles), ()),))
    program = string.program(robots, 0, (len(string.drives[0]) + 1) / 2)
    start = work([Rollout(program, robots, 0, mechanics)])[0][0].poses[0]
    drives = [one.radians for one in cycles]
    (chained,), _ = work_chains([Cycles(drives, program, robots, 4, mechanics, start, True)])
    (played,), _ = work([Rollout(program, robots, 4, mechanics, start, 0, True)])
    assert chained.elapsed + 0.5 == pytest.approx(played.elapsed)
    assert np.abs(chained.poses[-1] - start).max() > 10
    assert chained.poses == pytest.approx(played.poses, abs=2)
    assert np.isfinite(chained.between[1:, 1]).all()
