"""MkDocs hooks that make the manual a site, while its pages stay plain Markdown.

They add the README, CONTRIBUTING.md and a reference page for each module of api.md, copy in the
files outside docs/ that pages link to, and turn formulas into MathML, which needs no network.
"""

import html
import re
from collections.abc import Iterator
from functools import cached_property, partial
from importlib import import_module
from inspect import getattr_static
from pathlib import Path
from types import FunctionType
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parent
ROOT = DOCS.parent
_PAGES = {ROOT / "README.md": "index.md", ROOT / "CONTRIBUTING.md": "contributing.md"}
_LINK = re.compile(r"(?<=\]\()(?!http|#)[^)#]+")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(name: str, content: str | bytes) -> None:
        if existing := files.get_file_from_path(name):
            files.remove(existing)
        files.append(File.generated(config, name, content=content))

    def relink(page: Path, link: re.Match[str]) -> str:
        target = (page.parent / link[0]).resolve()
        if target.is_relative_to(DOCS):
            return target.relative_to(DOCS).as_posix()
        if target in _PAGES:
            return _PAGES[target]
        add(name := f"repository/{target.relative_to(ROOT).as_posix()}", target.read_bytes())
        return name

    for page, name in (_PAGES | {page: page.name for page in DOCS.glob("*.md")}).items():
        add(name, _LINK.sub(partial(relink, page), page.read_text(encoding="utf-8")))
    for name, text in _reference_pages():
        add(name, text)
    return files


def _reference_pages() -> Iterator[tuple[str, str]]:
    """With just the names and methods that api.md promises."""
    promised = (DOCS / "api.md").read_text(encoding="utf-8")
    for module, listing in re.findall(r"(?ms)^## (\S+)\n.*?```text\n(.*?)```", promised):
        text = f"# `{module}`\n"
        for name, rest in re.findall(r"(?m)^(\w+)(.*(?:\n +.*)*)", listing):
            owner = getattr(import_module(module), name)
            members = [one for one in re.findall(r"\.(\w+)", rest) if _has_a_docstring(owner, one)]
            options = {"members": members, "merge_init_into_class": rest.startswith("(")}
            text += f"\n::: {module}.{name}\n    options: {options}\n"
        yield f"api/{module}.md", text


def _has_a_docstring(owner: type, member: str) -> bool:
    """Other attributes are described in their class's."""
    kinds = FunctionType, classmethod, staticmethod, property, cached_property
    found = getattr_static(owner, member, None)
    return isinstance(found, kinds) and bool(found.__doc__)


def on_page_content(content: str, **_: Any) -> str:
    def mathml(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return str(convert(html.unescape(formula[2]), display=display))

    return _FORMULA.sub(mathml, content)
