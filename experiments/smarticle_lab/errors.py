"""Why a command stops."""

import errno
import re

from smarticle_analysis.saving.privacy import without_secrets


class RefusalError(Exception):
    """A problem that you can fix, such as a mistake in a file or an unsuitable rig or folder.

    The message gives the cause, and the file and line where there is one. Any URL in it is
    shortened, so that it shows no password or token.
    """

    exit_status = 1

    def __init__(self, *args: object) -> None:
        super().__init__(*(without_secrets(a) if isinstance(a, str) else a for a in args))


class GaveUpError(RefusalError):
    exit_status = 3


class StoppedError(RefusalError):
    exit_status = 130


class FaultError(Exception):
    """A state of the rig that spoils a run or delays its start, and that may clear."""


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def robots_named(reason: str) -> list[int]:
    """Those that a fault is about."""
    lists = re.findall(r"\b(?:robots?|tag) (\d+(?:, \d+\b)*)", reason)
    return sorted({int(robot) for found in lists for robot in found.split(", ")})
