"""Compiling a user's routine into a program that is cached by its content."""

import atexit
import functools
import hashlib
import itertools
import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from ..._text import read_text
from ...errors import InputError
from ..supply import FORTRAN_SUFFIXES
from .modules import module_text

# Old routines count on local variables keeping their values, and pass scalars for arrays.
_FLAGS = ("-O2", "-std=legacy", "-fno-automatic", "-fno-backtrace", "-fmax-errors=3", "-w")
_INCLUDE = re.compile(r"""^[ \t]*#?[ \t]*include[ \t]*["']([^"'\n]+)["']""", re.IGNORECASE | re.MULTILINE)
_FIXED_FORM = (".f", ".for", ".ftn", ".f77")


class RoutineFile:
    """The source of a potential, with the files that it includes."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._text = read_text(path)
        self._path = Path(path).absolute()
        code = re.sub("!.*", "", "\n".join([self._text, *_included(self._text, [self._path.parent])]).lower())
        if self._path.suffix.lower() in _FIXED_FORM:
            code = re.sub(r"(?m)^[c*].*", "", code)
        code = re.sub(r"(?s)\n[ \t]*(?:abstract +)?interface\b.*?\n[ \t]*end *interface", "", code)
        self.procedures = set(re.findall(r"\b(?:subroutine|entry)[ \t]*(vinit|vstar|vrtp|potenl)\b", code))
        self._modules = set(re.findall(r"(?m)^[ \t]*module[ \t]+(\w+)", code))
        if re.search(r"common[ \t]*/[ \t]*angles[ \t]*/", code):
            raise InputError(
                f"{self.name} takes its angles from COMMON /ANGLES/, which BOUND dropped in version 2019.0. "
                "Replace that statement with USE angles."
            )

    def program(self, procedure: str) -> Path:
        """The executable that serves `procedure`, built if it is not in the cache."""
        compiler = _compiler(self.name)
        extra = _further_flags()
        suffix = ".f" if self._path.suffix.lower() == ".f77" else self._path.suffix
        sources = {
            "pairbound_modules.f90": module_text(without=self._modules),
            re.sub(r"^-|[^\w.+-]", "_", self._path.stem) + suffix: self._text + "\n",
            "pairbound_server.F90": Path(__file__).with_name("server.F90").read_text(encoding="utf-8"),
        }
        further = [flag for flag in extra if Path(flag).suffix.lower() in FORTRAN_SUFFIXES]
        folders = [self._path.parent, *(Path(file).parent for file in further)]
        folders += [Path(flag[2:]) for flag in extra if flag.startswith("-I")]
        others = [read_text(file) for file in further]
        others += _included("\n".join([self._text, *others]), folders)
        stamps = [(file, os.stat(file).st_mtime_ns) for file in (compiler, *extra) if os.path.isfile(file)]
        recipe = (sources, others, procedure, _FLAGS, extra, stamps, platform.platform())
        key = hashlib.sha256(repr(recipe).encode()).hexdigest()[:32]
        # Further source files come before the routine, which may use their modules; libraries come last.
        modules, *main = sources
        command = [compiler, *_FLAGS, f"-DCALL_{procedure.upper()}", f"-I{self._path.parent}", modules, *further, *main]
        command += [flag for flag in extra if flag not in further]
        try:
            return self._cached(_cache_folder() / key, sources, command)
        except (OSError, RuntimeError):
            pass
        try:
            return self._cached(_private_folder(os.getpid()) / key, sources, command)
        except OSError as error:
            raise InputError(
                f"Cannot build {self.name}: {error}. Check the compiler, and set PAIRBOUND_CACHE to a writable folder."
            ) from None

    def _cached(self, target: Path, sources: dict[str, str], command: list[str]) -> Path:
        if target.is_file():
            return target
        target.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        # Each process builds apart and renames, so that none sees half a program.
        with tempfile.TemporaryDirectory(dir=target.parent, prefix="build-") as folder:
            for name, text in sources.items():
                # One byte for each character keeps the columns of fixed-form source.
                Path(folder, name).write_text(text, encoding="ascii", errors="replace")
            output = _run([*command, "-o", "program"], folder)
            if output is not None and re.search("undefined (reference|symbol)", output, re.IGNORECASE):
                again = _run([*command, "-o", "program", "-llapack", "-lblas"], folder)
                output = output if again is not None and "-llapack" in again else again
            if output is not None:
                raise InputError(
                    f"{self.name} does not compile:\n{printable(output)[:2000]}\n"
                    "Mend it, or list the other source files, flags and libraries that it needs in PAIRBOUND_FFLAGS."
                )
            Path(folder, "program").replace(target)
        return target


def _included(text: str, folders: list[Path]) -> list[str]:
    """The text of every file in `folders` that `text` may include, at any depth."""
    found: dict[Path, str] = {}
    waiting = [text]
    while waiting:
        for name, folder in itertools.product(_INCLUDE.findall(waiting.pop()), folders):
            other = (folder / name).resolve()
            if other not in found and other.is_file():
                found[other] = read_text(other)
                waiting.append(found[other])
    return list(found.values())


def _further_flags() -> list[str]:
    try:
        return [_absolute(flag) for flag in shlex.split(os.environ.get("PAIRBOUND_FFLAGS", ""))]
    except ValueError as error:
        raise InputError(f"PAIRBOUND_FFLAGS cannot be split into words: {error}. Quote it as for a shell.") from None


def printable(text: str) -> str:
    """Another program's output without its control characters."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).strip()


def _run(command: list[str], folder: str) -> str | None:
    """The compiler's complaints, or None if it succeeded."""
    run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return (run.stderr + run.stdout).decode(errors="replace") if run.returncode else None


def _absolute(flag: str) -> str:
    """The compiler runs in another folder."""
    if flag.startswith(("-I", "-L")) and len(flag) > 2:
        return flag[:2] + os.path.abspath(flag[2:])
    return os.path.abspath(flag) if os.path.exists(flag) else flag


def _compiler(name: str) -> str:
    if os.name != "posix":
        raise InputError(f"{name} is Fortran, which pairbound runs on Linux and macOS. On Windows, use WSL.")
    wanted = os.environ.get("PAIRBOUND_FC", "gfortran")
    found = shutil.which(wanted)
    if found is None:
        raise InputError(
            f"{name} is Fortran, and the compiler {wanted} was not found. "
            "Install gfortran, or give its path in PAIRBOUND_FC."
        )
    return os.path.abspath(found)


def _cache_folder() -> Path:
    chosen = os.environ.get("PAIRBOUND_CACHE")
    root = Path(chosen) if chosen else Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "pairbound")
    return root.absolute() / "fortran"


@functools.cache
def _private_folder(process: int) -> Path:
    """Where there is no cache to write to, a folder that lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="pairbound-")
    atexit.register(_remove, folder, process)
    return Path(folder)


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
