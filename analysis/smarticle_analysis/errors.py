"""Why an analysis stops, or leaves an estimate out."""

from collections.abc import Iterator
from contextlib import contextmanager


class AnalysisError(ValueError):
    """The error for input that cannot be read or analysed.

    It is a `ValueError`. The message gives the cause, and names the file if there is one.
    """


@contextmanager
def as_warning(warnings: list[str], missing: str) -> Iterator[None]:
    """Turn an estimate that cannot be made into a warning."""
    try:
        yield
    except AnalysisError as error:
        warnings.append(f"There is no {missing}: {error}.")
