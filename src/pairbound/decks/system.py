"""`System`: a pair as a deck describes it, with the deck's numbering of its blocks."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..equations import Label
from .group import Group
from .potential import Potential
from .recipe import Call

Row = tuple[int, ...]
_UNSET = -99999


@dataclass(frozen=True, kw_only=True)
class System:
    """block: the arguments of `pair.block` for a JTOT and an IBLOCK from 1 to `block_count`, or None to skip it.

    common: further arguments that all blocks share.
    reference: the arguments of `with_reference` that IREF comes to, unless `common` covers it.
    quantum_numbers: a channel's label as the wavefunction file lists it.
    level_count: the number of pair states, for the wavefunction file.
    internal: the terms that IPPERT numbers after those of the potential, each with the constant that it holds.
    zeeman: the IPPERT that stands for the magnetic field, in a pair that has one.
    files: what the deck asks to have written while the basis is built, by unit.
    """

    pair: Call
    potential: Potential
    block_count: int
    block: Callable[[int, int], dict[str, Any] | None]
    quantum_numbers: Callable[[Label], Row]
    level_count: int
    common: dict[str, Any] = field(default_factory=dict)
    reference: dict[str, Any] | None = None
    internal: tuple[tuple[Hashable, float], ...] = ()
    zeeman: int | None = None
    files: tuple[tuple[int, str], ...] = ()


def named_threshold(control: Group, width: int) -> Row | None:
    """MONQN, if it is set."""
    if not control.length("MONQN") or control["MONQN"] == _UNSET:
        return None
    numbers = control.array("MONQN", width, "a level of this pair", exact=True)
    return tuple(number or 0 for number in numbers)


def reference_level(control: Group, rows: Sequence[Row], canonical: Callable[[Row], Row] = tuple) -> Row | None:
    """The row of JLEVEL that MONQN or IREF picks, if either does."""
    if (row := named_threshold(control, len(rows[0]))) is not None:
        if canonical(row) not in map(canonical, rows):
            remedy = f"Give one of its levels, which start {', '.join(map(str, map(list, rows[:6])))}"
            control.refuse(f"names {list(row)}, which is not in the basis", remedy, "MONQN", quote=False)
        return row
    if control.at_least("IREF", 0) > len(rows):
        control.refuse(f"is beyond the {len(rows)} level(s) of the basis", f"Give 1 to {len(rows)}", "IREF")
    return rows[control["IREF"] - 1] if control["IREF"] else None
