"""A table with no headings, such as the authors' published logs. It is read by position.

After any columns that only count the rows, it is one of:

    t, id, x, y, theta
    t, then x, y, theta of each robot
    a list of sync pulse times, t, then x, y, theta of each robot
"""

from dataclasses import replace

import numpy as np

from smarticle_analysis.io.formats import long, wide
from smarticle_analysis.io.headings import find_headings
from smarticle_analysis.io.log import Log
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.vocabulary import POSE, Heading

_ADVICE = "give it headings, or number the columns, as in --columns t=1,id=2,x=3,y=4,theta=5"
_MOST_COUNTERS = 2
_FEWEST_COLUMNS = 5
OPTIONS: tuple[str, ...] = ()


def recognises(table: Table, options: LogOptions) -> bool:
    return not find_headings(table, options)


def read(table: Table, options: LogOptions) -> Log:
    options = replace(options, heading_from=())
    headings, table.if_misordered = by_position(table), _ADVICE
    if headings[1].quantity == "id":
        log = long.read_rows(table, headings, options)
        if len(log.t) <= len(log.robots):
            raise table.error(f"it has no headings, and more ids than times; {_ADVICE}")
        order = "t, id, x, y, theta"
    else:
        log = wide.read_columns(table, headings, options, tags=False)
        order = "t, then x, y, theta of each robot"
    if "pulse" in log.extras:
        return replace(log, format="the authors' published format")
    table.warn(
        f"It has no headings, so its columns are taken to be {order}. The values cannot show"
        " whether x and y are swapped."
    )
    return replace(log, format=f"{log.format} with no headings")


def by_position(table: Table) -> list[Heading]:
    counters = 0
    while counters < min(_MOST_COUNTERS, table.filled) and _counts_rows(table, counters):
        counters += 1
    for first in range(counters, -1, -1):
        count = table.filled - first
        if count == 5 and not np.any(table.sample(first + 1) % 1 > 0):
            names = ("t", "id", *POSE)
            return [Heading(first + n, "", quantity) for n, quantity in enumerate(names)]
        leading = ("pulse", "t")[2 - count % 3 :]
        if count >= 7 and leading and (first == counters or leading == ("t",)):
            start = first + len(leading)
            return [
                *(Heading(first + n, "", quantity) for n, quantity in enumerate(leading)),
                *(
                    Heading(column, "", POSE[n % 3], str(n // 3 + 1))
                    for n, column in enumerate(range(start, _last_column(table, first)))
                ),
            ]
    if table.filled < _FEWEST_COLUMNS:
        raise table.error(
            f"its {table.filled} columns are no poses: a log needs times, and x, y and theta of"
            " two robots or more. From Python, `rollouts` and `relate` take any observables"
        )
    raise table.error(
        f"it has no headings, and its {table.filled} columns are neither t,id,x,y,theta nor times"
        f" followed by x,y,theta for each robot; {_ADVICE}"
    )


def _counts_rows(table: Table, column: int) -> bool:
    steps = np.diff(table.sample(column))
    return len(steps) > 0 and bool(np.all((steps > 0) & (steps % 1 == 0)) and np.median(steps) == 1)


def _last_column(table: Table, first: int) -> int:
    """Empty columns at the end are a spreadsheet's padding, or a robot that is seen only later."""
    spare = range(table.filled, table.width - (table.width - table.filled) % 3)
    if not spare:
        return table.filled
    values = table.read([first, *spare]).numbers
    seen = [column for column in spare if not np.isnan(values[column]).all()]
    return table.filled + 3 * ((seen[-1] - table.filled) // 3 + 1) if seen else table.filled
