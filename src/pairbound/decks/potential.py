"""&POTL and `--potential`, as the potential of a pair."""

import dataclasses
import math
from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import accumulate, islice
from typing import Any, NoReturn

from .._radial import Radial
from ..potentials.expansion import Expansion
from ..potentials.records import Records
from ..potentials.supply import Request, Source, Supplied
from .deck import DataSet
from .group import Group
from .items import Item
from .recipe import Call, Code, evaluated, source
from .term_labels import Label, Shape, generated, listed, standing_for, symmetry


@dataclass(frozen=True)
class Chosen:
    """The source that `--potential` names, and that argument as it was typed."""

    source: Source
    argument: str

    @property
    def named(self) -> bool:
        return "." not in self.argument

    @property
    def self_contained(self) -> bool:
        return self.source.reads_own_group or self.source.own_items is not None


@dataclass(frozen=True)
class Origin:
    """What was asked of a source and what it gave. `text` is the part of the deck that it could read."""

    chosen: Chosen
    request: Request
    supplied: Supplied
    text: str


@dataclass
class Potential:
    """recipe: what the pair is given. `setup` holds the statements that its source text needs first.

    length: the unit of length that it leaves to the deck, in Å.
    factors, names: each of the deck's angular functions is a factor times the pair's term of that name.
    group: &POTL, if it is what lists the terms.
    """

    recipe: Any
    length: float
    factors: list[float]
    setup: list[str] = field(default_factory=list)
    imports: list[str] = field(default_factory=list)
    names: list[Hashable] = field(default_factory=list)
    group: Group | None = None
    origin: Origin | None = None

    def blamed(self) -> AbstractContextManager[None]:
        """Add the items that list the terms to a refusal."""
        return self.group.blamed(*self.group.present("MXLAM", "LAMBDA")) if self.group else nullcontext()


def read_potential(data: DataSet, shape: Shape, chosen: Chosen | None) -> Potential:
    potential = _read(data, shape, chosen)
    potential.names = potential.names or list(evaluated(potential.recipe).terms)
    if not (chosen and chosen.self_contained):
        potential.group = data.group("POTL")
    return potential


def _read(data: DataSet, shape: Shape, chosen: Chosen | None) -> Potential:
    if "POTL9" in data.spans and data.group("POTL9")["ITYPE"] != 1:
        data.group("POTL9").refuse("is not an expansion in Legendre polynomials", "Set it to 1", "ITYPE")
    length = data.group("INPUT").unit_of_length("RUNIT", 1.0)
    if chosen and chosen.self_contained:
        return _self_contained(data, shape, chosen, length)
    group = data.group("POTL")
    length = group.unit_of_length("RM", length)
    if not group["EPSIL"]:
        group.refuse("makes the potential vanish", "Give its unit of energy in cm-1", "EPSIL")
    unexpanded = group["LVRTP"] or group["MXLAM"] <= 0
    terms = listed(group, shape, data) if group["MXLAM"] > 0 else []
    wanted = [] if unexpanded else [k for k in range(len(terms)) if group["NTERM", k + 1] < 0]
    if not (unexpanded or wanted):
        if chosen:
            data.warnings.append(f"--potential {chosen.argument} is not used: {group.place('NTERM')} gives series.")
        return _expanded(
            data, shape, terms, Supplied(length=length, energy=group["EPSIL"]), Potential(None, length, [])
        )
    if chosen is None:
        _refuse_no_source(group, wanted)
    for name in group.present("RM", "EPSIL") if chosen.source.name == "mg-nh" else ():
        # The programs would stretch or deepen this surface, which no other named one allows.
        if group[name] != 1:
            group.refuse("is not the unit of mg-nh", "Remove it; RUNIT sets a deck's unit, and SCALAM scales", name)
    request = Request(
        geometry=shape.geometry,
        interaction_code=shape.code,
        terms=tuple(terms or generated(group, shape, {})),
        wanted=tuple(wanted),
        unexpanded=unexpanded,
        length=length,
        energy=group["EPSIL"],
    )
    supplied, potential = _started(data, chosen, request, "POTL", "POTL9")
    if supplied.expansion is not None:
        return _whole(supplied.expansion, shape, potential)
    if supplied.surface is not None:
        return _projected(group, shape, terms, supplied, potential, chosen)
    return _expanded(data, shape, terms, supplied, potential)


def _refuse_no_source(group: Group, wanted: list[int]) -> NoReturn:
    remedy = "Name one with --potential (a surface, a Python file, a Fortran routine or a table)"
    if group["LVRTP"]:
        group.refuse("asks for a potential routine", remedy, "LVRTP")
    if not wanted:
        group.refuse("lists no term, which asks for a potential routine", f"{remedy}, or give MXLAM", "MXLAM")
    if 0 < group.length("NTERM") <= wanted[0]:
        group.array("NTERM", group["MXLAM"], f"MXLAM = {group['MXLAM']}")
    group.refuse("leaves that term to a potential routine", f"{remedy}, or give a series", "NTERM", wanted[0] + 1)


def _self_contained(data: DataSet, shape: Shape, chosen: Chosen, length: float) -> Potential:
    """A potential with its own &POTL, or with none."""
    options: dict[str, Any] = {}
    text, after = "", ("BASIS", "BASIS9", "POTL")
    if chosen.source.own_items is not None:
        group = data.group("POTL", dict.fromkeys(chosen.source.own_items, Item(object)))
        options = {name.lower(): group[name] for name in group.lines if group.given(name)}
    elif "POTL" in data.spans:
        span = data.spans["POTL"]
        text = data.reader.text[span.header.start : span.end]
    request = Request(
        geometry=shape.geometry, interaction_code=shape.code, length=length, options=options, group_text=text
    )
    supplied, potential = _started(data, chosen, request, *after)
    assert supplied.expansion is not None, "a source that reads its own group labels its own terms"
    return _whole(supplied.expansion, shape, potential)


def _started(data: DataSet, chosen: Chosen, request: Request, *after: str) -> tuple[Supplied, Potential]:
    """Start the source. Recipes call what it supplies `given`."""
    passage = data.passage(*after)
    records = Records(passage.text, name="The deck", first_line=passage.line)
    supplied = chosen.source.start(dataclasses.replace(request, records=records))
    return supplied, Potential(None, supplied.length, [], origin=Origin(chosen, request, supplied, passage.text))


def _whole(expansion: Expansion, shape: Shape, potential: Potential) -> Potential:
    if shape.positions:
        labels, factors = _positions(shape, len(expansion.terms))
        return _stacked(expansion, labels, [None] * len(labels), factors, potential, list(range(len(labels))))
    potential.recipe, potential.factors = Code(expansion, "given"), [1.0] * len(expansion.terms)
    return potential


def _projected(
    group: Group, shape: Shape, terms: list[Label], supplied: Supplied, potential: Potential, chosen: Chosen
) -> Potential:
    if shape.geometry not in ("rotor", "vibrotor", "two-rotors", "top"):
        group.refuse("asks for a projection that this pair does not have", "Give expansion terms", "LVRTP")
    terms = terms or generated(group, shape, supplied.symmetry)
    if not terms:
        name = "L1MAX" if shape.geometry == "two-rotors" else "IVMIN" if group["LMAX"] >= 0 else "LMAX"
        group.refuse("leaves no term to project the potential on", "Give it, or MXLAM and LAMBDA", name)
    first, second, axis = symmetry(group, shape, supplied.symmetry)
    even = (first == 2, second == 2) if shape.geometry == "two-rotors" else first == 2
    potential.recipe = Call(
        "potentials.project",
        Code(supplied.surface, "given"),
        geometry=shape.geometry,
        terms=[_short(term) for term in terms],
        points=tuple(group["NPTS", k] for k in range(1, 1 + {"rotor": 1, "two-rotors": 3}.get(shape.geometry, 2))),
        # A named surface is sampled on the whole sphere, whatever IHOMO says.
        homonuclear=even if 2 in (first, second) and not chosen.named else None,
        axis_order=axis if axis > 1 else None,
    )
    with group.blamed("NPTS", "LAMBDA" if group["MXLAM"] > 0 else "LMAX"):
        potential.factors = _normalisation(group, shape, list(potential.recipe.value.terms))
    return potential


def _expanded(data: DataSet, shape: Shape, terms: list[Label], supplied: Supplied, potential: Potential) -> Potential:
    group = data.group("POTL")
    labels: list[Hashable] = [_short(term) for term in terms]
    factors = _normalisation(group, shape, terms)
    if shape.positions:
        labels, factors = _positions(shape, len(terms))
        if len(labels) < len(terms):
            data.warn(f"{group.place('MXLAM')} counts terms that are not used: these atoms have {len(labels)}.")
    series = _series(data, len(terms), supplied, factors)
    counted = standing_for(terms[: len(labels)], shape)
    if dropped := [terms[position] for position, last in enumerate(counted) if position != last]:
        data.warn(
            f"{group.place('LAMBDA', quote=False)} lists {len(dropped)} term(s), starting with {dropped[0]}, again or "
            "transposed. Only the last of each is used."
        )
    kept = sorted(set(counted))
    potential.names = [labels[position] for position in counted]
    if all(series) and len(set(labels)) == len(labels):
        potential.recipe, potential.factors = Call("Expansion", {labels[k]: series[k] for k in kept}), factors
        return potential
    return _stacked(supplied.numbered, labels, series, factors, potential, kept)


def _positions(shape: Shape, count: int) -> tuple[list[Hashable], list[float]]:
    kept = shape.positions[:count]
    return [label for label, _ in kept], [factor for _, factor in kept]


def _stacked(
    given: Expansion | None,
    labels: list[Hashable],
    series: list[Call | None],
    factors: list[float],
    potential: Potential,
    kept: list[int],
) -> Potential:
    """One function for the terms at the positions `kept`. Those that are not series come from `given`, in order."""
    potential.factors = factors
    if given and not any(series) and set(factors) == {1.0} and len(given.terms) == len(kept):
        potential.recipe = Call("Expansion", Code(given, "given"), terms=labels)
        return potential
    rows = list(accumulate((own is None for own in series), initial=0))
    parts: list[Code] = []
    for k in kept:
        if own := series[k]:
            potential.setup.append(f"term_{k + 1} = {source(own, taken=10)}")
            parts.append(Code(own.value, f"term_{k + 1}(r)"))
        else:
            parts.append(
                Code((rows[k], factors[k]), f"{source(factors[k])} * " * (factors[k] != 1) + f"rows[{rows[k]}]")
            )
    body = "    rows = given(r)\n" * bool(given) + f"    return {source(parts, 4, 7)}"
    potential.setup.append(f"def all_terms(r):\n{body}")
    kinks = Code(given.kinks, "given.kinks") if given else None
    stack = Code(_Stack(given, evaluated(parts)), "all_terms")
    potential.recipe = Call("Expansion", stack, terms=[labels[k] for k in kept], kinks=kinks)
    return potential


@dataclass(frozen=True)
class _Stack:
    """parts: for each term a function, or a row of `given` with its factor."""

    given: Expansion | None
    parts: list[Radial | tuple[int, float]]

    def __call__(self, r: Any) -> list[Any]:
        rows: Any = self.given(r) if self.given else ()
        return [part(r) if callable(part) else part[1] * rows[part[0]] for part in self.parts]


def _series(data: DataSet, count: int, supplied: Supplied, factors: list[float]) -> list[Call | None]:
    """A `Series` for each term with NTERM of 0 or more."""
    group = data.group("POTL")
    sizes = [group["NTERM", k] for k in range(1, count + 1)]
    total = sum(max(size, 0) for size in sizes)
    coefficients = group.array("A", total, "NTERM")
    powers = [group["NPOWER", k] for k in range(1, total + 1)]
    if group.length("E") < powers.count(0) and group.length("NPOWER") < total:
        group.array("NPOWER", total, "NTERM")
    rates = iter(group.array("E", powers.count(0), "NPOWER, with its zeros,"))
    if group.length("NTERM") <= count and group.length("A") > total:
        data.warnings.append(f"{group.place('A', total + 1)} is not used: NTERM calls for {total} values.")
    parts = zip(powers, coefficients, strict=True)
    series: list[Call | None] = []
    for size, factor in zip(sizes, factors, strict=False):
        by_power: dict[int, float] = {}
        exponentials = []
        for power, a in islice(parts, max(size, 0)):
            if power:
                by_power[power] = by_power.get(power, 0.0) + a
            else:
                exponentials.append((a, next(rates)))
        scales = {"length": supplied.length, "energy": supplied.energy * factor}
        keywords = {name: value for name, value in scales.items() if value != 1}
        call = Call("potentials.Series", *[by_power][: bool(by_power)], exponentials=exponentials or None, **keywords)
        series.append(call if size >= 0 else None)
    return series


def _normalisation(group: Group, shape: Shape, terms: list[Any]) -> list[float]:
    if group["CFLAG"] not in (0, 1):
        group.refuse("is neither 0 nor 1", "Give 1 for Racah-normalised harmonics, or 0", "CFLAG")
    racah = group["CFLAG"] and shape.geometry == "top"
    return [math.sqrt(4 * math.pi / (2 * abs(term[0]) + 1)) if racah else 1.0 for term in terms]


def _short(term: Label) -> Hashable:
    return term[0] if len(term) == 1 else term
