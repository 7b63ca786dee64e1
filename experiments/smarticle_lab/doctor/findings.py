"""What the checks find, told as they find it."""

from collections.abc import Callable


class Findings:
    def __init__(self, say: Callable[[str], None] = print) -> None:
        self._say = say
        self.problems = 0

    def good(self, subject: str, text: str) -> None:
        self._say(f"ok       {subject}: {text}")

    def note(self, subject: str, text: str) -> None:
        self._say(f"note     {subject}: {text}")

    def problem(self, subject: str, text: str) -> None:
        """`text` says what is wrong, and then how to mend it."""
        self.problems += 1
        self._say(f"PROBLEM  {subject}: {text}")
