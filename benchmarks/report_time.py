"""The time to write a report of twelve conditions, beside that of version 0.2.0."""

import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

from smarticle_lab import load_campaign, run_campaign

_RELEASE = "013b7e6"
_CAMPAIGN = """\
seed: 1
robots: [1, 2, 3]
shuffle: 10 s
duration: 2 min
runs: 4
drives: {a: [[90, 90], [-90, 90], [-90, -90]]}
conditions:
  - {name: a, drive: a, angle_noise: [0, 15, 30, 60], physics: {floor_friction: [0.3, 0.5, 0.7]}}
"""
_SCRIPT = """\
import sys, time
results, out, *release = sys.argv[1:]
if release:
    sys.meta_path[:] = [one for one in sys.meta_path if "ScikitBuild" not in repr(one)]
    sys.path[:0] = release
from pathlib import Path
from smarticle_analysis import compare, load
from smarticle_analysis.report import page
assert all(page.__file__.startswith(folder) for folder in release)
(comparison := compare(load(results))).summary()
began = time.perf_counter()
if release:
    page.write_report(comparison, out)
else:
    from smarticle_lab.jobs.pool import open_pool
    with open_pool() as workers:
        page.write_scored_report(comparison, Path(out), (), {}, workers.map)
print(time.perf_counter() - began)
"""


def report_times() -> dict[str, float]:
    """It needs the repository's history."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, here = Path(scratch), Path(__file__).parents[1]
        (folder / "c.yaml").write_text(_CAMPAIGN)
        run_campaign(load_campaign(folder / "c.yaml"), folder / "runs", "physics")
        packed = subprocess.check_output(["git", "archive", _RELEASE, "analysis"], cwd=here)
        with tarfile.open(fileobj=BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")

        def seconds(*arguments: Path) -> float:
            command = [sys.executable, "-c", _SCRIPT, folder / "runs", *arguments]
            return float(subprocess.check_output([*map(str, command)]))

        before = seconds(folder / "before", folder / "analysis")
        first, again = seconds(folder / "now"), seconds(folder / "now")
    times = {"release_0_2_s": before, "seconds": first, "again_s": again}
    return times | {"ratio": first / before, "ratio_again": again / before}
