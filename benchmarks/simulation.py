"""How much faster than real time each engine runs, at the same step.

The builds for other processors need Debian's g++-aarch64-linux-gnu, qemu-user and clang, and the
count of operations needs valgrind.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from report import main
from smarticle_lab import load_campaign
from smarticle_lab.design.candidate import papers_drives
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.goals.goal import Setup
from smarticle_lab.runner.physics.campaign_loop import run_in_parallel
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_sim import Mechanics, _firmware
from smarticle_sim.batch import play_together
from smarticle_sim.engines import play
from smarticle_sim.mechanics import Engine
from smarticle_sim.script import Script
from smarticle_sim.strobed import strobed
from testbed.other_builds import played_by

CAMPAIGN = """
seed: 1
robot_count: {robots}
shuffle: {shuffle}
duration: {duration}
runs: {runs}
physics: {{engine: {engine}}}
drives: {{square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}}
conditions: [{{name: square, drive: square}}]
"""


def times_real_time(
    robots: int, runs: int, seconds: float, workers: int, engine: Engine = "pymunk"
) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "campaign.yaml"
        sizes = {
            "robots": robots,
            "runs": runs,
            "shuffle": seconds / 6,
            "duration": seconds * 5 / 6,
        }
        path.write_text(CAMPAIGN.format(engine=engine, **sizes))
        campaign, rig = load_campaign(path), PhysicsRig(RigFile(kind="physics"))
        began = time.perf_counter()
        run_in_parallel(campaign, rig, path.parent / "out", workers=workers)
        return runs * seconds / (time.perf_counter() - began)


def _scripts(robots: int, runs: int, seconds: float, engine: Engine) -> list[Script]:
    ids, size = tuple(range(1, robots + 1)), round(192 * (robots / 3) ** 0.5)
    mechanics, drives = (
        Mechanics(ring_diameter=size, engine=engine),
        [*papers_drives(Setup(robots=ids)).values()],
    )
    programs = [drive.program(ids, seconds / 11, seconds * 10 / 11) for drive in drives]
    return [strobed(programs[n % len(drives)], ids, n, mechanics) for n in range(runs)]


def strobes_alone(robots: int, runs: int, seconds: float, engine: Engine, build: int = -1) -> float:
    """The paper's drives on one core, with the listing of their moves and the robots' placing."""
    began = time.perf_counter()
    scripts = _scripts(robots, runs, seconds, engine)
    play_together(scripts, build) if engine == "batch" else play(scripts)
    return runs * seconds / (time.perf_counter() - began)


def beside(
    pymunk: Callable[[], float], batch: Callable[[], float], repeats: int
) -> dict[str, object]:
    """They take turns, so that a busy machine slows both."""
    speeds = np.array([(pymunk(), batch()) for _ in range(repeats)])
    ratios, (slow, fast) = speeds[:, 1] / speeds[:, 0], np.median(speeds, axis=0).tolist()
    spread = [round(float(end), 1) for end in (ratios.min(), ratios.max())]
    return {"pymunk": slow, "batch": fast, "ratio": float(np.median(ratios)), "ratios": spread}


def other_builds(folder: Path) -> dict[str, bool]:
    """Whether each gives the very same poses."""
    scripts = _scripts(3, 10, 22, "batch")
    own = np.concatenate([frames.poses for frames in play_together(scripts)])
    builds = {
        "arm64": (["aarch64-linux-gnu-g++", "-O3", "-static"], ["qemu-aarch64"]),
        "x86_64_without_avx": (["g++", "-O3"], ["qemu-x86_64", "-cpu", "core2duo"]),
        "clang": (["clang++", "-O3"], []),
        "one_lane": (["g++", "-O3", "-DONE_LANE"], []),
    }
    played = {name: played_by(*build, scripts, folder) for name, build in builds.items()}
    return {name: np.allclose(poses, own, rtol=0, atol=1e-12) for name, poses in played.items()}


def operations_in_a_second(folder: Path) -> float:
    """The arithmetic that one world needs for a simulated second, as valgrind counts it."""
    scripts, counts = _scripts(3, 5, 44, "batch"), folder / "counts"
    compiler = ["g++", "-O2", "-DONE_LANE", "-fno-tree-vectorize", "-no-pie"]
    counting = (
        "--tool=callgrind",
        "--dump-instr=yes",
        "--compress-pos=no",
        f"--callgrind-out-file={counts}",
    )
    played_by(compiler, ["valgrind", *counting], scripts, folder)
    listing = subprocess.run(
        ["objdump", "-d", folder / "play"], capture_output=True, text=True, check=True
    )
    sums = {*re.findall(r"(?m)^ *(\w+):.*\t(?:add|sub|mul|div|sqrt|min|max)ss ", listing.stdout)}
    runs = re.findall(r"(?m)^0x(\w+) \d+ (\d+)$", counts.read_text())
    return sum(int(count) for address, count in runs if address in sums) / (5 * 44)


def processors_limit() -> float:
    """Operations in a second, in OpenBLAS's product of matrices of single precision on one core."""
    timing = (
        "-m",
        "timeit",
        "-u",
        "sec",
        "-s",
        "import numpy; a = numpy.ones((1024, 1024), 'f')",
        "a @ a",
    )
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    said = subprocess.run(
        [sys.executable, *timing], capture_output=True, text=True, check=True, env=alone
    )
    return 2 * 1024**3 / float(said.stdout.split(": ")[1].split()[0])


def measure(repeats: int) -> dict[str, object]:
    """Campaigns have runs of 12 minutes at 20 frames a second, and are timed by the wall clock."""
    figures: dict[str, Any] = {}
    for n, name in enumerate(_firmware.builds()):
        runs = (
            partial(strobes_alone, 3, 5, 330, "pymunk"),
            partial(strobes_alone, 3, 80, 330, "batch", n),
        )
        figures[f"strobes_{name}"] = fastest = beside(*runs, repeats)
    pairs = {
        "campaign": (
            partial(times_real_time, 3, 2, 720, 1),
            partial(times_real_time, 3, 32, 720, 1, "batch"),
        ),
        "strobes_15_robots": (
            partial(strobes_alone, 15, 2, 110, "pymunk"),
            partial(strobes_alone, 15, 16, 110, "batch"),
        ),
        "campaign_15_robots": (
            partial(times_real_time, 15, 1, 240, 1),
            partial(times_real_time, 15, 16, 240, 1, "batch"),
        ),
    }
    figures |= {name: beside(*pair, repeats) for name, pair in pairs.items()}
    slow = {
        "campaign_on_two_workers": (
            partial(times_real_time, 3, 16, 720, 2),
            partial(times_real_time, 3, 192, 720, 2, "batch"),
        ),
        "campaign_100_robots": (
            partial(times_real_time, 100, 1, 30, 1),
            partial(times_real_time, 100, 16, 30, 1, "batch"),
        ),
        "one_run": (
            partial(times_real_time, 3, 1, 720, 1),
            partial(times_real_time, 3, 1, 720, 1, "batch"),
        ),
    }
    figures |= {name: beside(*pair, 1) for name, pair in slow.items()}
    with tempfile.TemporaryDirectory() as scratch:
        figures["same_poses"] = other_builds(Path(scratch))
        needed, limit = operations_in_a_second(Path(scratch)), processors_limit()
    share = needed * float(str(fastest["batch"])) / limit
    return figures | {
        "operations_in_a_simulated_second": needed,
        "limit": limit,
        "share_of_it": share,
    }


if __name__ == "__main__":
    main(measure, repeats=3)
