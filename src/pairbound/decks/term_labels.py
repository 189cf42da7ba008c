"""The labels of the terms in &POTL: listed in LAMBDA, or generated from LMAX and its like."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..potentials.supply import LABEL_SIZES
from .deck import DataSet
from .group import Group

Label = tuple[int, ...]


@dataclass(frozen=True)
class Shape:
    """What a pair needs of its potential. A pair that takes its terms by position lists (label, factor) for each."""

    geometry: str
    code: int
    positions: tuple[tuple[Hashable, float], ...] = ()


def listed(group: Group, shape: Shape, data: DataSet) -> list[Label]:
    count, width = group["MXLAM"], LABEL_SIZES[shape.geometry]
    limits._check("repeats", count * width, group.place("MXLAM"))
    if shape.positions or (count == 1 and not group.length("LAMBDA")):
        return [(k,) * width for k in range(count)]
    flat = group.array("LAMBDA", count * width, f"MXLAM = {count}" + f", with {width} labels to a term," * (width > 1))
    if group.length("LAMBDA") > len(flat) and group.length("NTERM") <= count:
        data.warnings.append(f"{group.place('LAMBDA', len(flat) + 1)} is not used: MXLAM calls for {len(flat)} values.")
    for index, number in enumerate(flat, 1):
        if number < 0 and shape.geometry != "surface":
            group.refuse("is negative", "Give labels from 0", "LAMBDA", index)
        limits._check("channels", abs(number) // 2, group.place("LAMBDA", index))
    return [tuple(flat[k : k + width]) for k in range(0, len(flat), width)]


def standing_for(terms: list[Label], shape: Shape) -> list[int]:
    """For each term, the position of the one that counts. Of a vibrational term and its transpose, that is the last."""
    if not shape.geometry.startswith("vibrotor"):
        return list(range(len(terms)))
    middle = (LABEL_SIZES[shape.geometry] + 1) // 2
    keys = [(term[0], *sorted((term[1:middle], term[middle:]))) for term in terms]
    last = {key: position for position, key in enumerate(keys)}
    return [last[key] for key in keys]


def symmetry(group: Group, shape: Shape, changed: Any) -> tuple[int, int, int]:
    """The step in order for each molecule, and the order of a top's axis."""
    for name in ("IHOMO", "IHOMO2"):
        if group[name] not in (1, 2):
            group.refuse("is neither 1 nor 2", "Give 2 for a molecule with a centre of symmetry, or 1", name)
    first, second, axis = (max(changed.get(name.lower(), group[name]), 1) for name in ("IHOMO", "IHOMO2", "ICNSYM"))
    if shape.geometry == "two-rotors":
        return first, min(max(second, axis), 2), 1
    return first, 1, axis if shape.geometry == "top" else 1


def generated(group: Group, shape: Shape, changed: Any) -> list[Label]:
    """The labels up to LMAX and its like."""
    first, second, axis = symmetry(group, shape, changed)
    name = "L1MAX" if group["L1MAX"] >= 0 else "LMAX"
    orders, low = range(0, group[name] + 1, first), group["IVMIN"]
    levels = range(low, max(low, group["IVMAX"]) + 1 if low >= 0 else low)
    projections = range(0, (group["MMAX"] if group["MMAX"] >= 0 else group[name]) + 1, axis)
    if group[name] > 1000:
        group.refuse("is beyond any projection", "Give an order up to 1000", name)
    rules: dict[str, Callable[[], Iterator[Label]]] = {
        "rotor": lambda: ((a,) for a in orders),
        "vibrotor": lambda: ((a, v, w) for a in orders for v in levels for w in range(low, v + 1)),
        "two-rotors": lambda: (
            (a, b, c)
            for a in orders
            for b in range(0, group["L2MAX"] + 1, second)
            for c in range(abs(a - b), a + b + 1, 2)
        ),
        "top": lambda: (
            (a, k) for a in range(group[name] + 1) for k in projections[: a // axis + 1] if (a + k) % first == 0
        ),
    }
    terms: list[Label] = []
    for term in rules[shape.geometry]() if shape.geometry in rules else ():
        terms.append(term)
        if len(terms) % 10_000 == 0:
            limits._check("repeats", len(terms) * len(term), group.place(name))
    return terms
