"""The live page, for the commands that offer it."""

from collections.abc import Iterator
from contextlib import contextmanager

from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.server import serve
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.terminal import say


@contextmanager
def live_page(title: str, address: str | None) -> Iterator[tuple[list[Watcher], Buttons]]:
    """`address` is None for no page, and empty for the usual one."""
    buttons = Buttons()
    if address is None:
        yield [], buttons
        return
    monitor = Monitor(title, buttons)
    with serve(monitor, buttons, address) as url:
        say(f"Live page: {url}")
        if not url.startswith(("http://127.", "http://localhost:", "http://[::1]")):
            say("Anyone who can reach that address can watch, pause and stop.")
        yield [monitor], buttons
