"""Tags and the calibration board as a PDF, at true size."""

import io
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline

from smarticle_tracking import board
from smarticle_tracking.arrays import Image
from smarticle_tracking.detector import pattern
from smarticle_tracking.errors import TrackingError

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_MM_PER_INCH = 25.4
_MARGIN_MM = 12.0
_FOOT_MM = 26.0
_LABEL_MM = 14.0
_RULER_MM = 150


def sheets_pdf(tags: Sequence[int], family: str, size_mm: float, paper: str) -> bytes:
    """Pages of tags whose detected square is `size_mm` wide, and then the board."""
    pages = [*_tag_pages(tags, family, size_mm, PAPERS[paper]), _board_page(PAPERS[paper])]
    file = io.BytesIO()
    with PdfPages(file, metadata={"Title": "Smarticle tags", "CreationDate": None}) as pdf:
        for page in pages:
            pdf.savefig(page)
    return file.getvalue()


def _tag_pages(
    tags: Sequence[int], family: str, size_mm: float, paper: tuple[float, float]
) -> Iterator[Figure]:
    cells, square = pattern(family, 0)
    cell_mm = size_mm / square
    cut_mm = cell_mm * (len(cells) + 1.5)  # the pattern, and paper around it
    lefts = np.arange(
        _MARGIN_MM, paper[0] - _MARGIN_MM - cut_mm - _LABEL_MM, cut_mm + _LABEL_MM + 4
    )
    tops = np.arange(paper[1] - _MARGIN_MM, _FOOT_MM + cut_mm, -(cut_mm + 5))
    places = list(itertools.product(tops, lefts))
    if not places:
        raise TrackingError(f"a tag of {size_mm:g} mm does not fit on the paper")
    for first in range(0, len(tags), len(places)):
        caption = f"{family}, detected square {size_mm:g} mm. Arrows show the heading."
        figure, axes = _page(paper, caption)
        for tag, (top, left) in zip(tags[first:], places, strict=False):
            # Top edge to the right, as on the sheet that labs already print.
            turned = np.rot90(pattern(family, tag).cells, -1)
            _draw_cells(axes, turned, left + 0.75 * cell_mm, top - 0.75 * cell_mm, cell_mm)
            cut = Rectangle((left, top), cut_mm, -cut_mm, fill=False, color="0.8", linewidth=0.3)
            axes.add_patch(cut)
            x, y = left + cut_mm + 2, top - cut_mm / 2
            axes.text(x, y + 1.5, str(tag), fontsize=11, va="bottom")
            axes.arrow(x, y - 1.5, 7, 0, width=0.5, head_width=2.2, head_length=2.5, fc="k", lw=0)
        yield figure


def _board_page(paper: tuple[float, float]) -> Figure:
    figure, axes = _page(
        paper, f"Calibration board, squares of {board.SQUARE_MM:g} mm. Mount it flat."
    )
    left = (paper[0] - board.COLUMNS * board.SQUARE_MM) / 2
    cell_mm = board.SQUARE_MM / board.CELLS_PER_SQUARE
    _draw_cells(axes, board.board_cells(), left, paper[1] - _MARGIN_MM, cell_mm)
    return figure


def _page(paper: tuple[float, float], caption: str) -> tuple[Figure, Axes]:
    """Axes in millimetres, with a ruler at the foot."""
    figure = Figure((paper[0] / _MM_PER_INCH, paper[1] / _MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, paper[0]), ylim=(0, paper[1]))
    axes.set_axis_off()
    marks = np.arange(_RULER_MM + 1)
    lengths = 1.5 + (marks % 5 == 0) + (marks % 10 == 0)
    axes.vlines(_MARGIN_MM + marks, 18, 18 + lengths, color="black", linewidth=0.3)
    for mark in marks[::10]:
        axes.text(_MARGIN_MM + mark, 17.3, str(mark), fontsize=6, ha="center", va="top")
    axes.text(_MARGIN_MM + _RULER_MM + 4, 18, "mm: print at 100 %", fontsize=7)
    axes.text(_MARGIN_MM, 10, caption, fontsize=7)
    return figure, axes


def _draw_cells(axes: Axes, cells: Image, left: float, top: float, cell_mm: float) -> None:
    """Draw the black cells as one shape, so that no seam shows between neighbours."""
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    squares = np.argwhere(cells == 0)[:, None, ::-1] + corners
    outline = Outline.make_compound_path_from_polys(squares * (cell_mm, -cell_mm) + (left, top))
    axes.add_patch(PathPatch(outline, color="black", linewidth=0, snap=False))
