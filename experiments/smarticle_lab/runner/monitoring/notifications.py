"""Messages to whoever has left a campaign running."""

import logging
import threading
import time
import warnings
from collections.abc import Sequence
from queue import SimpleQueue
from types import TracebackType
from typing import TYPE_CHECKING, Self

from pydantic import SecretStr

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.errors import RefusalError, StoppedError
from smarticle_lab.runner.monitoring.watcher import (
    PAUSED,
    Tally,
    Watcher,
    without_measurements,
)
from smarticle_lab.terminal import say

if TYPE_CHECKING:
    from apprise import Apprise

_REPEAT_AFTER_S = 1800.0
_LAST_MESSAGE_S = 30.0


def message_services(urls: Sequence[SecretStr], rig: str) -> "Apprise | None":
    """Raises RefusalError if a message could not be sent for want of a library or a valid URL."""
    if not urls:
        return None
    try:
        from apprise import Apprise
    except ImportError:
        cause = "notify needs apprise; run `pip install apprise`, or install the [notify] extra"
        raise RefusalError(f"{rig}: {cause}") from None
    logging.getLogger("apprise").disabled = True  # its messages quote the URLs
    services = Apprise()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for number, url in enumerate(urls, start=1):
            if not services.add(url.get_secret_value()):
                cause = "is not one that apprise knows, or lacks a part; its manual lists them"
                raise RefusalError(f"{rig}: notify: URL {number} {cause}")
    return services


class Notifier(Watcher):
    """Tells of each hold, and on leaving its context, of how the campaign ended.

    Messages go from a thread of their own, so a slow or absent network holds nothing up.
    """

    def __init__(self, services: "Apprise", title: str) -> None:
        self._services = services
        self._title = title
        self._outbox: SimpleQueue[tuple[str, str] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._deliver, name="messages", daemon=True)
        self._told: dict[str, float] = {}
        self._tally = Tally()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if isinstance(error, StoppedError):
            self._send("was stopped", "")
        elif isinstance(error, Exception):
            self._send("gave up", f"{error}.")
        elif error is None:
            self._send("ended, with runs given up" if self._tally.given_up else "finished", "")
        self._outbox.put(None)
        if not isinstance(error, KeyboardInterrupt):
            self._thread.join(_LAST_MESSAGE_S)

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._tally = tally

    def held(self, reason: str) -> None:
        last = self._told.get(without_measurements(reason))
        if reason != PAUSED and (last is None or time.monotonic() - last > _REPEAT_AFTER_S):
            self._told[without_measurements(reason)] = time.monotonic()
            self._send("is holding", f"{reason}.")

    def _send(self, news: str, cause: str) -> None:
        body = without_secrets(f"{cause} {self._tally}.".strip())
        self._outbox.put((f"{self._title} {news}", body))

    def _deliver(self) -> None:
        for title, body in iter(self._outbox.get, None):
            if not self._services.notify(body, title, body_format="text"):
                say("A message could not be sent; check `notify` in the rig file")
