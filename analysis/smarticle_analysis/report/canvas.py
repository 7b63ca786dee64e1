"""What all figures share: their size, their type, and how they are saved."""

import base64
import io
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smarticle_analysis.report.fonts import supply_fonts
from smarticle_analysis.saving.outputs import Outputs

PANEL_IN = (4.0, 3.3)
"""A panel's size in inches. At 85 %, it fills one column of a journal."""

_SCREEN_DPI = 120


class NotebookFigure(Figure):
    """A figure that a notebook can show. A plain one needs pyplot to have drawn something first."""

    def _repr_png_(self) -> bytes:
        return screen_png(self)


def panels(count: int = 1, *, columns: int = 4, **options: Any) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = NotebookFigure((PANEL_IN[0] * columns, PANEL_IN[1] * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1, **options) for index in range(count)]
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


def panel(**options: Any) -> tuple[Figure, Axes]:
    figure, (axes,) = panels(1, **options)
    return figure, axes


def plot_with(draw: Callable[..., object], *arguments: object) -> Figure:
    """One panel, filled by a function that takes axes first."""
    figure, axes = panel()
    draw(axes, *arguments)
    supply_fonts(figure)
    return figure


def plain(text: str, longest: int = 32) -> str:
    """A user's text, kept from being read as mathematics, or hidden for its underscore."""
    # macOS names folders with decomposed letters, and no font draws a tab.
    text = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
    short = (
        text if len(text) <= longest else f"{text[:8]}\N{HORIZONTAL ELLIPSIS}{text[9 - longest :]}"
    )
    return short.replace("$", r"\$").lstrip("_")


def screen_png(figure: Figure) -> bytes:
    supply_fonts(figure)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_SCREEN_DPI)
    return file.getvalue()


class Picture(NamedTuple):
    caption: str
    png: str
    """In base64."""
    columns: int


def save_figure(figure: Figure, caption: str, outputs: Outputs, name: str) -> Picture:
    """Save it in figures/ as PNG and PDF, and return it ready to embed in a page."""
    png, pdf = io.BytesIO(), io.BytesIO()
    # Type 42 is text that can be edited, but it is not valid for OpenType fonts such as Noto's.
    with mpl.rc_context({"pdf.fonttype": 3 if supply_fonts(figure) else 42}):
        # Laid out once, where savefig would draw each file twice to do it.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi=200, pil_kwargs={"compress_level": 3})
        figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
    outputs.write(f"figures/{name}.png", png.getvalue())
    outputs.write(f"figures/{name}.pdf", pdf.getvalue())
    columns = min(max(round(figure.get_figwidth() / PANEL_IN[0]), 1), 3)
    return Picture(caption, base64.b64encode(png.getvalue()).decode(), columns)
