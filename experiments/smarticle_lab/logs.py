"""Reading what the five packages log, with no secret in it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from smarticle_analysis.saving.privacy import without_secrets

PACKAGES = (
    "smarticle_host",
    "smarticle_tracking",
    "smarticle_analysis",
    "smarticle_sim",
    "smarticle_lab",
)
"""Each has a logger of its name. Other libraries' loggers are left out: some quote passwords."""


class Stream(Protocol):
    def write(self, text: str, /) -> object: ...


class _Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


@contextmanager
def logging_to(stream: Stream) -> Iterator[None]:
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_Discreet("%(asctime)s.%(msecs)03d %(name)s: %(message)s", "%H:%M:%S"))
    levels = {logger: logger.level for logger in map(logging.getLogger, PACKAGES)}
    for logger in levels:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.removeHandler(handler)
            logger.setLevel(level)
