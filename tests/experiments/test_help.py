"""What --help says."""

import pytest
from typer.testing import CliRunner

from smarticle_lab.cli import app
from smarticle_lab.cli.group import SUMMARIES, load_command


def test_no_summary_is_cut_short_in_the_list_of_commands():
    listed = CliRunner().invoke(app, ["--help"], terminal_width=78).stdout.partition("Commands:")[2]
    for name, summary in SUMMARIES.items():
        assert f"{name:<10} {summary.partition('. ')[0]}" in listed


@pytest.mark.parametrize("name", SUMMARIES)
def test_every_argument_and_option_is_explained(name):
    assert [one.name for one in load_command(name).params if not one.help] == []
