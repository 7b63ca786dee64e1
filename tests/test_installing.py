"""What pip is told on computers that lack a wheel of some dependency."""

import platform
import sys
import tomllib
from collections import namedtuple
from types import SimpleNamespace

import pytest
from scikit_build_core.settings import skbuild_overrides
from scikit_build_core.settings.skbuild_read_settings import SettingsReader

from samples import ROOT

Version = namedtuple("Version", "major minor micro")


@pytest.mark.parametrize(
    ("system", "machine", "minor", "advice"),
    [
        ("linux", "x86_64", 13, ""),
        ("win32", "AMD64", 13, ""),
        ("darwin", "arm64", 13, ""),
        ("darwin", "x86_64", 11, ""),
        ("darwin", "x86_64", 12, "xcode-select"),
        ("linux", "aarch64", 11, "apt install g++"),
        ("linux", "armv7l", 11, "64-bit"),
    ],
)
def test_with_no_compiler_the_install_goes_on_only_if_the_tag_library_has_a_wheel(
    monkeypatch, system, machine, minor, advice
):
    python = SimpleNamespace(**vars(sys))
    python.platform, python.version_info = system, Version(3, minor, 0)
    monkeypatch.setattr(skbuild_overrides, "sys", python)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    settings = SettingsReader(project, {}, state="wheel", retry=True, env={}).settings
    assert (settings.fail or settings.wheel.cmake) == bool(advice)
    assert advice in settings.messages.after_failure
