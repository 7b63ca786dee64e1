"""CONTRIBUTING.md's steps for a new setting, on a copy of the package."""

import json
import shutil
import sys
import textwrap

import pytest

from manual import blocks
from samples import ONE_RUN, ROOT, smarticles, write

_FROM_THE_COPY = """if True:
    import sys
    from importlib.machinery import PathFinder
    class Copy:
        def find_spec(name, path, target=None):
            return PathFinder.find_spec(name, path or ["."]) if "smarticle_lab" in name else None
    sys.meta_path.insert(0, Copy)
    from smarticle_lab.cli import main
    main()
"""


@pytest.mark.slow
def test_the_field_and_the_code_that_acts_on_it_are_enough(tmp_path):
    package = shutil.copytree(ROOT / "experiments/smarticle_lab", tmp_path / "smarticle_lab")
    field, action = blocks(ROOT / "CONTRIBUTING.md", "python")
    for name, before, lines, indent in [
        ("files/campaign_model.py", "    ring: Ring | None", field, 4),
        ("campaign/expansion.py", "        try:\n            return Program(", action, 8),
    ]:
        added = textwrap.indent(textwrap.dedent(lines), " " * indent)
        write(package / name, (package / name).read_text().replace(before, added + before))

    def command(*arguments):
        return smarticles(*arguments, program=[sys.executable, "-c", _FROM_THE_COPY], cwd=tmp_path)

    run = "run", "c.yaml", "--rig", "physics", "--workers", 1, "--out", "out"
    write(tmp_path / "c.yaml", ONE_RUN + "cut: [0, 1000 ms]")
    assert command(*run).returncode == 0
    plain, cut = sorted(tmp_path.glob("out/*/run-001"))
    recorded = [json.loads((one / "run.json").read_text())["settings"] for one in (plain, cut)]
    assert [(one.get("cut"), one["duration"]) for one in recorded] == [(None, 4), (1, 3)]
    assert "How much shorter" in command("schema", "campaign").stdout

    write(tmp_path / "c.yaml", ONE_RUN + "cut: [0, 1.0000001]")
    assert "cut of mixed_cut=1 has changed" in command(*run).stderr
    shutil.move(cut, plain.with_name("run-002"))
    assert "differ from those of run-001 (cut" in command("analyze", plain.parent).stderr
