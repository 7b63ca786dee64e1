"""What a log from another program may not say itself."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.units import Kind, Unit, find_unit, unit_names

USUAL_LIKELIHOOD = 0.6
"""DeepLabCut's own default cut-off."""
_LONGEST_DELAY_S = 60.0

Names = str | Iterable[int | str]
Columns = str | Mapping[str, str | int]


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The keywords of `load`, checked."""

    period: float | None = None
    phase: float = 0.0
    length_unit: float | None = None
    fps: float | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[Kind, Unit] = field(default_factory=dict)
    robots: tuple[str, ...] | None = None
    ring_tags: tuple[str, ...] | None = None
    heading_from: tuple[str, ...] = ()
    min_likelihood: float = USUAL_LIKELIHOOD
    strobes: str = "recorded"
    strobe_delay: float | None = None

    @classmethod
    def checked(
        cls,
        *,
        columns: Columns | None = None,
        units: Names | None = None,
        robots: Names | None = None,
        ring_tags: Names | None = None,
        heading_from: Names | None = None,
        strobes: str = "recorded",
        **numbers: Any,
    ) -> Self:
        if unknown := numbers.keys() - {option.name for option in fields(cls)}:
            raise TypeError(f"there is no option called {min(unknown)}")
        for name, value in numbers.items():
            check_number(name, value)
        options = cls(
            columns=_columns(columns or {}),
            units=_units(_words(units) or ()),
            robots=_words(robots),
            ring_tags=_words(ring_tags),
            heading_from=_words(heading_from) or (),
            strobes=strobes,
            **numbers,
        )
        if strobes not in ("recorded", "found"):
            raise AnalysisError(f"--strobes is recorded or found, not {strobes!r}")
        if strobes == "found" and (others := options.given(["period", "phase", "strobe_delay"])):
            raise AnalysisError(f"--strobes found leaves no use for {others[0]}")
        if options.robots == ():
            raise AnalysisError("--robots names no robot")
        if both := set(options.robots or ()) & set(options.ring_tags or ()):
            raise AnalysisError(f"{min(both)} is in both --robots and --ring-tags")
        parts = options.heading_from
        if len(parts) % 2 or len(set(parts)) < len(parts):
            raise AnalysisError("--heading-from takes pairs of different names, such as back,front")
        return options

    def given(self, names: Iterable[str] | None = None) -> list[str]:
        """The options that are not at their defaults, as a command spells them. `names` limits the
        check to some."""
        usual = type(self)()
        names = [option.name for option in fields(self)] if names is None else names
        changed = (name for name in names if getattr(self, name) != getattr(usual, name))
        return [f"--{name.replace('_', '-')}" for name in changed]


def check_number(name: str, value: Any) -> None:
    if value is None and name not in ("phase", "min_likelihood"):
        return
    subject = f"the {name.replace('_', ' ')} must be"
    if not isinstance(value, Real):
        raise AnalysisError(f"{subject} a number, not {value!r}")
    number = float(value)
    if name in ("period", "length_unit", "fps") and not 0 < number < math.inf:
        raise AnalysisError(f"{subject} above zero, not {number:g}")
    if name == "min_likelihood" and not 0 <= number <= 1:
        raise AnalysisError(f"{subject} from 0 to 1, not {number:g}")
    if name == "strobe_delay" and not abs(number) <= _LONGEST_DELAY_S:
        raise AnalysisError(f"{subject} within {_LONGEST_DELAY_S:g} s of zero, not {number:g}")
    if not math.isfinite(number):
        raise AnalysisError(f"{subject} a finite number, not {number:g}")


def _words(given: Names | None) -> tuple[str, ...] | None:
    if given is None:
        return None
    words = given.split(",") if isinstance(given, str) else map(str, given)
    return tuple(filter(None, map(str.strip, words)))


def _columns(given: Columns) -> dict[str, str | int]:
    if not isinstance(given, str):
        return dict(given)
    columns: dict[str, str | int] = {}
    for part in _words(given) or ():
        quantity, _, heading = map(str.strip, part.partition("="))
        if not (quantity and heading):
            raise AnalysisError(f"--columns takes pairs such as t=Step,id=Agent, not {part!r}")
        if quantity in columns:
            raise AnalysisError(f"--columns gives {quantity} twice")
        columns[quantity] = heading
    return columns


def _units(words: tuple[str, ...]) -> dict[Kind, Unit]:
    units: dict[Kind, Unit] = {}
    for word in words:
        if (unit := find_unit(word)) is None:
            raise AnalysisError(f"--units takes some of {unit_names()}, and not {word!r}")
        if units.setdefault(unit.kind, unit) != unit:
            raise AnalysisError(f"--units gives two units of {unit.kind}")
    return units
