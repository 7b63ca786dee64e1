"""Settings for which a campaign may give a list of values, to sweep."""

import itertools
import math
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, GetJsonSchemaHandler, create_model
from pydantic_core import CoreSchema

_Value = TypeVar("_Value")
_SWEEP = "sweep"
_MOST_COMBINED = 1000
Sweepable = Annotated[_Value, _SWEEP]
"""A setting that has one value in each condition, and may have a list of them in the file."""


class _OrSingle:
    """Tells editors that a lone value may stand in place of a list."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        several = handler(schema)
        return {"anyOf": [several["items"], several]}


OneOrMore = Annotated[
    list[_Value],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    _OrSingle(),
]


class _EachMayBeSwept:
    """Tells editors that a list may stand in place of any one robot's value."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        found = handler(schema)
        for kind in found.get("oneOf", [found]):
            if kind.get("type") == "object":
                one = kind["additionalProperties"]
                kind["additionalProperties"] = {"anyOf": [one, {"type": "array", "items": one}]}
        return found


def _written_out(given: object) -> object:
    """`{2: [a, b]}` stands for `[{2: a}, {2: b}]`."""
    found: list[object] = []
    for value in given if isinstance(given, list) else [given]:
        if not isinstance(value, dict):
            found.append(value)
            continue
        lists = [own if isinstance(own, list) and own else [own] for own in value.values()]
        if len(found) + math.prod(map(len, lists)) > _MOST_COMBINED:
            raise ValueError(f"its lists make more than {_MOST_COMBINED} conditions")
        found += [dict(zip(value, own, strict=True)) for own in itertools.product(*lists)]
    return found


def sweepable(model: type[BaseModel]) -> list[str]:
    return [name for name, field in model.model_fields.items() if _SWEEP in field.metadata]


def with_sweeps(model: type[BaseModel], names: list[str]) -> Any:
    """The model as a campaign's file has it, with a list for each of these fields."""
    listed: Any = OneOrMore
    annotated: Any = Annotated
    fields: dict[str, Any] = {
        name: (
            annotated[
                listed[annotated[field.annotation, *field.metadata, _EachMayBeSwept()]],
                BeforeValidator(_written_out),
            ],
            Field([field.default], description=field.description),
        )
        for name, field in model.model_fields.items()
        if name in names
    }
    return create_model(model.__name__, __base__=model, **fields)
