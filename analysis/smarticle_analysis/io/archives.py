"""A campaign as `smarticles export` packs it."""

import hashlib
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.records import CAMPAIGN_RECORD

CHECKSUMS = "checksums.sha256"
LARGEST_BYTES = 50 * 10**9
_MOST_FILES = 1_000_000


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A folder with its logs, once each has been found to match its checksum."""
    with tempfile.TemporaryDirectory(prefix="smarticles-") as scratch:
        folder = Path(scratch, path.stem)
        try:
            with zipfile.ZipFile(path) as archive:
                _unpack(archive, folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise AnalysisError(f"{path}: it cannot be unpacked: {error}") from None
        yield folder


def _unpack(archive: zipfile.ZipFile, folder: Path) -> None:
    members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
    # It may have been unpacked into a folder, and that packed again.
    top = min((name for name in members if name.endswith(CHECKSUMS)), key=len, default=CHECKSUMS)
    top = top.removesuffix(CHECKSUMS)
    if not {top + CHECKSUMS, top + CAMPAIGN_RECORD} <= members.keys():
        raise ValueError("`smarticles export` did not write it, so unpack it yourself")
    size = sum(one.file_size for name, one in members.items() if not name.endswith(".mjpeg"))
    if len(members) > _MOST_FILES or size > LARGEST_BYTES:
        raise ValueError(f"it is over the limit of {LARGEST_BYTES // 10**9} GB, or a million files")
    if size > shutil.disk_usage(folder.parent).free:
        raise ValueError(f"{folder.parent.parent} has no room for its {size / 1e9:.1f} GB")
    for line in archive.read(top + CHECKSUMS).decode().splitlines():
        checksum, _, name = line.partition("  ")
        if name.endswith(".mjpeg"):
            continue
        is_inside = (folder / name).resolve().is_relative_to(folder.resolve())
        if top + name not in members or not is_inside:
            raise ValueError(f"it lacks {name[:200]}")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(top + name) as packed, (folder / name).open("w+b") as file:
            shutil.copyfileobj(packed, file)
            file.seek(0)
            if hashlib.file_digest(file, "sha256").hexdigest() != checksum:
                raise ValueError(f"{name[:200]} has changed since it was exported")
