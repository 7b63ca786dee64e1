"""One archive of a campaign, for a paper's repository: a Frictionless data package."""

import hashlib
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smarticle_analysis.io.archives import CHECKSUMS
from smarticle_analysis.io.journal import JOURNAL
from smarticle_analysis.io.records import CAMPAIGN_RECORD, read_run_record
from smarticle_analysis.io.text import read_text
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.tables import table_text
from smarticle_analysis.saving.privacy import each_text, public
from smarticle_lab.errors import RefusalError
from smarticle_lab.jobs.checkpoint import Record, stored_record
from smarticle_lab.runner.storage.amendment import HISTORY
from smarticle_lab.runner.storage.inventory import Entry
from smarticle_lab.study.columns import TABLES, columns_of
from smarticle_lab.study.status import read_campaign, status

ARCHIVE_FORMAT = 1
_LOGS = re.compile(r"(poses|ring)(\.\d+)?\.csv|moves\.csv|planks\.csv")
_RECORDS = re.compile(r"run\.json|tracking\.\d+\.json|events\.jsonl|notes\.jsonl")
_VIDEO = "video.mjpeg", "video.times.csv"
_BLOCK_BYTES = 1 << 20


def export(folder: Path, out: Path, *, videos: bool) -> str:
    """Returns what to tell the user."""
    if out.suffix.lower() != ".zip":
        raise RefusalError(f"{out}: an archive's name must end in .zip")
    if out.exists():
        raise RefusalError(f"{out}: it exists already; name a new file")
    (record, inventory), figures = read_campaign(folder), status(folder)
    entries = [entry for entry in inventory.entries if entry.status != "running"]
    if not figures["complete"]:
        raise RefusalError(f"{folder}: it has no complete run to export")
    example = next(entry.folder for entry in entries if entry.is_kept)
    kinds = [read_run_record(example).get("rig", {}).get("kind")]
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{out.name}.draft")
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            package = _Package(archive)
            for name, contents, is_table in _files(folder, record, entries, videos):
                package.add(name, contents, is_table)
            values = {"status": figures, "kinds": kinds, "tables": TABLES, "videos": videos}
            readme = render("smarticle_lab", "deposit.md", version=version("smarticles"), **values)
            package.add("README.md", public(readme), False)
            package.close(public(str(figures["name"])))
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)
    size = f"{out.stat().st_size / 1e6:.1f} MB"
    return f"Wrote {out} ({size}), with {figures['complete']} complete runs."


def _files(
    folder: Path, record: Record, entries: list[Entry], videos: bool
) -> Iterator[tuple[str, Path | str, bool]]:
    """Each one's name, its path or text, and whether it is a whole table."""
    yield CAMPAIGN_RECORD, _json(record), False
    yield "campaign.yaml", public(str(record.get("source", ""))), False
    history = [*folder.glob(f"{HISTORY}/campaign-*.yaml"), *folder.glob(f"{HISTORY}/control-*.py")]
    for path in sorted(history):
        yield f"{HISTORY}/{path.name}", public(read_text(path)), False
    if (folder / JOURNAL).exists():
        yield JOURNAL, _record_text(folder / JOURNAL), False
    yield "runs.csv", table_text([*TABLES["runs"]], map(_row, entries)), True
    for entry in entries:
        for path in sorted(entry.folder.iterdir()):
            name = path.relative_to(folder).as_posix()
            if _RECORDS.fullmatch(path.name):
                yield name, _record_text(path), False
            elif _LOGS.fullmatch(path.name) or (videos and path.name in _VIDEO):
                yield name, path, entry.status == "complete"  # another's may end in half a row


def _row(entry: Entry) -> list[object]:
    kind = "discarded" if entry.discarded else entry.status
    folder, reason = f"{entry.condition}/{entry.folder.name}", entry.discarded or entry.reason
    players = " ".join(map(str, entry.players))
    return [folder, entry.condition, entry.repeat, kind, public(reason), players]


def _record_text(path: Path) -> str:
    if path.suffix == ".json":
        return _json(stored_record(path))
    lines = []
    for line in read_text(path).split("\n") if path.stat().st_size else ():
        with suppress(ValueError):  # a crash may have left half a line
            lines.append(_json(json.loads(line), indent=None))
    return "".join(lines)


def _json(values: object, indent: int | None = 1) -> str:
    return json.dumps(each_text(values), indent=indent, ensure_ascii=False) + "\n"


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._resources: list[dict[str, Any]] = []

    def add(self, name: str, contents: Path | str, is_table: bool) -> None:
        checksum, size, header = hashlib.sha256(), 0, b""
        with self._archive.open(name, "w", force_zip64=name.endswith(".mjpeg")) as packed:
            for block in _blocks(contents):
                header, size = header or block.partition(b"\n")[0], size + len(block)
                checksum.update(block)
                packed.write(block)
        slug = re.sub(r"[^a-z0-9._-]+", "-", name.lower())
        resource: dict[str, Any] = {
            "name": f"{len(self._resources) + 1}-{slug}",
            "path": name,
            "type": "file",
        }
        names = header.decode(errors="replace").strip().split(",")
        if is_table and (columns := columns_of(name.rpartition("/")[2], names)):
            fields = [
                {"name": own, "type": kind, "description": meaning + f" ({unit})" * bool(unit)}
                for own, (kind, unit, meaning) in zip(names, columns, strict=True)
            ]
            table = {"type": "table", "format": "csv", "encoding": "utf-8"}
            resource |= table | {"dialect": {"delimiter": ","}, "schema": {"fields": fields}}
        self._resources.append(resource | {"bytes": size, "hash": f"sha256:{checksum.hexdigest()}"})

    def close(self, title: str) -> None:
        name = re.sub(r"[^a-z0-9._-]+", "-", title.lower()).strip("-") or "campaign"
        made = {"format": ARCHIVE_FORMAT, "version": version("smarticles")}
        values = {"name": name, "title": title, "smarticles": made, "resources": self._resources}
        self._archive.writestr("datapackage.json", json.dumps(values, indent=1, ensure_ascii=False))
        sums = (f"{one['hash'].partition(':')[2]}  {one['path']}\n" for one in self._resources)
        self._archive.writestr(CHECKSUMS, "".join(sums))


def _blocks(contents: Path | str) -> Iterator[bytes]:
    if isinstance(contents, str):
        yield contents.encode(errors="replace")
        return
    with contents.open("rb") as file:
        yield from iter(lambda: file.read(_BLOCK_BYTES), b"")
