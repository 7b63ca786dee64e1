"""Reading a list of public names, as docs/api.md writes it, and holding the code to it."""

import inspect
import re

from samples import ROOT

PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")
MODULES = dict(re.findall(r"^## (\S+)\n.*?```text\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))


class Default:
    def __repr__(self):
        return "…"


def listed_names(listing):
    """Each name, its member or "", and its arguments or ""."""
    name = None
    for dot, word, promised in re.findall(r"(\.?)(\w+)(\([^)]*\))?", listing):
        name = name if dot else word
        yield name, word if dot else "", " ".join(promised.split())


def arguments(function):
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else Default())
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(bare))


def has_member(kind, name):
    declared = hasattr(kind, name) or name in inspect.get_annotations(kind)
    return declared or re.search(rf"self\.{name}(: .+)? = ", inspect.getsource(kind))
