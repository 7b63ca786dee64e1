"""From a document to a model, with errors that a person can act on."""

import difflib
from collections.abc import Iterable, Iterator
from typing import Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_lab.files.document import Document, Location

FILE_FORMAT = 1


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # a command builds only the models that it reads
    )


class File(Section):
    format: Literal[1] = Field(default=1)
    """The version of this file's format."""

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: object) -> int:
        if value in (None, ""):
            raise ValueError(f"it has no value; write {FILE_FORMAT}")
        if str(value) != str(FILE_FORMAT):
            raise ValueError(f"this smarticles reads format {FILE_FORMAT}, not {value}; upgrade it")
        return FILE_FORMAT


Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_parsing": "true or false",
    "string_type": "text",
    "list_type": "a list such as [1, 2]",
    "tuple_type": "a list such as [1, 2]",
    "dict_type": "`key: value` settings",
    "model_type": "`key: value` settings",
}


def validate(document: Document, model: type[Model]) -> Model:
    try:
        return model.model_validate(document.data)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling is the better thing to hear.
        error = min(
            invalid.errors(), key=lambda e: (e["loc"] != ("format",), e["type"] == "missing")
        )
        location = _in_document(error["loc"], document.data)
        raise document.refuse(location, _explain(error, location, model)) from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if close := difflib.get_close_matches(word.lower(), choices, 1):
        return f"did you mean {close[0]}?"
    return f"the choices are {', '.join(choices)}"


def _in_document(location: Location, data: Any) -> Location:
    """Drop the parts that pydantic adds for unions and for single values taken as lists."""
    kept = []
    for part in location:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int) and part < len(data)
        ):
            kept.append(part)
            data = data[part]  # type: ignore[index]
    return tuple(kept)


def _explain(error: ErrorDetails, location: Location, model: type[BaseModel]) -> str:
    kind, last = error["type"], error["loc"][-1] if error["loc"] else ""
    if kind == "extra_forbidden":
        for part in error["loc"][:-1]:
            if isinstance(part, str) and part in model.model_fields:
                model = next(_models_in(model.model_fields[part].annotation), model)
        return f"{last} is not a setting here; {suggestion(str(last), model.model_fields)}"
    if kind == "missing" and isinstance(last, str):
        return f"{last} is missing"
    key = next((part for part in reversed(location) if not str(part).isdecimal()), "")
    if kind == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["input"] is None:
        cause = "it has no value; give one, or remove the line"
    elif kind in _EXPECTED:
        cause = f"expected {_EXPECTED[kind]}, not {_shorten(error['input'])}"
    else:
        cause = error["msg"].replace("Input should", f"{_shorten(error['input'])} should")
    return f"{key}: {cause}" if key else cause


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _shorten(value: object) -> str:
    if isinstance(value, str):
        return repr(without_secrets(value[:1000])[:40])
    if isinstance(value, list):
        return "a list"
    return "settings" if isinstance(value, dict) else str(value)
