import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would every command that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("longest"))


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
