"""The live page, for the commands that offer it."""

from collections.abc import Iterator
from contextlib import contextmanager

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_lab.errors import GaveUpError, StoppedError
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.server import Panel, serve
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.terminal import say


@contextmanager
def live_page(title: str, address: str | None) -> Iterator[tuple[list[Watcher], Buttons]]:
    """`address` is None for no page, and empty for the usual one."""
    buttons = Buttons()
    if address is None:
        yield [], buttons
    else:
        with showing(monitor := Monitor(title, buttons), buttons, address):
            yield [monitor], buttons


@contextmanager
def showing(
    monitor: Monitor, buttons: Buttons, address: str, panel: Panel | None = None
) -> Iterator[None]:
    """Serves the page, and leaves it saying how the work within this ended."""
    with serve(monitor, buttons, address, panel) as url:
        say(f"Live page: {url}")
        if not url.startswith(("http://127.", "http://localhost:", "http://[::1]")):
            say("Anyone who can reach that address can watch, pause and stop.")
        try:
            yield
        except (StoppedError, KeyboardInterrupt):
            monitor.end("stopped", "the same command resumes" * bool(monitor.tally.left))
            raise
        except Exception as error:
            phase = "gave up" if isinstance(error, GaveUpError) else "failed"
            cause = without_secrets(str(error)).removeprefix("gave up ")
            monitor.end(phase, cause or type(error).__name__)
            raise
        if monitor.tally.given_up:
            monitor.end("gave up", f"{monitor.tally}, since a goal never formed")
        else:
            is_stopped = buttons.stop.is_set() and not monitor.tally.runs
            monitor.end("stopped" if is_stopped else "finished")
