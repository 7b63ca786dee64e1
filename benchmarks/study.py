"""How long `status` and a resume take in a large folder, beside reading each of its records."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from report import main
from smarticle_lab import load_campaign, run_campaign

_CONDITIONS = 20
_CAMPAIGN = f"""\
seed: 1
robots: [1, 2, 3]
shuffle: 0 s
duration: 1 s
drives: {{a: [[90, 90], [-90, 90], [-90, -90]]}}
conditions: [{{name: a, drive: a, angle_noise: {[*range(_CONDITIONS)]}}}]
"""


def measure(runs: int) -> dict[str, object]:
    """Each time is the least of three, and includes the start of Python."""
    with tempfile.TemporaryDirectory() as scratch:
        file, out, each = Path(scratch, "c.yaml"), Path(scratch, "out"), runs // _CONDITIONS
        file.write_text(_CAMPAIGN)
        run_campaign(load_campaign(file), out, "physics", workers=1)
        for first in out.glob("*/run-001"):
            record = json.loads((first / "run.json").read_text())
            for repeat in range(2, each + 1):
                copy = shutil.copytree(first, first.with_name(f"run-{repeat:03}"))
                own = record | {"repeat": repeat, "seed": repeat}
                (copy / "run.json").write_text(json.dumps(own, indent=1))
        file.write_text(f"{_CAMPAIGN}runs: {each}\n")
        reading = "import glob, json, sys; [json.load(open(p)) for p in glob.glob(sys.argv[1])]"
        baseline = _seconds("-c", reading, out / "*/*/run.json")
        ours = {
            "status": ["status", out],
            "resume": ["run", file, "--rig", "physics", "--out", out],
        }
        times = {name: _seconds("-m", "smarticle_lab", *words) for name, words in ours.items()}
        figures = {name: {"s": own, "ratio": own / baseline} for name, own in times.items()}
        return {"runs": len([*out.glob("*/run-*")]), "reading_records_s": baseline, **figures}


def _seconds(*arguments: object) -> float:
    def once() -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
        return time.perf_counter() - began

    return min(once() for _ in range(3))


if __name__ == "__main__":
    main(measure, runs=10_000)
