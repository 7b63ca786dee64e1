"""How well `smarticles doctor --latency` times a camera whose true latency is known."""

import subprocess
import tempfile
from pathlib import Path

from report import main
from smarticle_lab.files.rig_file import read_rig_file
from testbed.emulated_lab import COMMAND, SMALL_RIG, emulated_lab


def written_latency_ms(folder: Path, true_ms: float, seed: int, rig: str = SMALL_RIG) -> float:
    """What doctor puts in the rig file of an emulated lab."""
    options = "--camera-latency", f"{true_ms / 1000}", "--seed", str(seed)
    with emulated_lab(folder, *options, rig=rig) as lab:
        command = [*COMMAND, "doctor", "--rig", str(lab.rig), "--latency"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if "set `camera: latency`" not in result.stdout:
            raise RuntimeError(result.stdout + result.stderr)
        return 1000 * read_rig_file(lab.rig).camera.latency


def measure(milliseconds: str, repeats: int, seed: int) -> dict[str, object]:
    """In real time, about a minute for each. The baseline is a rig file that gives no latency."""
    figures: dict[str, object] = {}
    for true_ms in map(float, milliseconds.split(",")):
        errors = []
        for _ in range(repeats):
            with tempfile.TemporaryDirectory() as folder:
                errors.append(written_latency_ms(Path(folder), true_ms, seed) - true_ms)
            seed += 1
        figures[f"{true_ms:g}_ms_late"] = {
            "errors_ms": [round(error) for error in errors],
            "worst_error_ms": max(map(abs, errors)),
            "baseline_error_ms": true_ms,
        }
    return figures


if __name__ == "__main__":
    main(measure, milliseconds="30,120,300", repeats=2, seed=0)
