"""YAML files, read within limits, remembering the line of every value.

Every scalar is kept as the text that was typed, and the models decide what it means. So `1e-3` can
be a number, `010` is ten, and a condition may be called `off` or `1.50`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from smarticle_analysis.io.text import decode
from smarticle_lab.errors import RefusalError

LARGEST_FILE_BYTES = 256 * 1024
MOST_VALUES = 50_000
"""Counting each alias as all that it stands for."""
DEEPEST = 12

Location = tuple[str | int, ...]

_UNDECODED = "\N{REPLACEMENT CHARACTER}"
# Word processors and web pages put these in place of what was typed.
TYPOGRAPHY = str.maketrans(
    {"\N{NO-BREAK SPACE}": " ", "\N{NARROW NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-"}
)


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: dict[str, Any]
    lines: dict[Location, int]

    def refuse(self, location: Location, cause: str) -> RefusalError:
        """Blame the innermost part of `location` that is in the file."""
        while location not in self.lines:
            location = location[:-1]
        return RefusalError(f"{self.path}:{self.lines[location]}: {cause}")


def read_document(path: Path) -> Document:
    text = _read_text(path)
    builder = _Builder(path, yaml.parse(text, yaml.SafeLoader))
    try:
        data = builder.document()
    except yaml.MarkedYAMLError as error:
        raise RefusalError(_syntax_error(path, text, error)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise RefusalError(f"{path}:{line}: a control character; is this a text file?") from None
    return Document(path, text, data, builder.lines)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise RefusalError(f"{path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise RefusalError(f"{path}: the file is over the limit of {LARGEST_FILE_BYTES // 1024} KB")
    text = decode(data).translate(TYPOGRAPHY)
    lines = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return "\n".join(line.rstrip() for line in lines)


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        return f"{path}:{line}: YAML does not allow a tab here; use spaces"
    begun = error.context_mark.line + 1 if error.context_mark else line
    origin = f" ({error.context} from line {begun})" if begun != line else ""
    return f"{path}:{line}: this is not YAML: {error.problem}{origin}"


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.lines: dict[Location, int] = {(): 1}

    def document(self) -> dict[str, Any]:
        next(self._events)
        if isinstance(next(self._events), yaml.StreamEndEvent):
            raise RefusalError(f"{self._path}:1: the file is empty")
        first = next(self._events)
        data = self._value(first, ())
        if not isinstance(data, dict):
            raise self._refuse(first, "expected settings, one `key: value` on each line")
        next(self._events)
        if not isinstance(second := next(self._events), yaml.StreamEndEvent):
            raise self._refuse(second, "a second document begins here; a file holds only one")
        return data

    def _refuse(self, event: Any, cause: str) -> RefusalError:
        return RefusalError(f"{self._path}:{event.start_mark.line + 1}: {cause}")

    def _value(self, event: Any, location: Location) -> Any:
        self.lines.setdefault(location, event.start_mark.line + 1)
        before = self._values
        self._values += 1
        if len(location) > DEEPEST:
            raise self._refuse(event, f"values are nested deeper than the limit of {DEEPEST}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(event, f"*{event.anchor} has no &{event.anchor} before it")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif event.tag not in (None, "!"):
            raise self._refuse(
                event, "tags such as !!python are not allowed; write the plain value"
            )
        elif isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = enumerate(self._until(yaml.SequenceEndEvent))
            value = [self._value(item, (*location, index)) for index, item in items]
        else:
            value = self._mapping(location)
        if self._values > MOST_VALUES:
            cause = (
                f"with its aliases written out, the file passes the limit of {MOST_VALUES} values"
            )
            raise self._refuse(event, cause)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _scalar(self, event: yaml.ScalarEvent) -> str | None:
        if _UNDECODED in event.value:
            raise self._refuse(event, "a character here is in a legacy code page; save it as UTF-8")
        return None if event.style is None and event.value in ("", "~", "null") else event.value

    def _mapping(self, location: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse(event, "a key must be a plain word or number")
            key = self._scalar(event) or ""
            key = (key.lstrip("0") or "0") if key.isdecimal() else key
            if key in own:
                first = self.lines[*location, key]
                raise self._refuse(event, f"{key} is given twice, first on line {first}; keep one")
            self.lines[*location, key] = line
            value = self._value(next(self._events), (*location, key))
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self._refuse(event, "<< merges settings, such as *defaults")
                merged = source | merged
        return merged | own
