"""One text file with what a bug report needs, and no secret."""

import os
import platform
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import TextIO

import yaml

from smarticle_analysis.io.records import CAMPAIGN_RECORD, RUN_RECORD
from smarticle_analysis.saving.atomic import newer_record
from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host.ports import usb_ports
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.logs import logging_to
from smarticle_lab.runner.monitoring.trace import TRACE_FILES, listening

LARGEST_PART_BYTES = 1_000_000
"""Of a file in the results, the report has the end, up to this size."""
_PLAIN_SOURCE = re.compile(r"[\w./\\: -]*")
_PASSWORD = re.compile(r"[^/:]*:(?!//)(.{4,})@")


class _Report:
    """Each part is on the disk as soon as it is known, in case a driver takes Python down."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._hidden: dict[str, str] = {}

    def hide_source(self, source: str) -> None:
        """A camera's source may hold a password without being a well-formed URL."""
        if _PLAIN_SOURCE.fullmatch(source) and "://" not in source:
            return
        joined = "".join(source.split())
        is_url = re.match(r"\w+://", joined)
        self._hidden[source] = without_secrets(joined) if is_url else "***"
        if password := _PASSWORD.match(source.split("://", 1)[-1]):
            self._hidden[password[1]] = "***"

    def clean(self, text: str) -> str:
        for secret in sorted(self._hidden, key=len, reverse=True):
            text = text.replace(secret, self._hidden[secret])
        return without_secrets(text)

    def write(self, text: str) -> None:
        self._file.write(self.clean(text))
        self._file.flush()

    def part(self, title: str, text: str) -> None:
        self.write(f"\n== {title} ==\n{text.rstrip()}\n")


@contextmanager
def bug_report(
    path: Path, rig: Path | None, camera: str | None, results: Path | None
) -> Iterator[Findings]:
    """It takes in whatever happens within its context, and however that ends."""
    if results and not (results / CAMPAIGN_RECORD).is_file():
        raise RefusalError(
            f"{results}: it has no {CAMPAIGN_RECORD}; name a campaign's --out folder"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("x", encoding="utf-8", errors="replace")
    except FileExistsError:
        raise RefusalError(f"{path}: it exists already; name a new file") from None
    findings, ending = Findings(), "The rig is ready."
    with file, listening() as trace:
        report = _Report(file)
        report.hide_source(camera or "")
        report.write(f"smarticles doctor, {datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}\n")
        report.part("Computer", _computer())
        report.part("Versions", _versions())
        report.part("Rig file", _rig(rig, report) if rig else "None was given.")
        for title, text in _results(results) if results else ():
            report.part(title, text)
        report.part("Log", "")
        try:
            with logging_to(report):
                yield findings
        except BaseException as error:
            ending = str(error) if isinstance(error, RefusalError) else traceback.format_exc()
            raise
        finally:
            report.part("Radio traffic", "".join(trace.take()))
            report.part("Radio settings, as found", "\n".join(findings.radio_settings))
            report.part("Findings", "\n".join(findings.lines))
            report.part("Ending", ending)
            print(f"The report is in {path}.")


def _computer() -> str:
    ports = ", ".join(usb_ports()) or "none"
    system = f"{platform.platform()}, {platform.machine()}, {os.cpu_count()} cores"
    return f"{system}\nPython {sys.version}\nUSB serial ports: {ports}"


def _versions() -> str:
    needed = (re.split(r"[^\w.-]", each)[0] for each in metadata.requires("smarticles") or ())
    lines = []
    for name in dict.fromkeys(["smarticles", *needed]):
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{name} {metadata.version(name)}")
    return "\n".join(lines)


def _rig(path: Path, report: _Report) -> str:
    """Its settings, and not its text: a comment or a misspelt key could hold anything."""
    try:
        file = read_rig_file(path)
    except RefusalError as error:
        return f"It is left out, since it cannot be read: {error}"
    report.hide_source(file.camera.source)
    settings = file.model_dump(mode="json", exclude_unset=True, warnings=False)
    if "source" in settings.get("camera", {}):
        settings["camera"]["source"] = report.clean(file.camera.source)  # before YAML quotes it
    return f"{path}\n{yaml.safe_dump(settings, sort_keys=False, default_flow_style=None)}"


def _results(folder: Path) -> Iterator[tuple[str, str]]:
    records = sorted(folder.glob(f"*/run-*/{RUN_RECORD}"), key=lambda p: (p.stat().st_mtime, p))
    for record in records[-1:]:
        latest = newer_record(record) if newer_record(record).exists() else record
        for path in (latest, record.with_name("events.jsonl")):
            yield path.relative_to(folder).as_posix(), _end_of([path])
    yield TRACE_FILES[-1], _end_of([folder / name for name in TRACE_FILES])


def _end_of(paths: list[Path]) -> str:
    """The last whole lines of these files, taken together."""
    data, size = b"", 0
    for path in paths:
        with suppress(OSError), path.open("rb") as file:
            size += (length := file.seek(0, os.SEEK_END))
            file.seek(max(length - LARGEST_PART_BYTES, 0))
            data = (data + file.read(LARGEST_PART_BYTES))[-LARGEST_PART_BYTES:]
    if size > LARGEST_PART_BYTES:
        data = b"(Its beginning is left out.)\n" + data.partition(b"\n")[2]
    return data.decode(errors="replace") or "It is empty, or cannot be read."
