"""A digest of what a user's function does: its code, and the code and values that it uses."""

import hashlib
import inspect
import logging
import random
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from smarticle_lab.logs import PACKAGES

_UNCOUNTED = np.random.Generator, np.random.RandomState, random.Random, logging.Logger
_AS_IT_BEGAN: dict[str, str] = {}
"""For each state in which a job left a function's own variables, the digest that it began with."""


def code_digest(function: object) -> str:
    """Comments, and the rest of its file, do not count. Nor does the code of installed packages."""
    return _AS_IT_BEGAN.get(digest := _digest(function), digest)


@contextmanager
def own_changes_forgiven(function: object) -> Iterator[None]:
    """A function that adds to a list as it is called is still the same function afterwards."""
    before = code_digest(function)
    try:
        yield
    finally:
        _AS_IT_BEGAN[_digest(function)] = before


def _digest(function: object) -> str:
    return hashlib.sha256(repr(_parts(function, set(), ())).encode()).hexdigest()[:16]


def _parts(value: Any, names: set[str], within: tuple[int, ...]) -> object:
    """`names` are those that the nearest function's code uses."""
    if value is None or isinstance(value, int | float | complex | str | bytes):
        return value
    if id(value) in within:
        return within.index(id(value))

    def each(*values: object) -> list[object]:
        return [_parts(one, names, (*within, id(value))) for one in values]

    if isinstance(value, list | tuple):
        return each(*value)
    if isinstance(value, set | frozenset):
        return sorted(each(*value), key=repr)
    if isinstance(value, Mapping):
        return each(*value, *value.values())
    if isinstance(value, CodeType):
        return each(value.co_code, value.co_names, value.co_consts)
    if isinstance(value, FunctionType | ModuleType | type) and _is_installed(value):
        return value.__name__, each(getattr(value, "__wrapped__", None))
    if isinstance(value, ModuleType):
        return each({name: vars(value)[name] for name in sorted(names & vars(value).keys())})
    if isinstance(value, FunctionType):
        names, folder = _names(value.__code__), Path(value.__code__.co_filename).parent
        used = {name: value.__globals__[name] for name in sorted(names & value.__globals__.keys())}
        files = (folder / f"{name}.py" for name in sorted(names - used.keys()))
        imported = [file.read_bytes() for file in files if file.is_file()]  # inside the function
        defaults = value.__defaults__, value.__kwdefaults__
        return each(value.__code__, defaults, value.__closure__, used, imported)
    if isinstance(value, type):
        own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
        return each(value.__bases__, own)
    for attribute in ("cell_contents", "__func__", "fget", "__wrapped__"):
        with suppress(AttributeError, ValueError):
            return each(getattr(value, attribute), getattr(value, "__self__", None))
    if not isinstance(value, _UNCOUNTED):
        with suppress(Exception):  # such as an open file, which cannot be pickled either
            made = value.__reduce_ex__(4)
            return each(*([*part] if isinstance(part, Iterator) else part for part in made))
    return type(value).__name__


def _names(code: CodeType) -> set[str]:
    inner = (_names(one) for one in code.co_consts if isinstance(one, CodeType))
    return set(code.co_names).union(*inner)


def _is_installed(value: FunctionType | ModuleType | type) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    if module.partition(".")[0] in {*PACKAGES, *sys.stdlib_module_names}:
        return True
    with suppress(TypeError, OSError):  # a notebook's classes have no file
        path = Path(inspect.getfile(value))
        return "site-packages" in path.parts or path.is_relative_to(sysconfig.get_path("purelib"))
    return False
