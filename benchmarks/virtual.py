"""How much faster than real time the virtual rig runs."""

import tempfile
import time
from pathlib import Path

from report import main
from smarticle_lab import load_campaign, run_campaign

CAMPAIGN = """
seed: 1
robots: [1, 2, 3]
shuffle: 0
duration: {seconds}
drives: {{square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}}
conditions: [{{name: random, drive: square, random_move_rate: 1}}]
"""


def measure(seconds: float) -> dict[str, object]:
    """One run of three robots through the whole chain, twice, against the time a lab would take."""
    logs, walls = [], []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "campaign.yaml").write_text(CAMPAIGN.format(seconds=seconds))
            began = time.perf_counter()
            campaign = load_campaign(folder / "campaign.yaml")
            run_campaign(campaign, folder)
            walls.append(time.perf_counter() - began)
            logs.append([path.read_bytes() for path in sorted(folder.glob("*/*/*.csv"))])
    return {
        "real_time_s": seconds,
        "wall_s": max(walls),
        "times_real_time": seconds / max(walls),
        "same_logs": logs[0] == logs[1],
    }


if __name__ == "__main__":
    main(measure, seconds=300.0)
