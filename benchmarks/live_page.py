"""How soon Pause stills the arms, how soon a repair shows, and what an open page costs tracking."""

import json
import random
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
from playwright.sync_api import Page

from report import main
from smarticle_lab.jobs.pool import open_pool
from testbed import live_trials
from testbed.browser import open_page
from testbed.emulated_lab import SMALL_RIG, emulated_lab, live_command
from testbed.live_trials import campaign_on, row, says
from testbed.pause_trials import Fault, Pressed, bare_rig, press

LARGE_RIG = f"""\
robots: {[*range(1, 23)]}
arena: {{diameter: 520}}
camera: {{width: 1920, height: 1080}}
"""


def _press_at_random(robots: int, seed: int) -> Pressed:
    dice = random.Random(seed)
    fault: Fault = dice.choice([*get_args(Fault), "none"])
    rig, pulses = bare_rig(robots, dice.uniform(0, 0.2), seed, fault)
    at = dice.uniform(0, 30 + 7 * robots + 40 * (fault != "none"))
    return press(rig, pulses, at, dice.choice([None, 0.01, 1.5, 8]))


def on_the_virtual_clock(robots: int, seeds: range) -> dict[str, object]:
    with open_pool() as pool:
        found = [one for one in pool.map(partial(_press_at_random, robots), seeds) if one.state]
    confirmed = [one.confirmed_s for one in found if one.confirmed_s]
    return {
        "presses": len(found),
        "states": dict(Counter(one.state.partition(":")[0].partition(",")[0] for one in found)),
        "with_arms_driven": sum(one.driven_s > 0 for one in found),
        "longest_driven_s": max(one.driven_s for one in found),
        "said_paused_too_soon": sum(one.was_paused_early for one in found),
        "median_until_paused_s": float(np.median(confirmed)),
        "empty_run_folders": sum(len(one.empty_runs) for one in found),
    }


def _look(page: Page, folder: str, robots: int, state: str) -> None:
    for width in (390, 1280) if folder else ():
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_timeout(300)
        page.screenshot(path=Path(folder, f"{robots}-{width}-{state}.png"), full_page=True)


def in_a_browser(robots: int, pictures: str) -> dict[str, object]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        emulated_lab(Path(scratch), rig=SMALL_RIG if robots == 3 else LARGE_RIG) as lab,
    ):
        with campaign_on(lab, robots) as (process, url), open_page(url) as page:
            look = partial(_look, page, pictures, robots)
            says(page, "setting the clocks")
            look("preparing")
            live_trials.pause(page, lab, look)
            repairs = live_trials.meet_each_hold(page, lab, look)
            repairs |= live_trials.meet_the_late_holds(page, lab, process.pid, look)
            says(page, "^0:2", "#run-left")
            driven_s = live_trials.pause(page, lab, lambda _: None)
            page.get_by_role("button", name="Resume").click()
            says(page, "^0:2", "#run-left")
            look("playing")
            lab.inflict("reboot 2")
            says(page, "robot 2 rebooted", "#spoilt")
            look("spoilt")
            live_trials.check_the_finish(page, Path(scratch, "out"))
            look("finished")
        records = [json.loads(path.read_text()) for path in Path(scratch).glob("out/*/*/run.json")]
        (quality,) = (record["quality"] for record in records if record["status"] == "complete")
        for ending in ("stopped", "cut off") if pictures else ():
            with live_command("bench", "--rig", lab.rig) as (process, url), open_page(url) as page:
                says(page, " V", row(robots))
                _look(page, pictures, robots, "bench")
                process.terminate() if ending == "stopped" else process.kill()
                says(page, f"^{ending}")
                time.sleep(1)
                _look(page, pictures, robots, ending.replace(" ", "-"))
    return {
        "repair_shows_s": repairs,
        "driven_after_pause_s": driven_s,
        "frames_a_second": quality["frame_rate"],
        "of_the_cameras_rate": quality["frame_rate"] / 20,
        "runs": dict(Counter(record["status"] for record in records)),
    }


def measure(parts: str, presses: int, seed: int, pictures: str) -> dict[str, object]:
    """About 25 minutes. `pictures` names a folder for a screenshot of each state."""
    every = {
        "virtual_3": lambda: on_the_virtual_clock(3, range(seed, seed + presses)),
        "virtual_22": lambda: on_the_virtual_clock(22, range(seed, seed + presses // 10)),
        "browser_3": lambda: in_a_browser(3, pictures),
        "browser_22": lambda: in_a_browser(22, pictures),
    }
    return {part: every[part]() for part in parts.split(",")}


if __name__ == "__main__":
    main(
        measure,
        parts="virtual_3,virtual_22,browser_3,browser_22",
        presses=600,
        seed=1000,
        pictures="",
    )
