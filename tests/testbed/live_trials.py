"""A campaign on `smarticles emulate`, as a person at its page would meet it."""

import json
import re
import resource
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from subprocess import Popen

from playwright.sync_api import Page, expect

from smarticle_analysis import load, strobes
from testbed.emulated_lab import EmulatedLab, live_command

CAMPAIGN = """\
name: a month's study
seed: 1
robots: {robots}
shuffle: 1 s
duration: 37 s
drives: {{square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}}
conditions: [{{name: square, drive: square}}]
"""
HOLDS = {
    "battery": ("flat 2", "charge 2", "the battery of robot 2 .*charge or change it"),
    "robot": ("off 3", "on 3", "robot 3 does not answer: check the power"),
    "tag": ("hide 1", "show 1", "the tag of robot 1 .*check that it is in view"),
    "camera": ("unplug camera", "plug camera", "camera .*; check"),
    "radio": ("unplug radio", "plug radio", "radio.*; "),
    "disk": ("fill", "free", "the disk is full; make room"),
    "servo": ("servos-off 2", "servos-on 2", "a servo of robot 2 .*check the switch"),
}
"""The fault, its repair, and what the page should say."""
_PATIENCE_MS = 240_000
Look = Callable[[str], object]


def campaign_on(
    lab: EmulatedLab, robots: int = 3
) -> AbstractContextManager[tuple[Popen[str], str]]:
    campaign = lab.rig.with_name("c.yaml")
    campaign.write_text(CAMPAIGN.format(robots=[*range(1, robots + 1)]))
    return live_command("run", campaign, "--rig", lab.rig, "--out", campaign.with_name("out"))


def says(page: Page, pattern: str, element: str = "#activity") -> float:
    """Waits for it, and returns the seconds that that took."""
    began = time.monotonic()
    page.wait_for_function(
        "([at, pattern]) => new RegExp(pattern).test(document.querySelector(at)?.innerText)",
        arg=[element, pattern],
        polling=50,
        timeout=_PATIENCE_MS,
    )
    return time.monotonic() - began


def row(robot: int) -> str:
    return f"#robots tr:nth-child({robot})"


def pause(page: Page, lab: EmulatedLab, look: Look, seconds: float = 2.0) -> float:
    """Returns the seconds from the click to the last pulse. It leaves the campaign paused."""
    page.get_by_role("button", name="Pause").click()
    clicked = time.time()
    says(page, "^paused")
    confirmed = time.time()
    time.sleep(seconds)
    look("paused")
    last = float(lab.pulses()[:, 0].max(initial=0))
    assert last < confirmed
    return max(last - clicked, 0)


def meet_each_hold(page: Page, lab: EmulatedLab, pid: int, look: Look) -> dict[str, float]:
    """Each fault comes while paused. Returns the seconds that each repair took to show."""
    repairs, (_, most) = {}, resource.prlimit(pid, resource.RLIMIT_FSIZE)

    def do(action: str) -> None:
        if action in ("fill", "free"):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (0 if action == "fill" else most, most))
        else:
            lab.inflict(action)

    for kind, (fault, repair, words) in HOLDS.items():
        do(fault)
        if kind == "battery":
            says(page, r"3\.[0-4]\d V", row(2))
        time.sleep(0.5)
        page.get_by_role("button", name="Resume").click()
        says(page, f"^holding: .*{words}")
        _check_the_rest_is_true(page, kind)
        look(f"hold-{kind}")
        assert kind == "servo" or len(lab.pulses()) == 0  # only that is found by moving the arms
        do(repair)
        repairs[kind] = says(page, "^preparing")
        if kind != "servo":
            page.get_by_role("button", name="Pause").click()
            says(page, "^paused")
    return repairs


def _check_the_rest_is_true(page: Page, kind: str) -> None:
    marked = {"battery": ["2"], "servo": ["2"], "robot": ["3"], "tag": ["1"]}.get(kind, [])
    expect(page.locator(".marked td:first-child")).to_have_text(marked, timeout=_PATIENCE_MS)
    if kind == "camera":
        says(page, "^No new picture for", "#age")
        says(page, "^$", "#fps")
    else:
        says(page, "frames/s", "#fps")
    says(page, "no news" if kind in ("robot", "radio") else r"4\.1\d V", row(3))
    says(page, "not seen" if kind == "tag" else "–" if kind == "camera" else "100 %", row(1))  # noqa: RUF001


def check_the_finish(page: Page, out: Path) -> None:
    says(page, "^finished$")
    records = [json.loads(path.read_text()) for path in sorted(out.glob("*/*/run.json"))]
    assert [record["status"] for record in records].count("complete") == 1
    expect(page.locator("#counts")).to_have_text("1 of 1 runs complete")
    expect(page.locator("#folder")).to_have_text(str(out.resolve()))
    found = strobes(load(out)[0])
    expect(page.locator("#conditions")).to_have_text(f"square1 of 1{found.rattling.mean():.2f}")
    expect(page.locator("#log tr")).to_have_count(len(records))
    shown = int(re.findall(r"\d+", page.inner_text("#samples"))[0])
    assert len(found) <= shown <= len(load(out)[0].runs[0].strobe_times)
