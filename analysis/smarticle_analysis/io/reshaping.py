"""From rows to an array of frames by robots."""

from collections.abc import Iterator, Sequence

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.io.cells import MISSING, is_number, to_number
from smarticle_analysis.io.table import Codes, Labels, Table

_SPARSEST = 20
_VALUES_IN_CACHE = 50_000
_MOST_REPEATED = 0.1
_SEVERAL_RUNS = "If it holds several runs, save each in a file of its own"


def stretches(rows: int, width: int) -> Iterator[slice]:
    """Rows in stretches that fit in the processor's cache, where work on columns is fastest."""
    size = max(_VALUES_IN_CACHE // width, 256)
    return (slice(start, start + size) for start in range(0, rows, size))


def id_names(table: Table, ids: Labels) -> list[str]:
    """One spelling for each id: 7 for 7.0, and an empty string for a missing value."""
    names = []
    for code, word in enumerate(ids.words):
        name = "" if word.lower() in MISSING else word
        if is_number(name):
            number = to_number(name, "," if "," in name else ".")
            if not number.is_integer():
                row = int((ids.codes == code).argmax())
                raise table.error(f"an id must be a whole number or a name, not {name[:40]}", row)
            name = str(int(number))
        names.append(name)
    return names


def place_rows(
    table: Table, t: Floats, body: Codes, bodies: int, columns: Sequence[Floats]
) -> tuple[Floats, np.ndarray]:
    """A long table's distinct times, and each row's place among frames by bodies, flattened.

    `body` is each row's index, or -1 to leave it out. Such a row is placed just past the end.
    """
    used = body >= 0
    for values in columns:
        used &= ~np.isnan(values)
    if np.all(t[1:] >= t[:-1]):
        is_new = np.concatenate([[True], t[1:] != t[:-1]])
        times, places = t[is_new], is_new.astype(np.min_scalar_type(-_SPARSEST * len(t) - 1))
        places[0] = 0
        np.cumsum(places, out=places)
    else:
        _refuse_a_clock_that_restarts(table, t, np.flatnonzero(used & (body == 0)), columns)
        times = np.unique(t)
        places = np.searchsorted(times, t)
    if len(times) * bodies > _SPARSEST * len(t):
        raise table.error(
            f"hardly any time has a row for each of its {bodies} ids. A frame's rows must share"
            " its time, or number it (--columns frame=NAME), and a robot must keep its id"
        )
    places *= bodies
    places += body
    places[~used] = len(times) * bodies
    return times, places


def from_long(
    table: Table, times: Floats, places: np.ndarray, names: Sequence[str], columns: Sequence[Floats]
) -> Floats:
    """Frames by bodies by columns, from what `place_rows` returned."""
    size = len(times) * len(names)
    taken = np.zeros(size + 1, bool)
    found = np.empty((size + 1, len(columns)))
    for rows in stretches(len(places), len(columns)):
        indices = places[rows].astype(np.intp)
        taken[indices] = True
        for column, values in zip(found.T, columns, strict=True):
            column[indices] = values[rows]
    found[np.flatnonzero(~taken)] = np.nan
    used = places < size
    has_repeats = np.count_nonzero(taken[:size]) < np.count_nonzero(used)
    for column, values in zip(found.T, columns, strict=True) if has_repeats else ():
        if (differing := used & (column[places] != values)).any():
            row = int(differing.argmax())
            frame, body = divmod(int(places[row]), len(names))
            cause = f"robot {names[body]} has two different rows at t = {times[frame]:g}"
            raise table.error(f"{cause}. {_SEVERAL_RUNS}", row)
    return found[:size].reshape(len(times), len(names), -1)


def from_wide(table: Table, t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """One row for each frame. Of rows with the same time, the first is kept."""
    if (backwards := t[1:] < t[:-1]).any():
        row = int(backwards.argmax()) + 1
        raise table.error(f"time runs backwards here. {_SEVERAL_RUNS}", row)
    again = np.flatnonzero(t[1:] == t[:-1]) + 1
    if len(again) == 0:
        return t, values
    same = np.isclose(values[again], values[again - 1], rtol=0, atol=0, equal_nan=True)
    differing = again[~same.all(axis=(1, 2))]
    cause = f"{len(differing)} of its rows have the time of the row before, and other poses"
    if len(differing) > _MOST_REPEATED * len(t):
        advice = (
            "If each row is one robot's, name the column of ids with --columns id=NAME. Otherwise"
            " save the times with more digits, or use --columns frame=NAME and --fps"
        )
        raise table.error(f"{cause}. {advice}", int(differing[0]))
    if len(differing):
        table.warn(f"{cause}. They are left out.")
    return np.delete(t, again), np.delete(values, again, axis=0)


def _refuse_a_clock_that_restarts(
    table: Table, t: Floats, rows: np.ndarray, columns: Sequence[Floats]
) -> None:
    """Rows may be in any order. But if one robot's path is smoother in the file's order than in
    that of time, then sorting would shuffle two recordings together."""
    back = np.flatnonzero(np.diff(t[rows]) < 0)
    if not 0 < len(back) < len(rows) / _SPARSEST:
        return
    places = columns[0][rows] + 1j * columns[1][rows]
    in_time = places[np.argsort(t[rows], kind="stable")]
    if np.abs(np.diff(in_time)).sum() > 1.5 * np.abs(np.diff(places)).sum():
        raise table.error(f"time runs backwards here. {_SEVERAL_RUNS}", int(rows[back[0] + 1]))
