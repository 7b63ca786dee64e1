"""Loading and calling a function that the user wrote, so that its failures are plainly its own."""

import hashlib
import inspect
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CoroutineType, GeneratorType, ModuleType
from typing import Any

from smarticle_host import SwarmError
from smarticle_lab.errors import FaultError, RefusalError, is_disk_full
from smarticle_lab.jobs.code_digest import code_digest, own_changes_forgiven


class UserFunctionError(RefusalError):
    original: BaseException | None = None
    """What the function raised, if that can be sent from a worker."""


def call(role: str, function: Callable[..., Any], *arguments: object) -> Any:
    """`role` names it in a message. A fault of the rig that passes through it stays one."""
    try:
        answer = function(*arguments)
    except (Exception, SystemExit) as error:
        if isinstance(error, SwarmError | FaultError | RefusalError) or is_disk_full(error):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename != __file__]
        places = [f"{f.filename}:{f.lineno}: " for f in own if f.filename == own[0].filename]
        cause = " ".join(traceback.format_exception_only(error)[-1].split())[:300]
        failure = UserFunctionError(f"{''.join(places[-1:])}{role} raised {cause}")
        with suppress(Exception):
            pickle.loads(pickle.dumps(error))
            failure.original = error
        raise failure from error
    if isinstance(answer, GeneratorType | CoroutineType) or inspect.isasyncgen(answer):
        getattr(answer, "close", int)()
        raise RefusalError(f"{role} has `yield` or `async`, so it never runs; make it a plain one")
    return answer


@contextmanager
def called_from_python(function: object) -> Iterator[None]:
    """A program gets its function's own exception back, unless that could pass for a normal end."""
    try:
        with own_changes_forgiven(function):
            yield
    except UserFunctionError as failure:
        error = failure.original or failure.__cause__
        if not isinstance(error, Exception) or isinstance(error, StopIteration):
            raise
        error.add_note(str(failure))
        raise error from None


def can_be_sent(function: object) -> bool:
    """Whether a function can be sent to another process. A lambda cannot, nor one in a notebook."""
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    module = sys.modules.get(getattr(function, "__module__", "sys"))
    return module is not sys.modules["__main__"] or hasattr(module, "__file__")


@dataclass(frozen=True)
class ScriptFunction:
    """A function in a Python file. It carries the file's text, so that any worker can run it."""

    path: str
    text: str
    name: str

    @classmethod
    def named(cls, argument: str) -> "ScriptFunction":
        """The function that FILE.py:FUNCTION names. The file is run, as an import would run it."""
        path, _, name = argument.rpartition(":")
        if not (path and name.isidentifier()):
            raise RefusalError(f"--control takes FILE.py:FUNCTION, not {argument}")
        try:
            found = cls(path, Path(path).read_text(encoding="utf-8-sig"), name)
            function = found.loaded()
        except SyntaxError as error:
            raise RefusalError(f"{path}:{error.lineno}: {error.msg}") from None
        except UnicodeDecodeError:
            raise RefusalError(f"{path}: it is not UTF-8 text") from None
        if not callable(function):
            raise RefusalError(f"{path}: it has no function called {name}")
        return found

    def loaded(self) -> Any:
        return getattr(_module(self.path, self.text), self.name, None)

    def __call__(self, argument: object) -> object:
        return self.loaded()(argument)


@cache
def _module(path: str, text: str) -> ModuleType:
    module = sys.modules["smarticles_control"] = ModuleType("smarticles_control")
    module.__file__ = path
    sys.path.append(str(Path(path).resolve().parent))  # it may import its neighbours
    call("the script", exec, compile(text, path, "exec"), vars(module))
    return module


def name_of(function: object) -> str:
    is_script = isinstance(function, ScriptFunction)
    return getattr(function, "name" if is_script else "__name__", type(function).__name__)


def script_of(function: Any) -> str:
    """The text of its file. In a notebook, just its own."""
    if isinstance(function, ScriptFunction):
        return function.text
    with suppress(OSError, TypeError, ValueError):
        return Path(inspect.getfile(function)).read_text(encoding="utf-8-sig")
    with suppress(OSError, TypeError):
        return inspect.getsource(function)
    return ""


def describe(function: Any) -> dict[str, str | None]:
    """For a run's record: the function's name, and digests of its file and of what it does."""
    name, text = name_of(function), script_of(function)
    function = function.loaded() if isinstance(function, ScriptFunction) else function
    of_file = hashlib.sha256(text.encode()).hexdigest() if text else None
    return {"name": name, "sha256": of_file, "code": code_digest(function)}
