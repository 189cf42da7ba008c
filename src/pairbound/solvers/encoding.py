"""Values as JSON and back. The names written here are the file format, whatever the classes are called."""

import math
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import _HOMES
from ..errors import InputError
from .results import Result
from .settings import Boundary, Mesh, Propagator, Settings

Class = TypeVar("Class", bound=type)

_ELEMENTS = {"b": "bool", "i": "int", "u": "int", "f": "float", "c": "complex", "U": "text"}
_DTYPES = {"bool": np.bool_, "int": np.int64, "float": np.float64, "complex": np.float64, "text": np.str_}


@dataclass(frozen=True)
class _Kind:
    name: str
    build: type
    attributes: Mapping[str, str]
    """The attribute behind each key of the file."""


_BY_NAME: dict[str, _Kind] = {}
_BY_CLASS: dict[type, _Kind] = {}


class UnknownKind(ValueError):
    """A type that this release does not have."""


def saved(name: str, keys: str, **renamed: str) -> Callable[[Class], Class]:
    """Register a class for saving. Once released, neither the name nor a key may change.

    keys: separated by spaces; each is an attribute and a keyword of the constructor. A key that is added later
        needs a default there, for older files.
    renamed: further keys, each with the attribute that holds it.

    A class may define `_storable()` to give the instance that is written in its place.
    """

    def register(cls: Class) -> Class:
        attributes = {key: key for key in keys.split()} | renamed
        if "type" in attributes:
            raise TypeError(f'The key "type" holds the name {name!r}; save that attribute under another key.')
        _BY_NAME[name] = _BY_CLASS[cls] = _Kind(name, cls, attributes)
        return cls

    return register


saved("boundary", "closed open basis")(Boundary)
saved("propagator", "method step power tolerance")(Propagator)
saved("mesh", "edges divisions r_basis r_diagonal free_ends")(Mesh)
saved("settings", "r_min r_match r_max inner outer inner_digits short_range long_range r_switch mesh")(Settings)


def kinds() -> Mapping[str, _Kind]:
    """Every registered type. A file never chooses what is imported."""
    solvers = [f"solvers.{module.name}" for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    for home in dict.fromkeys([*_HOMES.values(), *solvers]):
        import_module(f"..{home}", __package__)
    return _BY_NAME


def encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"type": "float", "value": str(value)}
    if isinstance(value, complex):
        return {"type": "complex", "real": encode(value.real), "imag": encode(value.imag)}
    if kind := _BY_CLASS.get(type(value)):
        value = value._storable() if hasattr(value, "_storable") else value
        return {"type": kind.name} | {key: encode(getattr(value, own)) for key, own in kind.attributes.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in _ELEMENTS and not np.ma.isMaskedArray(value):
        return _encode_array(value)
    if isinstance(value, tuple | range):
        return [encode(item) for item in value]
    if isinstance(value, list):
        return {"type": "list", "items": [encode(item) for item in value]}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and key != "type" for key in value):
            return {key: encode(item) for key, item in value.items()}
        return {"type": "map", "items": [[encode(key), encode(item)] for key, item in value.items()]}
    raise InputError(
        f"A {type(value).__name__} cannot be saved. Use pairbound's results, numbers, text and NumPy arrays, "
        "alone or in tuples, lists and dicts."
    )


def _encode_array(array: np.ndarray) -> dict[str, Any]:
    element = _ELEMENTS[array.dtype.kind]
    flat = np.stack([array.real.ravel(), array.imag.ravel()], axis=1) if element == "complex" else array
    flat = flat.ravel().astype(_DTYPES[element], casting="same_kind")
    if element == "int" and not np.array_equal(flat, array.ravel()):
        raise InputError("An array of integers past 2⁶³ cannot be saved. Convert it to floats.")
    values = flat.tolist()
    if flat.dtype.kind == "f":
        for k in np.flatnonzero(~np.isfinite(flat)):
            values[k] = str(values[k])
    return {"type": "array", "element": element, "shape": list(array.shape), "values": values}


def decode(data: Any, versions: Mapping[str, str] | None = None) -> Any:
    """Raises ValueError, TypeError or the like for what `encode` cannot have written.

    versions: of the software that wrote the data, which every result within it then reports.
    """
    if isinstance(data, list):
        return tuple(decode(item, versions) for item in data)
    if not isinstance(data, dict):
        return data
    match data.get("type"):
        case None:
            return {key: decode(item, versions) for key, item in data.items()}
        case "float":
            return float(data["value"])
        case "complex":
            return complex(decode(data["real"]), decode(data["imag"]))
        case "list":
            return [decode(item, versions) for item in data["items"]]
        case "map":
            return {decode(key): decode(item, versions) for key, item in data["items"]}
        case "array":
            flat: np.ndarray = np.array(data["values"], _DTYPES[data["element"]])
            return (flat.view(complex) if data["element"] == "complex" else flat).reshape(data["shape"])
    kind = _BY_NAME.get(data["type"]) or kinds().get(data["type"])
    if kind is None:
        raise UnknownKind(data["type"])
    # Keys that a later release adds are passed over.
    built = kind.build(**{own: decode(data[key], versions) for key, own in kind.attributes.items() if key in data})
    if versions is not None and isinstance(built, Result):
        vars(built)["_versions"] = versions
    return built
