"""A deck as plans: everything that will be calculated, checked before anything is."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from .. import limits
from ..equations import CoupledEquations
from ..errors import InputError
from ..pairs import EmptyBlock
from .basis import read_system
from .deck import DataSet, data_sets
from .deck_units import Unit, energy_unit, length_unit
from .group import Group
from .namelist import printable, shown
from .notices import heard_by
from .potential import Chosen
from .propagation import Propagation
from .recipe import evaluated
from .results import Block
from .search import MAGNETIC, Point, Search, read_search
from .system import System

_VARIED = {1: "step", 2: "r_max", 3: "r_min"}
_KEPT_BYTES = 2**27


@dataclass(frozen=True)
class Observable:
    """scale × ⟨term × R**r_power⟩ with R in Å; or, with no term, scale × dE/dB. `index` is IPPERT.

    factor: what FACTOR then multiplies it by.
    """

    index: int
    term: Hashable
    r_power: int
    scale: float
    factor: float


@dataclass
class Plan:
    """One data set. `accuracy` is `--tolerance`, in the unit of the window."""

    data: DataSet
    system: System
    search: Search
    propagation: Propagation
    energy: Unit
    length: Unit
    accuracy: float | None
    blocks: list[Block]
    changes: list[tuple[str, dict[str, Any]]]
    observables: list[Observable] = field(default_factory=list)
    convergence: dict[str, Any] | None = None
    ready: CoupledEquations | None = None
    """The equations of the first block, if they were kept when the plan was checked."""

    @property
    def control(self) -> Group:
        return self.data.group("INPUT")

    @property
    def label(self) -> str:
        return printable(self.control["LABEL"]).strip()

    @property
    def searches(self) -> int:
        return len(self.blocks) * len(self.search.points)

    @property
    def scale(self) -> float:
        """The unit of the quantity that is searched for."""
        return self.energy.size if self.search.program == "bound" else 1.0

    def build(self, block: Block) -> CoupledEquations | None:
        """The equations of a block, with its reference energy and trap; None if it has no channel."""
        basis = self.data.group("BASIS")
        try:
            with heard_by(self.data.warn), basis.blamed("ITYPE", *basis.present("JMAX", "J2MAX", "NLEVEL")):
                equations: CoupledEquations = self.system.pair.value.block(**block.keywords, **self.system.common)
        except EmptyBlock:
            return None
        for method, arguments in self.changes:
            with self.control.blamed(*(["IREF"] if "threshold" in arguments else [])):
                equations = getattr(equations, method)(**evaluated(arguments))
        return equations

    def at(self, equations: CoupledEquations, point: Point) -> CoupledEquations:
        """Those equations at the fields of one search, contracted if the deck asks."""
        equations = equations.at(**point.fields)
        if self.control["RCTRCT"] > 0:
            cutoff = self.control["ECTRCT"] * self.energy.size - equations.reference_energy
            with self.control.blamed("ECTRCT"):
                return equations.with_contraction(r=self.control["RCTRCT"] * self.length.size, energy=cutoff)
        return equations

    def top(self, equations: CoupledEquations, point: Point) -> float:
        """The highest energy of a search, in cm⁻¹."""
        top = self.energy.size * (self.search.window[1] if point.energy is None else point.energy)
        return min(top, equations.thresholds()[0].energy) if self.search.stop_at_threshold else top


def read_plans(
    text: str, program: str | None, *, potential: str | None = None, tolerance: float | None = None
) -> list[Plan]:
    """A plan for each data set. With no `program`, the items of the first say which it is."""
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance is {tolerance}. Give a positive number, such as 1e-6.")
    sets = data_sets(text)
    # A misspelt item is reported before a potential is compiled or a basis is built.
    for data in sets:
        data.group("INPUT"), data.group("BASIS")
    program = program or _program(sets[0].group("INPUT"))
    chosen = None
    if potential is not None:
        from ..potentials.sources import load_source

        chosen = Chosen(load_source(potential), potential)
    plans: list[Plan] = []
    kept = 0
    for data in sets:
        plan = _plan(data, program, chosen, tolerance)
        first = _first_block(plan)
        _read_properties(plan)
        kept += 8 * first.size**2 * len(first.term_names)
        plan.ready = first if kept <= _KEPT_BYTES or not plans else None
        plans.append(plan)
        # A routine may read groups of its own from the text that it is given.
        if chosen is None or chosen.named:
            data.warnings += [f"&{shown(h.name)} on line {h.line} is not read." for h in data.unread()[:3]]
    return plans


def _program(control: Group) -> str:
    programs = {control.table[name].program for name in control.lines}
    return "bound" if "bound" in programs or not ("field" in programs or control["FLDMAX"]) else "field"


def _plan(data: DataSet, program: str, chosen: Chosen | None, tolerance: float | None) -> Plan:
    control = data.group("INPUT")
    mass = control.positive("URED", "the reduced mass") * control.positive("MUNIT", "the unit of mass in dalton")
    energy = energy_unit(control)
    search = read_search(control, program, magnetic=data.group("BASIS")["ITYPE"] == 9)
    _check_files(control)
    if control["FIXFLD"] and not any(point.fields.get(MAGNETIC) == control["FIXFLD"] for point in search.points):
        data.warn(f"{control.place('FIXFLD')} is not used: that field is the one that varies.")
    with heard_by(data.warn):
        system = read_system(data, mass, chosen)
    length = length_unit(control, system.potential.length)
    propagation = Propagation(
        control, length.size, energy.size, automatic=tolerance is not None, surface=data.group("BASIS")["ITYPE"] == 8
    )
    if search.scan and tolerance is not None:
        name = "DNRG" if program == "bound" else "DFIELD"
        control.refuse("asks for a scan, which has no use for --tolerance", "Remove one of the two", name)
    changes: list[tuple[str, dict[str, Any]]] = []
    if control["EREF"] and (system.reference or "threshold" in system.common):
        data.warnings.append(f"{control.place('EREF')} is not used: IREF or MONQN sets the reference energy.")
    elif control["EREF"]:
        changes.append(("with_reference", {"energy": energy.times(control["EREF"])}))
    if system.reference:
        changes.append(("with_reference", system.reference))
    if control.at_least("CONFRQ", 0):
        changes.append(("with_trap", {"quantum": energy.times(control["CONFRQ"])}))
    elif control.at_least("CONLEN", 0):
        changes.append(("with_trap", {"length": control["CONLEN"] * length.size}))
    if control["RCTRCT"] > 0 and not control.given("ECTRCT"):
        control.refuse("is missing", "Give the energy above which RCTRCT is to drop channels", "ECTRCT")
    blocks = _blocks(control, system, len(search.points) * len(search.scan or [0]))
    return Plan(data, system, search, propagation, energy, length, tolerance, blocks, changes)


def _check_files(control: Group) -> None:
    for name in ("IBDSUM", "IWAVE"):
        if control[name] < 0 or control[name] == 5:
            control.refuse("is not a unit that can be written", "Give a positive number other than 5, or 0", name)
    if control["IWAVE"]:
        if control["IWAVE"] == control["IBDSUM"]:
            control.refuse("is the unit of IBDSUM too", "Give each file its own", "IWAVE")
        if control["IWAVE"] == 6 and not control["IWAVEF"]:
            control.refuse("would send an unformatted file to the terminal", "Choose another unit", "IWAVE")
        if control["IWVSTP"] < 1 and control["IWVSTP"] != -2:
            control.refuse("selects no points", "Give n for every nth point, or -2 for RMAX alone", "IWVSTP")
        control.at_least("NWVCOL", 1)


def _blocks(control: Group, system: System, searches: int) -> list[Block]:
    step = control["JSTEP"] or control.at_least("JSTEP", 1)
    values = range(control["JTOTL"], control["JTOTU"] + (1 if step > 0 else -1), step)
    if not values:
        control.refuse(f"is below {control.place('JTOTL')}, so there is no JTOT", "Raise JTOTU", "JTOTU")
    if system.zeeman is None:
        control.at_least("JTOTL", 0), control.at_least("JTOTU", 0)
    first, last = max(control["IBFIX"], 1), system.block_count
    if first > last:
        control.refuse(f"is beyond the {last} symmetry block(s) of this pair", f"Give 1 to {last}, or 0", "IBFIX")
    if control["IBFIX"] > 0 or control["IBHI"] > 0:
        last = min(last, max(control["IBFIX"], control["IBHI"]))
    limits._check(
        "repeats", len(values) * (last - first + 1) * searches, f"With {control.place('JTOTU')}, the data set"
    )
    chosen = ((jtot, index, system.block(jtot, index)) for jtot in values for index in range(first, last + 1))
    return [Block(jtot, index, keywords) for jtot, index, keywords in chosen if keywords is not None]


def _first_block(plan: Plan) -> CoupledEquations:
    """Build the first block that exists, which shows most faults of a basis, and drop the empty ones before it."""
    for position, block in enumerate(plan.blocks):
        equations = plan.build(block)
        if equations is not None:
            del plan.blocks[:position]
            plan.at(equations, plan.search.points[0])
            return equations
    places = ", ".join(plan.control.place(name).rstrip(",") for name in ("JTOTL", "JTOTU", "IBFIX"))
    raise InputError(f"No block has a channel for {places}. Choose another block, or enlarge the basis.")


def _read_properties(plan: Plan) -> None:
    """Expectation values and tests of convergence."""
    control, potential = plan.control, plan.system.potential
    operators = list(zip(potential.names, potential.factors, strict=True))
    operators += [(name, 1 / constant if constant else 0.0) for name, constant in plan.system.internal]
    limits._check("repeats", control.at_least("NPERT", 0), control.place("NPERT"))
    for k in range(1, control["NPERT"] + 1):
        index = control["IPPERT", k] if control.given("IPPERT", k) else k
        power, factor = control["NPOW", k] or 0, control["FACTOR", k]
        if abs(power) > 30:
            control.refuse("is too large a power", "Give one from -30 to 30", "NPOW", k)
        if plan.system.zeeman and index in (-1, plan.system.zeeman) and not power:
            if not factor:
                control.refuse("would divide a derivative by zero", "Give the slope of the bare state", "FACTOR", k)
            plan.observables.append(Observable(index, None, 0, 1 / plan.energy.size, 1 / factor))
        elif 1 <= index <= len(operators) and operators[index - 1][1]:
            name, scale = operators[index - 1]
            # As in the programs, R is in the unit of the potential here, even where RUNIT differs.
            plan.observables.append(Observable(index, name, -power, scale * potential.length**power, factor))
        else:
            remedy = f"Give 1 to {len(potential.names)} for a term of the potential"
            field = f", or {plan.system.zeeman} with NPOW = 0 for the field" if plan.system.zeeman else ""
            control.refuse(
                "names no operator", remedy + field, *(("IPPERT", k) if control.given("IPPERT", k) else ("NPERT", 1))
            )
    if not control.at_least("NCONV", 0):
        return
    if control["ICON"] not in _VARIED:
        control.refuse("names nothing to vary", "Choose 1 for the step, 2 for RMAX or 3 for RMIN", "ICON")
    if plan.accuracy is not None:
        plan.data.warnings.append(f"{control.place('NCONV')} is not used: --tolerance estimates each error instead.")
        return
    if control["NCONV"] > 100:
        control.refuse("is more runs than a test of convergence can use", "Give up to 100", "NCONV")
    span, moved = plan.propagation, control["NCONV"] * control["DRCON"]
    room = {2: span.r_max - span.r_match, 3: span.r_match - span.r_min}.get(control["ICON"], math.inf)
    if moved > room and not (control["ICON"] == 3 and control["IRMSET"] > 0):
        fault = f"moves an end of the range past the matching point, with {control.place('DRCON').rstrip(',')}"
        control.refuse(fault, "Lower one of the two", "NCONV")
    shift = control["DRCON"] * plan.length.size
    change = {1: 2.0, 2: -shift, 3: shift}[control["ICON"]]
    plan.convergence = {"vary": _VARIED[control["ICON"]], "runs": control["NCONV"], "change": change}
