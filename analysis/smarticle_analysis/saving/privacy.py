"""Keeping passwords, and the folders of a user's computer, out of what is published."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_NAME = r"[^\s/\\'\"<>|:,;()]+"
_FOLDER = rf"{_NAME}(?: {_NAME}){{0,2}}"
_ROOT = r"(?:file://)?/|~[/\\]|[A-Za-z]:[/\\]{1,2}|\\\\"
_FOLDERS = re.compile(rf"(?:^|(?<=[\s'\"(=\[`]))(?:{_ROOT})(?:{_FOLDER}[/\\]{{1,2}})+")
_URL = re.compile(r"""([a-z][a-z0-9+.-]*)://(\S*[^\s:;,.'")])""", re.IGNORECASE)
_SPACED_PASSWORD = re.compile(r"(://[^\s/:@]+:)(?!\d+\b)[^\n/@]{1,80}@")
_PATH_OR_QUERY = re.compile(r"[^:]*/|.*\?")
_HOST = re.compile(r"([\w.-]+|\[[\w:]+\])(:\d+)?(?=$|[/?#])")
_SCHEMES_WITH_HOSTS = {"http", "https", "rtmp", "rtsp", "rtsps", "tcp", "tls", "udp"}
_ASSIGNED_SECRET = re.compile(
    r"""((?:password|passwd|secret|token|api_?key)\w*["']?\s*[=:]\s*)("[^"\n]*"|'[^'\n]*'|\S+)""",
    re.IGNORECASE,
)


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


def without_paths(text: str) -> str:
    """Each absolute path is cut down to its last name."""
    if len((home := Path.home()).parts) > 1:  # its last name is the user's
        text = re.sub(rf"(?<![\w/]){re.escape(str(home))}(?![\w/\\])", "~", text)
    return _FOLDERS.sub("", text)


def public(text: str) -> str:
    """With no path, no more of a URL than its host, and nothing that is called a password."""
    return _ASSIGNED_SECRET.sub(r'\1"***"', without_paths(without_secrets(text)))


def each_text(value: Any) -> Any:
    """A copy of JSON values, with every string made public."""
    if isinstance(value, Mapping):
        return {key: each_text(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [each_text(own) for own in value]
    return public(value) if isinstance(value, str) else value
