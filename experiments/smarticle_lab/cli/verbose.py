"""The --verbose option, which every command has."""

import logging
import platform
import sys
from functools import wraps
from typing import Annotated, Any

import typer

from smarticle_lab.logs import logging_to

_log = logging.getLogger(__name__)
_HELP = "Log devices, files and retries to standard error."


def add_verbose(command: Any) -> None:
    run = command.callback

    @wraps(run)
    def logged(verbose: bool = False, **values: Any) -> Any:
        if not verbose:
            return run(**values)
        from importlib.metadata import version

        with logging_to(sys.stderr):
            system = f"Python {platform.python_version()} on {platform.platform()}"
            _log.info("smarticles %s %s, with %s", version("smarticles"), command.name, system)
            return run(**values)

    command.params.append(_option())
    command.callback = logged


def _option() -> Any:
    """Typer has no stable way to make one option, so it is taken from a command that has it."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)

    @app.command()
    def donor(verbose: Annotated[bool, typer.Option("--verbose", help=_HELP)] = False) -> None:
        pass

    return typer.main.get_command(app).params[0]
