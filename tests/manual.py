"""The manual's pages and commands, and a computer on which emulated devices look plugged in."""

import re
import shlex
import sys

from samples import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

_LAB_COMPUTER = """if True:
    import dataclasses, types
    from serial.tools import list_ports
    from smarticle_host.ports import ROBOT_USB
    from smarticle_lab.cli import main
    from smarticle_tracking.capture import OpenCvCamera

    port, url, plain = {port!r}, {url!r}, OpenCvCamera.__init__
    bridge = types.SimpleNamespace(device=port, vid=ROBOT_USB[0], pid=ROBOT_USB[1])
    list_ports.comports = lambda: [bridge] if port else []

    def open_camera(self, settings, *rest):
        source = url if settings.source == "0" else settings.source
        plain(self, dataclasses.replace(settings, source=source), *rest)

    OpenCvCamera.__init__ = open_camera
    main()
"""


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True) for line in lines]


def in_the_manual(beginning):
    """The arguments of the manual's `smarticles` command that begins so. All such must agree."""
    every = [words[1:] for page in PAGES for words in commands(page) if words[0] == "smarticles"]
    (arguments,) = {tuple(words) for words in every if " ".join(words).startswith(beginning)}
    return list(arguments)


def lab_computer(port=None, url=None):
    """`smarticles`, where `port` is the only USB device and `url` is camera 0."""
    return [sys.executable, "-c", _LAB_COMPUTER.format(port=port, url=url)]
