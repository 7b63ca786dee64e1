"""Whether a run folder tells the truth, judged by an independent record of the servo pins."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LARGEST_SPREAD_S = 0.010
"""Between robots: twice the default of `thresholds: sync`."""
LARGEST_LAG_S = 0.1
"""Between the logged time of a servo frame and the true one."""
_TICK_MS = 20
_TURN_PER_MS = np.radians(400) / 1000


def read_record(run: Path) -> dict[str, Any]:
    return dict(json.loads((run / "run.json").read_text()))


def began(record: dict[str, Any]) -> float:
    return datetime.fromisoformat(record["began"]).timestamp()


def flaw(
    run: Path,
    pins: Mapping[int, Floats],
    true_time: Callable[[Floats], Floats],
    tolerance: float = 0.005,
) -> str | None:
    """Why a run should not be called complete. Its arms must have the usual speed.

    `pins` has rows of true time, left and right angle for each frame that reached powered servos.
    `true_time` gives the true time at which the logs' clock showed a time. `tolerance` is in
    radians.
    """
    record = read_record(run)
    moves = np.genfromtxt(run / "moves.csv", delimiter=",", names=True)
    poses = np.genfromtxt(run / "poses.csv", delimiter=",", names=True)
    move_ms = round(1000 * record["settings"]["move"])
    count = sum(round(1000 * record["settings"][key] / move_ms) for key in ("shuffle", "duration"))
    length, ticks_ms = count * move_ms / 1000, np.arange(0, count * move_ms, _TICK_MS)
    if (len(moves), moves["t"][-1]) != (count, length):
        return f"moves.csv has {len(moves)} moves, to {moves['t'][-1]} s, not {count} to {length} s"
    due = true_time(ticks_ms / 1000)
    times = []
    for robot, player in zip(record["robots"], record["players"], strict=True):
        frames = pins.get(player, np.empty((0, 3)))
        played = frames[(frames[:, 0] > due[0] - 0.2) & (frames[:, 0] < due[-1] + 0.2)]
        if len(played) != len(due):
            return f"robot {robot} played {len(played)} servo frames, not {len(due)}"
        targets = np.column_stack([moves[f"left_{robot}"], moves[f"right_{robot}"]])
        if np.abs(played[:, 1:] - _path(targets, ticks_ms, move_ms)).max() > tolerance:
            return f"robot {robot} did not do what moves.csv says"
        if np.diff([0, *poses["t"][poses["id"] == robot], length]).max() > 2:
            return f"robot {robot} is missing from poses.csv for over 2 s"
        times.append(played[:, 0])
    if (lag := np.abs(np.array(times) - due).max()) > LARGEST_LAG_S:
        return f"its times are off by {lag:.2f} s"
    if (spread := np.ptp(times, axis=0).max()) > LARGEST_SPREAD_S:
        return f"its robots were {spread * 1000:.0f} ms apart"
    return None


def _path(targets: Floats, ticks_ms: NDArray[np.int64], move_ms: int) -> Floats:
    """Where the arms are due in each servo frame. They jump to the first target."""
    move, into_ms = np.divmod(ticks_ms, move_ms)
    before, reach = targets[np.maximum(move - 1, 0)], _TURN_PER_MS * (into_ms[:, None] + _TICK_MS)
    return np.asarray(before + np.clip(targets[move] - before, -reach, reach))


def finished_files(out: Path) -> dict[Path, bytes]:
    runs = [run for run in out.glob("*/run-*") if read_record(run)["status"] == "complete"]
    return {path: path.read_bytes() for run in runs for path in run.iterdir()}


def audit(
    out: Path,
    wanted: Mapping[str, int],
    finished: Mapping[Path, bytes],
    judge: Callable[[Path], str | None],
) -> list[str]:
    """What is wrong with a campaign that has ended. `finished` is from before its fault."""
    failures = [
        f"{path.name} changed" for path, data in finished.items() if path.read_bytes() != data
    ]
    complete: Counter[str] = Counter()
    for run in out.glob("*/run-*"):
        record = read_record(run)
        if record["status"] == "complete":
            complete[record["condition"]] += 1
            if found := judge(run):
                failures.append(f"a run is marked complete, but {found}")
        elif not record.get("reason"):
            failures.append(f"a run is {record['status']} with no reason")
    if complete != wanted:
        failures.append(f"the complete runs are {dict(complete)}")
    return failures
