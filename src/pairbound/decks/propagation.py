"""The range, boundary conditions, propagators and steps of &INPUT, as `Settings`."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import limits, units
from .._radial import Array
from ..equations import CoupledEquations
from .group import Group
from .recipe import Call

_METHODS = {5: "johnson", 6: "diabatic", 7: "quasiadiabatic", 8: "symplectic", 9: "airy"}
_AIRY = 9
# The usual 1.E8 is kept as it is, since it moves a level by a part in 10⁸ from that of a true wall.
_WALL = 1e10


@dataclass(frozen=True)
class Method:
    """One of the two propagators. Lengths are in the deck's unit, and `depth` is in cm⁻¹."""

    code: int
    name: str
    step: float | None
    power: float
    tolerance: float
    per_half_wave: float
    depth: float


@dataclass(frozen=True)
class Stretch:
    """Part of the range that one propagator crosses in one direction, with the steps that the Fortran would take."""

    start: float
    stop: float
    steps: int
    method: Method

    def radii(self) -> Array:
        low, high = sorted((self.start, self.stop))
        power = self.method.power if low > 0 else 0.0
        if power == 1:
            return np.geomspace(low, high, self.steps + 1)
        radii = np.linspace(low ** (1 - power), high ** (1 - power), self.steps + 1) ** (1 / (1 - power))
        radii[[0, -1]] = low, high
        return radii


class Propagation:
    """With `automatic`, only the range and the boundary conditions reach the solver."""

    def __init__(self, control: Group, length: float, energy: float, *, automatic: bool, surface: bool) -> None:
        self.control, self.length, self.automatic = control, length, automatic
        self.r_min, self.r_max = control["RMIN"], control["RMAX"]
        if self.r_min >= self.r_max:
            control.refuse(f"is not above {control.place('RMIN')}, so the range is empty", "Raise RMAX", "RMAX")
        if self.r_min < 0 and not surface:
            control.refuse("is negative", "Give a distance of 0 or more", "RMIN")
        self.r_match = self._matching_point()
        self.short, self.long = self._methods(energy)
        self.r_switch = self.r_match if control["RMID"] is None else control["RMID"]
        if self.r_switch > self.r_max:
            self.long, self.r_switch = self.short, self.r_match
        elif self.r_switch < self.r_min:
            self.short, self.r_switch = replace(self.long, step=self.long.step or self.short.step), self.r_match
        for method, name, start in ((self.short, "POWRS", self.r_min), (self.long, "POWRL", self.r_switch)):
            if method.power and not method.tolerance and start <= 0 and not automatic:
                control.refuse("makes steps a power of R, where R is not positive", f"Set {name} = 0", name)
        if not automatic or control["IWAVE"]:
            self._check_steps()

    @property
    def follows_wavelength(self) -> bool:
        return not self.automatic and max(self.short.per_half_wave, self.long.per_half_wave) > 0

    def settings(self, equations: CoupledEquations, top: float) -> tuple[Call, list[str]]:
        """The settings for a block whose highest energy is `top`, and any warning about them."""
        control, length = self.control, self.length
        kept = {
            "inner": self._boundary("MN", +1),
            "outer": self._boundary("MX", -1),
            "inner_digits": control["IRMSET"] if control["IRMSET"] > 0 else None,
        }
        if self.automatic:
            return Call("Settings", r_min=self.r_min * length, r_max=self.r_max * length, **kept), []
        stretches, warnings = self.stretches(equations, top, self.r_min)
        short, long = self._propagator(stretches[0].method), self._propagator(stretches[-1].method)
        settings = Call(
            "Settings",
            r_min=self.r_min * length,
            r_match=self.r_match * length,
            r_max=self.r_max * length,
            short_range=short,
            long_range=None if long.value == short.value else long,
            r_switch=None if self.r_switch == self.r_match else self.r_switch * length,
            **kept,
        )
        return settings, warnings

    def stretches(self, equations: CoupledEquations, top: float, r_min: float) -> tuple[list[Stretch], list[str]]:
        """The stretches from the inside out. One of no length has no steps."""
        warnings: list[str] = []
        short = replace(self.short, step=self._wave_step(self.short, equations, top, "STEPS", "EPS", warnings))
        first = _stretch(r_min, max(r_min, min(self.r_match, self.r_switch)), short)
        step = self._wave_step(self.long, equations, top, "STEPL", "EPL", warnings)
        long = replace(self.long, step=step or short.step)
        last = _stretch(self.r_max, max(self.r_match, self.r_switch), long)
        if step is None and first.steps and not short.power:
            # The long range goes on with the step that the short range settled on, where that changes its count.
            settled = _stretch(last.start, last.stop, replace(long, step=(first.stop - first.start) / first.steps))
            last = last if settled.steps == last.steps else settled
            long = last.method
        if self.r_switch == self.r_match:
            return [first, last], warnings
        return [
            first,
            _stretch(self.r_switch, self.r_match, long if self.r_switch < self.r_match else short),
            last,
        ], warnings

    def explained(self, refusal: str) -> str:
        """A refusal from the solver, with the items that can answer it."""
        control = self.control
        if "open at the inner end" in refusal:
            return f"{refusal} That is, lower {control.place('RMIN').rstrip(',')}, or set BCYOMN."
        if "PAIRBOUND_MAX_STEPS" in refusal or "PAIRBOUND_MAX_STATES" in refusal:
            names = ("URED", "RMAX", "EMAX", "NODMAX", "FLDMAX", "TOLHI", "TOLHIS", "TOLHIL")
            places = [control.place(name) for name in names if name in control.lines]
            return f"{refusal} The count grows from {', '.join(places)}."
        return refusal

    def _matching_point(self) -> float:
        control = self.control
        for name in ("RMATCH", "RMID"):
            if control.given(name) and self.r_min <= control[name] <= self.r_max:
                return float(control[name])
        if self.automatic:
            return (self.r_min + self.r_max) / 2
        name = "RMID" if control.given("RMID") and not control.given("RMATCH") else "RMATCH"
        fault = f"is outside the range {self.r_min} to {self.r_max}" if control.given(name) else "is missing"
        control.refuse(fault, "Put the matching point in the well, between RMIN and RMAX, or use --tolerance", name)

    def _methods(self, energy: float) -> tuple[Method, Method]:
        control = self.control
        old = control["INTFLG"]
        short_name = "IPROPS" if control["IPROPS"] or not old else "INTFLG"
        hybrid = short_name == "INTFLG" and old == 8
        short = 6 if hybrid else control[short_name] or 6
        long = control["IPROPL"] or (_AIRY if hybrid else short)
        for name, code in ((short_name, short), ("IPROPL", long)):
            if code not in _METHODS:
                fault = "is a propagator for scattering only" if code in (-1, 2, 3, 4) else "is not a propagator"
                control.refuse(fault, "Choose 5 (LDJ), 6 (LDMD), 7 (LDMA), 8 (LDMG) or 9 (Airy)", name)
        if 8 in (short, long) and control["IMGSEL"] not in (4, 5):
            control.refuse("is not a symplectic method", "Choose the order, 4 or 5", "IMGSEL")
        short_waves = control["STEPS"] or 0.0
        long_waves = control["STEPL"] if control.given("STEPL") else 0.0 if control.given("DRL") else short_waves
        short_step = control.positive(self._first("DRS", "DR"), "the step")
        long_step = control.positive("DRL", "the step") if control.given("DRL") else None
        return (
            self._method(short, short_step, ("TOLHIS", "TOLHI"), "POWRS", 0.0, short_waves, control["EPS"] * energy),
            self._method(
                long, long_step, ("TOLHIL", "TOLHIS", "TOLHI"), "POWRL", 4 / 3, long_waves, control["EPL"] * energy
            ),
        )

    def _method(
        self, code: int, step: float | None, tolerances: tuple[str, ...], power: str, usual: float, *wave: float
    ) -> Method:
        control = self.control
        name = _METHODS[code] + (str(control["IMGSEL"]) if code == 8 else "")
        if code != _AIRY:
            return Method(code, name, step, 0.0, 0.0, *wave)
        tolerance = control[self._first(*tolerances)]
        if not 0 <= tolerance < 1:
            remedy = "Give a tolerance such as 1.E-6, or 0 for fixed steps"
            control.refuse("is not between 0 and 1", remedy, self._first(*tolerances))
        if tolerance:
            # Adaptive steps need no power; this one spaces the points of the wavefunction file.
            return Method(code, name, step, usual, tolerance, *wave)
        if control.given(power) and abs(control[power]) > 20:
            control.refuse("is too large a power", "Give a power from 0 to about 3", power)
        return Method(code, name, step, control[power] if control.given(power) else usual, 0.0, *wave)

    def _first(self, *names: str) -> str:
        """The first of these items that is given, or else the last."""
        return next((name for name in names if self.control.given(name)), names[-1])

    def _check_steps(self) -> None:
        for method, low, high, name in (
            (self.short, self.r_min, self.r_switch, self._first("DRS", "DR")),
            (self.long, self.r_switch, self.r_max, self._first("DRL", "DRS", "DR")),
        ):
            if not method.tolerance or self.control["IWAVE"]:
                count = _count(low, high, replace(method, step=method.step or self.short.step))
                limits._check("steps", count, f"From {low} to {high}, {self.control.place(name)}")

    def _wave_step(
        self, method: Method, equations: CoupledEquations, top: float, name: str, depth: str, warnings: list[str]
    ) -> float | None:
        """The step from the number of steps in half a wavelength, where that is given."""
        if method.per_half_wave <= 0:
            return method.step
        kinetic = (top - equations.thresholds()[0].energy if math.isfinite(top) else 0.0) + method.depth
        if kinetic <= 0:
            if self.control.given(name):
                warnings.append(
                    f"{self.control.place(name)} is not used, because {depth} leaves no kinetic energy from which to "
                    f"take a wavelength. Set {depth} to the depth of the well."
                )
            return method.step
        wavevector = math.sqrt(kinetic * equations.reduced_mass / units.kinetic) * self.length
        if not method.tolerance:
            low, high = (self.r_min, self.r_switch) if name == "STEPS" else (self.r_switch, self.r_max)
            count = _count(low, high, replace(method, step=math.pi / (wavevector * method.per_half_wave)))
            limits._check("steps", count, f"From {low} to {high}, {self.control.place(self._first(name, 'STEPS'))}")
        return math.pi / (wavevector * method.per_half_wave)

    def _propagator(self, method: Method) -> Call:
        if method.tolerance:
            return Call("Propagator", method.name, tolerance=method.tolerance / self.length)
        assert method.step is not None
        return Call("Propagator", method.name, step=method.step * self.length, power=method.power or None)

    def _boundary(self, end: str, sign: int) -> Call | None:
        def value(name: str) -> float | str | None:
            given = self.control[name]
            return None if given is None else "wall" if sign * given >= _WALL else given / self.length

        control = self.control
        boundary = Call(
            "Boundary",
            closed=None if control[f"WKB{end}"] else value(f"BCYC{end}"),
            open=value(f"BCYO{end}") if control.given(f"BCYO{end}") else None,
            basis=None if control[f"ADIA{end}"] else "primitive",
        )
        return boundary if boundary.keywords else None


def _stretch(start: float, stop: float, method: Method) -> Stretch:
    count = _count(min(start, stop), max(start, stop), method)
    steps = max(math.floor(min(count, 1e18) + 0.5), 1) if start != stop else 0
    return Stretch(start, stop, steps, method)


def _count(low: float, high: float, method: Method) -> float:
    """How many steps fit, the innermost being `method.step`."""
    step, power = method.step or high - low, method.power
    try:
        if not power or low <= 0:
            return (high - low) / step
        if power == 1:
            return math.log(high / low) / math.log1p(step / low)
        return math.expm1((1 - power) * math.log(high / low)) / math.expm1((1 - power) * math.log1p(step / low))
    except (OverflowError, ZeroDivisionError):
        return math.inf
