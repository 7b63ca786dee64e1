"""The clocks, over the range of radios that a lab might have."""

import numpy as np
import pytest

from smarticle_host import Program, Swarm
from smarticle_lab.doctor.robots import expected_spread
from smarticle_sim import Air
from testbed import clock_faults
from testbed.bare_swarm import AIRS, BareSwarm


def playing(air, seed=0):
    lab = BareSwarm((1, 2, 3), air, seed)
    swarm = Swarm(lab.radio, lab.clock, lab.robots)
    swarm.upload(Program([clock_faults.FLAP]))
    swarm.start(seed)
    return lab, swarm


def frame_times(lab, last):
    """Of each robot's last frames, less the nearest of the first robot's."""
    times = np.array([lab.pins(robot)[-last:, 0] for robot in lab.robots])
    return (times - times[0] + 0.01) % 0.02 - 0.01


@pytest.mark.parametrize("shape", AIRS)
@pytest.mark.parametrize(("spread", "limit"), [(0, 0.15e-3), (0.004, 1e-3), (0.01, 2.5e-3)])
def test_robots_move_together_and_know_how_well(shape, spread, limit):
    lab, swarm = playing(AIRS[shape](loss=0.1, receiver_spread=spread))
    swarm.wait(120)
    times = frame_times(lab, 5000)
    reached = np.percentile(np.ptp(times, axis=0), 99)
    assert reached < limit
    errors = [status.clock_error_us / 1e6 for status in swarm.telemetry.values()]
    assert reached / 2 < expected_spread(errors) < reached * 4


def test_the_scatter_that_robots_measure_is_the_radios():
    _, swarm = playing(Air(receiver_spread=0.004))
    swarm.wait(60)
    for status in swarm.telemetry.values():  # two uniform delays differ by a third of their range
        assert status.scatter_us == pytest.approx(4000 / 3, rel=0.3)


@pytest.mark.parametrize("fault", clock_faults.CLOCK_FAULTS)
def test_a_clock_that_goes_wrong_says_so_and_recovers(fault):
    lab, swarm = playing(Air(loss=0.1, receiver_spread=0.004))
    swarm.wait(20)
    clock_faults.CLOCK_FAULTS[fault](lab.robots[2])
    swarm.wait(90)
    assert swarm.status(2).worst_clock_error_us > 5000
    assert swarm.status(2).clock_error_us < 500
    assert np.ptp(frame_times(lab, 500), axis=0).max() < 1.5e-3


def test_a_new_host_keeps_clocks_that_already_agree():
    lab, swarm = playing(Air(receiver_spread=0.004))
    first = lab.clock.now()
    swarm.stop()
    swarm = Swarm(lab.radio, lab.clock, lab.robots)
    swarm.upload(Program([clock_faults.FLAP]))
    start = swarm.start().start
    assert lab.clock.now() - first < 0.7 * first
    swarm.wait(3)
    times = lab.pins(3)[:, 0]
    assert times[times > start - 1][0] == pytest.approx(start, abs=0.015)
    assert np.ptp(frame_times(lab, 40), axis=0).max() < 1.5e-3
