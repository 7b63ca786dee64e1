"""The notes of a run or a campaign: one line of JSON for each, and none is ever changed."""

import json
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.text import read_text

JOURNAL = "notes.jsonl"
JOURNAL_FORMAT = 1
LONGEST_NOTE = 5000
Action = Literal["discard", "keep"] | None


class Note(NamedTuple):
    time: str
    text: str
    action: Action = None


def read_notes(folder: Path) -> list[Note]:
    if not (path := folder / JOURNAL).is_file():
        return []
    notes = []
    lines = read_text(path).split("\n") if path.stat().st_size else []
    for number, line in enumerate(lines, start=1):
        try:
            notes += [_note(json.loads(line))] if line.strip() else []
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise AnalysisError(f"{path}:{number}: mend or delete this line: {cause}") from None
    return notes


def _note(values: dict[str, object]) -> Note:
    if values["format"] != JOURNAL_FORMAT:
        raise ValueError(f"its format is {values['format']}, and this smarticles reads 1")
    if (action := values.get("action")) not in (None, "discard", "keep"):
        raise ValueError("its action is neither discard nor keep")
    return Note(str(values["time"]), str(values["text"]), action)


def add_note(folder: Path, text: str, action: Action = None) -> Note:
    """It is one write at the end of the file, so it needs no lock."""
    if not 0 < len(text := text.strip()) <= LONGEST_NOTE:
        raise AnalysisError(f"a note has from 1 to {LONGEST_NOTE} characters, not {len(text)}")
    read_notes(folder)
    note = Note(datetime.now().astimezone().isoformat(timespec="seconds"), text, action)
    line = json.dumps({"format": JOURNAL_FORMAT, **note._asdict()}, ensure_ascii=False)
    with (folder / JOURNAL).open("a+b", buffering=0) as file:
        file.seek(0)
        if b"\0" in (before := file.read()):
            raise AnalysisError(f"{folder / JOURNAL}: it was saved as UTF-16; save it as UTF-8")
        data = ("\n" * (before[-1:] not in (b"", b"\n")) + line + "\n").encode(errors="replace")
        try:
            while data:
                data = data[file.write(data) :]
            os.fsync(file.fileno())
        except OSError:  # a full disk may have taken half of it
            file.truncate(len(before))
            raise
    return note


def why_discarded(notes: Sequence[Note]) -> str | None:
    last = next((note for note in reversed(notes) if note.action), None)
    return last.text if last and last.action == "discard" else None
