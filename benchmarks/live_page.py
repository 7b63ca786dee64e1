"""How soon Pause stills the arms, how soon a repair shows, and what an open page costs tracking."""

import json
import random
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
from playwright.sync_api import Page

from report import main
from smarticle_lab.jobs.pool import open_pool
from testbed import live_trials
from testbed.browser import open_page
from testbed.emulated_lab import SMALL_RIG, EmulatedLab, emulated_lab
from testbed.live_trials import Look, campaign_on, says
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


@contextmanager
def _watched(robots: int, pictures: str) -> Iterator[tuple[EmulatedLab, int, Page, Look]]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        emulated_lab(Path(scratch), rig=SMALL_RIG if robots == 3 else LARGE_RIG) as lab,
        campaign_on(lab, robots) as (process, url),
        open_page(url) as page,
    ):
        yield lab, process.pid, page, partial(_look, page, pictures, robots)


def holds(robots: int, pictures: str) -> dict[str, float]:
    """The seconds from each repair until the page shows it."""
    with _watched(robots, pictures) as (lab, pid, page, look):
        says(page, "setting the clocks")
        look("preparing")
        live_trials.pause(page, lab, look)
        return live_trials.meet_each_hold(page, lab, pid, look)


def runs(robots: int, pictures: str) -> dict[str, object]:
    """One that is paused, one that is spoilt, and one that is complete."""
    with _watched(robots, pictures) as (lab, _, page, look):
        says(page, "^0:2", "#run-left")
        driven_s = live_trials.pause(page, lab, lambda _: None)
        page.get_by_role("button", name="Resume").click()
        says(page, "^0:2", "#run-left")
        look("playing")
        lab.inflict("reboot 2")
        says(page, "robot 2 rebooted", "#spoilt")
        look("spoilt")
        live_trials.check_the_finish(page, out := lab.rig.with_name("out"))
        look("finished")
        rate = json.loads(max(out.glob("*/*/run.json")).read_text())["quality"]["frame_rate"]
    return {"driven_after_pause_s": driven_s, "frames_a_second": rate, "of_the_cameras": rate / 20}


def measure(only: str, presses: int, seed: int, pictures: str) -> dict[str, object]:
    """About 25 minutes. `pictures` names a folder for a screenshot of each state."""
    every: dict[str, Callable[[], object]] = {
        "virtual_3": lambda: on_the_virtual_clock(3, range(seed, seed + presses)),
        "virtual_22": lambda: on_the_virtual_clock(22, range(seed, seed + presses // 10)),
    }
    for robots in (3, 22):
        every[f"holds_{robots}"] = partial(holds, robots, pictures)
        every[f"runs_{robots}"] = partial(runs, robots, pictures)
    return {name: part() for name, part in every.items() if only in name}


if __name__ == "__main__":
    main(
        measure,
        only="",
        presses=600,
        seed=1000,
        pictures="",
    )
