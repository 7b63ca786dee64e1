"""`smarticles emulate` as a process, with the record of what its robots did."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from testbed.audit import began, flaw, read_record

COMMAND = [sys.executable, "-m", "smarticle_lab"]
SMALL_RIG = "camera: {width: 320, height: 320}\n"
"""The whole ring still fits in it, and several can be emulated at once."""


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
        pulses = self.pulses()
        pins = {int(id_): pulses[pulses[:, 1] == id_][:, [0, 2, 3]] for id_ in set(pulses[:, 1])}
        start = began(read_record(run))
        return flaw(run, pins, lambda t: start + t)


@contextmanager
def live_command(*arguments: object) -> Iterator[tuple[subprocess.Popen[str], str]]:
    """A command, and the address of its page."""
    command = [*COMMAND, *map(str, arguments), "--live-address", ":0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            said = process.stderr.readline()
            assert said.startswith("Live page: "), said + process.stderr.read()
            yield process, said.removeprefix("Live page: ").strip()
        finally:
            process.kill()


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
