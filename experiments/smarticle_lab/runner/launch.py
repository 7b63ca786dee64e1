"""Running a campaign on whichever rig is named."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import cast

from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.campaign.control import ControlFunction
from smarticle_lab.errors import RefusalError, StoppedError
from smarticle_lab.jobs.user_function import called_from_python
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.awake import kept_awake
from smarticle_lab.runner.monitoring.logbook import Logbook
from smarticle_lab.runner.monitoring.notifications import Notifier, message_services
from smarticle_lab.runner.monitoring.progress import ProgressBar
from smarticle_lab.runner.monitoring.trace import TRACE_FILES, traced
from smarticle_lab.runner.monitoring.watcher import Buttons, Tally, Watcher
from smarticle_lab.runner.physics.campaign_loop import run_in_parallel
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_lab.runner.rigs import HardwareRig, PhysicsRig, Rig
from smarticle_sim.native import NEEDS_A_COMPILER, has_core

NOTHING_TO_SHOW = "the physics rig has no camera to show live; use `smarticles replay`"
_log = logging.getLogger(__name__)


def run_campaign(
    campaign: Campaign,
    out: str | os.PathLike[str],
    rig: str | os.PathLike[str] = "virtual",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    control: ControlFunction | None = None,
    swap: Mapping[int, int] | None = None,
) -> None:
    """Run a campaign and write its logs to a folder, as `smarticles run` does.

    Progress goes to standard error. On the physics rig it starts processes unless `workers` is 1,
    so a script must call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    campaign : Campaign
        The campaign, from `load_campaign`.
    out : str or path
        The folder for the results, which `smarticle_analysis.load` reads. The same call again
        resumes, and leaves complete runs as they are.
    rig : str or path
        "virtual" for the real firmware and tracker in a simulated lab, "physics" for the physics
        alone, which is faster, or the path of a rig file, as real robots need.
    workers : int, optional
        The number of processes, on the physics rig only. By default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster makes the runs. On the physics rig only.
    control : callable, optional
        A function that is called with a `Control` during the runs of conditions that have
        `control_every`. If it cannot be sent to another process, as a lambda or a function in a
        notebook cannot, only one local process is used.
    swap : mapping of int to int, optional
        For each of the campaign's robots that is replaced, the id of the robot that plays its part.

    Raises
    ------
    RefusalError
        If the campaign does not suit the rig or `control`, the folder is in use or holds runs of a
        condition that has since been changed, or the rig has a fault that does not clear.

    Examples
    --------
    >>> from pathlib import Path
    >>> from smarticle_lab import load_campaign, run_campaign
    >>> _ = Path("tiny.yaml").write_text('''
    ... seed: 1
    ... robots: [1, 2, 3]
    ... shuffle: 1 s
    ... duration: 10 s
    ... runs: 2
    ... drives:
    ...   square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
    ... conditions:
    ...   - {name: square, drive: square}
    ... ''')
    >>> run_campaign(load_campaign("tiny.yaml"), "results", rig="physics", workers=1)
    >>> sorted(log.as_posix() for log in Path("results").rglob("poses.csv"))
    ['results/square/run-001/poses.csv', 'results/square/run-002/poses.csv']
    """
    campaign = campaign.with_control(control).with_players(swap or {})
    with called_from_python(control):
        run_watched(campaign, Path(out), os.fspath(rig), workers, scheduler)


def run_watched(
    campaign: Campaign,
    out: Path,
    rig_name: str,
    workers: int | None = None,
    scheduler: str | None = None,
    watchers: Sequence[Watcher] = (),
    buttons: Buttons | None = None,
    amendments: Iterable[Campaign] = (),
) -> Tally:
    """`amendments` are later versions of the campaign, which may depend on the runs so far."""
    rig = load_rig(rig_name, campaign, out)
    if rig.file.kind == "virtual" and not has_core():
        raise RefusalError(NEEDS_A_COMPILER)
    if rig.file.kind == "physics" and watchers:
        raise RefusalError(NOTHING_TO_SHOW)
    if rig.file.kind != "physics" and (workers or scheduler):
        raise RefusalError("only --rig physics runs in parallel")
    where = f"the {rig.file.kind} rig" + f" of {rig_name}" * (rig_name != rig.file.kind)
    services = message_services(rig.file.notify, rig_name)
    _log.info("running %s on %s, into %s: %s", campaign.name, where, out, rig.identity())
    with ExitStack() as stack:
        watchers = [stack.enter_context(ProgressBar(f"{campaign.name}, on {where}")), *watchers]
        watchers += stack.enter_context(kept_awake(warn=rig.file.kind == "hardware"))
        watchers.append(Logbook(_log.info))
        if services:
            watchers.append(stack.enter_context(Notifier(services, campaign.name)))
        if isinstance(rig, HardwareRig):
            stack.callback(rig.close)
        if type(rig) is PhysicsRig:
            for version in chain([campaign], amendments):
                tally = run_in_parallel(version, rig, out, watchers, workers, scheduler)
        else:
            if not any(condition.name.lower() in TRACE_FILES for condition in campaign.conditions):
                watchers.append(Logbook(stack.enter_context(traced(out)).note))
            tally = run_on_bench(campaign, cast(Rig, rig), out, watchers, buttons, amendments)
        if tally.left:
            raise StoppedError(f"stopped; {tally}, and the same command resumes")
        return tally
