"""Why an analysis stops, or leaves an estimate out."""

from collections.abc import Iterator
from contextlib import contextmanager


class AnalysisError(ValueError):
    """Input that cannot be analysed. The message names the file, where there is one."""


@contextmanager
def noting(warnings: list[str], missing: str) -> Iterator[None]:
    """Turn an estimate that cannot be made into a warning."""
    try:
        yield
    except AnalysisError as error:
        warnings.append(f"There is no {missing}: {error}.")
