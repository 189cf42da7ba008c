"""Optional packages, imported when they are first needed."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ..errors import InputError

_EXTRAS = {"matplotlib": ("A figure", "Matplotlib", "plot"), "pandas": ("A data frame", "pandas", "tables")}


class MissingExtra(InputError, ImportError):
    """Bad input to the command line, and the usual exception to a script."""


def _missing(package: str, reason: str) -> MissingExtra:
    purpose, name, extra = _EXTRAS[package]
    return MissingExtra(f'{purpose} needs {name}, which {reason}. Run: pip install "pairbound[{extra}]"')


def require(package: str) -> None:
    """Refuse if the package is absent, without the cost of importing it."""
    if find_spec(package) is None:
        raise _missing(package, "is not installed")


def optional(module: str) -> Any:
    package = module.partition(".")[0]
    require(package)
    try:
        return import_module(module)
    except ImportError as error:
        raise _missing(package, f"fails to load ({error})") from error
