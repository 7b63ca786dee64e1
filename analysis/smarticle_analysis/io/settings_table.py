"""A user's table of each log's settings, for logs that record none."""

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.cells import MISSING, decimal_mark, is_comment, split, to_number
from smarticle_analysis.io.text import read_text

Given = dict[str, float | str | None]
_LARGEST_BYTES = 1_000_000


def by_settings(table: Path, logs: Sequence[Path]) -> Iterator[tuple[str, Given, list[Path]]]:
    """Each condition's name, settings and logs."""
    rows, used = _read(table), Counter[tuple[str, ...]]()
    groups = defaultdict[tuple[tuple[str, float | str | None], ...], list[Path]](list)
    for log in logs:
        paths = (log.parts, log.with_suffix("").parts)
        endings = (parts[n:] for n in range(len(log.parts)) for parts in paths)
        if (ending := next((one for one in endings if one in rows), None)) is None:
            raise AnalysisError(f"{table}: it has no row for {log.parent.name}/{log.name}")
        used[ending] += 1
        groups[tuple(rows[ending].items())].append(log)
    for ending in rows:
        if used[ending] != 1:
            cause = "several logs; give its folder too" if used[ending] else "none of the logs"
            raise AnalysisError(f"{table}: {'/'.join(ending)} names {cause}")
    for settings, own in groups.items():
        words = (f"{k}={v:g}" if isinstance(v, float) else f"{k}={v or ''}" for k, v in settings)
        yield "_".join(words), dict(settings), own


def _read(table: Path) -> dict[tuple[str, ...], Given]:
    if not table.is_file() or table.stat().st_size > _LARGEST_BYTES:
        raise AnalysisError(f"{table}: a table of settings is a CSV file of up to 1 MB")
    lines = [line for line in read_text(table).splitlines() if not is_comment(line)]
    heads = (
        (number, separator, cells)
        for number, line in enumerate(lines)
        for separator in "\t;|,"
        if "file" in map(str.lower, cells := split(line, separator)) and sum(map(bool, cells)) > 1
    )
    if (head := next(heads, None)) is None:
        raise AnalysisError(f"{table}: it needs a column called file, and one for each setting")
    number, separator, header = head
    if len(named := [name.lower() for name in header if name]) > len(set(named)):
        raise AnalysisError(f"{table}: two of its columns have one name")
    body = [split(line, separator) for line in lines[number + 1 :]]
    body = [cells for cells in body if any(cells) and cells != header]
    mark, rows = decimal_mark(cell for cells in body for cell in cells), {}
    for cells in body:
        if len(cells) < len(header) or any(cells[len(header) :]):
            cause = f"has {len(cells)} cells, under {len(header)} headings"
            raise AnalysisError(f"{table}: the row that begins {cells[0][:60]!r} {cause}")
        row = {name: cell for name, cell in zip(header, cells, strict=False) if name}
        file = row.pop(next(name for name in row if name.lower() == "file"))
        if (ending := Path(file.replace("\\", "/")).parts) in rows:
            raise AnalysisError(f"{table}: it has two rows for {file}")
        rows[ending] = {name: _level(cell, mark) for name, cell in row.items()}
    for name in next(iter(rows.values()), ()):
        words = [level for row in rows.values() if isinstance(level := row[name], str)]
        if words and any(isinstance(row[name], float) for row in rows.values()):
            raise AnalysisError(f"{table}: {name} has numbers, and also {words[0][:40]!r}")
    return rows


def _level(cell: str, mark: str) -> float | str | None:
    if (cell := unicodedata.normalize("NFKC", cell)).lower() in MISSING - {"none"}:
        return None
    with suppress(ValueError):
        number = to_number(cell.removesuffix("%"), mark) / (100 if cell.endswith("%") else 1)
        return number if math.isfinite(number) else cell
    return cell
