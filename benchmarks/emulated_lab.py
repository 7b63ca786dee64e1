"""`smarticles emulate` as a process, and an audit of run folders against what its robots did."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

COMMAND = [sys.executable, "-m", "smarticle_lab"]
SMALL_RIG = "camera: {width: 320, height: 320}\n"
"""The whole ring still fits in it, and several can be emulated at once."""
_TICK_S = 0.02


class EmulatedLab:
    def __init__(self, folder: Path, process: subprocess.Popen[str]) -> None:
        self.rig = folder / "rig.yaml"
        self._pulses = folder / "pulses.csv"
        self._process = process

    def inflict(self, fault: str) -> None:
        print(fault, file=self._process.stdin, flush=True)

    def pulses(self) -> np.typing.NDArray[np.float64]:
        """Rows of Unix time, id, left and right."""
        whole_lines = self._pulses.read_text().split("\n")[1:-1]
        return np.array([line.split(",") for line in whole_lines], float).reshape(-1, 4)

    def flaw(self, run: Path) -> str | None:
        """Why a run should not be called complete, judged by the emulator's own record."""
        record = read_record(run)
        moves = np.genfromtxt(run / "moves.csv", delimiter=",", names=True)
        poses = np.genfromtxt(run / "poses.csv", delimiter=",", names=True)
        length = record["settings"]["shuffle"] + record["settings"]["duration"]
        if moves["t"][-1] != length:
            return "moves.csv is short"
        pulses = self.pulses()
        elapsed = pulses[:, 0] - began(record)
        for robot in record["robots"]:
            played = pulses[(pulses[:, 1] == robot) & (elapsed > -0.2) & (elapsed < length + 0.2)]
            if len(played) != round(length / _TICK_S):
                return f"robot {robot} played {len(played)} servo frames"
            reached = played[np.rint(moves["t"] / _TICK_S).astype(int) - 1, 2:]
            commanded = np.column_stack([moves[f"left_{robot}"], moves[f"right_{robot}"]])
            if np.abs(reached - commanded).max() > 0.005:
                return f"robot {robot} did not do what moves.csv says"
            if np.diff([0, *poses["t"][poses["id"] == robot], length]).max() > 2:
                return f"robot {robot} is missing from poses.csv for over 2 s"
        return None


@contextmanager
def emulated_lab(folder: Path, *options: str, rig: str = SMALL_RIG) -> Iterator[EmulatedLab]:
    (folder / "model.yaml").write_text(rig)
    arguments = "emulate", "--rig", "model.yaml", "--out", "rig.yaml", "--pulses", "pulses.csv"
    with subprocess.Popen(
        [*COMMAND, *arguments, *options],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            if not (process.stdout and process.stdout.readline().startswith("Emulating")):
                raise RuntimeError("the emulator did not start")
            yield EmulatedLab(folder, process)
        finally:
            process.terminate()


def read_record(run: Path) -> dict[str, Any]:
    return dict(json.loads((run / "run.json").read_text()))


def began(record: dict[str, Any]) -> float:
    return datetime.fromisoformat(record["began"]).timestamp()
