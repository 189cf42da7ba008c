"""Feshbach resonances: where the scattering length has a pole, and what state puts it there."""

import math

import numpy as np

from ..equations import CoupledEquations
from .collision import Collision, check_free
from .decaying import DecayingSearch, openings
from .entrance import Channels, open_count
from .molecule import molecule
from .poles import Laurent, Pole, expansions
from .resonance_list import Resonance, Resonances
from .search import Window
from .searches import _settings, _tolerance, _warn, _window, crossings, search_variable
from .states import States
from .threads import each, serial_blas

_PADDING = 2e-3  # of the field, which is more than a pole moves between grids


def resonances(
    equations: CoupledEquations,
    *,
    field: tuple[float, float],
    variable: str | None = None,
    tolerance: float | None = None,
    prove: bool = False,
) -> Resonances:
    """Every resonance of the reference threshold in a window of field, at zero collision energy.

    Near one, a(B) = a_bg [1 − Δ/(B − B₀)] (Moerdijk, Verhaar and Axelsson, Phys. Rev. A 51, 4852 (1995)), and its
    strength is a_bg Δ. Where lower thresholds are open, B₀ is the real part of a complex pole.

    field: (lowest, highest) value of the variable.
    variable: its name; by default the equations' only field, or "scaling" if they have none.
    tolerance: the error allowed in each field; by default 10⁻⁶ of the window, or of its larger end if that is more.
    prove: show that the list is complete, as for `crossings`. This needs a threshold that cannot decay.
    """
    _settings(equations, None)
    window, variable = _window(field, "field"), search_variable(equations, variable)
    allowed = _tolerance(tolerance, 1e-6 * max(window[1] - window[0], *map(abs, window)))
    check_free(equations)
    has_s_wave = Channels.of(equations.at(**{variable: sum(window) / 2}), variable).entrance is not None
    with serial_blas:
        can_decay, proved, notes = openings(equations, variable, window)[0], False, list[str]()
        if can_decay:
            collision, poles, unsettled = _decaying(equations, variable, window, allowed, notes)
            notes += ["Completeness cannot be proved where the threshold can decay."] * prove
            _warn(notes)
        else:
            states = crossings(equations, field=window, variable=variable, tolerance=allowed, prove=prove)
            collision, poles = _stable(states)
            proved, unsettled, notes = states.proved, list(states.unsettled), list(states.warnings)
        terms = expansions(collision, poles) if has_s_wave else Laurent(*np.full((3, len(poles)), math.nan))
        found = tuple(each(lambda i: _described(collision, poles[i], *(t[i] for t in terms)), range(len(poles))))
    return Resonances(
        resonances=found,
        variable=variable,
        unit=equations.field_units.get(variable, ""),
        window=window,
        can_decay=can_decay,
        has_s_wave=has_s_wave,
        tolerance=allowed,
        tolerance_met=all(pole.error <= allowed for pole in poles),
        settings=collision.settings,
        channels=equations.size,
        warnings=tuple(notes),
        proved=proved,
        unsettled=tuple(unsettled),
        _equations=equations,
    )


def _stable(states: States) -> tuple[Collision, list[Pole]]:
    """The crossings of the threshold, each with its place on the grids that found it."""
    assert states._origin is not None
    search, poles = states._origin.search, []
    history = search.history
    assert history is not None
    for state in states:
        assert state.field is not None and state.error is not None
        same = np.flatnonzero((history.numbers == state.number) & (history.directions == state.direction))
        column = same[np.abs(history.x[-1, same] - state.field).argmin()]
        rows = zip(history.divisions, history.x[:, column].tolist(), history.errors[:, column].tolist(), strict=True)
        poles.append(Pole(state.field, state.error, {d: (x, error) for d, x, error in rows if math.isfinite(x)}))
    return Collision(search), poles


def _decaying(
    equations: CoupledEquations, variable: str, window: Window, tolerance: float, notes: list[str]
) -> tuple[Collision, list[Pole], list[Window]]:
    low, high = window
    padded = low - _PADDING * abs(low), high + _PADDING * abs(high)
    collision = Collision.over(equations, variable, padded, decays=True)
    search = DecayingSearch(collision, padded, openings(equations, variable, padded)[1], tolerance)
    poles = [pole for pole in search.run() if low <= pole.place.real <= high]
    for start, stop in search.unfitted[:1]:
        notes.append(f"Resonances may hide from {start:.8g} to {stop:.8g}; search a smaller window there.")
    if (worst := max((pole.error for pole in poles if not pole.final), default=0.0)) > tolerance:
        notes.append(f"The tolerance of {tolerance:.2g} was not met; the best reached is {worst:.2g}.")
    return collision, poles, sorted(search.slivers + search.unfitted)


def _described(collision: Collision, pole: Pole, strength: complex, background: complex, doubt: float) -> Resonance:
    state, field = molecule(collision, pole), float(pole.place.real)
    decays = open_count(collision.problem.equations.at(**{collision.variable: field})) > 0
    known = not math.isnan(strength.real)
    return Resonance(
        field=field,
        error=pole.error,
        partial_wave=state.wave,
        label=state.label,
        moment=state.moment,
        expectations=state.expectations,
        strength=float(strength.real) if known and not decays else None,
        strength_error=float(doubt) if known and not decays and math.isfinite(doubt) else None,
        background=float(background.real) if known else None,
        width=float(strength.real / background.real) if known else None,
        decay_width=2 * abs(pole.place.imag) if decays else None,
    )
