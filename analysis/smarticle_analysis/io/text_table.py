"""A table in a text file, read a block at a time so that its text is never all in memory."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.blocks import MISPLACED_HEADING, Block, BlockParser, count_lines
from smarticle_analysis.io.cells import (
    COMMENT,
    MISSING,
    filled,
    is_comment,
    is_number,
    split,
    to_number,
)
from smarticle_analysis.io.preamble import find_layout
from smarticle_analysis.io.table import MOST_LABELS, Labels, Table, Values
from smarticle_analysis.io.text import check_size, read_blocks, split_lines
from smarticle_analysis.io.vocabulary import heading_words

_COMMENT_LINE = re.compile(rf'\n[ \t]*"?{COMMENT}.*'.encode())
_NOTHING_SEEN = re.compile(rb"(?im)^(?:nan?[\t;|, ]+)+nan?(?=\r?$)")
_LONG_GAP = re.compile(rb"(?:\r?\n){100}")
_OPENING_BYTES = 50_000
_OPENING_LINES = 400
_ROWS_BEFORE_THE_LAST = 200


class TextTable(Table):
    def __init__(self, path: Path) -> None:
        self.name, self.warnings, self._path = str(path), [], path
        lines = self._opening()
        if (layout := find_layout(lines)) is None:
            empty = not any(map(str.strip, lines))
            raise self.error("it is empty" if empty else "no table of numbers begins in it")
        self._layout = layout
        self.above, self.width, self.separator = layout.above, layout.width, layout.separator
        self.filled = min(max(map(filled, layout.sample)), self.width)
        self.has_row_names = bool(re.match(r'"\d+"[^"]*\d[.,]\d', lines[layout.first_line]))
        self._first_rows: list[int] = []
        self._lines: list[range | Indices] = []
        for index in layout.stray_lines[:1]:
            self.warn(f"The numbers on line {index + 1} are above the headings, and are left out.")

    def sample(self, column: int) -> Floats:
        values = np.full(len(self._layout.sample), np.nan)
        for row, cells in enumerate(self._layout.sample):
            with suppress(IndexError, ValueError):
                values[row] = to_number(cells[column], self._layout.decimal_mark)
        return np.where(np.isinf(values), np.nan, values)

    def _place(self, row: int) -> str:
        block = bisect_right(self._first_rows, row) - 1
        return f"{self.name}:{self._lines[block][row - self._first_rows[block]]}"

    def _opening(self) -> list[str]:
        with closing(read_blocks(self._path)) as blocks:
            data = _NOTHING_SEEN.sub(b"", next(blocks))
            while len(data.rstrip()) < _OPENING_BYTES and (more := next(blocks, None)) is not None:
                data += _NOTHING_SEEN.sub(b"", more)
        if gap := _LONG_GAP.search(data, 0, _OPENING_BYTES):
            rest = data[gap.start() :].lstrip(b"\r\n")
            return split_lines(
                data[: len(data) - len(rest)] + rest[:_OPENING_BYTES].rpartition(b"\n")[0]
            )
        *lines, rest = data.split(b"\n", _OPENING_LINES)
        if all(line.lstrip()[:1] in b"#%/" for line in lines[-_OPENING_LINES // 2 :]):
            return split_lines(data)  # a long preamble of comments
        return split_lines(b"\n".join(lines if len(lines) == _OPENING_LINES else [*lines, rest]))

    def _read(
        self, numbers: Sequence[int], labels: Sequence[int], together: Sequence[int]
    ) -> Values:
        fewest = max(self.filled, 1 + max([*numbers, *labels, *together]))
        parser = BlockParser(self.name, self._layout, [*numbers, *together], labels, fewest)
        floats, matrix = [np.empty(0) for _ in numbers], np.empty((0, len(together)))
        codes = [np.empty(0, np.int32) for _ in labels]
        words: list[dict[str, int]] = [{} for _ in labels]
        self._first_rows, self._lines = [], []
        rows, left = 0, check_size(self._path)
        for size, parsed in parser.parse_all(self._blocks(fewest)):
            block = _without_empty_rows(parsed)
            end, left = rows + len(block.lines), max(left - size, 0)
            if end > len(matrix):  # room for the rest too, if it is like this block
                room = end + math.ceil(1.1 * left * len(block.lines) / size)
                floats = [_grown(values, rows, room) for values in floats]
                codes = [_grown(values, rows, room) for values in codes]
                matrix = _grown(matrix, rows, room)
            for values, part in zip([*floats, *matrix.T], block.numbers, strict=True):
                values[rows:end] = part
            for column, found, known, new in zip(labels, codes, words, block.labels, strict=True):
                lookup = [known.setdefault(word.strip(), len(known)) for word in new.words]
                found[rows:end] = np.array(lookup, np.int32)[new.codes]
                if len(known) > MOST_LABELS:
                    raise self.too_many_labels(column)
            self._first_rows.append(rows)
            self._lines.append(block.lines)
            rows = end
        return Values(
            {column: values[:rows] for column, values in zip(numbers, floats, strict=True)},
            {c: Labels(list(w), v[:rows]) for c, w, v in zip(labels, words, codes, strict=True)},
            matrix[:rows],
        )

    def _blocks(self, fewest_cells: int) -> Iterator[tuple[bytes, range]]:
        """The lines from the first row on, with their numbers."""
        line, before = 1, b""
        for data in read_blocks(self._path):
            if not data.endswith(b"\n"):
                if not data.strip():
                    return
                if self._is_cut_off(data, before, fewest_cells):
                    self.warn(f"The last line, {line}, seems cut short, and is left out.")
                    return
                data += b"\n"
            count = count_lines(data)
            above = min(max(self._layout.first_line + 1 - line, 0), count)
            if above < count:
                before = data.split(b"\n", above)[-1]
                lines = range(line + above, line + count)
                yield self._without_comments(before, lines), lines
            line += count

    def _without_comments(self, data: bytes, lines: range) -> bytes:
        if not any(mark in data for mark in (b"#", b"%", b"/")):
            return data

        def blank(comment: re.Match[bytes]) -> bytes:
            (text,) = split_lines(comment[0][1:])
            words = heading_words(text)
            if words and all(heading_words(row.text) != words for row in self.above):
                line = lines[data.count(b"\n", 0, comment.start())]
                raise AnalysisError(f"{self.name}:{line}: {text[:60]!r} {MISPLACED_HEADING}")
            cells = split(text, self.separator)
            if len(cells) == self.width and 2 * sum(map(is_number, cells)) > self.filled:
                self.warn("Rows of numbers that begin with #, % or // are left out, as comments.")
            return b"\n"

        return _COMMENT_LINE.sub(blank, b"\n" + data)[1:]

    def _is_cut_off(self, data: bytes, before: bytes, fewest_cells: int) -> bool:
        """Whether the last line, which has no line end, lacks cells or the end of its last."""
        (line,) = split_lines(data)
        last = split(line, self.separator)
        if is_comment(line) or not filled(last):
            return False
        if len(last) < fewest_cells:
            return True
        rows = split_lines(b"\n".join(before.rsplit(b"\n", _ROWS_BEFORE_THE_LAST)[1:]))
        earlier = [cells for row in rows if len(cells := split(row, self.separator)) == len(last)]

        def length(cells: list[str]) -> int:
            return len(cells[-1].lstrip("-"))

        return bool(earlier) and length(last) < min(map(length, earlier))


def _grown(values: np.ndarray, used: int, size: int) -> np.ndarray:
    larger = np.empty((size, *values.shape[1:]), values.dtype)
    larger[:used] = values[:used]
    return larger


def _without_empty_rows(block: Block) -> Block:
    empty = np.isnan(block.numbers[0])
    if not empty.any():
        return block
    for values in block.numbers[1:]:
        empty &= np.isnan(values)
    for words, codes in block.labels:
        empty &= np.array([word.strip().lower() in MISSING for word in words])[codes]
    return Block(
        [values[~empty] for values in block.numbers],
        [Labels(words, codes[~empty]) for words, codes in block.labels],
        np.asarray(block.lines)[~empty],
    )
