"""`load_source`: the potential that `--potential NAME|FILE` stands for."""

import difflib
import os
from pathlib import Path

from ..errors import InputError
from .supply import FORTRAN_SUFFIXES, Request, Source, Supplied
from .surfaces.named import NAMED

__all__ = ["NAMED", "Request", "Source", "Supplied", "load_source"]


def load_source(name_or_path: str | os.PathLike[str]) -> Source:
    """A named surface, a Python file, a Fortran routine or a table."""
    name = os.fspath(name_or_path)
    key = name.lower().replace("_", "-")
    if key in NAMED:
        return NAMED[key]
    suffix = Path(name).suffix.lower()
    if suffix == ".py":
        from .scripts import python_source

        return python_source(name)
    if suffix in FORTRAN_SUFFIXES:
        from .fortran.routines import fortran_source

        return fortran_source(name)
    if suffix in (".csv", ".tsv", ".txt", ".dat"):
        from .tables.reader import table_source

        return table_source(name)
    nearest = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(key, NAMED, 1))
    raise InputError(
        f"There is no potential {name!r}.{nearest} Give one of {', '.join(NAMED)}; a Python file (.py); "
        "a Fortran routine (.f, .f90); or a table (.csv, .tsv, .txt, .dat)."
    )
