"""The wheel, installed in a clean environment outside the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from manual import in_the_manual
from samples import ONE_RUN, ROOT, refusal, write
from simulated_chip import ELF

pytestmark = pytest.mark.slow


@pytest.mark.longest
def test_the_installed_wheel_runs_the_demo_and_builds_the_tested_firmware(tmp_path, monkeypatch):
    pip = sys.executable, "-m", "pip"

    def run(*command):
        variables = (
            os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
            if "pip" not in command
            else None
        )
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", "clean")
    (wheel,) = tmp_path.glob("smarticles-*.whl")
    python, smarticles = tmp_path / "clean/bin/python", tmp_path / "clean/bin/smarticles"
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-compile",
        f"{wheel}[firmware]",
    )

    page = tmp_path / "results/demo/report/report.html"
    printed = run(smarticles, *in_the_manual("demo"))
    assert "Rattling is lowest in ordered" in printed
    assert f"Report: {page}" in printed
    ordered, random = json.loads(page.with_name("analysis.json").read_text())["conditions"]
    assert (ordered["name"], random["name"]) == ("ordered", "random")
    assert ordered["rattling_mean"] < random["rattling_mean"] - 2
    assert ordered["verdict"]["outcome"] == "holds"
    assert "ordered: Configurations of low rattling are the likely ones" in printed
    tracked = float(printed.split("the ordered drive gave ")[1].split(".\n")[0])
    assert tracked < random["rattling_mean"]

    built = Path(run(smarticles, "flash", "--build-only").splitlines()[-1])
    assert built.read_bytes() == ELF.with_suffix(".hex").read_bytes()
    installed = next(tmp_path.glob("clean/lib/*/site-packages/smarticle_lab"))
    assert all(
        (installed / name).exists()
        for name in ("live/live.js", "paper/campaign.yaml", "templates/replay.html")
    )
    run(smarticles, "init", "lab")
    assert "2 min" in run(
        smarticles, "check", "lab/campaign.yaml", "--rig", "lab/rig.yaml"
    ).replace("120 s", "2 min")
    assert (tmp_path / "lab/examples/steering.py").exists()

    monkeypatch.setenv("CXX", str(tmp_path / "no-compiler"))
    run(
        *pip,
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        f"--config-settings=build-dir={tmp_path}/build",
        "-wplain",
        ROOT,
    )
    (wheel,) = tmp_path.glob("plain/*.whl")
    run(
        *pip, "--python", python, "install", "--no-compile", "--no-deps", "--force-reinstall", wheel
    )
    lit = ONE_RUN.replace("runs: 1", "reflex: {light: 600}\nlight: {direction: 0}")
    run(smarticles, "run", write(tmp_path / "c.yaml", lit), "--rig", "physics", "--out", "lit")
    for command in (["run", "c.yaml", "--out", "virtual"], ["emulate"]):
        assert "need a C++ compiler" in refusal(*command, program=[smarticles], cwd=tmp_path)


def test_help_imports_nothing_heavy():
    script = "import sys, smarticle_lab.cli; print({'numpy', 'pydantic', 'cv2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_only_the_emulator_needs_posix():
    script = """if True:
        import builtins, importlib, pkgutil, smarticle_lab
        plain = builtins.__import__
        def checked(name, where=None, *rest, **options):
            ours = (where or {}).get("__name__", "").startswith("smarticle_")
            assert not (ours and name in ("fcntl", "pty", "resource", "termios", "tty")), name
            return plain(name, where, *rest, **options)
        builtins.__import__ = checked
        for module in pkgutil.walk_packages(smarticle_lab.__path__, "smarticle_lab."):
            importlib.import_module(module.name)
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
