"""Drives, campaigns and commands that many tests use."""

import subprocess
import sys
from pathlib import Path

from smarticle_host import Drive

ROOT = Path(__file__).parents[1]

SQUARE = Drive.from_degrees([(90, 90), (90, -90), (-90, -90), (-90, 90)], "square")
A = Drive.from_degrees(
    {
        1: [(90, 90), (-90, -90), (-90, -90)],
        2: [(90, 90), (-90, 90), (90, 90)],
        3: [(90, 90), (-90, -90), (90, -90)],
    },
    "a",
)

CAMPAIGN = """\
name: small
seed: 5
robots: [1, 2, 3]
move: 500 ms
shuffle: 1 s
duration: 4 s
runs: 1
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: ordered, drive: square}
  - {name: mixed, drive: [a, square], switch_rate: 0.5, random_move_rate: 0.2}
"""
ONE_RUN = CAMPAIGN.replace("  - {name: ordered, drive: square}\n", "")

COMMAND = [sys.executable, "-m", "smarticle_lab"]


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def smarticles(*arguments, program=COMMAND, **options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **({"timeout": 150} | options))


def refusal(*arguments, **options):
    """Run a command that must be refused in the manner of every refusal, and return its words."""
    result = smarticles(*arguments, **options)
    assert result.returncode != 0
    assert "Traceback" not in result.stderr
    assert 1 <= len(result.stderr.splitlines()) <= 2
    return result.stderr
