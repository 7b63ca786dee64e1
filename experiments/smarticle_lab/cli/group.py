"""Loading a command only when it is run, so that `smarticles --help` answers at once."""

import math
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from smarticle_lab.cli.verbose import add_verbose
from smarticle_lab.errors import StoppedError

SUMMARIES = {
    "demo": "Show the paper's result on simulated robots.",
    "init": "Write a starter campaign, rig and goal, with examples.",
    "check": "Check a campaign or a goal. It prints the campaign's plan, or draws the goal.",
    "run": "Run a campaign. The same command again resumes it.",
    "analyze": "Turn logs into rattling, steady-state density and a report.",
    "replay": "Animate a run, as a web page.",
    "design": "Find a drive that makes a dance. The same command again resumes.",
    "explore": "Find many distinct dances, each with its drive. The same command again resumes.",
    "fit": "Fit an ensemble of mechanics to logs. The same command again resumes.",
    "reproduce": "Remake the paper's figures, and test each claim. The same command again resumes.",
    "flash": "Flash robots over USB, and give them their ids.",
    "setup": "Take flashed robots to a verified rig file. It is safe to repeat.",
    "doctor": "Check the radio, robots, camera and tags. It says how to fix each.",
    "tags": "Write the tags and the calibration board as a PDF.",
    "calibrate": "Measure the lens and the table's plane from the printed board.",
    "track": "Write the pose of each tag in each frame of a video or camera.",
    "emulate": "Stand in for a base radio and a camera, in real time.",
    "schema": "Print the JSON Schema of a kind of file, for editors.",
}
"""Each is a module in this package, with a function called `command`."""
_RESUMABLE = "demo", "run", "design", "explore", "fit", "reproduce"
_USAGE_ERROR = 2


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
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, help=SUMMARIES[name])(import_module(f"smarticle_lab.cli.{name}").command)
    command: Any = typer.main.get_command(app)
    command.callback = _with_finite_numbers(command.callback, command.params)
    add_verbose(command)
    return command


def _with_finite_numbers(run: Callable[..., Any], parameters: list[Any]) -> Callable[..., Any]:
    @wraps(run)
    def checked(**values: Any) -> Any:
        for parameter in parameters:
            given = values.get(parameter.name)
            for value in given if isinstance(given, list | tuple) else [given]:
                if isinstance(value, float) and not math.isfinite(value):
                    raise typer.BadParameter(f"{value} is not a finite number", param=parameter)
        return run(**values)

    return checked
