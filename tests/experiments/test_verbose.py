"""The packages' loggers, and --verbose."""

import io
import json
import logging

import pytest
from typer.testing import CliRunner

from smarticle_lab.cli import app
from smarticle_lab.cli.group import SUMMARIES, load_command
from smarticle_lab.logs import PACKAGES, logging_to


@pytest.mark.parametrize("name", SUMMARIES)
def test_every_command_has_it(name):
    assert [one.opts for one in load_command(name).params].count(["--verbose"]) == 1


def test_it_logs_to_standard_error_and_leaves_the_output_alone():
    loud = CliRunner().invoke(app, ["schema", "rig", "--verbose"])
    quiet = CliRunner().invoke(app, ["schema", "rig"])
    assert json.loads(loud.stdout) == json.loads(quiet.stdout)
    assert "Python 3." in loud.stderr
    assert quiet.stderr == ""


@pytest.mark.parametrize("package", PACKAGES)
def test_each_package_is_heard_but_its_secrets_are_not(package):
    log, stream = logging.getLogger(f"{package}.part"), io.StringIO()
    with logging_to(stream):
        try:
            raise OSError("no answer from " + "rtsp://me:hunter2@camera.test/hunter2")
        except OSError:
            log.debug("opening %s", "tgram://hunter2/1", exc_info=True)
        logging.getLogger("another_library").warning("hunter2")
    log.debug("afterwards")
    assert f"{package}.part: opening tgram://***" in stream.getvalue()
    assert "rtsp://camera.test/***" in stream.getvalue()
    assert "hunter2" not in stream.getvalue()
    assert "afterwards" not in stream.getvalue()
