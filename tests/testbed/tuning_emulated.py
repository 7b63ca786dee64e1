"""A tuning on the hardware code path, through a kill, a flat battery and a swap of robots."""

import json
import subprocess
import time
from pathlib import Path

from testbed.audit import audit, finished_files, read_record
from testbed.emulated_lab import COMMAND, SMALL_RIG, emulated_lab

_MODEL = SMALL_RIG + "physics: {floor_friction: 0.4, arm_length: 46}\n"
_INTO_A_RUN_S, _LASTING_S, _LIMIT_S = 15, 6, 900


def trial(folder: Path, *options: str) -> dict[str, object]:
    """It takes 20 minutes. `options` are for `smarticles design`."""
    out, goal, log = folder / "out", folder / "goal.yaml", folder / "said.txt"
    goal.write_text("target: {where: {along: [0.4, 3]}}\nseed: 1\nrobots: [1, 2, 3]\n")
    with emulated_lab(folder, "--seed", "1", rig=_MODEL) as lab, log.open("w") as said:
        with_a_spare = lab.rig.read_text().replace("[1, 2, 3]", "[1, 2, 3, 77]")
        lab.rig.write_text(with_a_spare.replace("tags:\n", "tags:\n  offsets: {77: {}}\n"))
        words = "design", goal, "--rig", lab.rig, "--bench-time", "15min", "--out", out, "--json"
        command, finished = [*COMMAND, *map(str, words), *options], dict[Path, bytes]()

        def during(condition: str, process: subprocess.Popen[bytes]) -> None:
            deadline = time.monotonic() + _LIMIT_S
            while not any(out.glob(f"bench/{condition}/run-*")):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{condition} was never played: {log.read_text()}")
                time.sleep(0.5)
            time.sleep(_INTO_A_RUN_S)
            finished.update(finished_files(out / "bench") | finished)

        with subprocess.Popen(command, stderr=said) as process:
            try:
                during("first", process)
            finally:
                process.kill()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=said) as process:
            try:
                for condition, repair in (("separating", "charge 2"), ("tuned", "swap 2 77")):
                    during(condition, process)
                    lab.inflict("flat 2")
                    time.sleep(_LASTING_S)
                    lab.inflict(repair)
                printed, _ = process.communicate(timeout=_LIMIT_S)
            finally:
                process.kill()
        wanted = dict.fromkeys(("random", "first", "separating", "tuned"), 1)
        failures = audit(out / "bench", wanted, finished, lab.flaw)
    records = {
        f"{run.parent.name}/{run.name}": read_record(run) for run in sorted(out.glob("*/*/run-*"))
    }
    figures = json.loads(printed or "{}")
    return {
        "failures": failures + [log.read_text()] * bool(process.returncode),
        "runs": {
            k: [one["status"], one.get("reason"), one["players"]] for k, one in records.items()
        },
        **{key: figures.get(key) for key in ("bench", "bench_share", "model_fits", "move_error")},
    }
