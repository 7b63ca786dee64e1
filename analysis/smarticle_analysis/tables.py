"""Tables of numbers in text files, as programs and spreadsheets really save them."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.text import read_text

_LONGEST_TITLE_LINES = 50
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "none", "null", "-", "\N{EM DASH}"}
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    """In lower case. Empty if the file has none."""
    rows: list[list[str]]
    lines: list[int]
    """Where each row is in the file."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def error(self, cause: str, row: int | None = None) -> AnalysisError:
        place = self.path if row is None else f"{self.path}:{self.lines[row]}"
        return AnalysisError(f"{place}: {cause}")

    def text(self, column: int) -> list[str]:
        return [row[column].strip().lower() for row in self.rows]

    def numbers(self, column: int, *, required: bool = False) -> Floats:
        """A column, with NaN for its empty cells unless they are `required`."""
        cells = [row[column] for row in self.rows]
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            values = np.array([self._number(cell, row, column) for row, cell in enumerate(cells)])
        bad = ~np.isfinite(values) if required else np.isinf(values)
        if bad.any():
            row = int(bad.argmax())
            raise self.error(f"column {column + 1} needs a number, not {cells[row]!r}", row)
        return values

    def _number(self, cell: str, row: int, column: int) -> float:
        cell = cell.strip()
        if cell.lower() in _MISSING:
            return math.nan
        if not _NUMBER.fullmatch(cell):
            raise self.error(f"{cell[:40]!r} in column {column + 1} is not a number", row)
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def read_table(path: Path) -> Table:
    text = read_text(path).rstrip("\0\x1a")  # what a power cut, or DOS, leaves at the end
    lines = re.split(r"\r\n|\r|\n", text)
    first, separator = _find_numbers(path, lines)
    above = [cells for _, cells in _split(path, lines[:first], separator, 0)]
    body = [
        row
        for row in _split(path, lines[first:], separator, first)
        if not _COMMENT.match(row[1][0])
    ]
    width = max(_filled(cells) for _, cells in body[:200])
    header: list[str] = []
    # A title may stand above the header, and a row of units below it.
    for cells in above[-2:]:
        names = [cell.strip().lstrip("#%").strip().lower() for cell in cells[: _filled(cells)]]
        if header:
            header = [f"{a} ({b.strip('()[]')})" for a, b in zip(header, names, strict=False)]
            header = header if len(names) >= width else []
        elif len(names) >= width:
            header = names
    width = max(width, len(header))

    if body[-1][0] == len(lines) and _is_cut_off([cells for _, cells in body[-20:]], width):
        body.pop()
    repeated_header = above[-1] if header else None
    body = [(line, cells) for line, cells in body if cells != repeated_header]
    if not body:
        raise AnalysisError(f"{path}: it holds no complete row")
    for line, cells in body:
        if len(cells) != width:
            if len(cells) < width or _filled(cells) > width:
                cause = f"this row has {len(cells)} columns where the others have {width}"
                raise AnalysisError(f"{path}:{line}: {cause}")
            del cells[width:]
    return Table(path, header, [cells for _, cells in body], [line for line, _ in body])


def _find_numbers(path: Path, lines: list[str]) -> tuple[int, str]:
    """The index of the first line of numbers, and its separator."""
    filled = (index for index, line in enumerate(lines) if line.strip())
    for index, _ in zip(filled, range(_LONGEST_TITLE_LINES), strict=False):
        for separator in _SEPARATORS:
            for _, cells in _split(path, [lines[index]], separator, index):
                numeric = [bool(_NUMBER.fullmatch(cell.strip())) for cell in cells if cell.strip()]
                if len(cells) >= 4 and 2 * sum(numeric) > len(numeric) > 1:
                    return index, separator
    cause = "it is empty" if not any(map(str.strip, lines)) else "no table of numbers begins in it"
    raise AnalysisError(f"{path}: {cause}")


def _split(
    path: Path, lines: list[str], separator: str, skipped: int
) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not empty."""
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and (cells[0].strip() or _filled(cells)):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise AnalysisError(f"{path}:{skipped + reader.line_num}: {error}") from None


def _filled(cells: list[str]) -> int:
    """How many cells there are up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _is_cut_off(rows: list[list[str]], width: int) -> bool:
    """Whether the last of these rows, which has no line end, was cut short."""
    *before, last = rows
    if _filled(last) < width:
        return True

    def digits(row: list[str]) -> int:
        return len(row[width - 1].strip().lstrip("-")) if len(row) >= width else 0

    return bool(before) and digits(last) < min(map(digits, before))
