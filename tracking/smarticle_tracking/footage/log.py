"""What a reader has to tell besides the frames: how far it has got, and what was lost."""

from dataclasses import dataclass, field

_MOST_LISTED = 8


@dataclass
class _Gap:
    after: float | None
    frames: int = 0
    until: float | None = None

    def __str__(self) -> str:
        if self.after is None:
            return f"{self.frames} before {self.until or 0:.3f} s"
        if self.until is None:
            return f"{self.frames} after {self.after:.3f} s"
        return f"{self.frames} between {self.after:.3f} and {self.until:.3f} s"


@dataclass
class FootageLog:
    progress: float | None = None
    """From 0 to 1, if the length is known."""
    notes: list[str] = field(default_factory=list)
    is_incomplete: bool = False
    latest: float | None = None
    """The time of the last frame that was given."""
    _gaps: list[_Gap] = field(default_factory=list)

    def give(self, t: float) -> None:
        if self._gaps and self._gaps[-1].until is None:
            self._gaps[-1].until = t
        self.latest = t

    def lose(self, frames: int = 1) -> None:
        """These come next, and are damaged or missing."""
        if frames > 0:
            if not self._gaps or self._gaps[-1].until is not None:
                self._gaps.append(_Gap(self.latest))
            self._gaps[-1].frames += frames
            self.is_incomplete = True

    def warn(self, text: str) -> None:
        """Note a loss that is not a count of frames."""
        self.notes.append(text)
        self.is_incomplete = True

    def give_up(self) -> None:
        self.warn(
            f"Frames after {self.latest or 0:.3f} s are left out: the damage there hides how many"
            " frames were lost, and so the times of the rest."
        )

    @property
    def lost(self) -> int:
        return sum(gap.frames for gap in self._gaps)

    def lines(self) -> list[str]:
        if not self._gaps:
            return self.notes
        listed = [str(gap) for gap in self._gaps[:_MOST_LISTED]]
        if rest := self._gaps[_MOST_LISTED:]:
            listed.append(f"and {sum(gap.frames for gap in rest)} in {len(rest)} later gaps")
        return [f"Frames lost, as damaged or missing: {', '.join(listed)}.", *self.notes]
