"""smarticles note"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.study.notes import write_note


def command(
    path: Annotated[Path, typer.Argument(help="A campaign's folder, or a run's.")],
    text: Annotated[str, typer.Argument(help="The note, in quotes.")],
    discard: Annotated[
        bool,
        typer.Option("--discard", help="Leave this run out of analysis, and have it repeated."),
    ] = False,
    keep: Annotated[bool, typer.Option("--keep", help="Take back a discard.")] = False,
) -> None:
    if discard and keep:
        raise typer.BadParameter("it takes back --discard, so give only one", param_hint="--keep")
    print(write_note(path, text, "discard" if discard else "keep" if keep else None))
