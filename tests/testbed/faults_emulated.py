"""One campaign on the hardware code path, hit by a fault at a random moment and then resumed."""

import random
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from testbed.audit import audit, began, finished_files, read_record
from testbed.emulated_lab import COMMAND, EmulatedLab, emulated_lab
from testbed.fault_kinds import CAMPAIGN, FAULTS, RUN_S, WANTED, Outcome, unexplained

_LIMIT_S = 400


def trial(fault: str | None, seed: int, *options: str, mid_run: bool = False) -> Outcome:
    """The moment is in or after either run, or with `mid_run` well within the second.

    `options` are for `smarticles emulate`.
    """
    dice = random.Random(seed)
    run = "melted" if mid_run or dice.random() < 0.5 else "ordered"
    delay = (
        dice.uniform(3, 7) if mid_run else dice.uniform(0, RUN_S + (2 if run == "melted" else 15))
    )
    with (
        tempfile.TemporaryDirectory() as scratch,
        emulated_lab(Path(scratch), "--seed", str(seed), *options) as lab,
    ):
        out, campaign = Path(scratch) / "out", Path(scratch) / "campaign.yaml"
        campaign.write_text(CAMPAIGN)
        with_a_spare = lab.rig.read_text().replace("[1, 2, 3]", "[1, 2, 3, 77]")
        lab.rig.write_text(with_a_spare.replace("tags:\n", "tags:\n  offsets: {77: {}}\n"))
        command = [*COMMAND, "run", str(campaign), "--rig", str(lab.rig), "--out", str(out)]
        pipes = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipes, stderr=pipes, text=True) as runner:
            try:
                while runner.poll() is None and not any(out.glob(f"{run}/run-*")):
                    time.sleep(0.1)
                time.sleep(delay)
                finished, moment = finished_files(out), time.time()
                injected = fault if runner.poll() is None else None
                if injected:
                    _inflict(injected, lab, runner, dice)
                _, said = runner.communicate(timeout=_LIMIT_S)
            finally:
                runner.kill()
        resumed = subprocess.run(command, capture_output=True, text=True, timeout=_LIMIT_S)

        said += resumed.stderr
        failures = audit(out, WANTED, finished, lab.flaw)
        gave_up = runner.returncode != 0 and injected != "kill -9"
        if gave_up or resumed.returncode != 0 or "Traceback" in said:
            failures.append(f"it crashed, gave up or did not resume: {said}")
        records = {folder: read_record(folder) for folder in out.glob("*/run-*")}
        hit = {folder: moment - began(record) for folder, record in records.items()}
        lost = [t - _logged_until(folder) for folder, t in hit.items() if 0 < t < RUN_S]
        if max(lost, default=0) > 1:
            failures.append(f"{max(lost):.2f} s of the log is gone")
        reasons = re.findall(r"^Holding: (.*)", said, re.MULTILINE)
        reasons += [r["reason"] for r in records.values() if r["status"] != "complete"]
        return Outcome(
            fault or "none",
            injected is not None,
            hit_a_run=bool(injected and lost),
            lost_s=max([0.0, *lost]),
            repeated=len(records) - sum(WANTED.values()),
            uninjected=unexplained(reasons, injected),
            failures=failures,
        )


def _inflict(
    fault: str, lab: EmulatedLab, runner: subprocess.Popen[str], dice: random.Random
) -> None:
    begin, end, _ = FAULTS[fault]
    blanks = {"robot": dice.randint(1, 3), "seconds": f"{dice.uniform(1, 3):.2f}"}
    lasting = dice.uniform(4, 7)
    if fault == "kill -9":
        runner.kill()
    elif fault == "full disk":
        # With a file size limit of 0 the kernel refuses every write, and needs no privilege to.
        limits = resource.prlimit(runner.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(runner.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        time.sleep(lasting)
        if runner.poll() is None:
            resource.prlimit(runner.pid, resource.RLIMIT_FSIZE, limits)
    else:
        lab.inflict(begin.format(**blanks))
        if end:
            time.sleep(lasting)
            lab.inflict(end.format(**blanks))


def _logged_until(run: Path) -> float:
    """A move is logged when it ends, so the last one vouches for the half second after it too."""
    ends = []
    for name, allowance in (("poses.csv", 0.0), ("moves.csv", 0.5)):
        rows = (run / name).read_text().split("\n")[1:-1] if (run / name).exists() else []
        ends.append(float(rows[-1].split(",")[0]) + allowance if rows else allowance)
    return min(ends)
