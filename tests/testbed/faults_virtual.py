"""One campaign on the virtual clock, hit by a fault at a random moment and then resumed."""

import random
import resource
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from smarticle_lab import load_campaign
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_sim.faults import ROBOT_FAULTS
from testbed.audit import audit, finished_files, read_record
from testbed.bare_rig import BareRig
from testbed.bare_swarm import AIRS
from testbed.fault_kinds import CAMPAIGN, FAULTS, RUN_S, WANTED, Outcome, unexplained

_FILE_SIZE = resource.RLIMIT_FSIZE


class _Killed(BaseException):
    pass


class _Holds(Watcher):
    def __init__(self) -> None:
        self.reasons: list[str] = []

    def held(self, reason: str) -> None:
        self.reasons.append(reason)


class _Trial:
    def __init__(self, fault: str, seed: int, scratch: Path, moment: float | None) -> None:
        self._fault = fault
        self._dice = dice = random.Random(seed)
        spread = dice.choice([0, 0.001, 0.004, 0.01])
        air = dice.choice(list(AIRS.values()))(loss=dice.uniform(0, 0.1), receiver_spread=spread)
        self._rig = BareRig(air, seed)
        self._scratch, self._out = scratch, scratch / "out"
        self._limits = resource.getrlimit(_FILE_SIZE)
        # It is timed from a run's start, so that it falls in, before or just after one.
        self._delay = dice.uniform(-1, RUN_S + 2) if moment is None else moment
        self._run = dice.choice([0, 1]) if moment is None else 0
        if moment is None and self._run == 0 and dice.random() < 0.5:
            self._delay = dice.uniform(RUN_S, RUN_S + 15)
        self._starts: list[float] = []
        self._injected = False
        self._finished: dict[Path, bytes] = {}

    def outcome(self) -> Outcome:
        file = self._scratch / "campaign.yaml"
        file.write_text(CAMPAIGN + f"seed: {self._dice.getrandbits(32)}\n")
        campaign, holds, rig = load_campaign(file), _Holds(), self._rig
        watchers = [holds, rig.on_start(self._began)]
        try:
            with suppress(_Killed):
                run_on_bench(campaign, rig, self._out, watchers)
        finally:
            resource.setrlimit(_FILE_SIZE, self._limits)
        if (at_the_kill := self._scratch / "killed").exists():
            shutil.rmtree(self._out)
            at_the_kill.rename(self._out)
            rig.lab.radio.plugged = True
            rig.host.sleep(self._dice.uniform(1, 20))
        run_on_bench(campaign, rig, self._out, watchers)

        records = [read_record(run) for run in self._out.glob("*/run-*")]
        reasons = [*holds.reasons, *(r["reason"] for r in records if r["status"] != "complete")]
        return Outcome(
            self._fault,
            self._injected,
            hit_a_run=self._injected and 0 < self._delay < RUN_S,
            lost_s=None,
            repeated=len(records) - sum(WANTED.values()),
            uninjected=unexplained(reasons, self._fault if self._injected else None),
            failures=audit(self._out, WANTED, self._finished, rig.flaw),
        )

    def _began(self, start: float) -> None:
        self._starts.append(start)
        if len(self._starts) - 1 == self._run:
            self._rig.lab.clock.at(start + self._delay, self._strike)

    def _strike(self) -> None:
        self._injected, self._finished = True, finished_files(self._out)
        dice, fault, timeline = self._dice, FAULTS[self._fault], self._rig.lab.clock
        blanks = {"robot": dice.randint(1, 3), "seconds": dice.uniform(0.3, 3)}
        if end := fault.end:
            lasting = dice.uniform(4, 7) if dice.random() < 0.5 else dice.uniform(7, 60)
            timeline.at(timeline.now() + lasting, lambda: self._do(end.format(**blanks)))
        self._do(fault.begin.format(**blanks))

    def _do(self, words: str) -> None:
        rig = self._rig
        match words.split():
            case ["kill"]:  # what a dying runner would tidy up is undone afterwards
                shutil.copytree(self._out, self._scratch / "killed")
                rig.lab.radio.plugged = False
                raise _Killed
            case [verb, "disk"]:
                most = 0 if verb == "fill" else self._limits[0]
                resource.setrlimit(_FILE_SIZE, (most, self._limits[1]))
            case [verb, "radio"]:
                rig.lab.radio.plugged = verb == "plug"
            case ["freeze" | "thaw" as verb, "camera"]:
                rig.camera.frozen = verb == "freeze"
            case [verb, "camera"]:
                rig.camera.plugged = verb == "plug"
            case ["sleep", seconds]:
                rig.host.suspend(float(seconds))
            case ["swap", robot, spare]:
                rig.swap(int(robot), int(spare))
            case [verb, robot]:
                ROBOT_FAULTS[verb](rig.lab.robots[int(robot)])


def trial(fault: str, seed: int, moment: float | None = None) -> Outcome:
    """`moment` is in seconds from the start of the first run. Left out, it is drawn."""
    with tempfile.TemporaryDirectory() as scratch:
        return _Trial(fault, seed, Path(scratch), moment).outcome()
