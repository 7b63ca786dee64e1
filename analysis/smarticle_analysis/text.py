"""Text files, in whichever encoding they were saved."""

import codecs
from pathlib import Path

from smarticle_analysis.errors import AnalysisError

LARGEST_FILE_BYTES = 500_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    try:
        if (size := path.stat().st_size) > LARGEST_FILE_BYTES:
            limit = LARGEST_FILE_BYTES / 1e6
            raise AnalysisError(f"{path}: it is {size / 1e6:.0f} MB; the limit is {limit:.0f} MB")
        data = path.read_bytes()
    except OSError as error:
        raise AnalysisError(f"{path}: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB")):
        raise AnalysisError(f"{path}: this is a workbook or an archive, not text; save it as CSV")
    # Only titles can hold letters outside ASCII, so a legacy code page needs no guessing.
    return decode(data)


def decode(data: bytes) -> str:
    """UTF-8, 16 or 32, with or without a mark. What is none of these becomes U+FFFD."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    return data.decode(encoding or "utf-8-sig", errors="replace")
