import math

import numpy as np
import pytest

from smarticle_sim import Mechanics
from smarticle_sim.physics import World

SQUARE = np.radians([(90, 90), (90, -90), (-90, -90), (-90, 90)])


def dance(world, count, moves):
    for move in range(moves):
        for index in range(count):
            world.command(index, SQUARE[move % 4])
        world.advance(0.5 * (move + 1))
        yield world.poses()


def test_a_lone_robot_moves_its_arms_but_not_itself():
    world = World(Mechanics(ring_diameter=5000, servo_noise=0), 1, np.random.default_rng(0))
    start = world.poses()
    *_, end = dance(world, 1, 22)
    assert world.arm_angles()[0] == pytest.approx(SQUARE[1], abs=0.02)
    assert math.dist(start[0, :2], end[0, :2]) < 2


def test_robots_in_a_ring_push_each_other_about_and_stay_inside():
    world = World(Mechanics(), 3, np.random.default_rng(0))
    poses = np.array(list(dance(world, 3, 120)))
    assert np.ptp(poses[..., :2], axis=0).min() > 10
    assert np.hypot(poses[..., 0], poses[..., 1]).max() < 96 - 12


def test_a_limp_arm_stays_where_it_is():
    world = World(Mechanics(ring_diameter=5000), 1, np.random.default_rng(0))
    world.command(0, (-1.5, -1.5))
    world.advance(0.2)
    world.command(0, (None, None))
    world.advance(0.3)
    halted = world.arm_angles()
    world.advance(2)
    assert world.arm_angles() == pytest.approx(halted, abs=1e-3)
    assert np.abs(halted).max() < 1


def test_a_ring_that_is_too_small_is_refused():
    with pytest.raises(ValueError, match="no room"):
        World(Mechanics(ring_diameter=100), 6, np.random.default_rng(0))
