"""What all figures share: their size, their type, and how they are saved."""

import base64
import io
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
from fontTools import subset  # type: ignore[import-untyped]
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smarticle_analysis.report.fonts import supply_fonts
from smarticle_analysis.saving.outputs import Outputs

PANEL_IN = (4.0, 3.3)
"""A panel's size in inches."""
COLUMN_SCALE = 0.85
"""At which a panel fills one column of a journal: 86 mm, with type of 8.5 points."""

_SCREEN_DPI = 120
_KEY_ROW_IN = 0.2
_KEY_CHARACTERS = 48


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
    _move_the_key_below(figure, axes)
    supply_fonts(figure)
    return figure


def plot_on(axes: Axes | None, draw: Callable[..., object], *arguments: object) -> Figure:
    """As `plot_with`, unless the user has given axes."""
    if axes is None:
        return plot_with(draw, *arguments)
    draw(axes, *arguments)
    figure = axes.figure.figure  # it may be in a subfigure
    supply_fonts(figure)
    return figure


def colours(count: int) -> list[Any]:
    """All different, up to twenty."""
    paired = mpl.colormaps["tab20"]
    return [paired(2 * n % 20 + n // 10 % 2) for n in range(count)]


def _move_the_key_below(figure: Figure, axes: Axes) -> None:
    """There it covers no data."""
    if not (legend := axes.get_legend()):
        return
    labels = [text.get_text().replace("\n", ", ") for text in legend.get_texts()]
    columns = max(min(_KEY_CHARACTERS // (max(map(len, labels), default=0) + 6), len(labels)), 1)
    legend.remove()
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "columnspacing": 1}
    figure.legend(legend.legend_handles, labels, loc="outside lower center", ncols=columns, **style)  # type: ignore[call-overload]
    figure.set_figheight(figure.get_figheight() + _KEY_ROW_IN * -(-len(labels) // columns))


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


class Drawn(NamedTuple):
    caption: str
    png: bytes
    pdf: bytes
    columns: int

    def save(self, outputs: Outputs, name: str) -> Picture:
        """Save it in figures/, and return it ready to embed in a page."""
        outputs.write(f"figures/{name}.png", self.png)
        outputs.write(f"figures/{name}.pdf", self.pdf)
        return Picture(self.caption, base64.b64encode(self.png).decode(), self.columns)


def rendered(figure: Figure, caption: str, scale: float = 1.0) -> Drawn:
    png, pdf = io.BytesIO(), io.BytesIO()
    columns = min(max(round(figure.get_figwidth() / PANEL_IN[0]), 1), 3)
    figure.set_size_inches(*figure.get_size_inches() * scale)
    # Type 42 is text that can be edited, but it is not valid for OpenType fonts such as Noto's.
    with mpl.rc_context({"pdf.fonttype": 3 if supply_fonts(figure) else 42}):
        # Laid out once, where savefig would draw each file twice to do it.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi=200, pil_kwargs={"compress_level": 3})
        with _without_layout_tables():
            figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
    return Drawn(caption, png.getvalue(), pdf.getvalue(), columns)


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF has no use for them, and cutting them down takes most of the time to write one."""
    count = len(dropped := getattr(subset.Options, "_drop_tables_default", []))
    dropped += ["GSUB", "GPOS", "GDEF", "MATH", "kern"]
    try:
        yield
    finally:
        del dropped[count:]


def save_figure(figure: Figure, caption: str, outputs: Outputs, name: str) -> Picture:
    return rendered(figure, caption).save(outputs, name)
