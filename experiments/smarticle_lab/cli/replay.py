"""smarticles replay"""

from pathlib import Path
from typing import Annotated, Any

import typer

from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.saving.outputs import write_output
from smarticle_lab.cli.log_options import reads_logs
from smarticle_lab.errors import RefusalError
from smarticle_lab.pages.replay import replay_page


@reads_logs(strobes=False)
def command(
    path: Annotated[Path, typer.Argument(help="A run folder, or a log.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("replay.html"),
    number: Annotated[
        int, typer.Option("--run", help="The run to show, if the log holds several.")
    ] = 1,
    **log_options: Any,
) -> None:
    if out.suffix.lower() != ".html":
        raise RefusalError(f"{out}: a replay is a web page, so its name must end in .html")
    page = replay_page(path, number, LogOptions.checked(**log_options))
    print(f"Open {write_output(out, 'replay', page).resolve()}")
