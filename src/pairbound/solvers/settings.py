"""Numerical settings: what a user may fix, and the record of what was chosen."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from ..equations import finite
from ..errors import InputError

ORDERS = {"johnson": 4, "diabatic": 4, "quasiadiabatic": 4, "symplectic4": 4, "symplectic5": 5, "airy": 2}
"""Each method's order of convergence for coupled channels."""


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """The log-derivative ψ'/ψ at one end of the range, for channels that are locally closed and locally open.

    closed, open: a value in Å⁻¹, or "wall" for ψ = 0. Closed channels may take "wkb", the decaying solution.
        With `open=None` an open channel is refused at the inner end, unless that is the origin, where ψ = 0; at
        the outer end it gets 0, which continues "wkb" through a threshold.
    basis: the conditions are diagonal in the "adiabatic" basis at that distance, or in the "primitive" one.
    """

    closed: float | Literal["wkb", "wall"] = "wkb"
    open: float | Literal["wall"] | None = None
    basis: Literal["adiabatic", "primitive"] = "adiabatic"

    def __post_init__(self) -> None:
        if self.closed not in ("wkb", "wall"):
            finite(self.closed, 'Boundary closed, if not "wkb" or "wall",')
        if self.open not in (None, "wall"):
            finite(self.open, 'Boundary open, if not "wall",')
        if self.basis not in ("adiabatic", "primitive"):
            raise InputError(f'Boundary basis is {self.basis!r}; choose "adiabatic" or "primitive".')


@dataclass(frozen=True)
class Propagator:
    """A method with steps of the user's choice.

    method: "johnson", "diabatic", "quasiadiabatic", "symplectic4", "symplectic5" or "airy".
    step: the step in Å at the inner end, adjusted to fit a whole number of times.
    power: steps grow as R to this power.
    tolerance: in Å⁻¹. In place of `step`, adapt the steps so that h³k|W'|/12 between adiabatic channels and
        h³|W''|/12 within them stay below this, where W = 2μH/ħ² and k is the mean wavevector.
    """

    method: str
    _: KW_ONLY
    step: float | None = None
    power: float = 0.0
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if self.method not in ORDERS:
            raise InputError(f"There is no propagator {self.method!r}; choose from {', '.join(ORDERS)}.")
        if self.step is None and self.tolerance is None:
            raise InputError(f"The {self.method} propagator needs a step or a tolerance.")
        for name, value in (("step", self.step), ("tolerance", self.tolerance)):
            if value is not None and finite(value, name) <= 0:
                raise InputError(f"The propagator's {name} is {value}; it must be positive.")
        finite(self.power, "power")


@dataclass(frozen=True, kw_only=True)
class Mesh:
    """The steps that the automatic method chose. Each grid divides every cell into equal sectors.

    edges: the boundaries of the cells, in Å.
    divisions: the sectors in a cell, for each grid in turn.
    r_basis, r_diagonal: the basis is the eigenvectors of H(r_basis) inside `r_diagonal`, and the thresholds outside.
    free_ends: whether r_min and r_max were chosen automatically; a search that reaches further chooses them again.
    """

    edges: tuple[float, ...]
    divisions: tuple[int, ...]
    r_basis: float
    r_diagonal: float
    free_ends: tuple[bool, bool] = (False, False)

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.edges) - 1} cells divided by {self.divisions}>"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the equations are solved. Whatever is left out is chosen automatically.

    r_min, r_match, r_max: the range and the matching point, in Å.
    inner, outer: the boundary conditions at r_min and r_max.
    inner_digits: move r_min into or out of the wall, to where wavefunctions have fallen by this power of ten.
    short_range, long_range: fixed propagators inside and outside `r_switch`, which defaults to `r_match`. One alone
        serves the whole range. With them there is one grid and so no error estimate.
    mesh: the record of automatic steps, which a result fills in.
    """

    r_min: float | None = None
    r_match: float | None = None
    r_max: float | None = None
    inner: Boundary = Boundary()
    outer: Boundary = Boundary()
    inner_digits: float | None = None
    short_range: Propagator | None = None
    long_range: Propagator | None = None
    r_switch: float | None = None
    mesh: Mesh | None = None

    def __post_init__(self) -> None:
        for name in ("r_min", "r_match", "r_max", "r_switch", "inner_digits"):
            if getattr(self, name) is not None:
                finite(getattr(self, name), name)
        low, match, high = self.r_min, self.r_match, self.r_max
        if low is not None and high is not None and low >= high:
            raise InputError(f"The range is empty: r_min = {low} Å must be below r_max = {high} Å.")
        if match is not None and not (match if low is None else low) <= match <= (match if high is None else high):
            raise InputError(f"r_match = {match} Å is outside the range; put it in the well, between r_min and r_max.")


def with_grids(record: Settings, divisions: Iterable[int]) -> Settings:
    """The record of an automatic search, with further grids on its mesh."""
    assert record.mesh is not None
    return replace(record, mesh=replace(record.mesh, divisions=tuple(sorted({*record.mesh.divisions, *divisions}))))
