"""The result of a search for resonances."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import units
from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import number, titled
from .encoding import saved
from .results import PROVED, Listing, counted, energy_unit, field_name
from .scattering import DECAYS, ScatteringLength, scattering_length
from .settings import Settings
from .state import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File
    from ..equations import CoupledEquations


@saved(
    "resonance",
    "field error partial_wave label moment expectations strength strength_error background width decay_width",
)
@dataclass(frozen=True, kw_only=True)
class Resonance:
    """One pole of a(B) = background − strength/(B − field), with lengths in Å.

    error: the estimated numerical error of `field`.
    partial_wave, label: L and the largest channel of the molecular state, which is the wavefunction at the pole
        without the s wave of the entrance channel.
    moment: the slope of that state's energy above the threshold, in cm⁻¹ for each unit of field.
    expectations: its mean of each of the equations' operators.
    strength, strength_error: None where there is no s wave or the threshold can decay.
    background, width: what is left of a at the pole, and strength/background. None where there is no s wave; the
        real parts where the threshold can decay.
    decay_width: Γ in the field's unit, where the pole is at field ± iΓ/2; None where the threshold cannot decay.
    """

    field: float
    error: float
    partial_wave: float
    label: Label
    moment: float | None
    expectations: Mapping[str, float]
    strength: float | None
    strength_error: float | None
    background: float | None
    width: float | None
    decay_width: float | None


@saved(
    "resonances",
    "resonances variable unit window can_decay has_s_wave tolerance tolerance_met settings channels warnings proved "
    "unsettled",
)
@dataclass(frozen=True, eq=False, kw_only=True)
class Resonances(Listing[Resonance]):
    """The resonances of one threshold in one window, in order of field.

    can_decay: whether a lower threshold of the block is open anywhere in the window.
    has_s_wave: whether the threshold has L = 0 in this block.
    settings: the range and the mesh that were chosen.
    proved, unsettled: whether the list was proved complete, and the intervals in which a resonance could hide.
    """

    resonances: tuple[Resonance, ...]
    variable: str
    unit: str
    window: tuple[float, float]
    can_decay: bool
    has_s_wave: bool
    tolerance: float
    tolerance_met: bool
    settings: Settings
    channels: int
    warnings: tuple[str, ...] = ()
    proved: bool = False
    unsettled: tuple[tuple[float, float], ...] = ()
    _equations: CoupledEquations | None = dataclasses.field(default=None, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_equations": None}

    @property
    def _items(self) -> tuple[Resonance, ...]:
        return self.resonances

    @property
    def fields(self) -> Array:
        return self._each("field")

    @property
    def errors(self) -> Array:
        return self._each("error")

    def _each(self, name: str) -> Array:
        return np.array([getattr(one, name) for one in self], float)

    @property
    def _notes(self) -> list[str]:
        notes = []
        if self.can_decay:
            notes.append(f"{DECAYS}. There the length is complex and stays finite, so a resonance has no strength.")
        if not self.has_s_wave:
            notes.append("The threshold has no s wave here, so there is no scattering length, strength or width.")
        if self.can_decay and self.unsettled:
            where = ", ".join(f"{low:.6g} to {high:.6g}" for low, high in self.unsettled[:8])
            notes.append(f"Not searched: {where} {self.unit}".rstrip() + ".")
        return notes + [PROVED] * self.proved

    def _table(self, unit: str | None) -> Table:
        own, moments = self.unit, self._each("moment")
        name, size = energy_unit(unit or ("MHz" if own == "G" else None), moments)
        columns = [
            Column("field", self.fields, unit=own, errors=self.errors),
            Column("error", self.errors, unit=own, digits=2),
            Column("L", [one.partial_wave for one in self]),
            Column("strength", self._each("strength") / units.bohr, unit=f"bohr {own}".rstrip(), digits=4),
            Column("background", self._each("background") / units.bohr, unit="bohr", digits=4),
            Column("width", self._each("width"), unit=own, digits=4),
            Column("decay width", self._each("decay_width"), unit=own, errors=2 * self.errors),
            Column("moment", moments / size, unit=f"{name}/{own}".rstrip("/"), digits=3),
            Column("molecular state", [str(one.label) for one in self]),
        ]
        low, high = (number(end, digits=6) for end in self.window)
        title = f"{counted(len(self), 'resonance')} from {low} to {high} {own}".rstrip()
        title += f", with {counted(self.channels, 'channel')}"
        return Table(columns, title=title, notes=[*self._notes, *self.warnings])

    def plot(self, file: File | None = None, *, ax: Axes | None = None) -> Axes:
        """The scattering length across the window, with a rule at each resonance.

        With no s wave, or for a result that was loaded from a file, a ladder of the fields.
        """
        name = titled(field_name(self.variable), self.unit)
        if self._equations is None or not self.has_s_wave:
            return figures.ladder(figures.Frame(x_label="", y_label=name, file=file, ax=ax), [("", self.fields)])
        curve = self._curve(self._equations)
        frame = figures.Frame(x_label=name, y_label="Scattering length (bohr)", file=file, ax=ax)
        return figures.scattering_length(frame, curve.fields, curve.lengths / units.bohr, resonances=self.fields)

    def _curve(self, equations: CoupledEquations) -> ScatteringLength:
        """At even steps, and closing in on each pole that is wide enough to see."""
        low, high = self.window
        step, points = (high - low) / 160, [np.linspace(low, high, 161)]
        for one in self:
            width = abs(one.width or 0.0)
            if width > step / 300:
                closest = max(min(width, step) / 30, (one.decay_width or 0.0) / 10, 10 * one.error)
                offsets = np.geomspace(closest, max(2 * step, 2 * closest), 9)
                points += [one.field - offsets, one.field + offsets]
        x = np.unique(np.concatenate(points))
        return scattering_length(equations, field=x[(x >= low) & (x <= high)], variable=self.variable, tolerance=3e-3)
