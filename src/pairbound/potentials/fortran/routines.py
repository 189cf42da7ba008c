"""The three interfaces of the manual (sections 5.3.1, 5.3.2 and 16.1), as potentials in Å and cm⁻¹."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._radial import Array
from ...errors import InputError
from ..expansion import Expansion
from ..projection import GEOMETRIES
from ..records import Records
from ..sampling import Surface
from ..supply import LABEL_SIZES, Request, Source, Supplied, require_numbered
from .build import RoutineFile
from .modules import MOST_LABELS
from .worker import Worker

_CODES = {"rotor": 1, "vibrotor": 2, "two-rotors": 3, "top-rotor": 4, "top": 5, "vibrotor-j": 7, "surface": 8}


def read_fortran(
    file: str | os.PathLike[str],
    *,
    geometry: str = "rotor",
    terms: Iterable[int | Sequence[int]] = (),
    text: str = "",
) -> Expansion | Surface:
    """The potential of an unchanged Fortran routine, compiled with gfortran.

    VRTP gives a function V(r, angles...). VINIT with VSTAR, and POTENL, give an `Expansion`.

    geometry: "rotor", "vibrotor", "vibrotor-j", "two-rotors", "top", "top-rotor" or "surface".
    terms: for VINIT and VSTAR, the label of each term in order.
    text: what the routine reads from unit 5.
    """
    if geometry not in _CODES:
        raise InputError(f"There is no geometry {geometry!r}; choose from {[*_CODES]}.")
    labels = tuple(tuple(np.atleast_1d(term).tolist()) for term in terms)
    routines = _routine_file(file)
    if not labels and not routines.procedures & {"vrtp", "potenl"}:
        raise InputError(f"{routines.name} supplies terms by number; list their labels with terms=.")
    request = Request(
        records=Records(text, name="text"),
        geometry=geometry,
        interaction_code=_CODES[geometry],
        terms=labels,
        wanted=tuple(range(len(labels))),
        unexpanded=not labels or "vinit" not in routines.procedures,
    )
    supplied = _start(routines, request)
    return supplied.surface or supplied.expansion or Expansion(supplied.numbered or {}, terms=labels)


def fortran_source(path: str | os.PathLike[str]) -> Source:
    file = _routine_file(path)
    return Source(file.name, partial(_start, file), reads_own_group="potenl" in file.procedures)


def _routine_file(path: str | os.PathLike[str]) -> RoutineFile:
    file = RoutineFile(path)
    if not (file.procedures & {"vrtp", "potenl"} or file.procedures >= {"vinit", "vstar"}):
        raise InputError(f"{file.name} defines no potential routine. It needs VINIT with VSTAR, or VRTP, or POTENL.")
    return file


def _procedure(file: RoutineFile, request: Request) -> str:
    if "potenl" in file.procedures:
        return "potenl"
    if request.unexpanded and "vrtp" in file.procedures:
        if request.geometry not in GEOMETRIES:
            raise InputError(f"VRTP in {file.name} cannot be projected for this pair. Supply its terms with VSTAR.")
        return "vrtp"
    if not file.procedures >= {"vinit", "vstar"}:
        raise InputError(f"{file.name} defines VRTP, which the deck does not ask for. Set LVRTP = .TRUE. in &POTL.")
    require_numbered(request, file.name)
    return "vstar"


def _start(file: RoutineFile, request: Request) -> Supplied:
    procedure = _procedure(file, request)
    flat = [number for label in request.terms for number in label]
    if len(flat) > MOST_LABELS:
        raise InputError(f"LAMBDA holds {len(flat)} numbers, and a Fortran routine has room for {MOST_LABELS}.")
    units = request.length, request.energy
    group = request.group_text.rstrip("\n") + "\n" if procedure == "potenl" and request.group_text else ""
    setup = [*units, request.interaction_code, len(request.wanted), len(flat), *(i + 1 for i in request.wanted), *flat]
    worker = Worker(file, procedure, text=group + request.records.remaining, setup=setup)
    length, energy, count, *flags = worker.answer[:7].tolist()
    if not (0 < length < np.inf and 0 < abs(energy) < np.inf):
        raise InputError(
            f"The routine in {file.name} left RM = {length:g} and EPSIL = {energy:g}. "
            "On its first call it must set them to its units, in Å and cm⁻¹, as DOUBLE PRECISION."
        )
    supplied = partial(Supplied, length=length, energy=energy)
    if procedure == "vstar":
        return supplied(numbered=Expansion(_Terms(worker), terms=request.wanted))
    if procedure == "vrtp":
        names = ("ihomo", "ihomo2", "icnsym", "icnsy2")
        symmetry = {name: int(flag) for name, flag in zip(names, flags, strict=True) if flag}
        return supplied(surface=_Surface(worker, GEOMETRIES[request.geometry].coordinates), symmetry=symmetry)
    if not 0 < count < MOST_LABELS:
        raise InputError(f"POTENL in {file.name} left MXLMB = {count:g}. It must set that to its number of terms.")
    size = LABEL_SIZES[request.geometry]
    labels = worker.answer[7 : 7 + int(count) * size].astype(int).reshape(-1, size).tolist()
    return supplied(expansion=Expansion(_Terms(worker), terms=map(tuple, labels)))


def _evaluate(worker: Worker, r: Array, cosang: Sequence[Array]) -> Array:
    """Values of shape (*r.shape, terms) in cm⁻¹. A stop is NaN on a grid, and a refusal for a single point."""
    length, energy = worker.answer[:2]
    points = np.zeros((r.size, 4))
    for column, values in enumerate([r / length, *cosang]):
        points[:, column] = values.ravel()
    values, complaint = worker.evaluate(points)
    if complaint is not None and r.ndim == 0:
        raise InputError(
            f"The routine in {worker.file.name} stopped at R = {r:.8g} Å.{complaint}\n"
            "Mend it, or keep the range away from that distance."
        )
    return energy * values.reshape(*r.shape, values.shape[1])


class _Terms:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    def __call__(self, r: ArrayLike) -> Array:
        return _evaluate(self._worker, np.asarray(r, float), ()).T


class _Surface:
    def __init__(self, worker: Worker, coordinates: Sequence[str]) -> None:
        self._worker, self._coordinates = worker, coordinates

    def __call__(self, r: ArrayLike, *angles: ArrayLike) -> Any:
        if len(angles) != len(self._coordinates):
            raise InputError(
                f"This routine was read as V(r, {', '.join(self._coordinates)}); give read_fortran the pair's geometry."
            )
        radii, *others = np.broadcast_arrays(np.asarray(r, float), *(np.asarray(angle, float) for angle in angles))
        cosang = [
            np.cos(x) if name.startswith("theta") else x for name, x in zip(self._coordinates, others, strict=True)
        ]
        return _evaluate(self._worker, radii, cosang)[..., 0][()]
