"""Columns that hold no pose, but say that the rows are not all one run's sightings."""

import re
from collections.abc import Sequence

import numpy as np

from smarticle_analysis.io.cells import MISSING
from smarticle_analysis.io.table import Table, Values
from smarticle_analysis.io.vocabulary import Heading

_RUN = re.compile(r"(trial|run|episode|replicate|repeat)[ _.]?(id|no|number)?", re.IGNORECASE)
_FLAG = re.compile(
    r"(is[ _.]?)?((?P<seen>valid|detected|visible|found|tracked|seen)"
    r"|lost|missing|occluded|interpolated)[ _.]?\d*",
    re.IGNORECASE,
)
_NO, _YES = re.compile(r"0([.,]0*)?|false|no"), re.compile(r"1([.,]0*)?|true|yes")


def side_columns(table: Table, headings: Sequence[Heading]) -> list[Heading]:
    """The unused columns that may number runs or flag rows, for `warn_of_side_columns`."""
    unused = [heading for heading in headings if not heading.quantity]
    runs = [heading for heading in unused if _RUN.fullmatch(heading.text)]
    flags = [heading for heading in unused if _FLAG.fullmatch(heading.text)]
    samples = ((heading, np.nan_to_num(table.sample(heading.column))) for heading in flags)
    return runs[:1] + [heading for heading, found in samples if np.isin(found, (0, 1)).all()]


def warn_of_side_columns(table: Table, columns: Sequence[Heading], values: Values) -> None:
    for heading in columns:
        words, codes = values.labels.pop(heading.column)
        words = [word.lower() for word in words]
        if flag := _FLAG.fullmatch(heading.text):
            unseen = _NO if flag["seen"] else _YES
            if count := np.array([bool(unseen.fullmatch(word)) for word in words])[codes].sum():
                table.warn(
                    f"The column {heading} marks {count} rows as not seen, and is not used. If"
                    " those hold old or guessed poses, empty them."
                )
        elif (count := len(set(words) - MISSING)) > 1:
            table.warn(
                f"It is read as one run, but {heading} has {count} values. If those are runs, save"
                " each in a file of its own."
            )
