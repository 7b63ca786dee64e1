"""Campaigns that are each hit by a fault and resumed, and then judged by the servo pins."""

import itertools
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from report import main
from testbed import faults_emulated, faults_virtual
from testbed.fault_kinds import FAULTS, Outcome


def measure(virtual: int, emulated: int, busy: int, at_once: int, seed: int) -> dict[str, object]:
    """The real runner on the virtual clock, and `smarticles run` against `smarticles emulate`.

    The `busy` campaigns have no fault, but two busy loops on every core.
    """
    with ProcessPoolExecutor() as processes:
        seeds = range(seed, seed + virtual)
        on_the_clock = list(processes.map(faults_virtual.trial, itertools.cycle(FAULTS), seeds))
    with ThreadPoolExecutor(at_once) as threads:
        seeds = range(seed, seed + emulated)
        in_real_time = list(threads.map(faults_emulated.trial, itertools.cycle(FAULTS), seeds))
    with busy_loops(2 if busy else 0):
        loaded = [faults_emulated.trial(None, seed + number) for number in range(busy)]
    parts = {"virtual": on_the_clock, "emulated": in_real_time, "busy": loaded}
    return {name: _report(outcomes) for name, outcomes in parts.items() if outcomes}


@contextmanager
def busy_loops(per_core: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(per_core * len(os.sched_getaffinity(0))):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
        yield


def _report(outcomes: list[Outcome]) -> dict[str, object]:
    kinds = dict.fromkeys(outcome.fault for outcome in outcomes)
    return {
        **_tally(outcomes),
        "failures": [f"{o.fault}: {failure}" for o in outcomes for failure in o.failures],
        "uninjected": [f"{o.fault}: {reason}" for o in outcomes for reason in o.uninjected],
        "by_fault": {kind: _tally([o for o in outcomes if o.fault == kind]) for kind in kinds},
    }


def _tally(outcomes: list[Outcome]) -> dict[str, object]:
    return {
        "campaigns": len(outcomes),
        "ended_before_the_fault": sum(not o.injected and o.fault in FAULTS for o in outcomes),
        "hit_during_a_run": sum(o.hit_a_run for o in outcomes),
        "runs_repeated": sum(o.repeated for o in outcomes),
        "uninjected_faults": sum(len(o.uninjected) for o in outcomes),
        "most_log_lost_s": max((o.lost_s for o in outcomes if o.lost_s is not None), default=None),
        "failed": sum(bool(o.failures) for o in outcomes),
    }


if __name__ == "__main__":
    main(measure, virtual=1000, emulated=100, busy=3, at_once=6, seed=300_000)
