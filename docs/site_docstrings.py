"""A Griffe extension that makes the site's reference read as `help()` does."""

import re
from importlib import import_module
from typing import Any

from griffe import Attribute, Expr, Extension, Function, Object

_SEE_ALSO = re.compile(r"(?s)(?<=See Also\n--------\n).*?(?=\n\n|\Z)")
_CONSTANT = re.compile(r"(\w+\.)?[A-Z][A-Z_]+( / \d+)?")


class AsInHelp(Extension):
    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            # With a no-break space, "array, shape (n,)" is not taken for a Python expression.
            text = obj.docstring.value.replace(", shape (", ", shape\N{NO-BREAK SPACE}(")
            obj.docstring.value = _SEE_ALSO.sub(_as_a_list, text)
        if isinstance(obj, Function):
            for parameter in obj.parameters:
                parameter.default = _value(parameter.default, obj)
        elif isinstance(obj, Attribute) and obj.parent and obj.parent.is_class:
            obj.value = _value(obj.value, obj)


def _as_a_list(section: re.Match[str]) -> str:
    return re.sub(r"(?m)^(\S.*?)(?: (:)|$)", r"- `\1`\2", section[0])


def _value(default: str | Expr | None, owner: Object) -> str | Expr | None:
    """In place of the name of a constant, which a reader cannot look up."""
    if not _CONSTANT.fullmatch(str(default)):
        return default
    return repr(eval(str(default), vars(import_module(owner.module.path))))
