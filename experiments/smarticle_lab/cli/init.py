"""smarticles init"""

from pathlib import Path
from typing import Annotated, get_args

import typer

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.schemas import Kind, schema_text

_PACKAGE = Path(__file__).parents[1]


def command(
    folder: Annotated[
        Path, typer.Argument(help="The folder to write to. It is made if it does not exist.")
    ],
) -> None:
    files = {folder / name: text for name, text in _contents().items()}
    # Schemas follow the installed version. The rest is the user's, once it has been written.
    for path, text in files.items():
        if path.suffix != ".json" and path.exists() and path.read_bytes() != text:
            raise RefusalError(
                f"{path}: it exists already, so nothing was written; name a new folder"
            )
    schemas = Outputs(folder / "schemas", "init")
    schemas.adopt(path.name for path in files if path.suffix == ".json")
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        schemas.write(path.name, text) if path.suffix == ".json" else path.write_bytes(text)
    print(f"Wrote campaign.yaml, rig.yaml, goal.yaml, schemas/ and examples/ in {folder}.")
    print("In that folder, try: smarticles run campaign.yaml --rig rig.yaml --out results")


def _contents() -> dict[str, bytes]:
    checkout = _PACKAGE.parent / "campaigns"
    examples = checkout if (checkout / "published.yaml").is_file() else _PACKAGE / "examples"
    return {
        **{path.name: path.read_bytes() for path in (_PACKAGE / "starter").glob("*.yaml")},
        **{f"schemas/{kind}.json": f"{schema_text(kind)}\n".encode() for kind in get_args(Kind)},
        **{f"examples/{p.name}": p.read_bytes() for p in examples.iterdir() if p.is_file()},
    }
