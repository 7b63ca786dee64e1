"""A pytest plugin that skips, with the reason, what cannot run on Windows with no compiler.

A test is skipped at the moment that it reaches for the missing thing, so there is no list to keep.
"""

import re

import pytest

_MISSING = {
    r"need a C\+\+ compiler|smarticle_sim\._firmware|name '_firmware'": "the C++ core is not built",
    r"no attribute '(openpty|ttyname)'|named '(pty|termios|tty|fcntl)'": "Windows has no pty",
    r"No module named 'resource'": "Windows has no resource limits",
}


def pytest_ignore_collect(collection_path, config):
    """Slow files are not even imported, since some need a browser, a compiler or a cluster."""
    from conftest import SLOW

    name = collection_path.relative_to(config.rootpath).as_posix()
    return any(f"/{start}" in name for start in SLOW) or None


def _skip_if_missing(report, path, error):
    for sign, reason in _MISSING.items():
        if report.failed and re.search(sign, error):
            report.outcome, report.longrepr = "skipped", (str(path), 0, f"Skipped: {reason}")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    return _skip_if_missing(report, collector.path, report.longreprtext.strip().split("\n")[-1])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    error = str(call.excinfo.value) if call.excinfo else ""
    return _skip_if_missing(report, item.path, error + report.capstdout)  # doctest prints its own
