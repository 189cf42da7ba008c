"""The s-wave scattering length as a function of a field variable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import units
from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import titled
from ..equations import CoupledEquations
from ..errors import InputError
from .arguments import checked_values
from .collision import Collision, check_free
from .encoding import saved
from .entrance import Channels, open_count
from .refinement import FINER, extrapolated
from .results import Result, counted, field_name
from .searches import _settings, _tolerance, _warn, search_variable
from .settings import Settings
from .threads import serial_blas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

DECAYS = "The threshold can decay to lower ones"


@saved(
    "scattering_length",
    "fields lengths errors variable unit tolerance tolerance_met settings decay_settings channels warnings",
)
@dataclass(frozen=True, eq=False, kw_only=True)
class ScatteringLength(Result):
    """`lengths[i]` ± `errors[i]` in Å at `fields[i]`. The lengths are complex, α − iβ, if the threshold can decay.

    settings: the range and the mesh that were chosen.
    decay_settings: those for the fields where the threshold can decay, if it is stable at others; else None.
    """

    fields: Array
    lengths: Array
    errors: Array
    variable: str
    unit: str
    tolerance: float
    tolerance_met: bool
    settings: Settings
    decay_settings: Settings | None
    channels: int
    warnings: tuple[str, ...] = ()

    @property
    def can_decay(self) -> bool:
        """Whether a lower threshold is open at any of the fields."""
        return bool(np.iscomplexobj(self.lengths))

    def _table(self, unit: str | None) -> Table:
        errors = self.errors / units.bohr
        columns = [
            Column("field", self.fields, unit=self.unit),
            Column("a", self.lengths / units.bohr, unit="bohr", errors=errors),
            Column("error", errors, unit="bohr", digits=2),
        ]
        notes = [*[f"{DECAYS}, so the length is complex."] * self.can_decay, *self.warnings]
        return Table(columns, title=f"Scattering length, with {counted(self.channels, 'channel')}", notes=notes)

    def plot(self, file: File | None = None, *, ax: Axes | None = None) -> Axes:
        """The length in bohr against the field."""
        x_label = titled(field_name(self.variable), self.unit)
        frame = figures.Frame(x_label=x_label, y_label="Scattering length (bohr)", file=file, ax=ax)
        return figures.scattering_length(frame, self.fields, self.lengths / units.bohr)


def scattering_length(
    equations: CoupledEquations,
    *,
    field: ArrayLike | None = None,
    variable: str | None = None,
    tolerance: float | None = None,
) -> ScatteringLength:
    """The s-wave scattering length at the reference threshold, in the limit of zero collision energy.

    The solution that is regular at short range tends to R − a in the entrance channel, dies away in closed channels,
    and only leaves in open ones (Hutson, New J. Phys. 9, 152 (2007)).

    field: one value of the variable or many; by default its present one.
    variable: its name; by default the equations' only field, or "scaling" if they have none.
    tolerance: the error allowed, as a fraction of |a| or of the range of the potential if that is larger; 10⁻⁵ by
        default. Near a pole, where a passes ten times that range, it bounds the error of 1/a instead.
    """
    _settings(equations, None)
    variable, allowed = search_variable(equations, variable), _tolerance(tolerance, 1e-5)
    x = checked_values(equations.fields[variable] if field is None else field, "field", "range(0, 1001, 5)")
    check_free(equations)
    if Channels.of(equations.at(**{variable: x[0]}), variable).entrance is None:
        raise InputError(
            "The reference threshold has no s wave in this block, and so no scattering length. Choose a block that "
            "holds L = 0; identical fermions in one state have none."
        )
    decays = np.array([open_count(equations.at(**{variable: one})) > 0 for one in x.tolist()])
    lengths, errors, missed = np.empty(len(x), complex), np.empty(len(x)), np.empty(len(x), bool)
    notes, chosen = list[str](), list[Settings]()
    with serial_blas:
        for own in (np.flatnonzero(~decays), np.flatnonzero(decays)):
            if len(own):
                window = float(x[own].min()), float(x[own].max())
                between = (equations.at(**{variable: one}) for one in np.linspace(*window, 9))
                collision = Collision.over(equations, variable, window, decays=any(map(open_count, between)))
                lengths[own], errors[own], missed[own] = converged_lengths(collision, x[own], allowed)
                notes += collision.warnings
                chosen.append(collision.settings)
    if missed.any():
        notes.append(f"The tolerance of {allowed:.2g} was not met at {counted(int(missed.sum()), 'field')}.")
    _warn(notes)
    return ScatteringLength(
        fields=x,
        lengths=lengths if decays.any() else lengths.real,
        errors=errors,
        variable=variable,
        unit=equations.field_units.get(variable, ""),
        tolerance=allowed,
        tolerance_met=not missed.any(),
        settings=chosen[0],
        decay_settings=chosen[1] if len(chosen) > 1 else None,
        channels=equations.size,
        warnings=tuple(notes),
    )


def converged_lengths(collision: Collision, x: Array, tolerance: float) -> tuple[Array, Array, Array]:
    """The lengths, their errors, and where the tolerance was missed. Each field goes to grids as fine as it needs."""
    table = np.full((len(FINER), len(x)), np.nan, complex)
    lengths, errors, floor = np.empty(len(x), complex), np.empty(len(x)), np.empty(len(x))
    active, scale = np.arange(len(x)), collision.scale
    for row, division in enumerate(FINER):
        outcome = collision.sample(division, x[active])
        table[row, active], floor[active] = outcome.lengths, outcome.truncation
        if row < 2:
            continue
        # A pole moves from grid to grid, but 1/(a − i × scale) is smooth through it, since Im a ≤ 0.
        inverse, doubts = extrapolated(FINER[: row + 1], 1 / (table[: row + 1, active] - 1j * scale))
        lengths[active] = 1 / inverse + 1j * scale
        doubts = doubts + collision.rounding / scale
        errors[active] = doubts / np.abs(inverse) / np.maximum(np.abs(inverse) - doubts, 1e-3 * np.abs(inverse))
        size = np.abs(lengths[active])
        active = active[~(errors[active] <= tolerance * np.maximum(np.maximum(size, scale), size**2 / (10 * scale)))]
        if not len(active):
            break
    lengths.imag = np.minimum(lengths.imag, 0)
    return lengths, errors + floor, np.isin(np.arange(len(x)), active)
