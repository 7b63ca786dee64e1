"""Campaigns in which a robot's clock may go wrong."""

import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from smarticle_host import Drive
from smarticle_lab import load_campaign
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_sim import Air
from smarticle_sim.faults import ROBOT_FAULTS
from smarticle_sim.robot import VirtualRobot
from testbed.audit import read_record
from testbed.bare_rig import BareRig

FLAP = Drive.from_degrees([(90, 90), (-90, -90)])
CAMPAIGN = """
robots: [1, 2, 3]
shuffle: 0 s
duration: {minutes} min
runs: {runs}
seed: {seed}
drives: {{flap: [[90, 90], [-90, -90]]}}
conditions: [{{name: flap, drive: flap}}]
"""
CLOCK_FAULTS: dict[str, Callable[[VirtualRobot], object]] = {
    "loses_33_ms": ROBOT_FAULTS["clock"],
    "loses_12_ms": lambda robot: robot.lose_time(0.012),
    "runs_1_percent_fast": lambda robot: robot.set_clock_error(0.01),
}
Figures = dict[str, object]


def campaign(air: Air, minutes: float, runs: int, seed: int, fault: str | None = None) -> Figures:
    """The real runner, with the default thresholds. A fault strikes each run's first attempt."""
    rig, rng = BareRig(air, seed), np.random.default_rng(seed)
    attempts = 0

    def strike(start: float) -> None:
        nonlocal attempts
        attempts += 1
        robot = rig.lab.robots[int(rng.integers(1, 4))]
        if fault and attempts % 2:
            moment = start + rng.uniform(1, 60 * minutes - 2)
            rig.lab.clock.at(moment, lambda: CLOCK_FAULTS[fault](robot))

    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch) / "campaign.yaml", Path(scratch) / "out"
        file.write_text(CAMPAIGN.format(minutes=minutes, runs=runs, seed=seed))
        run_on_bench(load_campaign(file), rig, out, [rig.on_start(strike, fresh_robots=True)])
        records = [read_record(run) for run in out.glob("*/run-*")]
    complete = [record for record in records if record["status"] == "complete"]
    errors = [error for record in complete for error in record["quality"]["sync"]["error"].values()]
    endings = Counter(record["status"] for record in records)
    return {
        "complete": endings["complete"],
        "spoilt": endings["spoilt"],
        "largest_estimated_error_ms": 1e3 * max(errors),
    }
