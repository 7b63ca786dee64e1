"""Field types for quantities such as `500 ms`. A bare number is in the first unit listed."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, WithJsonSchema

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host.messages import HIGHEST_ID

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RADIAN = 180 / math.pi

_TIME = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
_LENGTH = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_ANGLE = {"deg": 1.0, "°": 1.0, "rad": _RADIAN}
_SPEED = {"deg/s": 1.0, "°/s": 1.0, "rad/s": _RADIAN}
_VOLTAGE = {"V": 1.0, "mV": 1e-3}
_CURRENT = {"mA": 1.0, "A": 1000.0}
_FREQUENCY = {"Hz": 1.0}
_MASS = {"g": 1.0, "kg": 1000.0}
_TORQUE = {"Nm": 1.0, "mNm": 1e-3}
_SHARE = {"%": 0.01}
_SPELLINGS = {
    **dict.fromkeys(["sec", "second", "seconds"], "s"),
    **dict.fromkeys(["mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["hour", "hours"], "h"),
    **dict.fromkeys(["degree", "degrees"], "deg"),
    "fps": "Hz",
}


def _parse(units: Mapping[str, float], value: object) -> object:
    if not isinstance(value, str):
        return value
    match = re.fullmatch(rf"\s*({_NUMBER})\s*(\S*)\s*", value[:100])
    if match and (unit := _SPELLINGS.get(match[2], match[2])) in ("", *units):
        return float(f"{float(match[1]) * units.get(unit, 1.0):.12g}")
    value = without_secrets(value[:1000])
    if re.match(r"\s*\d+,\d", value):
        raise ValueError(f"{value[:40]!r} has a comma; write a decimal point, or [a, b] for a list")
    raise ValueError(f"expected a number, alone or with {', '.join(units)}; not {value[:40]!r}")


def parse_seconds(text: str) -> float:
    """Raises ValueError."""
    return float(str(_parse(_TIME, text)))


def _schema(units: Mapping[str, float]) -> WithJsonSchema:
    names = [*units, *(word for word, unit in _SPELLINGS.items() if unit in units)]
    text = {"type": "string", "pattern": rf"^{_NUMBER} *({'|'.join(names)})?$"}
    return WithJsonSchema({"anyOf": [{"type": "number"}, text]})


def _reader(units: Mapping[str, float]) -> BeforeValidator:
    return BeforeValidator(partial(_parse, units))


Seconds = Annotated[float, _reader(_TIME), _schema(_TIME)]
Millimetres = Annotated[float, _reader(_LENGTH), _schema(_LENGTH)]
Degrees = Annotated[float, _reader(_ANGLE), _schema(_ANGLE)]
DegreesPerSecond = Annotated[float, _reader(_SPEED), _schema(_SPEED)]
Volts = Annotated[float, _reader(_VOLTAGE), _schema(_VOLTAGE)]
Milliamps = Annotated[float, _reader(_CURRENT), _schema(_CURRENT)]
Hertz = Annotated[float, _reader(_FREQUENCY), _schema(_FREQUENCY)]
Grams = Annotated[float, _reader(_MASS), _schema(_MASS)]
NewtonMetres = Annotated[float, _reader(_TORQUE), _schema(_TORQUE)]
Share = Annotated[float, _reader(_SHARE), _schema(_SHARE)]


def between(low: float, high: float, unit: str = "") -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g} {unit}".rstrip())
        return value

    return AfterValidator(check)


def _distinct(robots: list[int]) -> list[int]:
    if repeated := sorted({robot for robot in robots if robots.count(robot) > 1}):
        raise ValueError(f"{repeated[0]} is listed twice")
    return robots


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


_TEXT = {"type": "string"}
Urls = Annotated[
    list[SecretStr],
    Field(max_length=20),
    BeforeValidator(_listed),
    WithJsonSchema({"anyOf": [_TEXT, {"type": "array", "items": _TEXT, "maxItems": 20}]}),
]
"""One or a list. They are kept out of every message."""
RobotId = Annotated[int, Field(ge=1, le=HIGHEST_ID)]
Robots = Annotated[list[RobotId], Field(min_length=1, max_length=100), AfterValidator(_distinct)]
