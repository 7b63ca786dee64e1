"""One self-contained HTML page of results."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from smarticle_analysis import figures
from smarticle_analysis.result import Result


def write_report(results: Sequence[Result], folder: Path) -> Path:
    """Returns the page's path."""
    environment = Environment(
        loader=PackageLoader("smarticle_analysis"), autoescape=True, undefined=StrictUndefined
    )
    sections = [(result.summary(), _pictures(result)) for result in results]
    page = environment.get_template("report.html").render(sections=sections)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "report.html"
    path.write_text(page, encoding="utf-8")
    return path


def _pictures(result: Result) -> list[tuple[str, str]]:
    drawn = [("Paths in the first run", figures.trajectories(result))]
    if len(result.strobes.rattling):
        drawn.append(("The steady state, coloured by rattling", figures.steady_state(result)))
    if result.relation:
        drawn.append(("Density against rattling", figures.gamma_plot(result.relation)))
    return [(caption, _encode(figure)) for caption, figure in drawn]


def _encode(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return base64.b64encode(buffer.getvalue()).decode()
