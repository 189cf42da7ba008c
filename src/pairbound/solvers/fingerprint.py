"""Digests of a function and of all that it reads, by which a checkpoint knows its own problem.

They must be the same in every process, and must not change with comments, line numbers or filled caches.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import inspect
import numbers
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..equations import CoupledEquations

CODE = f" (Python {sys.version_info.major}.{sys.version_info.minor})"
"""Ends the name of a digest of bytecode, which only the same Python can compare."""

_NAMED_DEPTH, _NAMED_PARTS, _DEEPEST = 6, 64, 60
_RADII = np.geomspace(0.5, 500, 193)
_PLAIN = (type(None), type(...), str, bytes, numbers.Number, np.generic, range, slice, enum.Enum)
_LIBRARIES = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
)


def fingerprint(function: Any, values: Any) -> dict[str, str]:
    """A digest for each part, under a name such as `pair.rotor.b` that a message can quote."""
    digests = {"the values": _digest(values, {}, 0)}
    waiting = [("the function", function, 0)]
    seen: dict[int, str] = {}
    # Breadth first, so that a part with several names goes by its shortest.
    for name, value, depth in waiting:
        own, parts = _split(value)
        if parts and id(value) in seen:
            digests[name] = _hashed(seen[id(value)])
        elif depth >= _NAMED_DEPTH or len(parts) > _NAMED_PARTS or _is_collection(value):
            digests[name] = _digest(value, {}, 0)
        else:
            seen[id(value)] = name
            digests[name + CODE * isinstance(value, CodeType)] = _hashed(own)
            waiting += [(key if depth == 0 else f"{name}.{key}", part, depth + 1) for key, part in parts]
    return digests


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]


def _digest(value: Any, known: dict[int, tuple[Any, str]], depth: int) -> str:
    if id(value) not in known:
        # Holding the value keeps its id from being reused. The stand-in ends a cycle.
        known[id(value)] = (value, "cycle")
        own, parts = _split(value)
        inner = [(key, _digest(part, known, depth + 1)) for key, part in parts] if depth < _DEEPEST else []
        known[id(value)] = (value, _hashed(repr((own, inner))))
    return known[id(value)][1]


def _is_collection(value: Any) -> bool:
    """Whether its parts have no names of their own, so that it changes as a whole."""
    return isinstance(value, list | tuple) or (isinstance(value, Mapping) and not all(type(k) is str for k in value))


def _split(value: Any) -> tuple[str, list[tuple[str, Any]]]:
    """What a value is in itself, and the values that it holds."""
    if isinstance(value, _PLAIN):
        return repr(value.item() if isinstance(value, np.generic) else value), []
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value)), []
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return "objects", [("items", value.tolist())]
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}", []
    if isinstance(value, list | tuple):
        return "sequence", [(str(k), item) for k, item in enumerate(value)]
    if isinstance(value, set | frozenset):
        return repr(sorted(_digest(item, {}, _DEEPEST - 5) for item in value)), []
    if isinstance(value, Mapping) and value is not os.environ:
        if _is_collection(value):
            return "pairs", [(str(k), item) for k, item in enumerate(value.items())]
        return repr(sorted(value)), sorted(value.items(), key=lambda item: item[0])
    if isinstance(value, CoupledEquations):
        return "equations", _equations(value)
    if isinstance(value, CodeType):
        return _bytecode(value), []
    if isinstance(value, functools.partial):
        return repr(sorted(value.keywords)), [("call", value.func), ("args", value.args), *value.keywords.items()]
    if isinstance(value, MethodType):
        return "method", [("method", value.__func__), ("self", value.__self__)]
    if isinstance(value, FunctionType):
        return ("function" if _is_users(value.__module__) else _title(value)), list(_reads(value))
    if isinstance(value, ModuleType):
        return value.__name__, []
    if isinstance(value, type):
        return value.__qualname__, _members(value)
    if isinstance(value, staticmethod | classmethod | property | functools.cached_property):
        return "member", [(key, getattr(value, key)) for key in ("__func__", "fget", "func") if hasattr(value, key)]
    return _object(value)


def _object(value: Any) -> tuple[str, list[tuple[str, Any]]]:
    kind, state = type(value), getattr(value, "__dict__", {})
    # functools.cache, numba.njit and numpy.vectorize wrap a function.
    for key in ("py_func", "pyfunc", "__wrapped__"):
        if key in state:
            return "wrapper", [("wrapped", state[key])]
    if inspect.isroutine(value) or isinstance(value, np.ufunc):
        return str(getattr(value, "__name__", "")), []
    home = kind.__module__.partition(".")[0]
    if home == "pandas" and hasattr(value, "to_numpy"):
        return _title(kind), [("values", value.to_numpy())]
    # Other libraries' objects are clients, loggers and the like, whose state differs from run to run.
    if not (_is_users(kind.__module__) or home in ("pairbound", "numpy", "scipy", "argparse", "types")):
        return _title(kind), []
    if home == "pairbound":
        state = value.__getstate__() or {}
    if dataclasses.is_dataclass(value) and home == "pairbound":
        state = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare}
    slots = [key for base in kind.__mro__ for key, own in vars(base).items() if inspect.ismemberdescriptor(own)]
    state = {key: getattr(value, key, None) for key in slots if key[:2] != "__"} | (
        state if isinstance(state, dict) else {}
    )
    kept = [key for key in state if not isinstance(getattr(kind, key, None), functools.cached_property)]
    return kind.__qualname__, [("class", kind), *((key, state[key]) for key in sorted(kept))]


def _equations(equations: CoupledEquations) -> list[tuple[str, Any]]:
    """The potential is sampled too, since it may live in a file or in another process."""
    terms = [(term.radial, term.coefficient) for term, _ in equations._terms]
    return [
        ("matrices", _rounded(equations._matrices)),
        ("potential", _rounded(equations._radial(_RADII[equations.r_range[0] < _RADII], strict=False).T, each=True)),
        ("terms", terms),
        ("reduced_mass", equations.reduced_mass),
        ("fields", dict(equations.fields)),
        ("scaled", equations._scaled),
        ("reference", f"{equations.reference_energy:.11g}"),
        ("changes", equations._changes),
        ("operators", {name: _rounded(matrix) for name, matrix in equations.operators.items()}),
    ]


def _rounded(values: np.ndarray, *, each: bool = False) -> str:
    """Without the last bits, which differ between processors. Unless `each`, relative to the largest in a matrix."""
    digest = hashlib.sha256()
    for part in np.nan_to_num(values):
        power = np.frexp(part if each else np.abs(part).max(initial=0))[1]
        digest.update((np.round(np.ldexp(part, 26 - power)) + 0.0).tobytes() + np.asarray(power).tobytes())
    return digest.hexdigest()


def _reads(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """A library's function is known by its name, but what it closes over may be the user's."""
    code, scope = function.__code__, {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            scope[name] = cell.cell_contents
        except ValueError:
            continue
    if not _is_users(function.__module__):
        yield from scope.items()
        return
    names = sorted(set(_names(code)))
    read = {name for name, is_global in names if is_global}
    scope |= {name: function.__globals__[name] for name in sorted(read) if name in function.__globals__}
    yield "code", code
    yield "defaults", (function.__defaults__, function.__kwdefaults__)
    yield from scope.items()
    modules = [(name, value) for name, value in scope.items() if isinstance(value, ModuleType)]
    for prefix, module in modules:
        if _is_users(module.__name__):
            for name in sorted({name for name, _ in names} & vars(module).keys()):
                yield f"{prefix}.{name}", (member := vars(module)[name])
                if isinstance(member, ModuleType) and all(member is not known for _, known in modules):
                    modules.append((f"{prefix}.{name}", member))


def _names(code: CodeType) -> Iterator[tuple[str, bool]]:
    for step in dis.get_instructions(code):
        if step.opcode in dis.hasname:
            yield step.argval, step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        elif isinstance(step.argval, CodeType):
            yield from _names(step.argval)


def _bytecode(code: CodeType) -> str:
    """The instructions with their constants, which leaves out the docstring."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
    jumps = {*dis.hasjrel, *dis.hasjabs}
    offsets = np.array([step.offset for step in steps])

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in jumps:
            return int(np.searchsorted(offsets, step.argval))
        return _digest(code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval, {}, 0)

    return repr([(step.opname, argument(step)) for step in steps])


def _members(kind: type) -> list[tuple[str, Any]]:
    members: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        if _is_users(base.__module__):
            members |= {k: v for k, v in vars(base).items() if k[:2] != "__" or k in ("__call__", "__init__")}
    return sorted(members.items(), key=lambda item: item[0])


def _title(named: Any) -> str:
    return f"{named.__module__}.{named.__qualname__}"


@functools.cache
def _is_users(module: str | None) -> bool:
    home = (module or "").partition(".")[0]
    if home == "pairbound" or home in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return home == "__main__" or file is None or not os.path.realpath(file).startswith(_LIBRARIES)
