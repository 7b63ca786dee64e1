"""How every benchmark is run: its figures as text, or with --json as one object."""

import argparse
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from smarticle_analysis.saving.atomic import write_atomically

PUBLISHED = Path(__file__).parents[2] / "shared" / "data" / "published"
"""Where the authors' logs are looked for. They are not part of this project."""


def main(measure: Callable[..., Mapping[str, object]], **sizes: float | str) -> None:
    """Each keyword becomes an option, which is passed on to `measure`."""
    parser = argparse.ArgumentParser(description=measure.__doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    for name, default in sizes.items():
        flag = "--" + name.replace("_", "-")
        parser.add_argument(flag, type=type(default), default=default, help=f"default {default}")
    arguments = vars(parser.parse_args())
    as_json = arguments.pop("json")
    figures = measure(**arguments)
    if as_json:
        print(json.dumps(figures, allow_nan=False))
    else:
        _print(figures, "")


def kept(path: Path, measure: Callable[..., Any], *arguments: object) -> Any:
    """What was measured before, if the benchmark was cut off."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(measure(*arguments)))
    return json.loads(path.read_text(encoding="utf-8"))


def _print(figures: Mapping[str, object], indent: str) -> None:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            print(f"{indent}{name}")
            _print(value, indent + "  ")
        else:
            print(f"{indent + name:<36}", f"{value:.4g}" if isinstance(value, float) else value)
