import re
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would every command that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"

SLOW = (
    *("firmware/", "test_wheel", "test_notebook", "test_manual.py::test_the_commands"),
    *("test_complete_runs", "test_runner", "test_physics_rig", "test_overnight", "test_live"),
    *("test_design", "test_goals", "test_reproduce", "test_fit", "test_loose_swarms", "test_cli"),
    *("test_track.py", "test_found_moves", "test_report", "test_calibration", "test_sheets"),
    *("test_swarm", "test_planks", "test_damage", "test_performance", "test_setup", "test_shapes"),
)
"""How the names begin of files and tests that take long, or need Debian's packages."""


def pytest_itemcollected(item):
    if re.search(f"/({'|'.join(SLOW)})", item.nodeid.partition("[")[0]):
        item.add_marker(pytest.mark.slow)


def pytest_collection_modifyitems(items):
    """The longest go first, or one core would finish alone."""
    longest = (
        "test_the_first_contact_page",
        "test_the_installed_wheel",
        "test_each_fault_in_the_middle",
        "test_with_a_fifth",
        "test_robots_with_different",
        "test_radios_are_changed",
        "test_a_first_rig_file",
    )
    items.sort(key=lambda item: not item.name.startswith(longest))


def reference_data(name):
    if not (REFERENCE_DATA / name).is_dir():
        pytest.skip(
            f"the authors' files are not part of this project: put them in ../shared/data/{name}"
        )
    return REFERENCE_DATA / name


@pytest.fixture(scope="session")
def published():
    return reference_data("published")


@pytest.fixture(scope="session")
def published_tags():
    return reference_data("tags")
