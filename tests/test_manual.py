"""The manual's commands, Python, YAML and links."""

import re
import subprocess
import sys

import pytest

import write_settings
from emulation import emulator
from manual import PAGES, blocks, commands, in_the_manual
from samples import ROOT, smarticles, write
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile

RUN_ELSEWHERE = (
    *("flash", "emulate --as-built", "emulate --loss", "setup", "run first.yaml", "calibrate"),
    *(
        "analyze results/first-run",
        "track 0",
        "fit",
        "design facing-in.yaml --out",
        "design facing-in.yaml --rig",
        "run results/facing-in",
        "explore",
    ),
    *("analyze results/facing-in", "demo", "reproduce"),
)
"""Commands that need emulated devices or logs. Other tests take them from `in_the_manual`."""


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.stem)
def test_the_commands_run(page, tmp_path, request):
    names = re.findall(r"Save this as `(.+?)`", page.read_text())
    for name, text in zip(names, blocks(page, "yaml"), strict=False):
        for size, less in {"10 min": "1 min", "runs: 5": "runs: 1", "[0, 0.2, 1]": "[1]"}.items():
            text = text.replace(size, less)
        write(tmp_path / name, text)
    for program, *arguments in commands(page):
        if program == "make":  # what its targets do, `make test` and the wheel's test have done
            subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True)
        elif program == "pip":  # as the wheel's test does
            assert arguments == ["install", "--prefer-binary", "."]
        elif program != "smarticles":
            subprocess.run([program, *arguments], cwd=tmp_path, check=True)
        elif beginning := next(filter(" ".join(arguments).startswith, RUN_ELSEWHERE), None):
            assert in_the_manual(beginning) == arguments
        else:
            folder = request.getfixturevalue("published") if "drive-a+b" in arguments else tmp_path
            result = smarticles(*arguments, cwd=folder)
            assert result.returncode == 0, result.stderr
            if arguments[0] == "init":
                starter = tmp_path / arguments[1] / "campaign.yaml"
                text = starter.read_text().replace("runs: 40", "runs: 1")
                write(starter, re.sub(r"  - {name: square.*\n", "", text))
    if page.name == "tutorial-simulate.md":
        run_python(page.name, tmp_path)
        assert (tmp_path / "melting.pdf").stat().st_size > 5000
    if page.name == "tracking.md":  # its Python reads what its commands wrote
        assert run_python(page.name, tmp_path) == "[1, 2, 3]\n"


def run_python(page, folder, prelude=""):
    script = prelude + "\n".join(blocks(ROOT / "docs" / page, "python"))
    return subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)


def test_ten_lines_go_from_the_authors_logs_to_the_gamma_plot(published, tmp_path):
    page = ROOT / "docs/tutorial-analyse.md"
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


def test_the_page_of_settings_is_current():
    page = write_settings.PAGE.read_text(encoding="utf-8")
    assert page == write_settings.text(), "run `make generated`"


def test_the_rig_file_in_the_manual_shows_the_defaults(tmp_path):
    shown = read_rig_file(
        write(tmp_path / "lab.yaml", blocks(ROOT / "docs/campaigns.md", "yaml")[1])
    )
    remarked = {"port": True, "robots": True, "calibration": True, "camera": {"focus", "exposure"}}
    remarked |= {"tags": {"offsets"}, "thresholds": {"patience"}, "arena": {"centre", "tag_size"}}
    remarked |= {"notify": True, "unverified": True}
    assert shown.model_dump(exclude=remarked) == RigFile().model_dump(exclude=remarked)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = target.read_text().lower().replace("'", "").replace("-", " ")
            assert f"# {anchor.replace('-', ' ')}\n" in headings
