"""Robots as they are built, and the calibration board in the virtual camera."""

import math
from collections import Counter

import numpy as np
import pytest

from built import built_lab, servos
from smarticle_host import Swarm
from smarticle_sim import Optics, VirtualLab
from smarticle_sim.as_built import assemble
from smarticle_sim.assembly import Assembly
from smarticle_sim.held_board import HeldBoard
from smarticle_tracking import Locator, TagSetup, board


@pytest.mark.parametrize("clockwise", [True, False])
def test_the_authors_pulses_make_a_u_when_opposite_and_a_z_when_equal(clockwise):
    robot = Assembly(servos(clockwise=(clockwise, clockwise)))
    left, right = robot.arms(600, 2400)
    assert left * right > 1.4**2
    left, right = robot.arms(2400, 2400)
    assert left * right < -(1.4**2)


def test_a_horn_and_swapped_plugs_act_on_the_true_arms():
    robot = Assembly(servos(left=9, right=9), swapped_plugs=True)
    # Counter-clockwise takes the left arm back, and the right arm forward.
    assert np.degrees(robot.arms(1544, 1544)) == pytest.approx([-9, 9])
    assert np.degrees(robot.arms(1544, 2020)) == pytest.approx([36, 9])
    assert robot.arms(0, 1544)[1] is None


def test_the_physics_and_the_camera_follow_the_assembly_and_not_the_firmware():
    askew = Assembly(servos(clockwise=(True, False)), tag_place=(3, -2), tag_turn=1.0)
    lab = built_lab({1: askew}, servo_noise=0, servo_reach=1)
    swarm = Swarm(lab.radio, lab.clock, [1])
    swarm.pose(math.pi / 2, math.pi / 2)
    swarm.wait(2)
    assert np.degrees(lab.world.arm_angles()[0]) == pytest.approx([90, -90], abs=1)
    locator = Locator(TagSetup())
    (pose,) = (locator.feed(lab.camera._frame()) + locator.flush())[0].poses
    x, y, theta = lab.poses()[0]
    assert math.remainder(pose.theta - theta, math.tau) == pytest.approx(1, abs=0.03)
    place = complex(pose.x - x, pose.y - y) * np.exp(-1j * theta)
    assert place == pytest.approx(3 - 2j, abs=0.6)


def test_seeds_give_every_fault_and_the_same_seed_the_same_robots():
    def drawn(seed):
        lab = VirtualLab([1, 2, 3], 0, optics=Optics(width=64, height=64))
        assemble(lab, seed)
        return lab

    seen = Counter()
    for lab in map(drawn, range(15)):
        for tag, robot in lab.robots.items():
            built, (left, right) = robot.assembly, robot.assembly.servos
            assert max(abs(left.horn), abs(right.horn)) <= math.radians(9)
            seen.update(
                [
                    ("servos", left.clockwise, right.clockwise),
                    ("plugs", built.swapped_plugs),
                    ("quarter turns", round(built.tag_turn / (math.pi / 2)) % 4),
                    ("pin", built.current_pin),
                    ("network", lab.radio.modules[tag].active["ID"]),
                    ("own id", robot._eeprom[1] == tag),
                ]
            )
    assert len(seen) == 4 + 2 + 4 + 3 + 2 + 2
    assert drawn(3).robots[2].assembly == drawn(3).robots[2].assembly != drawn(4).robots[2].assembly


def test_the_held_board_calibrates_the_virtual_camera():
    optics = Optics(width=640, height=480)
    held = HeldBoard(optics)
    held.picked_up = 1.0
    views = [board.find_board(held.image(t)) for t in np.arange(0, 12, 1.5)]
    calibration = board.calibrate([view for view in views if view])
    table = np.array([(-90.0, 0), (60, 70), (0, -90)])
    assert calibration.to_table(optics.from_above(table)) == pytest.approx(table, abs=0.2)
    assert calibration.camera_matrix[0, 0] == pytest.approx(1263, rel=0.03)  # a metre up
