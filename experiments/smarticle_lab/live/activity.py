"""The one line that says what the command is doing."""

from collections.abc import Sequence

from smarticle_host.errors import named
from smarticle_lab.errors import robots_named
from smarticle_lab.runner.monitoring.watcher import Buttons

_ADVICE = {
    "disk": "make room on it",
    "radio": "plug it in again",
    "camera": "check its cable",
    "robot": "check its switches and its battery",
}
"""For a fault whose own words have none."""
_WAITING = "waiting", "waiting for frames"


class Activity:
    """Each value is set whole, so that any thread may read it."""

    def __init__(self, buttons: Buttons) -> None:
        self._buttons = buttons
        self.now: tuple[str, str] = _WAITING
        """A phase, and the words for it."""
        self.has_robots = False
        self.unconfirmed: Sequence[int] | None = None
        self._ending: tuple[str, str] | None = None

    @property
    def has_ended(self) -> bool:
        return self._ending is not None

    def first_frame(self) -> None:
        self.now = ("tracking", "tracking") if self.now == _WAITING else self.now

    def hold(self, reason: str) -> None:
        advice = next((words for thing, words in _ADVICE.items() if thing in reason), None)
        lacks_it = advice and not any(word in reason for word in (";", ": check"))
        self.now = "holding", f"holding: {reason}" + f"; {advice}" * bool(lacks_it)

    def end(self, phase: str, cause: str) -> None:
        doubt = f"{named(self.unconfirmed)} did not confirm" if self.unconfirmed else ""
        details = "; ".join(filter(None, [doubt * (phase == "stopped"), cause]))
        self._ending = phase, f"{phase}: {details}" if details else phase

    def state(self) -> dict[str, object]:
        is_paused, unconfirmed = self._buttons.pause.is_set(), self.unconfirmed
        phase, words = self.now
        marked = robots_named(words) if phase == "holding" else []
        if self._ending:
            (phase, words), marked = self._ending, []
        elif self._buttons.stop.is_set():
            phase = words = "stopping"
        elif is_paused and not self.has_robots:
            phase = words = "paused"
        elif is_paused and unconfirmed is not None and not unconfirmed:
            phase, words, marked = "paused", "paused: every robot is limp", []
        elif is_paused:
            phase, marked = "pausing", list(unconfirmed or ())
            words = f"pausing: no answer yet from {named(marked)}" if marked else phase
        flags = {"paused": is_paused, "ended": self.has_ended}
        return {"phase": phase, "activity": words, "marked": marked, **flags}
