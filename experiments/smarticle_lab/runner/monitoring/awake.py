"""Keeping the computer from sleeping while a campaign runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from wakepy import keep

from smarticle_host import Performance
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_lab.terminal import say


class _SleepWarning(Watcher):
    """Waits for the first run, so that it never stands beside a refusal."""

    def __init__(self) -> None:
        self._given = False

    def began(self, run: PlannedRun, performance: Performance) -> None:
        if not self._given:
            self._given = True
            advice = "turn off its automatic sleep, which would spoil a run"
            say(f"This computer cannot be asked to stay awake; {advice}")


@contextmanager
def kept_awake(warn: bool) -> Iterator[list[Watcher]]:
    with keep.running(on_fail="pass") as mode:
        yield [_SleepWarning()] if warn and not mode.active else []
