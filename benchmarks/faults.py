"""Campaigns on the hardware code path, each hit by a fault at a random moment and then resumed."""

import random
import resource
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from emulated_lab import COMMAND, EmulatedLab, began, emulated_lab, read_record
from report import main

CAMPAIGN = """
robots: [1, 2, 3]
shuffle: 2 s
duration: 10 s
drives: {square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}
conditions:
  - {name: ordered, drive: square}
  - {name: melted, drive: square, random_move_rate: 0.5}
"""
RUN_S = 12.0
CAMPAIGN_S = 50.0
"""About what both runs take, with their checks, uploads and synchronisation."""
FAULTS = ("kill -9", "full disk", "reboot", "flat battery", "radio lost", "camera lost")
_LIMIT_S = 300


@dataclass(frozen=True)
class Outcome:
    fault: str
    hit_a_run: bool
    lost_s: float
    """Between the end of the interrupted logs and the fault."""
    repeated: int
    failures: list[str]


def trial(fault: str, seed: int, *, mid_run: bool = False) -> Outcome:
    """The moment is anywhere in the campaign, or with `mid_run` within its second run."""
    dice = random.Random(seed)
    with (
        tempfile.TemporaryDirectory() as scratch,
        emulated_lab(Path(scratch), "--seed", str(seed)) as lab,
    ):
        out = Path(scratch) / "out"
        campaign = Path(scratch) / "campaign.yaml"
        campaign.write_text(CAMPAIGN)
        command = [*COMMAND, "run", str(campaign), "--rig", str(lab.rig), "--out", str(out)]
        pipes = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipes, stderr=pipes, text=True) as runner:
            try:
                while mid_run and runner.poll() is None and not any(out.glob("melted/run-*")):
                    time.sleep(0.1)
                time.sleep(dice.uniform(3, 7) if mid_run else dice.uniform(0, CAMPAIGN_S))
                finished = _finished_files(out)
                moment = time.time()
                _inflict(fault, lab, runner, dice.randint(1, 3), lasting=dice.uniform(4, 7))
                _, said = runner.communicate(timeout=_LIMIT_S)
            finally:
                runner.kill()
        resumed = subprocess.run(command, capture_output=True, text=True, timeout=_LIMIT_S)

        failures = _audit(lab, out, finished)
        if resumed.returncode != 0 or "Traceback" in said:
            failures.append(f"it crashed, or did not resume: {said}{resumed.stderr}")
        runs = sorted(out.glob("*/run-*"))
        hit = {run: moment - began(read_record(run)) for run in runs}
        lost = [t - _logged_until(run) for run, t in hit.items() if 0 < t < RUN_S]
        if max(lost, default=0) > 1:
            failures.append(f"{max(lost):.2f} s of the log is gone")
        return Outcome(fault, bool(lost), max([0.0, *lost]), len(runs) - 2, failures)


def _inflict(
    fault: str, lab: EmulatedLab, runner: subprocess.Popen[str], robot: int, lasting: float
) -> None:
    if runner.poll() is not None:
        return
    if fault == "kill -9":
        runner.kill()
    elif fault == "reboot":
        lab.inflict(f"reboot {robot}")
    elif fault == "full disk":
        # With a file size limit of 0 the kernel refuses every write, and needs no privilege to.
        limits = resource.prlimit(runner.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(runner.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        time.sleep(lasting)
        resource.prlimit(runner.pid, resource.RLIMIT_FSIZE, limits)
    else:
        begin, end = {
            "flat battery": (f"flat {robot}", f"charge {robot}"),
            "radio lost": ("unplug radio", "plug radio"),
            "camera lost": ("unplug camera", "plug camera"),
        }[fault]
        lab.inflict(begin)
        time.sleep(lasting)
        lab.inflict(end)


def _finished_files(out: Path) -> dict[Path, bytes]:
    runs = [run for run in out.glob("*/run-*") if read_record(run)["status"] == "complete"]
    return {path: path.read_bytes() for run in runs for path in run.iterdir()}


def _audit(lab: EmulatedLab, out: Path, finished: dict[Path, bytes]) -> list[str]:
    failures = [
        f"{path.name} changed" for path, data in finished.items() if path.read_bytes() != data
    ]
    complete: Counter[str] = Counter()
    for run in out.glob("*/run-*"):
        record = read_record(run)
        if record["status"] == "complete":
            complete[record["condition"]] += 1
            if flaw := lab.flaw(run):
                failures.append(f"a run is marked complete, but {flaw}")
        elif not record.get("reason"):
            failures.append(f"a run is {record['status']} with no reason")
    if complete != {"ordered": 1, "melted": 1}:
        failures.append(f"the complete runs are {dict(complete)}")
    return failures


def _logged_until(run: Path) -> float:
    """A move is logged when it ends, so the last one vouches for the half second after it too."""
    ends = []
    for name, allowance in (("poses.csv", 0.0), ("moves.csv", 0.5)):
        rows = (run / name).read_text().split("\n")[1:-1] if (run / name).exists() else []
        ends.append(float(rows[-1].split(",")[0]) + allowance if rows else allowance)
    return min(ends)


def measure(campaigns: int, at_once: int) -> dict[str, object]:
    """Real `smarticles run`, digi-xbee and OpenCV against `smarticles emulate`, in real time."""
    faults = [FAULTS[index % len(FAULTS)] for index in range(campaigns)]
    with ThreadPoolExecutor(at_once) as pool:
        outcomes = list(pool.map(trial, faults, range(campaigns)))

    def tally(some: list[Outcome]) -> dict[str, object]:
        return {
            "campaigns": len(some),
            "hit_during_a_run": sum(outcome.hit_a_run for outcome in some),
            "runs_repeated": sum(outcome.repeated for outcome in some),
            "most_log_lost_s": max((outcome.lost_s for outcome in some), default=0.0),
            "failed": sum(bool(outcome.failures) for outcome in some),
        }

    return {
        **tally(outcomes),
        "failures": [f"{o.fault}: {failure}" for o in outcomes for failure in o.failures],
        "by_fault": {f: tally([o for o in outcomes if o.fault == f]) for f in FAULTS},
    }


if __name__ == "__main__":
    main(measure, campaigns=100, at_once=8)
