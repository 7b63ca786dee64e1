"""The files that a command makes for the user: pages, figures, tables and campaigns."""

import hashlib
import itertools
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from smarticle_analysis.saving.atomic import when_free, write_atomically

LEDGER_FORMAT = 1
EARLIER = "earlier"
_UNKNOWN = "unknown"


class Outputs:
    """One command's files in a folder. A hidden ledger has the checksum of each as it was written.

    Only a file that still has that checksum is replaced. Any other stays as it is, and the new one
    gets a numbered name beside it.
    """

    def __init__(self, folder: Path, command: str) -> None:
        self.folder = folder
        self.written: list[str] = []
        self._ledger = folder / f".smarticles-{command}.json"
        self._sums: dict[str, object] = {}
        self.has_ledger = self._ledger.exists()
        with suppress(OSError, ValueError, KeyError, TypeError):  # then every file is the user's
            self._sums = dict(json.loads(self._ledger.read_bytes())["files"])

    def adopt(self, names: Iterable[str]) -> None:
        """This command wrote these, but they may have been edited since. Each is moved to earlier/
        before it is replaced."""
        found = [name for name in names if (self.folder / name).is_file()]
        if unknown := [name for name in found if not self._is_untouched(name)]:
            self._sums |= dict.fromkeys(unknown, _UNKNOWN)
            self._save()

    def write(self, name: str, contents: str | bytes, *, keep: bool = False) -> Path:
        """Returns where it is. With `keep`, a different version that it replaces goes to earlier/,
        since other work may have been begun from it."""
        data = contents.encode(errors="replace") if isinstance(contents, str) else contents
        digest = hashlib.sha256(data).hexdigest()
        free = next(one for one in _numbered(name) if self._is_free(one, digest))
        path = self.folder / free
        if free != name:
            _say(f"{self.folder / name} is not as this command left it, so the new one is {path}")
        if (present := _checksum(path)) != digest:
            if present and (keep or self._sums.get(free) == _UNKNOWN):
                self._set_aside(free, say=keep)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
        if present != digest or free in self._sums:  # the user's own copy stays the user's
            self._sums[free] = digest
            self._save()
        self.written.append(free)
        return path

    def read(self, name: str) -> bytes:
        """A file as this command wrote it. Raises OSError if it is not so."""
        if not self._is_untouched(name):
            raise FileNotFoundError(name)
        return (self.folder / name).read_bytes()

    def remove_stale(self, *patterns: str) -> None:
        """Remove the matching files that the command wrote before, and has not written now."""
        found = (path for pattern in patterns for path in self.folder.glob(pattern))
        for name in {path.relative_to(self.folder).as_posix() for path in found} - {*self.written}:
            with suppress(OSError):  # it is open in a viewer, on Windows; the next call removes it
                if self._sums.get(name) == _UNKNOWN:
                    self._set_aside(name, say=False)
                elif self._is_untouched(name):
                    (self.folder / name).unlink()
                self._sums.pop(name, None)
        self._save()

    def _is_untouched(self, name: str) -> bool:
        return name in self._sums and self._sums[name] == _checksum(self.folder / name)

    def _is_free(self, name: str, digest: str) -> bool:
        path = self.folder / name
        if not path.is_file():
            return not os.path.lexists(path)
        is_ours = self._sums.get(name) == _UNKNOWN or self._is_untouched(name)
        return is_ours or not path.stat().st_size or _checksum(path) == digest

    def _set_aside(self, name: str, *, say: bool) -> None:
        path, places = self.folder / name, (self.folder / EARLIER / one for one in _numbered(name))
        place = next(one for one in places if not os.path.lexists(one))
        if say or not place.parent.exists():
            _say(f"The earlier {name} is kept as {place}")
        place.parent.mkdir(parents=True, exist_ok=True)
        when_free(path, lambda: path.rename(place))

    def _save(self) -> None:
        write_atomically(self._ledger, json.dumps({"format": LEDGER_FORMAT, "files": self._sums}))


def write_output(path: Path, command: str, contents: str | bytes) -> Path:
    """For a command that makes one file."""
    return Outputs(path.parent, command).write(path.name, contents)


def _numbered(name: str) -> Iterator[str]:
    """report.html, report.2.html and so on."""
    stem, suffix = os.path.splitext(name)  # noqa: PTH122 (a Path would change the separators)
    return itertools.chain([name], (f"{stem}.{number}{suffix}" for number in itertools.count(2)))


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _say(text: str) -> None:
    print(text, file=sys.stderr)
