"""Pause and Stop, at any moment and in any state."""

import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from built import built_lab
from emulation import emulator
from samples import ONE_RUN, write
from smarticle_lab import load_campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.bench.station import Station
from smarticle_lab.runner.monitoring.watcher import Buttons
from smarticle_lab.runner.rigs import HardwareRig
from smarticle_sim.assembly import Assembly
from testbed.pause_trials import bare_rig, press
from testbed.setup_trials import AsBuiltRig

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True, scope="module")
def without_collecting_garbage():
    with pytest.MonkeyPatch.context() as monkeypatch:  # it is slow with all the tests in memory
        monkeypatch.setattr("gc.collect", int)
        yield


def assert_still(pressed, pause_s):
    assert pressed.driven_s <= 1
    assert not pressed.was_paused_early
    assert pressed.empty_runs == []
    assert pressed.left == 0 or pause_s is None


@settings(max_examples=40)
@given(
    st.integers(0, 2**32 - 1),
    st.integers(0, 9000).map(lambda hundredths: hundredths * 7919 % 9001 / 100),
    st.sampled_from([None, 0.01, 1.5, 4.0]),
    st.sampled_from([0, 0.05, 0.2]),
    st.sampled_from(["none", "none", "battery", "off", "tag", "servo"]),
)
def test_no_arm_is_driven_from_a_second_later_until_resume(seed, at, pause_s, loss, fault):
    at = at * 0.55 if fault == "none" else at
    assert_still(press(*bare_rig(3, loss, seed, fault), at, pause_s), pause_s)


def test_every_state_is_met_and_each_would_fail_if_the_buttons_were_not_heeded(monkeypatch):
    def swept():
        return [press(*bare_rig(3, 0.05, 1, "none"), at * 0.6, None) for at in range(1, 55)]

    for pressed in (heeded := swept()):
        assert_still(pressed, None)
    assert {pressed.state.removeprefix("preparing: ") for pressed in heeded} >= {
        *("uploading the drive", "setting the clocks", "moving the arms, to check them"),
        *("starting", "square, repeat 1"),
    }
    monkeypatch.setattr(Station, "obey", lambda _: None)
    assert press(*bare_rig(3, 0.05, 1, "none"), 5, None).driven_s > 5


def test_twenty_two_robots_stop_as_soon():
    pressed = press(*bare_rig(22, 0.2, 0, "none"), 121, None)
    assert_still(pressed, None)
    assert pressed.driven_s > 0


def test_a_robot_that_does_not_answer_keeps_the_page_from_saying_paused():
    assert press(*bare_rig(3, 0, 0, "off"), 10, 8).confirmed_s is None
    assert press(*bare_rig(3, 0, 0, "battery"), 10, 8).confirmed_s < 2


def test_the_check_of_shapes_is_cut_short_too():
    lab, pulses = built_lab(dict.fromkeys((1, 2, 3), Assembly())), []
    lab.on_pulses = lambda robot, t, left, right: pulses.extend([t] * bool(left))
    pressed = press(AsBuiltRig(lab, RigFile()), pulses, 22, None)
    assert_still(pressed, None)
    assert (pressed.state, pressed.driven_s > 0) == (
        "preparing: moving the arms, to check them",
        True,
    )


@pytest.mark.realtime
def test_a_press_stops_the_arms_even_while_a_control_function_is_stuck(tmp_path):
    buttons, pulses, later = Buttons(), [], []

    def stuck(_):
        buttons.press(buttons.stop)
        time.sleep(1.5)
        pulses.clear()
        time.sleep(0.5)
        later.append(len(pulses))

    text = ONE_RUN.replace("1 s", "0 s").replace("4 s", "1 min") + "control_every: 1 s"
    campaign = load_campaign(write(tmp_path / "c.yaml", text)).with_control(stuck)
    with emulator() as devices:
        devices.lab.on_pulses = lambda robot, t, left, right: pulses.extend([t] * bool(left))
        rig = HardwareRig(RigFile(camera={"source": devices.url}), devices.port)
        try:
            run_on_bench(campaign, rig, tmp_path / "out", buttons=buttons)
        finally:
            rig.close()
    assert later == [0]
