"""smarticles export"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.study.deposit import export


def command(
    folder: Annotated[Path, typer.Argument(help="A campaign's folder.")],
    out: Annotated[Path, typer.Option(help="The .zip file to write.")],
    videos: Annotated[bool, typer.Option("--videos", help="Include the recordings.")] = False,
) -> None:
    print(export(folder, out, videos=videos))
