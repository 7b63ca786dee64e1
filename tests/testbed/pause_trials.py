"""A button pressed at one moment of a campaign on the virtual clock, judged by the servo pins."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from smarticle_lab import RefusalError, load_campaign
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons
from smarticle_sim import Air
from testbed.bare_rig import BareRig

Fault = Literal["none", "battery", "off", "tag", "servo"]
_CAMPAIGN = """\
seed: 1
robots: {robots}
shuffle: 1 s
duration: 6 s
runs: 2
drives: {{square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}}
conditions: [{{name: square, drive: square}}]
"""
_WATCH_S, _AFTER_S = 0.05, 5.0


@dataclass
class Pressed:
    state: str = ""
    """What the page said just before. It is empty if the campaign had ended."""
    driven_s: float = 0.0
    """From the press to the last pulse before Resume."""
    confirmed_s: float | None = None
    """From the press until the page said "paused"."""
    was_paused_early: bool = False
    empty_runs: list[str] = field(default_factory=list)
    left: int | None = None


def bare_rig(robots: int, loss: float, seed: int, fault: Fault) -> tuple[BareRig, list[float]]:
    """The fault lasts from the start for 40 s. Also gives the list in which pulses are timed."""
    rig, pulses = BareRig(Air(loss=loss), seed, range(1, robots + 1)), list[float]()
    clock, second = rig.lab.clock, rig.lab.robots[2]

    def note(left_us: int, right_us: int) -> float:
        pulses.extend([clock.now()] * bool(left_us or right_us))
        return 0.0

    for robot in rig.lab.robots.values():
        robot._servos = note

    def set_fault(on: bool) -> None:
        second.volts = 3.5 if on and fault == "battery" else 4.1
        second.servo_switch = not (on and fault == "servo")
        rig.camera.hidden = {2} if on and fault == "tag" else set()
        if fault == "off":
            (second.switch_off if on else second.reboot)()

    set_fault(True)
    clock.at(40, lambda: set_fault(False))
    return rig, pulses


def press(rig: Any, pulses: list[float], at: float, pause_s: float | None) -> Pressed:
    """Pause for this long, or with None, Stop."""
    clock, buttons, found = rig.lab.clock, Buttons(), Pressed()
    monitor, resumed = Monitor("", buttons), at + (pause_s or float("inf"))
    monitor.seen = monitor.observed = lambda *_: None  # type: ignore[method-assign,assignment]

    def push() -> None:
        found.state = found.state or str(monitor.activity.state()["activity"])
        buttons.press(buttons.pause if pause_s else buttons.stop)
        watch()

    def watch() -> None:
        if monitor.activity.state()["phase"] == "paused":
            found.confirmed_s = clock.now() - at
        elif clock.now() < resumed:
            clock.at(clock.now() + _WATCH_S, watch)

    events: list[tuple[float, Callable[[], None]]] = [(at, push), (resumed, buttons.pause.clear)]
    for event in events:
        clock.at(*event)
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "c.yaml")).write_text(_CAMPAIGN.format(robots=[*rig.lab.robots]))
        with suppress(RefusalError):
            out = Path(scratch, "out")
            found.left = run_on_bench(load_campaign(path), rig, out, [monitor], buttons).left
        for run in Path(scratch).glob("out/*/*run-*"):
            logs = [run / name for name in ("poses.csv", "moves.csv")]
            is_spoilt = '"spoilt"' in (run / "run.json").read_text()
            if not is_spoilt and any(log.read_text().count("\n") < 2 for log in logs):
                found.empty_runs.append(run.name)
    if not found.state:
        return found
    clock.sleep(_AFTER_S)
    found.driven_s = max((t - at for t in pulses if at < t < resumed), default=0.0)
    found.was_paused_early = found.driven_s > (found.confirmed_s or float("inf"))
    return found
