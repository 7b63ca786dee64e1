"""The compiled firmware core and batch engine, which an install with no C++ compiler lacks."""

from functools import cache
from importlib.util import find_spec

NEEDS_A_COMPILER = (
    "the virtual rig and the emulator need a C++ compiler when smarticles is installed. Install one"
    " and then smarticles again, or use --rig physics"
)
IS_SLOWER = (
    "The batch engine needs a C++ compiler when smarticles is installed. pymunk takes its place,"
    " and is 10 to 20 times slower."
)


class MissingCoreError(ImportError):
    pass


@cache
def has_core() -> bool:
    return find_spec("smarticle_sim._firmware") is not None


def require_core() -> None:
    if not has_core():
        raise MissingCoreError(NEEDS_A_COMPILER)
