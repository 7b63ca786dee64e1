"""`help()` is enough to use each public name, and its examples run."""

import doctest
import importlib
import inspect
import re

import pytest

from signatures import MODULES


def public_names():
    """Each name, its parameters, and its attributes that are not methods."""
    for module, listing in MODULES.items():
        for name, parameters, members in re.findall(
            r"^(\w+)(\([^)]*\))?((?:\s+\.\w+(?:\([^)]*\))?)*)", listing, re.MULTILINE
        ):
            parts = re.findall(r"\.(\w+)(\([^)]*\))?", members)
            yield f"{module}:{name}", parameters, [member for member, call in parts if not call]
            yield from ((f"{module}:{name}.{member}", call, []) for member, call in parts if call)


def lookup(path):
    module, _, names = path.partition(":")
    found = importlib.import_module(module)
    for name in names.split("."):
        found = getattr(found, name)
    return found


NAMES = list(public_names())


@pytest.mark.parametrize("module", MODULES)
def test_every_parameter_and_attribute_is_described(module):
    missing = []
    for path, parameters, attributes in (n for n in NAMES if n[0].startswith(f"{module}:")):
        text = inspect.cleandoc((owner := lookup(path)).__doc__ or "")
        listed = re.findall(
            r"\w+", " ".join(re.findall(r"^([\w*, ]+?)(?: : .*)?$", text, re.MULTILINE))
        )
        properties = [a for a in attributes if isinstance(getattr(owner, a, None), property)]
        described = [*listed, *(a for a in properties if getattr(owner, a).__doc__)]
        wanted = [*re.findall(r"\w+", parameters), *attributes]
        missing += [path] * (not text) + [f"{path}: {w}" for w in wanted if w not in described]
    assert missing == []


WITH_EXAMPLES = [path for path, *_ in NAMES if ">>>" in (lookup(path).__doc__ or "")]


@pytest.mark.parametrize("path", WITH_EXAMPLES)
def test_the_example_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(lookup(path)), {}, path, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test).failed == 0
