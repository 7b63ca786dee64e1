"""Drives in which several robots play the same steps."""

from itertools import permutations

import numpy as np
import pytest

from smarticle_lab.design.candidate import candidate_at, mutated, papers_drives, random_candidate
from smarticle_lab.design.symmetry import every_symmetry, sorted_within, symmetries
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.targets import Function, Ranges, Sketch

pytestmark = pytest.mark.slow

POSES = np.random.default_rng(0).normal(0, 40, (20, 3, 3))
ALIKE, FIRST_APART, APART = (0, 0, 0), (0, 1, 1), (0, 1, 2)


@pytest.mark.parametrize(
    ("target", "allowed"),
    [
        (Ranges((1, 2, 3), {"along": (0.4, 3)}), [ALIKE, FIRST_APART, APART]),
        (Ranges((1, 2, 3), {"along_1": (0.4, 3)}), [FIRST_APART, APART]),
        (Ranges((1, 2, 3), {"along_2": (0.4, 3)}), [APART]),
        (Sketch(POSES[0]), [ALIKE, FIRST_APART, APART]),
        (Sketch(POSES[0], any_order=False), [APART]),
        (Function(lambda poses: poses[:, 0].std()), [ALIKE, FIRST_APART, APART]),
    ],
)
def test_robots_share_steps_only_if_the_target_does_not_tell_them_apart(target, allowed):
    assert symmetries(target, POSES) == allowed


@pytest.mark.parametrize("robots", [2, 3, 6])
def test_every_way_of_making_a_drive_keeps_its_roles(robots):
    setup, rng = Setup(robots=list(range(1, robots + 1))), np.random.default_rng(0)
    for roles in every_symmetry(robots):
        parents = [random_candidate(setup, rng, roles) for _ in range(20)]
        children = [mutated(parent, rng, roles) for parent in parents]
        assert all(one.has(roles) for one in parents + children)
        assert sum(child != parent for child, parent in zip(children, parents, strict=True)) > 10
        assert [candidate_at(one.place(roles), setup, roles) for one in children] == children


def test_of_the_papers_drives_only_the_square_has_all_robots_alike():
    alike = [name for name, drive in papers_drives(Setup()).items() if drive.has(ALIKE)]
    assert alike == ["square", "random"]


@pytest.mark.parametrize(("roles", "kinds"), [(ALIKE, 1), (FIRST_APART, 3), (APART, 6)])
def test_exchanging_robots_of_one_role_gives_the_same_configuration(roles, kinds):
    orders = {sorted_within(roles, POSES[:, order]).tobytes() for order in permutations(range(3))}
    assert len(orders) == kinds
