"""docs/api.md is the promise. Add to it freely; nothing in it may change or go."""

import importlib

import pytest

from samples import ROOT
from signatures import MODULES, arguments, has_member, listed_names


@pytest.mark.parametrize("name", MODULES)
def test_a_module_offers_what_the_manual_promises_and_no_more(name):
    module, listed = importlib.import_module(name), list(listed_names(MODULES[name]))
    for word, member, promised in listed:
        owner = getattr(module, word)
        assert not member or has_member(owner, member), f"{word}.{member}"
        if promised:
            assert arguments(getattr(owner, member) if member else owner) == promised
    assert sorted(word for word, member, _ in listed if not member) == sorted(module.__all__)


def test_every_module_that_declares_an_interface_is_in_the_manual():
    declaring = {
        ".".join(path.with_suffix("").parts[len(ROOT.parts) + 1 :]).removesuffix(".__init__")
        for path in ROOT.glob("*/smarticle_*/**/*.py")
        if "__all__" in path.read_text(encoding="utf-8")
    }
    assert declaring == MODULES.keys()
