"""Why a command stops."""

import errno
import re

_URL = re.compile(r"""([a-z][a-z0-9+.-]*)://(\S*[^\s:;,.'")])""", re.IGNORECASE)
_SPACED_PASSWORD = re.compile(r"(://[^\s/:@]+:)(?!\d+\b)[^\n/@]{1,80}@")
_PATH_OR_QUERY = re.compile(r"[^:]*/|.*\?")
_HOST = re.compile(r"([\w.-]+|\[[\w:]+\])(:\d+)?(?=$|[/?#])")
_SCHEMES_WITH_HOSTS = {"http", "https", "rtmp", "rtsp", "rtsps", "tcp", "tls", "udp"}


def without_secrets(text: str) -> str:
    """Cut each URL down to its host. A password or a token may be in any other part.

    Message services put the token where the host would be, so theirs keep only the scheme.
    """

    def shorten(url: re.Match[str]) -> str:
        user, _, address = url[2].rpartition("@")
        host = _HOST.match(address) if url[1].lower() in _SCHEMES_WITH_HOSTS else None
        if host is None or _PATH_OR_QUERY.match(user):  # then the @ may be inside a token
            return f"{url[1]}://***"
        return f"{url[1]}://{host[0]}" + "/***" * bool(address[host.end() :].strip("/"))

    return _URL.sub(shorten, _SPACED_PASSWORD.sub(r"\1@", text))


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
