"""Which of the rows above a table are its headings and units, and what `--columns` changes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.cells import MISSING, SEPARATORS, filled, is_text, split
from smarticle_analysis.io.named_columns import apply_names, names_a_column
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Row, Table
from smarticle_analysis.io.units import find_unit
from smarticle_analysis.io.vocabulary import (
    KINDS,
    NAMED,
    POSE,
    RARER,
    Heading,
    parse_heading,
    without_zero_decimals,
)

_PLACEHOLDER = re.compile(r"((var|v|col|column|field|unnamed)[ _:.]*)?\d*", re.IGNORECASE)
_LETTER_C = re.compile(r"(?<![a-z])c(?![a-z])|(?-i:[a-z]C\b|\bC[XY])", re.IGNORECASE)
_MOST_ROWS = 60
_MOST_LISTED = 12


def find_headings(table: Table, options: LogOptions) -> list[Heading]:
    """One for each column, or none if the table has no headings and none are given."""
    rows = table.above[-_MOST_ROWS:]
    fitted = [max(_fits(table, row), key=_known, default=[]) for row in rows]

    def merit(index: int) -> tuple[bool, bool, int, int]:
        cells = fitted[index]
        known = _known(cells) + sum(names_a_column(cell, options) for cell in cells)
        return known >= 3, known >= 3 and not rows[index].is_comment, known, index

    candidates = [index for index, cells in enumerate(fitted) if _could_head(table, cells)]
    chosen = max(candidates, key=merit, default=None)
    if chosen is None or not merit(chosen)[0]:
        _refuse_misfits(table, rows)
    if chosen is None:
        blank = [Heading(column, "") for column in range(table.width)]
        return apply_names(table, blank, options) if options.columns else []
    headings = [parse_heading(column, cell) for column, cell in enumerate(fitted[chosen])]
    others = [row for index, row in enumerate(rows) if index != chosen]
    headings, second_level = _with_robots(_told_apart(table, headings), others)
    headings = apply_names(table, headings, options)
    for index, row in enumerate(rows):
        if index != chosen and row not in second_level:
            headings = _with_units(table, headings, row, below=index > chosen)
    return headings


def one_of(
    table: Table, headings: Sequence[Heading], quantity: str, robot: str = ""
) -> Heading | None:
    """The column that holds a quantity, if any does. Two that could are refused."""
    found = [h for h in headings if (h.quantity, h.robot) == (quantity, robot)]
    if len(found) > 1 and quantity != "id":  # a date beside the seconds
        found = [h for h in found if h.rank == NAMED or not _holds_text(table, h)] or found
    best = min((h.rank for h in found), default=NAMED)
    rivals, found = [h for h in found if h.rank > best], [h for h in found if h.rank == best]
    if rivals and best != NAMED and len(found) == 1 and quantity != "t":
        name = f"{quantity}{robot}"
        table.warn(f"{name} is read from {found[0]}. If it is in {rivals[0]}, give --columns.")
    if len(found) > 1:
        one, other = found[:2]
        # pandas writes an index that is also a column twice.
        may_repeat = quantity == "frame" or (quantity == "id" and one.text == other.text)
        if not may_repeat or np.ptp([table.sample(h.column) for h in found], axis=0).any():
            raise table.error(
                f"columns {one.column + 1} and {other.column + 1} ({one}, {other}) could both be"
                f" {quantity}{robot}; choose with --columns {_as_typed(quantity + robot)}=NAME, or"
                " its number"
            )
    return found[0] if found else None


def time_column(table: Table, headings: Sequence[Heading]) -> Heading:
    """The times, or failing those the frame numbers."""
    if found := one_of(table, headings, "t"):
        return found
    if found := one_of(table, headings, "frame"):
        return found._replace(unit="frames")
    raise no_column(table, headings, "t")


def no_column(table: Table, headings: Sequence[Heading], quantity: str) -> AnalysisError:
    texts = [heading.text[:30] for heading in headings if heading.text]
    listed = ", ".join(texts[:_MOST_LISTED]) + (", ..." if len(texts) > _MOST_LISTED else "")
    cause = f"no column is called {quantity}" + (f"; they are {listed}" if texts else "")
    advice = f"Name it with --columns {_as_typed(quantity)}={'NAME' if texts else 'NUMBER'}"
    if quantity == "theta":
        cause = f"the robots' headings are missing: {cause}"
        advice += ", or give each robot's back and front id with --heading-from"
    if quantity == "t":
        advice += ", or frame numbers with --columns frame=NAME"
    if not any(heading.quantity in POSE for heading in headings):
        cause = f"it holds no poses that its headings name: {cause}"
        advice = "If it does, name the columns, as in --columns t=A,id=B,x=C,y=D,theta=E"
    return table.error(f"{cause}. {advice}")


def _as_typed(quantity: str) -> str:
    """thetared would not be understood."""
    return re.sub(r"^(x|y|theta)(?=[^\W\d])", r"\1_", quantity).replace(" ", "_")


def _holds_text(table: Table, heading: Heading) -> bool:
    return heading.quantity == "t" and bool(np.isnan(table.sample(heading.column)).all())


def _told_apart(table: Table, headings: list[Heading]) -> list[Heading]:
    """R calls old row numbers X and X.1, and x_c is a centre unless there is a robot C."""
    has_robot_c = any((h.quantity, h.robot) == ("theta", "c") for h in headings)
    found = []
    for heading in headings:
        if re.fullmatch(r"X(\.\d)?", heading.text) and _is_an_old_index(table, heading, headings):
            heading = Heading(heading.column, heading.text)
        elif (
            has_robot_c and heading.quantity in POSE and not heading.robot and heading.rank == RARER
        ):
            heading = heading._replace(robot="c") if _LETTER_C.search(heading.text) else heading
        found.append(heading)
    return found


def _is_an_old_index(table: Table, heading: Heading, headings: Sequence[Heading]) -> bool:
    others = (h for h in headings if h.quantity == "x" and h.column > heading.column)
    return any(others) and table.counts_rows(heading.column)


def _splits(table: Table, row: Row) -> Iterator[list[str]]:
    """A comment's separator need not be that of the numbers."""
    text = re.sub(r"^\w+ *[:=] +", "", row.text)  # as in "columns: t, id"
    if text == row.text and table.separator != " ":
        yield row.cells
    for separator in SEPARATORS:
        if separator in text:
            spaced = separator == " "  # then a unit stays with its heading
            yield split(re.sub(r"(?<=\w) +(?=[(\[]\D)", "", text) if spaced else text, separator)
    yield row.cells


def _fits(table: Table, row: Row) -> Iterator[list[str]]:
    """The ways to split a row that give each column a cell."""
    for cells in _splits(table, row):
        count = filled(cells)
        if count == len(cells) == table.width - 1 and _lacks_an_index(table, cells):
            cells = ["", *cells]
        if count <= table.width and (len(cells) >= table.width or count >= table.filled):
            yield (cells + [""] * table.width)[: table.width]


def _lacks_an_index(table: Table, cells: list[str]) -> bool:
    """R's write.table gives its row numbers no heading, not even an empty one."""
    if table.filled < table.width or parse_heading(0, cells[0]).quantity == "frame":
        return False
    return table.has_row_names or table.counts_rows(0)


def _known(cells: list[str]) -> int:
    return sum(bool(parse_heading(0, cell).quantity) for cell in cells)


def _could_head(table: Table, cells: list[str]) -> bool:
    texts = [cell for cell in cells if is_text(cell)]
    stems = {re.sub(r"\d+$", "#", text) for text in texts}
    if all(map(_PLACEHOLDER.fullmatch, texts)) or (len(stems) == 1 and stems.pop()[-1] == "#"):
        return False  # MATLAB's Var1 and data1, and R's V1 and X1, are no headings
    return 2 * len(texts) > table.filled or _known(cells) >= 3


def _refuse_misfits(table: Table, rows: Sequence[Row]) -> None:
    for row in rows:
        for cells in _splits(table, row):
            quantities = {parse_heading(0, cell).quantity for cell in cells} - {""}
            if len(quantities) >= 3 and 2 * _known(cells) > filled(cells):
                raise table.error(
                    f"it has {filled(cells)} headings and {table.filled} columns, so it is not"
                    " clear which is which; give each column one heading"
                )


def _with_robots(headings: list[Heading], others: list[Row]) -> tuple[list[Heading], list[Row]]:
    """Headings such as x,x,x,y,y,y, with the robots in a row of their own. Also returns that."""
    posed = [h for h in headings if h.quantity in POSE]
    uses = Counter((h.text.lower(), h.robot) for h in posed)
    if not posed or min(uses.values()) == 1:
        return headings, []
    for row in reversed(others):
        robots = (row.cells + [""] * len(headings))[: len(headings)]
        for column in range(1, len(robots)):  # a merged cell is written once
            robots[column] = robots[column] or robots[column - 1]
        pairs = {(h.quantity, robots[h.column]) for h in posed}
        owners = Counter(robot for _, robot in pairs)
        if len(pairs) == len(posed) and "" not in owners and min(owners.values()) > 1:
            break
    else:
        return headings, []
    second_level = [row, *(other for other in others if filled(other.cells) == 1)]
    merged = []
    for heading in headings:
        column = heading.column
        if heading.quantity in POSE:
            heading = heading._replace(robot=without_zero_decimals(robots[column].lower()))
        elif heading.quantity not in ("t", "frame"):  # pandas names the index in a further row
            cells = (r.cells[column] for r in second_level if column < len(r.cells))
            found = (parse_heading(column, cell) for cell in cells)
            times = (h for h in found if h.quantity in ("t", "frame"))
            heading = next(times, Heading(column, heading.text))
        merged.append(heading)
    return merged, second_level


def _is_prose(cells: list[str], stated: dict[Heading, str], *, by_spaces: bool) -> bool:
    """Such as "x and y in cm", whose words only happen to lie under the columns."""
    named = ((h, parse_heading(0, cells[h.column])) for h in stated)
    if any(
        again.quantity not in ("", h.quantity) and not find_unit(again.text) for h, again in named
    ):
        return True
    words = [cell.lower() for cell in cells]
    return by_spaces and "in" in words and any(cell in ("mm", "cm", "m") for cell in words)


def _with_units(table: Table, headings: list[Heading], row: Row, *, below: bool) -> list[Heading]:
    """If the row is one of units."""
    measured = [h for h in headings if h.quantity in KINDS and h.quantity != "frame"]

    def units(cells: list[str]) -> dict[Heading, str]:
        found = {h: cells[h.column] for h in measured if h.column < len(cells)}
        for heading, cell in found.items():
            if (again := parse_heading(0, cell)).quantity and not find_unit(cell):
                found[heading] = again.unit  # a second row of headings
        return {h: cell for h, cell in found.items() if cell.strip("()[] ").lower() not in MISSING}

    def known(cells: list[str]) -> int:
        return sum(bool(find_unit(cell)) for cell in cells)

    cells = max(_splits(table, row), key=lambda cells: (known(cells), cells == row.cells))
    stated = units(cells)
    if not (below and not row.is_comment and {"x", "y"} <= {h.quantity for h in stated}):
        if _is_prose(cells, stated, by_spaces=cells != row.cells or table.separator == " "):
            return headings
        mostly_units = 2 * known(list(stated.values())) > len(stated)
        if not mostly_units or (not below and known(cells) < 2):
            return headings
    if table.separator == " " and len(cells) < table.filled:
        raise table.error("its row of units is too short; write - for a column that has none")
    for heading, unit in stated.items():
        if heading.unit and find_unit(heading.unit) != find_unit(unit):
            raise table.error(f"{heading} has one unit in its heading, and {unit} in another row")
    return [h._replace(unit=stated.get(h, h.unit)) for h in headings]
