"""Files that are either whole or not there, whenever the power fails."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from smarticle_lab.errors import RefusalError


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    write_safely(path, json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_safely(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_record(path: Path, newest_format: int, *keys: str) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except ValueError as error:
        raise RefusalError(f"{path}: it is damaged ({error}); restore it or move it away") from None
    if not isinstance(record, dict) or type(record.get("format")) is not int:
        raise RefusalError(f"{path}: it has no format number, so smarticles did not write it")
    if record["format"] > newest_format:
        raise RefusalError(f"{path}: format {record['format']} is newer than this smarticles reads")
    if missing := [key for key in keys if key not in record]:
        raise RefusalError(f"{path}: it lacks {', '.join(missing)}; restore it or move it away")
    return record
