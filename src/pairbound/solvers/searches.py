"""The searches that users call."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array
from ..equations import SCALING, CoupledEquations, finite
from ..errors import ConvergenceError, InputError, PhysicsWarning
from .ladder import DIVISIONS
from .problem import Problem
from .search import Found, Search, Window, usual_tolerance
from .settings import Settings
from .state import State
from .states import Origin, States
from .threads import serial_blas
from .wavefunctions import Waves


def bound_states(
    equations: CoupledEquations,
    *,
    energy: tuple[float | None, float | None] | None = None,
    numbers: tuple[int, int] | None = None,
    tolerance: float | None = None,
    settings: Settings | None = None,
    start: States | None = None,
) -> States:
    """Every state in a window of energy, of state number, or both; by default, all below the lowest threshold.

    energy: (lowest, highest) in cm⁻¹ above the reference. None leaves an end open.
    numbers: (first, last), where the ground state is 1.
    tolerance: the error allowed in each energy. The default is 10⁻⁶ of the window, at most 10⁻⁶ and at least
        10⁻¹⁰ cm⁻¹. With fixed propagators it covers only the location of the roots.
    settings: whatever should not be chosen automatically.
    start: the result for a slightly different potential or field, which makes this search quicker.
    """
    low, high = (None, None) if energy is None else _pair(energy, "energy")
    window = _window((-math.inf if low is None else low, math.inf if high is None else high), "energy", open_ends=True)
    numbers, settings = _numbers(numbers), _settings(equations, settings)
    repeat = partial(bound_states, energy=energy, numbers=numbers, tolerance=tolerance)
    with serial_blas:
        reach = numbers
        while True:
            search = Search(Problem(equations), window, reach, settings, _earlier(start), _tolerance(tolerance, 0.0))
            search.numbers = numbers
            allowed = _tolerance(tolerance, usual_tolerance(search.window[1] - search.window[0]))
            found = search.run(allowed)
            if reach is None or numbers is None or found.node_counts[1] >= numbers[1] or not search.can_rise:
                break
            reach = (reach[0], 2 * reach[1] + 2)
    return _result(search, found, allowed, repeat)


def crossings(
    equations: CoupledEquations,
    *,
    field: tuple[float, float],
    variable: str | None = None,
    energy: float = 0.0,
    numbers: tuple[int, int] | None = None,
    tolerance: float | None = None,
    settings: Settings | None = None,
    prove: bool = False,
    start: States | None = None,
) -> States:
    """Every value of a field variable at which a state has the given energy; at a threshold, the Feshbach resonances.

    field: (lowest, highest) value of the variable.
    variable: its name; by default the equations' only field, or "scaling" if they have none.
    energy: in cm⁻¹ above the reference.
    tolerance: the error allowed in each field; by default 10⁻⁶ of the window.
    prove: bound the node count over the whole window, to show that the list is complete. See `States.unsettled`.
    numbers, settings, start: as for `bound_states`.
    """
    window, numbers, settings = _window(field, "field"), _numbers(numbers), _settings(equations, settings)
    problem = Problem(equations, search_variable(equations, variable), finite(energy, "energy"))
    allowed = _tolerance(tolerance, 1e-6 * (window[1] - window[0]))
    repeat = partial(crossings, field=field, variable=variable, energy=energy, numbers=numbers, tolerance=tolerance)
    with serial_blas:
        search = Search(problem, window, numbers, settings, _earlier(start))
        found = search.run(allowed)
        if prove:
            from .proof import unsettled_intervals

            found.unsettled = unsettled_intervals(search, found, allowed)
    return _result(search, found, allowed, repeat, prove)


def count_states(equations: CoupledEquations, *, energy: float | None = None, settings: Settings | None = None) -> int:
    """The number of states below an energy in cm⁻¹, by default the lowest threshold, without locating any."""
    settings, top = _settings(equations, settings), math.inf if energy is None else finite(energy, "energy")
    with serial_blas:
        search = Search(Problem(equations), (-math.inf, top), None, settings)
        count = search.count()
    _warn(search.warnings)
    return count


def matching_scan(
    equations: CoupledEquations,
    *,
    energy: ArrayLike,
    field: ArrayLike | None = None,
    variable: str | None = None,
    settings: Settings | None = None,
) -> tuple[Array, Array]:
    """The node count, and the eigenvalue of the matching matrix nearest zero in Å⁻¹, at each energy or field."""
    settings, x = _settings(equations, settings), np.atleast_1d(np.asarray(energy if field is None else field, float))
    problem = Problem(equations)
    if field is not None:
        problem = Problem(equations, search_variable(equations, variable), finite(energy, "energy"))
    with serial_blas:
        search = Search(problem, (float(x.min()) if field is not None else -math.inf, float(x.max())), None, settings)
        samples = (search.fixed_grid() if search.fixed else search.grids.divided(DIVISIONS[7])).sample(x, len(x))
    return samples.counts, samples.eigenvalues[np.arange(len(x)), np.abs(samples.eigenvalues).argmin(axis=1)]


def search_variable(equations: CoupledEquations, variable: str | None) -> str:
    if variable is not None:
        equations.at(**{variable: 0.0})
        return variable
    others = [name for name in equations.fields if name != SCALING]
    if len(others) > 1:
        raise InputError(f"These equations have several field variables; say which to vary: variable= one of {others}.")
    return others[0] if others else SCALING


def _earlier(start: States | None) -> Search | None:
    if start is not None and not isinstance(start, States):
        raise InputError(f"start is a {type(start).__name__}; give the result of an earlier search.")
    return start._origin.search if start is not None and start._origin else None


def _pair(value: Any, name: str) -> tuple[Any, Any]:
    try:
        low, high = value
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}; give a window, (lowest, highest).") from None
    return low, high


def _window(value: Any, name: str, *, open_ends: bool = False) -> Window:
    low, high = (
        end if open_ends and end in (-math.inf, math.inf) else finite(end, f"An end of {name}")
        for end in _pair(value, name)
    )
    if not low < high:
        raise InputError(f"The window {name} = ({low}, {high}) is empty; put the lower end first.")
    return low, high


def _numbers(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    first, last = (finite(end, "An end of numbers") for end in _pair(value, "numbers"))
    if first % 1 or last % 1 or last < max(first, 1):
        raise InputError(f"numbers is {value!r}; give whole numbers (first, last), where the ground state is 1.")
    return max(int(first), 1), int(last)


def _tolerance(value: float | None, usual: float) -> float:
    if value is not None and finite(value, "tolerance") <= 0:
        raise InputError(f"tolerance is {value}; it must be positive.")
    return usual if value is None else float(value)


def _settings(equations: CoupledEquations, settings: Settings | None) -> Settings:
    if not isinstance(equations, CoupledEquations):
        hint = "; call its block method first" if hasattr(equations, "block") else ""
        raise InputError(f"A search takes CoupledEquations, and this is a {type(equations).__name__}{hint}.")
    if settings is not None and not isinstance(settings, Settings):
        raise InputError(f"settings is a {type(settings).__name__}; give a pairbound.Settings.")
    if settings and settings.r_min is not None and settings.r_min < equations.r_range[0]:
        raise InputError(f"r_min is {settings.r_min}, but these equations start at R = {equations.r_range[0]}.")
    return settings or Settings()


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, PhysicsWarning, stacklevel=4)


def _result(search: Search, found: Found, tolerance: float, repeat: Any, proved: bool = False) -> States:
    problem, waves = search.problem, Waves(search, found)
    variable, fields = problem.variable, dict(problem.equations.fields)
    unit = "cm⁻¹" if variable is None else problem.equations.field_units.get(variable, "")
    errors = found.doubts if found.errors is None else found.errors
    located = np.isfinite(errors)
    worst = float(errors[located].max(initial=0))
    if worst > tolerance and found.errors is not None:
        search.warnings.append(f"The tolerance of {tolerance:.2g} {unit} was not met; the best reached is {worst:.2g}.")
    if found.unsettled:
        where = ", ".join(f"{low:.8g} to {high:.8g}" for low, high in found.unsettled[:5])
        search.warnings.append(f"The list of crossings could not be proved complete from {where} {unit}.")
    states = [
        State(
            number=int(found.numbers[i]),
            energy=x if variable is None else problem.energy,
            field=None if variable is None else x,
            error=None if found.errors is None else float(found.errors[i]),
            fields=fields if variable is None else fields | {variable: x},
            direction=int(found.directions[i]),
            _source=(waves, i),
        )
        for i, x in enumerate(found.x.tolist())
        if located[i]
    ]
    result = States(
        states=tuple(states),
        variable=variable,
        unit=unit,
        window=(float(search.window[0]), float(search.window[1])),
        node_counts=found.node_counts,
        tolerance=tolerance,
        tolerance_met=worst <= tolerance or found.errors is None,
        settings=search.record,
        channels=problem.size,
        warnings=tuple(search.warnings),
        proved=proved and not found.unsettled,
        unsettled=tuple(found.unsettled),
        propagations=problem.propagations,
        _origin=Origin(search, repeat),
    )
    if not located.all():
        raise ConvergenceError(
            f"State {found.numbers[~located][0]} was counted near {found.x[~located][0]:.8g} {unit} but did not "
            "converge. Check that the potential is smooth there, or widen the window.",
            result,
        )
    _warn(search.warnings)
    return result
