"""What the page may ask of the bench. Angles are in degrees."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError

from smarticle_lab.files.units import RobotId
from smarticle_lab.files.validation import Section

MOST_TRIM_DEG = 18.5
_Angle = Annotated[float, Field(ge=-90, le=90)]
_Trim = Annotated[float, Field(ge=-MOST_TRIM_DEG, le=MOST_TRIM_DEG)]
_Setting = Annotated[float, Field(ge=-1e6, le=1e6)] | None


class _Order(Section):
    page: Annotated[str, Field(max_length=40)]
    """Tells one open page from another."""


class Plain(_Order):
    order: Literal["alive", "limp", "save"]


class Blink(_Order):
    order: Literal["blink"]
    robot: RobotId


class Pose(_Order):
    order: Literal["pose"]
    robot: RobotId
    angles: tuple[_Angle, _Angle]


class Trim(_Order):
    order: Literal["trim"]
    robot: RobotId
    arm: Literal[0, 1]
    trim: _Trim


class Reverse(_Order):
    order: Literal["reverse"]
    robot: RobotId
    arm: Literal[0, 1]
    on: bool


class Swap(_Order):
    order: Literal["swap"]
    robot: RobotId
    on: bool


class Play(_Order):
    order: Literal["play"]
    condition: str


class Lens(_Order):
    order: Literal["camera"]
    focus: _Setting
    exposure: _Setting


Order = Plain | Blink | Pose | Trim | Reverse | Swap | Play | Lens
_ORDER = TypeAdapter[Order](Annotated[Order, Field(discriminator="order")])


def read_order(body: bytes) -> Order:
    """Raises ValueError."""
    try:
        return _ORDER.validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{' '.join(map(str, first['loc']))}: {first['msg']}") from None


def subject(order: Order) -> tuple[object, ...]:
    """Of the waiting orders with one subject, only the last matters."""
    return order.order, getattr(order, "robot", None), getattr(order, "arm", None)
