"""What self-contained pages share: a style, templates that escape text, and embedded pictures."""

import base64
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from smarticle_analysis.report.canvas import PANEL_IN, save

_STYLE = Path(__file__).parent / "templates" / "report.css"


class Picture(NamedTuple):
    caption: str
    png: str
    """In base64."""
    columns: int


def picture(figure: Figure, caption: str, stem: Path) -> tuple[Picture, list[Path]]:
    """Save a figure, and return it ready to embed, with the files written."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    paths = save(figure, stem)
    columns = min(max(round(figure.get_figwidth() / PANEL_IN[0]), 1), 3)
    return Picture(caption, base64.b64encode(paths[0].read_bytes()).decode(), columns), paths


def render(package: str, template: str, **values: object) -> str:
    """Fill in a template from the package's templates/ folder."""
    environment = Environment(
        loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["figure"] = _figure
    style = _STYLE.read_text(encoding="utf-8")
    return environment.get_template(template).render(report_style=style, **values)


def _figure(value: object) -> object:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:.2f}" if isinstance(value, float) else value
