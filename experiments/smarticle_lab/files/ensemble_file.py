"""Ensembles: sets of mechanics that all fit the same robots."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import Document, Location, read_document
from smarticle_lab.files.physics_model import SingleValues, nested
from smarticle_lab.files.validation import File, validate
from smarticle_sim import Mechanics

SHIPPED = Path(__file__).parents[1] / "ensembles"
MOST_MEMBERS = 500


class EnsembleFile(File):
    """A set of mechanics, as `smarticles fit` writes it."""

    members: Annotated[list[SingleValues], Field(min_length=1, max_length=MOST_MEMBERS)]


@dataclass(frozen=True)
class Ensemble:
    members: tuple[dict[str, Any], ...]
    """As `Mechanics.having` takes them."""

    @property
    def label(self) -> str:
        """It changes with any value, and not with the file's name or layout."""
        digest = hashlib.sha256(json.dumps(self.members, sort_keys=True).encode()).hexdigest()
        return f"{len(self.members)} members: {digest[:16]}"


def load_ensemble(name: str | os.PathLike[str] = "published") -> list[Mechanics]:
    """Read an ensemble: several sets of mechanical parameters that all fit the same logs.

    Simulate with each to see whether a result depends on the choice.

    Parameters
    ----------
    name : str or path
        "published" for 16 that fit the authors' logs, "supersmarticle" for one that fits Savoie's
        drift, "first-release" for the defaults of the first release, or a file that
        `smarticles fit` wrote.

    Returns
    -------
    list of Mechanics
        Each can be given to `simulate`. Whatever the file leaves out has its default.

    Raises
    ------
    RefusalError
        If the file cannot be read or has a mistake. The message names the line.

    Examples
    --------
    >>> from smarticle_lab import load_ensemble
    >>> from smarticle_sim import Mechanics
    >>> members = load_ensemble("published")
    >>> len(members), members[0] == Mechanics()
    (16, True)
    """
    members = read_ensemble(ensemble_path(os.fspath(name), Path())).members
    return [Mechanics().having(member) for member in members]


def named_ensemble(name: str, document: Document, location: Location) -> Ensemble:
    """A shipped one, or a file by its path from the document that names it."""
    path = ensemble_path(name, document.path.parent)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        shipped = ", ".join(sorted(one.stem for one in SHIPPED.glob("*.yaml")))
        cause = f"ensemble is {shipped}, or a file from `smarticles fit`; {path} is not a file"
        raise document.refuse(location, cause)
    return read_ensemble(path)


def read_ensemble(path: Path) -> Ensemble:
    document = read_document(path)
    if "members" not in document.data and "format" not in document.data:
        raise RefusalError(f"{path}:1: members is missing; is this a file from `smarticles fit`?")
    return Ensemble(tuple(member.given() for member in validate(document, EnsembleFile).members))


def ensemble_text(members: Sequence[Mapping[str, object]]) -> str:
    rows = (str(nested(member)).replace("'", "") for member in members)
    head = "# Mechanics that all fit the same logs. The first is the best single one.\nformat: 1\n"
    return f"{head}members:\n" + "".join(f"  - {row}\n" for row in rows)


def ensemble_path(name: str, folder: Path) -> Path:
    shipped = {path.stem: path for path in SHIPPED.glob("*.yaml")}
    return shipped.get(name, folder / name)
