"""Does `setup` make as-built robots right, and does the runner stop those that it has not met?

Each bench's result is kept in --folder, so the same command resumes. Delete it to begin again.
"""

import json
import re
import statistics
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import report
from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.files.rig_model import RigFile, Thresholds
from testbed.as_built_bench import as_built_lab
from testbed.setup_trials import run_once, run_setup, true_errors

RIGHT_DEG = 3.0
WRONG_DEG = 6.0
"""Without `setup`, a robot is in the wrong shape if an arm or its heading is off by more."""
_ANGLES = {"arms", "trims", "heading", "front"}


def trial(folder: Path, count: int, seed: int) -> dict[str, Any]:
    path = folder / f"{count}-robots-{seed}.json"
    if not path.exists():
        write_atomically(path, json.dumps(_with_setup(seed, count) | _without_setup(seed, count)))
    return dict(json.loads(path.read_text(encoding="utf-8")), seed=seed)


def _with_setup(seed: int, count: int) -> dict[str, Any]:
    lab = as_built_lab(seed, count)
    with tempfile.TemporaryDirectory() as scratch:
        file, _ = run_setup(lab, Path(scratch) / "lab.yaml")
    seconds = lab.clock.now()
    for tag, robot in lab.robots.items():  # what was not stored is now lost
        robot.reboot()
        lab.radio.modules[tag].restart()
    robots = [
        asdict(errors)
        | {
            "unverified": file.unverified.get(tag, []),
            "has_sensor": lab.robots[tag].assembly.current_pin == "sensor",
            "turning_ma": lab.robots[tag].turning_ma,
            "threshold": file.thresholds.current_of(tag),
        }
        for tag, errors in true_errors(lab, file).items()
    ]
    held, verified = run_once(lab, file)
    return {"seconds": seconds, "robots": robots, "held": held, "run_verified": verified}


def _without_setup(seed: int, count: int) -> dict[str, Any]:
    """The radios are ready and the current check is off, so that only the camera can object."""
    lab, file = as_built_lab(seed, count, radios=False), RigFile(thresholds=Thresholds(current=0))
    errors = true_errors(lab, file)
    held, verified = run_once(lab, file)
    raw = {str(tag): max(one.arm, one.heading) for tag, one in errors.items()}
    return {"raw": {"errors": raw, "held": held, "verified": verified}}


def _summary(benches: Sequence[dict[str, Any]]) -> dict[str, object]:
    def is_right(robot: dict[str, Any]) -> bool:
        return bool(max(robot["arm"], robot["heading"]) <= RIGHT_DEG)

    def is_named(robot: dict[str, Any]) -> bool:
        return bool(_ANGLES & set(robot["unverified"]))

    def seeds(test: Any) -> list[int]:
        return [bench["seed"] for bench in benches if test(bench)]

    def spread(key: str, which: Sequence[dict[str, Any]]) -> str:
        median, most = np.quantile([robot[key] for robot in which], [0.5, 1])
        return f"median {median:.2f}, worst {most:.2f}"

    robots = [robot for bench in benches for robot in bench["robots"]]
    verified = [robot for robot in robots if not is_named(robot)]
    placed = [robot for robot in verified if "place" not in robot["unverified"]]
    right = [bench for bench in benches if all(map(is_right, bench["robots"]))]
    raws = [bench["raw"] for bench in benches]
    return {
        "benches": len(benches),
        "with setup": {
            "right": len(right),
            "right, all angles verified": sum(not any(map(is_named, b["robots"])) for b in right),
            "wrong (seeds)": seeds(lambda b: b not in right),
            "wrong in silence (seeds)": seeds(
                lambda b: any(not (is_right(robot) or is_named(robot)) for robot in b["robots"])
            ),
            "verified arms, degrees": spread("arm", verified),
            "verified headings, degrees": spread("heading", verified),
            "verified places, mm": spread("place", placed),
            "robots with place unverified": sum("place" in r["unverified"] for r in robots),
            "sensors misjudged": sum(r["has_sensor"] != (r["threshold"] > 0) for r in robots),
            "thresholds too high": sum(r["threshold"] >= r["turning_ma"] for r in robots),
            "bench seconds, median": statistics.median(bench["seconds"] for bench in benches),
            "bench seconds, longest": max(bench["seconds"] for bench in benches),
            "right, but then held (seeds)": seeds(lambda b: b in right and b["held"]),
            "right, but its run flagged": sum(not all(b["run_verified"].values()) for b in right),
        },
        "without setup": {
            "wrong": sum(max(raw["errors"].values()) > WRONG_DEG for raw in raws),
            "held, naming setup": sum("smarticles setup" in (raw["held"] or "") for raw in raws),
            "held otherwise (seeds)": seeds(
                lambda b: b["raw"]["held"] and "smarticles setup" not in b["raw"]["held"]
            ),
            "complete and flagged": sum(not all(raw["verified"].values()) for raw in raws),
            "wrong and unflagged (seeds)": seeds(
                lambda b: any(
                    b["raw"]["errors"][tag] > WRONG_DEG and is_verified
                    for tag, is_verified in b["raw"]["verified"].items()
                )
            ),
            "robots named in a hold": sum(len(_accused(raw)) for raw in raws),
            "of those, not wrong": sum(
                raw["errors"][tag] <= WRONG_DEG for raw in raws for tag in _accused(raw)
            ),
        },
    }


def _accused(raw: dict[str, Any]) -> list[str]:
    return re.findall(r"robot (\d+): ", raw["held"] or "")


def measure(benches: int, large: int, first_seed: int, folder: str) -> dict[str, object]:
    """Run `setup --yes` on virtual benches of three robots, and on large ones of 22."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    figures: dict[str, object] = {}
    with ProcessPoolExecutor() as pool:
        jobs = {
            count: pool.map(partial(trial, Path(folder), count), range(first_seed, first_seed + n))
            for count, n in ((22, large), (3, benches))
            if n
        }
        for count, results in jobs.items():
            figures[f"{count} robots"] = _summary(list(results))
    return figures


if __name__ == "__main__":
    report.main(measure, benches=200, large=2, first_seed=30_000, folder="build/benchmarks/setup")
