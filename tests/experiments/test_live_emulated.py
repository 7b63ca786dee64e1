"""The live page in a browser, against `smarticles emulate`. benchmarks/live_page.py times it."""

import math
import signal
import time

import numpy as np
import pytest
from playwright.sync_api import expect

from samples import CAMPAIGN, write
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_sim import VirtualLab
from smarticle_sim.as_built import assemble
from testbed import live_trials
from testbed.browser import open_page
from testbed.emulated_lab import emulated_lab, live_command
from testbed.live_trials import campaign_on, row, says

pytestmark = pytest.mark.realtime

QUICK_TO_SYNC = "--receiver-spread", "1ms"


def no_look(_):
    pass


@pytest.mark.longest
def test_a_pause_while_preparing_each_hold_and_the_finish(tmp_path):
    with (
        emulated_lab(tmp_path, *QUICK_TO_SYNC) as lab,
        campaign_on(lab) as (process, url),
        open_page(url, width=390) as page,
    ):
        says(page, "setting the clocks")
        live_trials.pause(page, lab, no_look)
        page.reload()
        says(page, "^paused")
        live_trials.meet_each_hold(page, lab, process.pid, no_look)
        assert not any(tmp_path.glob("out/*/run-*"))
        says(page, "^square, repeat 1")
        says(page, "^0:3[4-8] of 0:38", "#run-left")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        live_trials.check_the_finish(page, tmp_path / "out")
        assert process.wait(60) == 0
        time.sleep(1)
        expect(page.locator("#activity")).to_have_text("finished")


def test_two_tabs_agree_and_tell_a_stop_from_a_crash(tmp_path):
    with emulated_lab(tmp_path, "--fault", "flat 2") as lab, open_page("data:,") as blank:
        for ending in ("Stop", signal.SIGINT, signal.SIGKILL):
            with campaign_on(lab) as (process, url):
                tabs = [blank.context.browser.new_page(viewport=blank.viewport_size) for _ in "12"]
                for tab in tabs:
                    tab.goto(url)
                    says(tab, "^holding")
                if ending == "Stop":
                    tabs[0].get_by_role("button", name="Pause").click()
                    says(tabs[1], "^paused")
                    tabs[1].get_by_role("button", name="Stop").click()
                else:
                    process.send_signal(ending)
                is_killed = ending == signal.SIGKILL
                assert process.wait(60) == (-9 if is_killed else 130)
                for tab in tabs:
                    says(tab, "^cut off" if is_killed else "^stopped: the same command resumes$")
                    expect(tab.locator("#counts")).to_have_text("0 of 1 runs complete")
                    expect(tab.locator("#pause")).to_be_disabled()
                    tab.close()


def badly_built():
    """The first seed whose robot 1 has just its right servo reversed, and far off its trim.
    Its radios are on one network, as `doctor --fix-radio` would see to."""
    for seed in range(5000):
        assemble(lab := VirtualLab([1, 2, 3], 0), seed)
        if {module.active["ID"] for module in lab.radio.modules.values()} != {0x1984}:
            continue
        own = lab.robots[1].assembly
        left, right = own.servos
        is_it = left.clockwise and not right.clockwise and abs(right.horn) > math.radians(6)
        keeps_its_id = lab.robots[1]._eeprom == VirtualLab([1], 0).robots[1]._eeprom
        if is_it and keeps_its_id and not own.swapped_plugs:
            return seed
    raise AssertionError("no such robot")


def test_bench_puts_a_reversed_mistrimmed_servo_right(tmp_path):
    arms = tmp_path / "arms.csv"
    options = "--as-built", str(badly_built()), "--arms", str(arms), *QUICK_TO_SYNC
    campaign = write(tmp_path / "c.yaml", CAMPAIGN)

    def true_arms():
        """In degrees, as a person at the bench sees robot 1's, once they have come to rest."""
        for _ in range(2):
            while page.evaluate("fetch('state?brief').then(r => r.json())")["bench"]["is_busy"]:
                time.sleep(0.1)
            time.sleep(0.7)
        rows = (line.split(",") for line in reversed(arms.read_text().split("\n")[1:-1]))
        return np.degrees([float(angle) for angle in next(r for r in rows if r[1] == "1")[2:]])

    def wait_until_limp():
        while time.time() - lab.pulses()[-1, 0] < 1:
            assert process.poll() is None
            time.sleep(0.2)

    with (
        emulated_lab(tmp_path, *options) as lab,
        live_command("bench", "--rig", lab.rig, "--campaign", campaign) as (process, url),
        open_page(url) as page,
    ):
        for robot in (1, 2, 3):
            says(page, r"100 %, \d+\s+4\.1\d V\s+limp\s+\d+ mA\s+\d+ \d+ \d+\s+0\.3\.0", row(robot))
        page.locator(row(1)).click()
        page.get_by_role("button", name="Blink").click()
        page.get_by_role("button", name="U shape").click()
        says(page, "posed", row(1))
        assert true_arms()[1] < -80
        page.get_by_label("Right reversed").click()
        says(page, "Robot 1 has stored: .*neither servo reversed", "#said")
        page.get_by_role("button", name="Straight").click()
        errors = true_arms()
        assert abs(errors[1]) > 6
        for side, error in zip(("Left", "Right"), errors, strict=True):
            page.get_by_label(f"{side} trim").fill(str(-round(error)))
            page.keyboard.press("Tab")
        for angle in (0, 60, -75):
            for side in ("Left", "Right"):
                page.get_by_label(f"{side} arm").fill(str(angle))
            assert true_arms() == pytest.approx([angle, angle], abs=3)

        page.get_by_label("Focus").fill("30")
        page.keyboard.press("Tab")
        says(page, "on a network camera itself", "#remarks")
        page.get_by_role("button", name="Save").click()
        says(page, "^Saved", "#said")
        assert read_rig_file(lab.rig).camera.focus == 30

        page.get_by_role("button", name="Play").click()
        says(page, "running", row(3))
        says(page, "^playing ordered")
        other = page.context.new_page()  # which only watches, and so keeps nothing moving
        other.goto(url)
        page.close()
        wait_until_limp()
        says(other, "fell silent", "#said")
        other.get_by_role("button", name="Stop").click()
        says(other, "^stopped$")
        assert process.wait(60) == 0
