"""Files that are either whole or not there, whenever the power fails and whoever has them open."""

import errno
import json
import logging
import os
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_log = logging.getLogger(__name__)

_TRIES, _PAUSE_S = 20, 0.1  # a virus scanner or a backup lets go within moments
_HELD = errno.EACCES, errno.EBUSY  # Linux gives either for a file on a Windows share


class HeldFileError(PermissionError):
    """Windows lets nobody replace, rename or delete a file that another program has open."""


def newer_record(path: Path) -> Path:
    """Where a record is kept while another program has its old version open, on Windows."""
    return path.with_name(f"{path.name}.newer")


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """If another program keeps the old record open, the new one is left beside it, where
    `read_record` finds it. The next write, or `settle_record`, puts it in its place."""
    text = json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    newer = newer_record(path)
    if newer.exists():  # it must never be older than the record itself
        write_atomically(newer, text)
        settle_record(path)
    else:
        try:
            write_atomically(path, text)
        except HeldFileError:
            write_atomically(newer, text)
            print(
                f"{path} is open in another program, so its new contents are in {newer.name}."
                " Nothing is lost: smarticles reads that, and moves it into place when it can.",
                file=sys.stderr,
            )
    sync_folder(path.parent)


def settle_record(path: Path) -> bool:
    """Put a newer record in its place, without waiting. Returns False if it must stay beside it."""
    try:
        if (newer := newer_record(path)).exists():
            when_free(path, lambda: newer.replace(path), tries=1)
            _log.info("%s is free again, and up to date", path)
    except HeldFileError:
        return False
    return True


def write_atomically(path: Path, contents: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(contents.encode() if isinstance(contents, str) else contents)
            file.flush()
            os.fsync(file.fileno())
        when_free(path, lambda: draft.replace(path))
    finally:
        with suppress(PermissionError):  # the next write uses the same name
            draft.unlink(missing_ok=True)


def when_free(path: Path, change: Callable[[], object], tries: int = _TRIES) -> None:
    """Replace, rename or delete `path` by calling `change`, as soon as the system allows it."""
    for left in reversed(range(tries)):
        try:
            change()
            return
        except OSError as error:
            if error.errno not in _HELD:
                raise
            _log.debug("%s is not free: %s", path, error)
            if not left:
                cause = f"it is open in another program, or read-only ({error.strerror})"
                raise HeldFileError(error.errno, cause, str(path)) from None
            time.sleep(_PAUSE_S)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder safe from a power cut, where the system has a way to."""
    with suppress(OSError):  # Windows cannot open a folder, and some file systems cannot sync one
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
