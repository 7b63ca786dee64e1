"""A first rig file for a person to go on editing, and measured values put into theirs."""

import codecs
import json
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from smarticle_analysis.io.text import decode
from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.files.document import TYPOGRAPHY
from smarticle_lab.files.rig_model import RigFile

_MARK = "\N{BYTE ORDER MARK}"


def rig_text(
    file: RigFile, port: str, baud: int, robots: Sequence[int], source: str, latency: float = 0.0
) -> str:
    camera, limits = file.camera, file.thresholds
    latency_line = f"  latency: {milliseconds(latency)}\n" if latency else ""
    # A JSON string is a YAML string, whatever it holds.
    return f"""\
format: 1
name: {json.dumps(file.name)}
port: {json.dumps(port)}
baud: {baud}
robots: {list(robots)}
camera:
  source: {json.dumps(source)}
  width: {camera.width}
  height: {camera.height}
  fps: {camera.fps:g}
{latency_line}tags:
  family: {file.tags.family}
  size: {file.tags.size:g} mm  # measure the detected square on your print
arena:
  diameter: {file.arena.diameter:g} mm
thresholds:
  battery: {limits.battery:g} V  # no run begins below this
  lost_tag: {limits.lost_tag:g} s  # a tag unseen for longer spoils the run
"""


def milliseconds(seconds: float) -> str:
    return f"{round(1000 * seconds)} ms"


def editable_text(path: Path) -> str | None:
    """None if the file is read-only, or saved in a way that an edit could damage."""
    try:
        data, is_writable = path.read_bytes(), path.stat().st_mode & stat.S_IWUSR
    except OSError:
        return None
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        data = decode(data).encode()
    with suppress(UnicodeError):
        return data.decode() if is_writable else None
    return data.decode("cp1252", errors="replace") if is_writable else None


def replace_text(path: Path, text: str) -> None:
    """Through any link, and with the same permissions, since it may hold a camera's password."""
    path = path.resolve()
    mode = path.stat().st_mode if path.exists() else None
    write_atomically(path, text)
    if mode is not None:
        path.chmod(mode)


def with_setting(text: str, keys: Sequence[str], value: str) -> str | None:
    """A rig file with one value set and all else as typed. None if its layout forbids that."""
    mark, text = (_MARK, text[1:]) if text.startswith(_MARK) else ("", text)
    try:
        wanted = section = _as_typed(text)
        for key in keys[:-1]:
            section[key] = section = dict(section.get(key) or {})
        section[keys[-1]] = _as_typed(value)
        start, end, new = _edit(text, list(keys), value)
        changed = text[:start] + new.replace("\n", "\r\n" if "\r\n" in text else "\n") + text[end:]
        return mark + changed if _as_typed(changed) == wanted else None
    except (yaml.YAMLError, ValueError, TypeError):
        return None


def _as_typed(text: str) -> Any:
    return yaml.load(text.translate(TYPOGRAPHY), yaml.BaseLoader)


def _edit(text: str, keys: list[str], value: str) -> tuple[int, int, str]:
    """Where to cut the text, and what to put there."""
    root = node = yaml.compose(text.translate(TYPOGRAPHY), yaml.BaseLoader)
    name: Any = None
    is_flow = False
    while isinstance(node, yaml.MappingNode):
        is_flow = is_flow or bool(node.flow_style and keys)
        if not (found := [pair for pair in node.value if [pair[0].value] == keys[:1]]):
            break
        (name, node), keys = found[0], keys[1:]
    if keys and isinstance(node, yaml.MappingNode):
        if is_flow:
            inside = node.start_mark.index + 1
            return inside, inside, _flow_entry(keys, value) + ", " * bool(node.value)
        first = node.value[0][0].start_mark
        entry = _block_entry(keys, value, first.column)
        if node is root:
            return len(text.rstrip()), len(text), f"\n{entry}\n"
        return first.index, first.index, f"{entry.lstrip()}\n{' ' * first.column}"
    start = text.index(":", name.end_mark.index) + 1
    if not keys:
        return start, max(_end(node), start), f" {value}"
    if is_flow:
        return start, max(_end(node), start), f" {{{_flow_entry(keys, value)}}}"
    start += len(text[start:].splitlines()[0]) if text[start:] else 0  # after any comment
    return start, start, "\n" + _block_entry(keys, value, name.start_mark.column + 2)


def _end(node: Any) -> int:
    """A block's own end lies beyond the comments that follow it."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style:
        return int(node.end_mark.index)
    return _end(node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1])


def _flow_entry(keys: Sequence[str], value: str) -> str:
    return f"{keys[0]}: " + (f"{{{_flow_entry(keys[1:], value)}}}" if keys[1:] else value)


def _block_entry(keys: Sequence[str], value: str, column: int) -> str:
    return "\n".join(f"{' ' * (column + 2 * n)}{key}:" for n, key in enumerate(keys)) + f" {value}"
