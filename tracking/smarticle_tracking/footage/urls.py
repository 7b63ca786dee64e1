"""URLs: naming one without its secrets, and fetching the file that one serves."""

import http.client
import re
import shutil
import urllib.request
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

import av

from smarticle_tracking.errors import TrackingError
from smarticle_tracking.footage.decoder import ffmpeg_errors
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.mjpeg import SUFFIXES
from smarticle_tracking.footage.timing import times_path

_TIMEOUT_S = 10.0
_BLOCK_BYTES = 1 << 20
_FAILURES = (OSError, ValueError, http.client.HTTPException)


def is_url(source: str) -> bool:
    return "://" in source


def public_name(source: str) -> str:
    """A URL cut to its scheme and host, since a password or a token may be in any other part."""
    if not is_url(source):
        return source
    match = re.fullmatch(r"(\w+://)(?:[^/?#]*@)?([\w.\-]+|\[[\w:.]+\])(:\d+)?([/?#][^@]*)?", source)
    if match is None:
        return f"{source.split(':')[0][:10]}://..."
    return "".join(filter(None, match.group(1, 2, 3))) + ("/..." if match[4] else "")


def has_an_end(url: str) -> bool:
    """Whether it serves a film of a known length, and not a camera."""
    try:
        with ffmpeg_errors(), av.open(url, timeout=_TIMEOUT_S) as container:
            return container.duration is not None and container.duration > 0
    except (av.FFmpegError, OSError, ValueError):
        return False


def fetch(url: str, folder: Path, footage_log: FootageLog) -> Path | None:
    """The file that the URL serves. None for a camera, a playlist, or a URL that does not open."""
    try:
        parts = urlsplit(url)
        if parts.scheme == "file":
            return Path(urllib.request.url2pathname(parts.path))
        if parts.scheme not in ("http", "https"):
            return None
        response = _request(url)
    except _FAILURES:
        return None
    suffix = PurePosixPath(parts.path).suffix.lower()
    path = folder / f"download{suffix if re.fullmatch(r'[.][a-z0-9]{1,8}', suffix) else ''}"
    with response:
        kind, length = response.headers.get_content_type(), response.length
        if kind.startswith("multipart/") or "mpegurl" in kind or suffix in (".m3u8", ".mpd"):
            return None
        if length is not None:
            _save(response, path, url, footage_log)
    if length is None:
        if not (kind.startswith("image/") and suffix not in SUFFIXES) and not has_an_end(url):
            return None
        try:
            with _request(url) as response:
                _save(response, path, url, footage_log)
        except _FAILURES:
            return None
    if suffix in SUFFIXES:
        try:
            with _request(
                parts._replace(path=parts.path[: -len(suffix)] + ".times.csv").geturl()
            ) as r:
                if r.length is not None and r.headers.get_content_maintype() != "multipart":
                    _save(r, times_path(path), url, footage_log)
        except _FAILURES:
            pass  # then it needs --fps, and its reader says so
    return path


def _request(url: str) -> Any:
    parts = urlsplit(url)
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2])
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    if parts.username is not None:
        user, password = unquote(parts.username), unquote(parts.password or "")
        passwords.add_password(None, f"{bare.scheme}://{bare.netloc}", user, password)
    handlers = urllib.request.HTTPBasicAuthHandler, urllib.request.HTTPDigestAuthHandler
    opener = urllib.request.build_opener(*(handler(passwords) for handler in handlers))
    return opener.open(bare.geturl().replace(" ", "%20"), timeout=_TIMEOUT_S)


def _save(response: Any, path: Path, url: str, footage_log: FootageLog) -> None:
    if (response.length or 0) > shutil.disk_usage(path.parent).free:
        cause = f"its {response.length / 1e9:.1f} GB do not fit in {path.parent.parent}"
        raise TrackingError(f"{public_name(url)}: {cause}")
    with path.open("wb") as file:
        while True:
            try:
                block = response.read(_BLOCK_BYTES)
            except _FAILURES:
                break
            if not block and not response.length:
                return
            if not block:
                break
            file.write(block)
        footage_log.warn(f"The download broke off after {file.tell() / 1e6:.1f} MB.")
