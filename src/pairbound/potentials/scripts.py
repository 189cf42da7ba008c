"""A potential from a Python file: `--potential my.py`."""

import contextlib
import hashlib
import os
import sys
import threading
import traceback
import types
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .._text import read_text
from ..errors import InputError
from .expansion import Expansion
from .projection import GEOMETRIES, accepts
from .supply import LABEL_SIZES, Request, Source, Supplied, labelled, numbered, require_whole

_NAMES = ("potential", "V")
_LOADING = threading.RLock()


def python_source(path: str | os.PathLike[str]) -> Source:
    """The file must define `potential`: a function, a list or dict of radial functions, or an `Expansion`."""
    script = _Script(os.fspath(path), read_text(path), str(Path(path).absolute()))
    return Source(script.name, partial(_start, script))


def _start(script: "_Script", request: Request) -> Supplied:
    supplied = partial(Supplied, length=request.length, energy=request.energy)
    potential = script.potential
    if isinstance(potential, Expansion):
        return labelled(Expansion(_Function(script, None), terms=potential.terms), request, script.name)
    if isinstance(potential, Mapping):
        return labelled(Expansion({label: _Function(script, label) for label in potential}), request, script.name)
    if isinstance(potential, list | tuple):
        whole = Expansion({position: _Function(script, position) for position in range(len(potential))})
        return supplied(numbered=numbered(whole, request, script.name))
    coordinates = GEOMETRIES[request.geometry].coordinates if request.geometry in GEOMETRIES else ()
    if coordinates and accepts(potential, 1 + len(coordinates)):
        require_whole(request, script.name)
        return supplied(surface=_Function(script, None))
    if accepts(potential, 1) and LABEL_SIZES[request.geometry] == 1:
        return labelled(Expansion({0: _Function(script, None)}), request, script.name)
    forms = f"a function V(r, {', '.join(coordinates)}), " if coordinates else ""
    raise InputError(
        f"The potential in {script.name} does not fit this pair. "
        f"Make it {forms}a dict from labels to functions of R, or an Expansion."
    )


class _Script:
    """A file that has been run. It pickles as its text, since its functions cannot be imported by name."""

    def __init__(self, name: str, text: str, path: str) -> None:
        self.name, self._text, self._path = name, text, path
        module = types.ModuleType("_potential_" + hashlib.sha256(f"{path!r}{text!r}".encode()).hexdigest()[:16])
        module.__file__ = path
        # The file may import its neighbours, and what it prints must stay out of the results.
        with _LOADING, contextlib.redirect_stdout(sys.stderr):
            sys.modules[module.__name__] = module
            if os.path.dirname(path) not in sys.path:
                sys.path.append(os.path.dirname(path))
            try:
                exec(compile(text, path, "exec"), module.__dict__)
            except (Exception, SystemExit) as error:
                raise InputError(f"{self.describe(error)}. Mend the file so that Python can run it.") from error
        found = [getattr(module, own) for own in _NAMES if hasattr(module, own)]
        if not found:
            raise InputError(f"{name} does not define `potential`. Give that name to its function, dict or Expansion.")
        self.potential = found[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Script, (self.name, self._text, self._path)

    def describe(self, error: BaseException) -> str:
        """The error, with the last line of this file that it passed through."""
        lines = [
            line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == self._path
        ]
        if isinstance(error, SyntaxError) and error.filename == self._path:
            return f"{self.name}, line {error.lineno}: {type(error).__name__}: {error.msg}"
        place = f"{self.name}, line {lines[-1]}" if lines else self.name
        return f"{place}: {type(error).__name__}: {error}"


class _Function:
    """The script's potential, or the item `key` of it."""

    def __init__(self, script: _Script, key: Any) -> None:
        self._script, self._key = script, key
        if not callable(self._function):
            raise InputError(f"Item {key!r} of the potential in {script.name} is not a function of R; make it one.")
        self.kinks = tuple(getattr(self._function, "kinks", ()))
        self.homonuclear = getattr(self._function, "homonuclear", False)

    @property
    def _function(self) -> Any:
        return self._script.potential if self._key is None else self._script.potential[self._key]

    def __call__(self, r: Any, *angles: Any) -> Any:
        try:
            return self._function(r, *angles)
        except (InputError, TypeError, AttributeError, IndexError):
            # Callers answer the last three by trying arrays in place of single numbers.
            raise
        except (Exception, SystemExit) as error:
            where = f" at R = {r:.8g} Å" if isinstance(r, float) else ""
            raise InputError(
                f"The potential failed{where} in {self._script.describe(error)}. "
                "Mend it, or keep the range away from that distance."
            ) from error
