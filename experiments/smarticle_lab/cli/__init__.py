"""The `smarticles` command. Each subcommand is a module here, and group.py lists them."""

import _thread
import io
import os
import signal
import sys
import threading
import time
from importlib import metadata
from typing import Annotated, Any

import typer

from smarticle_lab.cli.group import SUMMARIES, LazyCommands

STARTED = time.monotonic()
"""A search's budget counts from here, so that it includes the time to import it."""

app = typer.Typer(
    cls=LazyCommands,
    help="Run, track, simulate and analyse swarms of smarticle robots.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for name, summary in SUMMARIES.items():
    app.command(name, help=summary)(lambda: None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("smarticles"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _refusal(error: Exception) -> str | None:
    """The message, if the error is the user's to fix and not a bug."""
    from smarticle_analysis import AnalysisError
    from smarticle_host import SwarmError
    from smarticle_lab.errors import FaultError, RefusalError, is_disk_full
    from smarticle_sim.native import MissingCoreError
    from smarticle_tracking import TrackingError

    own = RefusalError | FaultError
    if isinstance(error, own | AnalysisError | SwarmError | TrackingError | MissingCoreError):
        return str(error)
    if is_disk_full(error):
        return "the disk is full; what was written is kept, so make room and give the command again"
    if isinstance(error, PermissionError) and error.filename and os.name == "nt":
        return f"{error.filename}: {error.strerror}; close it, if another program has it open"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return None


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl-C: stop the robots first
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    sys.unraisablehook = _keep_ctrl_c
    try:
        app(prog_name="smarticles")
    except Exception as error:
        if (message := _refusal(error)) is None:
            raise
        print(f"smarticles: {message}", file=sys.stderr)
        sys.exit(getattr(error, "exit_status", 1))


def _keep_ctrl_c(unraisable: Any) -> None:
    """Python drops an exception in a destructor, and the physics engine has many of those."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)
