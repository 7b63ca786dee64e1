"""smarticles tags"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from smarticle_analysis.saving.outputs import write_output
from smarticle_lab.cli.ids import parse_ids
from smarticle_tracking.sheets import sheets_pdf


def command(
    out: Annotated[Path, typer.Option(help="The PDF to write.")] = Path("tags.pdf"),
    ids: Annotated[str, typer.Option(help="The ids of the tags to print.")] = "1-22,100-102",
    family: Annotated[str, typer.Option(help="The AprilTag family.")] = "tagStandard41h12",
    tag_size: Annotated[
        float, typer.Option(min=1, max=200, help="The side of a tag's inner square, in mm.")
    ] = 11.2,
    paper: Annotated[
        Literal["a4", "letter"], typer.Option(case_sensitive=False, help="The size of the paper.")
    ] = "a4",
) -> None:
    out = write_output(out, "tags", sheets_pdf(parse_ids([ids], 0, 2000), family, tag_size, paper))
    print(f"Wrote {out}. Print it at 100 %, and check the ruler.")
