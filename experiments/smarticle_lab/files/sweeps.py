"""Settings for which a campaign may give a list of values, to sweep."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, GetJsonSchemaHandler, create_model
from pydantic_core import CoreSchema

_Value = TypeVar("_Value")
_SWEEP = "sweep"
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


def sweepable(model: type[BaseModel]) -> list[str]:
    return [name for name, field in model.model_fields.items() if _SWEEP in field.metadata]


def with_sweeps(model: type[BaseModel], names: list[str]) -> Any:
    """The model as a campaign's file has it, with a list for each of these fields."""
    listed: Any = OneOrMore
    annotated: Any = Annotated
    fields: dict[str, Any] = {
        name: (
            listed[annotated[field.annotation, *field.metadata, None]],
            Field([field.default], description=field.description),
        )
        for name, field in model.model_fields.items()
        if name in names
    }
    return create_model(model.__name__, __base__=model, **fields)
