"""The options for logs from other programs, which every command that reads logs takes."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from smarticle_lab.cli.group import option, with_parameters
from smarticle_lab.cli.ids import parse_names

_STROBES = ("strobes", "drives", "strobe_delay", "period", "phase")
_NAMES = ("robots", "ring_tags")
_OPTIONS: dict[str, tuple[Any, str]] = {
    "strobes": (
        Literal["recorded", "found"],
        "Use the strobes that a log has recorded, or the U shapes found from its poses."
        " The default is recorded for analyze, and found for fit.",
    ),
    "drives": (Path, "A campaign with the drives that played, for --strobes found."),
    "strobe_delay": (float, "Seconds from a sync pulse to its strobe. By default 0.45."),
    "period": (float, "Seconds between strobes, for logs that mark none."),
    "phase": (float, "With --period, the time in seconds of the first strobe. By default 0."),
    "length_unit": (
        float,
        "The distance between a robot's hinges, in the log's own unit of length.",
    ),
    "fps": (float, "Frames or steps in a second, for logs that count them."),
    "columns": (list[str], "Which column is which, such as t=Step,id=Agent or x=px*."),
    "units": (list[str], "Units that the headings leave out, such as ms,cm,deg."),
    "robots": (list[str], "The ids or names of the robots to keep, such as 1-3,120."),
    "ring_tags": (
        list[str],
        "The ids or names to leave out as the ring's, or none. By default tags from 100 up.",
    ),
    "heading_from": (
        list[str],
        "For a log with no angles: two body parts, such as back,front, or two tracks"
        " for each robot.",
    ),
    "min_likelihood": (
        float,
        "A body part with a lower likelihood counts as unseen. By default 0.6.",
    ),
}

LogsArgument = Annotated[
    list[Path],
    typer.Argument(help="Campaign folders, their archives, run folders, logs, or folders of logs."),
]
Command = Callable[..., None]


def reads_logs(*, strobes: bool = True) -> Callable[[Command], Command]:
    """Put the options in place of a command's `**log_options`, which then holds those that were
    given, as keywords of `load`."""

    def decorate(command: Command) -> Any:
        names = (name for name in _OPTIONS if strobes or name not in _STROBES)
        added = [option(name, _OPTIONS[name][0] | None, _OPTIONS[name][1]) for name in names]
        *own, _ = inspect.signature(command).parameters.values()

        def with_options(**values: Any) -> None:
            given = {p.name: value for p in added if (value := values.pop(p.name)) is not None}
            given |= {name: ",".join(v) for name, v in given.items() if isinstance(v, list)}
            given |= {name: parse_names(given[name]) for name in _NAMES if name in given}
            if "drives" in given:
                from smarticle_lab.campaign.campaign import load_campaign
                from smarticle_lab.campaign.conditions import drive_angles

                given["drives"] = drive_angles(load_campaign(given["drives"]).conditions)
            command(**values, **given)

        return with_parameters(with_options, [*own, *added])

    return decorate
