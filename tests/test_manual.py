"""The manual's commands, Python, YAML and links."""

import importlib
import re
import shlex
import subprocess
import sys

import pytest
import typer

from emulation import emulator
from samples import ROOT, smarticles, write
from smarticle_lab.cli import app
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEED_A_DEVICE_OR_MINUTES = (
    "flash",
    "doctor",
    "calibrate",
    "emulate",
    "fit",
    "reproduce",
    "track 0",
)


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    return [
        shlex.split(line, comments=True)
        for block in blocks(page, "sh")
        for line in block.splitlines()
    ]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.stem
)
def test_the_commands_run(page, tmp_path, request):
    for name, text in zip(
        re.findall(r"Save this as `(.+?)`", page.read_text()), blocks(page, "yaml"), strict=False
    ):
        write(tmp_path / name, text)
    for program, *arguments in commands(page):
        if program == "make":
            assert (
                subprocess.run(
                    ["make", "--dry-run", *arguments], cwd=ROOT, capture_output=True
                ).returncode
                == 0
            )
        elif program != "smarticles":
            subprocess.run([program, *arguments], cwd=tmp_path, check=True)
        elif " ".join(arguments).startswith(NEED_A_DEVICE_OR_MINUTES):
            typer.main.get_command(app).commands[arguments[0]].make_context("", arguments[1:])
        else:
            folder = request.getfixturevalue("published") if "drive-a+b" in arguments else tmp_path
            result = smarticles(*arguments, cwd=folder)
            assert result.returncode == 0, result.stderr


def run_python(page, folder, prelude=""):
    script = prelude + "\n".join(blocks(ROOT / "docs" / page, "python"))
    return subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)


def test_ten_lines_go_from_the_authors_logs_to_the_gamma_plot(published, tmp_path):
    page = ROOT / "docs/from-logs-to-gamma.md"
    (tmp_path / "drive-a+b").symlink_to(published / "drive-a+b")
    assert len(blocks(page, "python")[0].splitlines()) <= 10
    assert run_python(page.name, tmp_path) == blocks(page, "text")[0]
    assert (tmp_path / "gamma.png").stat().st_size > 10_000


@pytest.mark.realtime
def test_the_python_examples_run(tmp_path):
    with emulator() as devices:
        assert "{1: (90, 90), 2: (90, 90), 3: (90, 90)}" in run_python(
            "python.md", tmp_path, f"port = {devices.port!r}\n"
        )
    assert run_python("simulation.md", tmp_path) == "(605, 3, 3)\n"


def test_the_rig_file_in_the_manual_shows_the_defaults(tmp_path):
    shown = read_rig_file(
        write(tmp_path / "lab.yaml", blocks(ROOT / "docs/campaigns.md", "yaml")[1])
    )
    remarked = {"port": True, "robots": True, "calibration": True, "camera": {"focus", "exposure"}}
    remarked |= {"tags": {"offsets"}, "thresholds": {"patience"}}
    assert shown.model_dump(exclude=remarked) == RigFile().model_dump(exclude=remarked)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_the_public_interface_is_the_one_that_was_promised():
    promised = dict(
        line.split(": ") for line in (ROOT / "tests/public_api.txt").read_text().splitlines()
    )
    for name, names in promised.items():
        module = importlib.import_module(name)
        assert sorted(module.__all__) == names.split()
        assert all(hasattr(module, public) for public in module.__all__)
