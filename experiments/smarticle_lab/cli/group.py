"""Loading a command only when it is run, so that `smarticles --help` answers at once."""

import inspect
import logging
import math
import platform
import sys
from collections.abc import Callable
from contextlib import nullcontext
from importlib import import_module
from importlib.metadata import version
from inspect import Parameter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from smarticle_lab.errors import StoppedError
from smarticle_lab.logs import logging_to

SUMMARIES = {
    "demo": "Show the paper's result on simulated robots.",
    "init": "Write a starter campaign, rig and goal, with examples.",
    "check": "Check a campaign or a goal. It prints the campaign's plan, or draws the goal.",
    "run": "Run a campaign. The same command again resumes it.",
    "status": "Say which of a campaign's runs are complete, spoilt and left.",
    "note": "Add a note to a campaign or a run, or discard a run.",
    "analyze": "Turn logs into rattling, steady-state density and a report.",
    "replay": "Animate a run, as a web page.",
    "export": "Pack a campaign's runs and notes into one archive for a paper.",
    "design": "Find a drive that makes a dance. The same command again resumes.",
    "explore": "Find many distinct dances, each with its drive. The same command again resumes.",
    "fit": "Fit an ensemble of mechanics to logs. The same command again resumes.",
    "reproduce": "Remake the paper's figures, and test each claim. The same command again resumes.",
    "flash": "Flash robots over USB, and give them their ids.",
    "setup": "Take flashed robots to a verified rig file. It is safe to repeat.",
    "doctor": "Check the radio, robots, camera and tags. It says how to fix each.",
    "bench": "Move, trim and watch the robots from a web page.",
    "tags": "Write the tags and the calibration board as a PDF.",
    "calibrate": "Measure the lens and the table's plane from the printed board.",
    "track": "Write the pose of each tag in each frame of a video or camera.",
    "emulate": "Stand in for a base radio and a camera, in real time.",
    "schema": "Print the JSON Schema of a kind of file, for editors.",
}
"""Each is a module in this package, with a function called `command`."""
_RESUMABLE = "demo", "run", "design", "explore", "fit", "reproduce"
_USAGE_ERROR = 2
_VERBOSE = "Log devices, files and retries to standard error."
_log = logging.getLogger(__name__)


class LazyCommands(TyperGroup):
    """It holds a stand-in for each command. A bad value is reported in one line."""

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[Any, Any, list[str]]:
        name, stand_in, rest = super().resolve_command(ctx, args)
        return name, load_command(name) if name else stand_in, rest

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            if not error.message:  # a value is missing, and the usage line helps
                raise
            typer.echo(f"smarticles: {error.format_message()}", err=True)
            raise typer.Exit(_USAGE_ERROR) from None
        except KeyboardInterrupt:
            resumes = ctx.invoked_subcommand in _RESUMABLE
            raise StoppedError("stopped" + "; the same command resumes" * resumes) from None


def load_command(name: str) -> Any:
    """It refuses nan and inf in any number, and takes --verbose."""
    run = import_module(f"smarticle_lab.cli.{name}").command

    def checked(verbose: bool, **values: Any) -> None:
        for parameter in command.params:
            if isinstance(value := values.get(parameter.name), float) and not math.isfinite(value):
                raise typer.BadParameter(f"{value} is not a finite number", param=parameter)
        with logging_to(sys.stderr) if verbose else nullcontext():
            if verbose:
                system = f"Python {platform.python_version()} on {platform.platform()}"
                _log.info("smarticles %s %s, with %s", version("smarticles"), name, system)
            run(**values)

    verbose = option("verbose", bool, _VERBOSE, False, "--verbose")
    own = inspect.signature(run).parameters.values()
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, help=SUMMARIES[name])(with_parameters(checked, [*own, verbose]))
    command: Any = typer.main.get_command(app)
    return command


def option(name: str, kind: Any, text: str, default: object = None, *flag: str) -> Parameter:
    annotation = Annotated[kind, typer.Option(*flag, help=text)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_parameters(function: Callable[..., None], parameters: list[Parameter]) -> Any:
    """Typer then gives a function these, whatever its own are."""
    function.__annotations__ = {one.name: one.annotation for one in parameters}
    function.__dict__["__signature__"] = inspect.Signature(parameters)
    return function
