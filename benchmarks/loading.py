"""The time and memory that `load` takes for a large log, beside pandas.read_csv."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from report import main

ROBOTS = 3
FPS = 20
_FRAMES_AT_ONCE = 50_000
_MISSED_SHARE = 0.01
_HOME = np.array([(-40.0, 30.0, 0.3), (45.0, 20.0, 2.5), (0.0, -50.0, -1.9)])

# Each reader has a fresh process, and is timed after its imports.
_TRIAL = """
import json, resource, sys, time
{imports}
began, used = time.perf_counter(), time.process_time()
count = {count}
took = {{"wall_s": time.perf_counter() - began, "cpu_s": time.process_time() - used}}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(json.dumps({{**took, "peak_mb": peak / 1e6, "count": count}}))
"""
_OURS = _TRIAL.format(
    imports="import pyarrow.csv\nfrom smarticle_analysis import load",
    count="len(load(sys.argv[1], period=1.4, length_unit=42.4)[0].runs[0].t)",
)
_PANDAS = _TRIAL.format(imports="import pandas", count="len(pandas.read_csv(sys.argv[1]))")


def write_log(
    path: Path, wide: bool, most_bytes: float, most_frames: float = np.inf
) -> tuple[int, int]:
    """Write a log with the digits of poses.csv, and some tags missed. Returns the numbers of all
    frames and of whole ones."""
    rng = np.random.default_rng(0)
    frames = whole = 0
    with path.open("w", newline="") as file:
        triples = (f"x{n},y{n},theta{n}" for n in range(1, ROBOTS + 1))
        size = file.write(f"t,{','.join(triples)}\n" if wide else "t,id,x,y,theta\n")
        while frames < most_frames:
            count = int(min(_FRAMES_AT_ONCE, most_frames - frames, (most_bytes - size) // 150))
            if count == 0:
                break
            t = (frames + np.arange(count)) / FPS
            swing = np.sin(t[:, None, None] * (1 + np.arange(9).reshape(3, 3) / 7))
            poses = _HOME + (swing + rng.normal(0, 0.01, swing.shape)) * (10, 10, 0.4)
            seen = rng.random((count, ROBOTS)) > _MISSED_SHARE
            if wide:
                poses[~seen] = np.nan
                rows = np.column_stack([t, poses.reshape(count, -1)])
                pattern = "%.4f" + ",%.3f,%.3f,%.5f" * ROBOTS + "\n"
            else:
                ids = np.resize(np.arange(1, ROBOTS + 1), count * ROBOTS)
                rows = np.column_stack([t.repeat(ROBOTS), ids, poses.reshape(-1, 3)])[seen.ravel()]
                pattern = "%.4f,%d,%.3f,%.3f,%.5f\n"
            size += file.write(pattern * len(rows) % tuple(rows.ravel().tolist()))
            frames, whole = frames + count, whole + int(seen.all(axis=1).sum())
    return frames, whole


def trial(script: str, path: Path) -> dict[str, float]:
    found: dict[str, float] = json.loads(
        subprocess.check_output([sys.executable, "-c", script, path])
    )
    return found


def compare(folder: Path, wide: bool, megabytes: float, repeats: int) -> dict[str, object]:
    large, small = folder / "large.csv", folder / "small.csv"
    frames, whole = write_log(large, wide, megabytes * 1e6)
    write_log(small, wide, megabytes * 1e6, frames // 10)
    rounds = [
        [trial(reader, path) for path in (large, small) for reader in (_OURS, _PANDAS)]
        for _ in range(repeats)
    ]
    if any(ours["count"] != whole for ours, *_ in rounds):
        raise RuntimeError(f"the log has {whole} whole frames, and load found another number")

    def medians(index: int) -> dict[str, float]:
        keys = "wall_s", "cpu_s", "peak_mb"
        return {key: statistics.median(found[index][key] for found in rounds) for key in keys}

    def ratios(over: int, under: int) -> dict[str, float]:
        return {
            clock: statistics.median(r[over][f"{clock}_s"] / r[under][f"{clock}_s"] for r in rounds)
            for clock in ("wall", "cpu")
        }

    return {
        "megabytes": large.stat().st_size / 1e6,
        "frames": frames,
        "load": medians(0),
        "pandas.read_csv": medians(1),
        "times_pandas": ratios(0, 1),
        "times_a_tenth_of_the_rows": ratios(0, 2),
        "the_same_for_pandas": ratios(1, 3),
    }


def measure(megabytes: float, repeats: int) -> dict[str, object]:
    """Medians over rounds, each of which runs every reader in turn."""
    with tempfile.TemporaryDirectory() as scratch:
        return {
            name: compare(Path(scratch), name == "wide", megabytes, repeats)
            for name in ("long", "wide")
        }


if __name__ == "__main__":
    main(measure, megabytes=500.0, repeats=5)
