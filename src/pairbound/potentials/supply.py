"""What a deck asks of the potential named by `--potential`, and what it gets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..errors import InputError
from .expansion import Expansion
from .records import Records
from .sampling import Surface

FORTRAN_SUFFIXES = (".f", ".for", ".ftn", ".f77", ".f90", ".f95", ".f03", ".f08")
LABEL_SIZES = {
    "rotor": 1,
    "vibrotor": 3,
    "vibrotor-j": 5,
    "two-rotors": 3,
    "top": 2,
    "top-rotor": 4,
    "surface": 2,
    "alkali": 1,
}
"""How many integers label a term in each geometry."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """One data set's needs.

    records: the text of the deck after its &POTL group.
    group_text: that group itself, for a routine that reads its own.
    geometry: "rotor", "vibrotor", "vibrotor-j", "two-rotors", "top", "top-rotor", "surface" or "alkali".
    interaction_code: the integer that a POTENL routine is passed.
    terms: the labels that the deck lists, if any.
    wanted: the positions in `terms`, from 0, that the deck leaves to the source.
    unexpanded: whether the deck asks for a surface to project.
    length, energy: the deck's units for the potential, in Å and cm⁻¹.
    options: lower-case items and their values, for a source with `own_items`.
    """

    records: Records = field(default_factory=lambda: Records("", name="the deck"))
    group_text: str = ""
    geometry: str = "rotor"
    interaction_code: int = 1
    terms: tuple[tuple[int, ...], ...] = ()
    wanted: tuple[int, ...] = ()
    unexpanded: bool = False
    length: float = 1.0
    energy: float = 1.0
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Supplied:
    """A potential in exactly one of three forms, each in Å, radians and cm⁻¹ whatever `length` and `energy` are.

    length, energy: the units as the source leaves them, which the rest of the deck is then written in.
    numbered: a row for each wanted position, in the order of `Request.wanted`; its labels are (position,).
    surface: V(r, angles...), for `project`.
    expansion: a whole potential with its own labels.
    symmetry: those of "ihomo", "ihomo2", "icnsym" and "icnsy2" that a routine set.
    """

    length: float = 1.0
    energy: float = 1.0
    numbered: Expansion | None = None
    surface: Surface | None = None
    expansion: Expansion | None = None
    symmetry: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """A potential that decks can use. Call `start(request)` once for each data set.

    own_items: the upper-case items of its own &POTL group, or None if it takes the general one.
    reads_own_group: whether it reads the text of that group itself.
    """

    name: str
    start: Callable[[Request], Supplied]
    own_items: frozenset[str] | None = None
    reads_own_group: bool = False


def labelled(whole: Expansion, request: Request, name: str) -> Supplied:
    """Of a potential with its own labels, the terms that the deck lists; or all, if it lists none."""
    size = LABEL_SIZES[request.geometry]
    for label in whole.terms:
        if not isinstance(label, tuple) or len(label) != size:
            raise InputError(f"{name} has the term {label!r}, and this pair labels its terms with {size} integer(s).")
    supplied = partial(Supplied, length=request.length, energy=request.energy)
    if not request.terms:
        return supplied(expansion=whole)
    own = {_unordered(label, request.geometry): row for row, label in enumerate(whole.terms)}
    listed = [_unordered(label, request.geometry) for label in request.terms]
    if request.wanted:
        rows = [own.get(listed[position], -1) for position in request.wanted]
        missing = request.terms[request.wanted[rows.index(-1)]] if -1 in rows else None
    else:
        # As in a projection, a term that the potential lacks is zero.
        rows = sorted({own[label] for label in listed if label in own})
        missing = None if rows else request.terms[0]
    if missing is not None:
        raise InputError(
            f"The deck asks {name} for the term {missing}, and it has {list(whole.terms[:12])}. "
            "Add the term there, or take it out of &POTL."
        )
    if request.wanted:
        return supplied(numbered=Expansion(_Rows(whole, rows), terms=request.wanted, kinks=whole.kinks))
    return supplied(expansion=Expansion(_Rows(whole, rows), terms=[whole.terms[i] for i in rows], kinks=whole.kinks))


def _unordered(label: Any, geometry: str) -> Any:
    """The two levels in a vibrotor's label may come in either order."""
    if not geometry.startswith("vibrotor"):
        return label
    middle = (len(label) + 1) // 2
    return label[0], frozenset([label[1:middle], label[middle:]])


def require_whole(request: Request, name: str) -> None:
    """Refuse a deck that would mix series with a surface, which supplies every term."""
    if request.wanted and len(request.wanted) < len(request.terms):
        raise InputError(
            f"The potential {name} is a whole surface, and the deck gives some terms as series. "
            "Set LVRTP = .TRUE. in &POTL, or supply the terms one by one."
        )


def require_numbered(request: Request, name: str) -> None:
    """Refuse a deck that asks for no term by its position."""
    if request.unexpanded or not request.wanted:
        raise InputError(
            f"The potential {name} supplies numbered terms. In &POTL list them with MXLAM and LAMBDA, "
            "set NTERM = -1 for each, and leave LVRTP false."
        )


def numbered(whole: Expansion, request: Request, name: str) -> Expansion:
    """The wanted rows of a potential whose terms go by position."""
    require_numbered(request, name)
    if max(request.wanted) >= len(whole.terms):
        raise InputError(
            f"The deck asks {name} for term {max(request.wanted) + 1}, and it has only {len(whole.terms)}. "
            "Lower MXLAM, or give that term as a series with NTERM."
        )
    return Expansion(_Rows(whole, list(request.wanted)), terms=request.wanted, kinks=whole.kinks)


@dataclass(frozen=True)
class _Rows:
    whole: Expansion
    rows: list[int]

    def __call__(self, r: Any) -> Any:
        return self.whole(r)[self.rows]
