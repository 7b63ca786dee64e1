"""smarticles schema"""

from typing import Annotated

import typer

from smarticle_lab.files.schemas import Kind, schema_text


def command(kind: Annotated[Kind, typer.Argument(help="The kind of file.")]) -> None:
    print(schema_text(kind))
