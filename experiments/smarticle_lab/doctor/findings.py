"""What the checks find, told as they find it."""

import logging

_log = logging.getLogger(__name__)


class Findings:
    def __init__(self) -> None:
        self.problems = 0
        self.lines: list[str] = []
        self.radio_settings: list[str] = []
        """For a bug report. They are not printed."""

    def good(self, subject: str, text: str) -> None:
        self._tell(f"ok       {subject}: {text}")

    def note(self, subject: str, text: str) -> None:
        self._tell(f"note     {subject}: {text}")

    def problem(self, subject: str, text: str) -> None:
        """`text` says what is wrong, and then how to fix it."""
        self.problems += 1
        self._tell(f"PROBLEM  {subject}: {text}")

    def unverified(self, subject: str, text: str) -> None:
        self._tell(f"UNVERIFIED {subject}: {text}")

    def _tell(self, line: str) -> None:
        self.lines.append(line)
        _log.info("%s", line)
        print(line)
