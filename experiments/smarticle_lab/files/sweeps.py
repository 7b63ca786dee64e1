"""The field type of a setting that may be one value, or a list to sweep."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, GetJsonSchemaHandler
from pydantic_core import CoreSchema


class _OrSingle:
    """Tells editors that a lone value may stand in place of a list."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        several = handler(schema)
        return {"anyOf": [several["items"], several]}


_Value = TypeVar("_Value")
OneOrMore = Annotated[
    list[_Value],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    _OrSingle(),
]
