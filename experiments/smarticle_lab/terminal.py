"""What commands show on the terminal: plain tables, and the progress of long work."""

import json
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from smarticle_analysis.reading import RUN_FOLDER
from smarticle_analysis.run import Condition, Run

_MOST_READINGS = 4


def say(text: object) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(figures: object) -> None:
    print(json.dumps(figures, indent=1, allow_nan=False))


def say_how_it_was_read(run: Run) -> None:
    if reading := run.reading:
        for line in [str(reading)] * (reading.format != RUN_FOLDER) + [*reading.warnings]:
            say(line)


def say_readings(conditions: Sequence[Condition], *, notes: bool) -> None:
    """How logs were read. With `notes`, also what was left out."""
    readings = [str(reading) for condition in conditions for reading in condition.readings]
    moves = [f"{run.name}: {run.moves}" for c in conditions for run in c.runs if run.moves]
    for lines in (readings, moves):
        for line in lines[:_MOST_READINGS]:
            say(line)
        if more := len(lines[_MOST_READINGS:]):
            say(f"The report and --json of analyze also describe {more} more.")
    for line in (f"{c.name}: {note}" for c in conditions if notes for note in c.notes):
        say(line)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """No cell is ever wrapped or cut."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{seconds / 60:.3g} min"


def say_if_slower() -> None:
    """For a command that would use the batch engine."""
    from smarticle_sim.native import IS_SLOWER, has_core  # most commands need no simulator

    if not has_core():
        say(IS_SLOWER)


def command_line(*words: object) -> str:
    """For the user to paste into a terminal."""
    paths = (
        f"./{word}" if isinstance(word, Path) and str(word)[0] == "-" else word for word in words
    )
    texts = ["smarticles", *map(str, paths)]
    return subprocess.list2cmdline(texts) if sys.platform == "win32" else shlex.join(texts)
