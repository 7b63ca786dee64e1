"""Whether a long campaign's memory grows."""

import tempfile
from pathlib import Path

import psutil

from report import main
from smarticle_lab.campaign.campaign import PlannedRun, load_campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Ending, Watcher
from smarticle_lab.runner.rigs import VirtualRig

CAMPAIGN = """
seed: 1
robots: [1, 2, 3]
shuffle: 2 min
duration: 10 min
runs: {runs}
drives: {{square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}}
conditions: [{{name: melt, drive: square, random_move_rate: [0, 0.2, 1]}}]
"""


class Gauge(Watcher):
    def __init__(self) -> None:
        self._process = psutil.Process()
        self.earlier_s = 0.0
        self.at_ten_minutes = self.latest = self.peak = 0.0

    def progressed(self, t: float) -> None:
        self.latest = self._process.memory_info().rss / 1e6
        self.peak = max(self.peak, self.latest)
        if self.earlier_s + t <= 600:
            self.at_ten_minutes = self.latest

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        self.earlier_s += run.condition.program.total_time


def measure(hours: float) -> dict[str, object]:
    """Resident memory through a virtual campaign of 12-minute runs, against that at 10 minutes."""
    gauge = Gauge()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "campaign.yaml"
        path.write_text(CAMPAIGN.format(runs=max(round(hours * 60 / 36), 1)))
        campaign = load_campaign(path)
        run_on_bench(campaign, VirtualRig(RigFile(kind="virtual")), path.parent / "out", [gauge])
    return {
        "robot_hours": gauge.earlier_s / 3600,
        "after_10_minutes_mb": gauge.at_ten_minutes,
        "at_the_end_mb": gauge.latest,
        "peak_mb": gauge.peak,
        "ratio": gauge.latest / gauge.at_ten_minutes,
    }


if __name__ == "__main__":
    main(measure, hours=3.0)
