"""Lets a benchmark import the package in tests/testbed."""

from pathlib import Path

__path__ = [str(Path(__file__).parents[1] / "tests" / "testbed")]
