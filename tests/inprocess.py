"""Commands in the test's own process, which saves their start."""

from typer.testing import CliRunner

from smarticle_lab import RefusalError
from smarticle_lab.cli import app
from smarticle_lab.design.simulator import Simulator


def outcome(*arguments):
    """What the command printed, or its RefusalError."""
    try:
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    except RefusalError as error:
        return error
    assert done.exit_code == 0, done.output
    return done.stdout


def count_simulated_time(monkeypatch, speed):
    """So that a search tries as many drives on a busy machine as on an idle one."""
    begin = Simulator.__init__

    def begin_at_spent(self, setup, seed, pool, spent, *more):
        begin(self, setup, seed, pool, spent, *more)
        self.before = spent

    monkeypatch.setattr(Simulator, "__init__", begin_at_spent)
    monkeypatch.setattr(Simulator, "spent", property(lambda s: s.before + s.simulated_s / speed))
    monkeypatch.setattr(
        Simulator, "seconds_for", lambda _, runs, duration, engine=None: runs * duration / speed
    )
