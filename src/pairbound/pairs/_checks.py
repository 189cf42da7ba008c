"""Checks on the arguments of monomers, pairs and blocks."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from .. import limits
from ..equations import finite
from ..errors import InputError


class EmptyBlock(InputError):
    """A symmetry block with no channels. A loop over blocks may catch it and go on."""


def whole(value: Any, name: str, least: int | None = 0) -> int:
    """`value` as an integer of at least `least`."""
    if not isinstance(value, Real) or value <= -(2**53) or not value < 2**53 or float(value) % 1:
        raise InputError(f"{name} is {value!r}; it must be a whole number.")
    if least is not None and value < least:
        raise InputError(f"{name} is {value!r}; it must be at least {least}.")
    return int(float(value))


def half_whole(value: Any, name: str, least: float | None = 0) -> float:
    """`value` as an integer or a half-integer of at least `least`."""
    number = finite(value, name)
    if number % 0.5 or (least is not None and number < least):
        bound = "" if least is None else f" of at least {least}"
        raise InputError(f"{name} is {value!r}; it must be an integer or a half-integer{bound}.")
    return tidy(number)


def tidy(number: float) -> float:
    """A quantum number as it should print: an int where it is whole."""
    return int(number) if number % 1 == 0 else float(number)


def sign(value: Any, name: str) -> int:
    """`value` as +1 or −1."""
    if not isinstance(value, Real) or value not in (1, -1):
        raise InputError(f"{name} is {value!r}; give {name}=+1 or {name}=-1.")
    return int(float(value))


def positive(value: Any, name: str) -> float:
    """`value` as a float above zero."""
    if finite(value, name) <= 0:
        raise InputError(f"{name} is {value!r}; it must be positive.")
    return float(value)


def instance(value: Any, name: str, *kinds: type) -> None:
    """Refuse a monomer of the wrong kind."""
    if not isinstance(value, kinds):
        raise InputError(f"{name} is {value!r}; give a {' or '.join(kind.__name__ for kind in kinds)}.")


def items(value: Any, name: str) -> tuple[Any, ...]:
    """`value` as a tuple, if it is a list of things."""
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r}; it must be a list.")
    if isinstance(value, range):
        limits._check("repeats", (value.stop - value.start) // value.step, f"The list {name}")
    return tuple(value)


def numbers(value: Any, names: Sequence[str], what: str) -> tuple[float, ...]:
    """Quantum numbers, given as a sequence in the order of `names`, as a dict, or bare if there is only one."""
    if isinstance(value, Mapping):
        row = tuple(value[name] for name in names) if set(value) == set(names) else ()
    else:
        row = tuple(value) if isinstance(value, Iterable) else (value,)
    if len(row) != len(names):
        raise InputError(f"{what} is {value!r}; give the quantum numbers ({', '.join(names)}).")
    return tuple(half_whole(x, f"{name} of {what}", None) for name, x in zip(names, row, strict=True))


def store(owner: Any, **values: Any) -> None:
    """Keep the checked form of arguments on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)


def store_finite(owner: Any, *names: str) -> None:
    """Check constants."""
    store(owner, **{name: finite(value, name) for name, value in _given(owner, names).items()})


def store_whole(owner: Any, *names: str, least: int = 0) -> None:
    """Check limits on quantum numbers."""
    store(owner, **{name: whole(value, name, least) for name, value in _given(owner, names).items()})


def _given(owner: Any, names: Sequence[str]) -> dict[str, Any]:
    """The arguments of a dataclass, less those left at a default of None."""
    fields = owner.__dataclass_fields__
    return {
        name: getattr(owner, name)
        for name in names
        if getattr(owner, name) is not None or fields[name].default is not None
    }


def store_levels(owner: Any, names: Sequence[str], *, signed: Sequence[str] = (), halves: bool = False) -> None:
    """Check an explicit list `levels` of quantum numbers, and the `energies` that may go with it."""
    energies = getattr(owner, "energies", None)
    if owner.levels is None:
        if energies is not None:
            raise InputError(f"energies needs levels, a list of ({', '.join(names)}) that says whose they are.")
        return
    rows = tuple(numbers(level, names, "a level") for level in items(owner.levels, "levels"))
    for row in rows:
        for name, value in zip(names, row, strict=True):
            (half_whole if halves else whole)(value, f"{name} of the level {row}", None if name in signed else 0)
    if not rows or len(set(rows)) < len(rows):
        raise InputError(f"levels is {list(rows)}; list at least one level, and each only once.")
    store(owner, levels=rows if len(names) > 1 else tuple(row[0] for row in rows))
    if energies is not None:
        store(owner, energies=tuple(finite(energy, "An energy") for energy in items(energies, "energies")))
        if len(owner.energies) != len(rows):
            raise InputError(f"There are {len(owner.energies)} energies for {len(rows)} levels; give one for each.")


def ladder(lowest: int, highest: int | None, step: int, name: str, *, blocks: int = 1) -> range:
    """The values of the quantum number `name`, each of which makes at least one channel in one of `blocks` blocks."""
    if highest is None:
        raise InputError(f"The basis has no size. Give {name}_max, or list the levels.")
    if highest < lowest:
        raise InputError(f"{name}_max is {highest}, below {name}_min = {lowest}, so the basis is empty. Raise it.")
    values = range(lowest, highest + 1, step)
    limits._check("channels", len(values) // blocks, f"A basis with {name}_max = {highest}")
    return values


def check_size(channels: float, matrices: int, empty: str) -> None:
    """Refuse a block that is too large to build, or is empty for the reason `empty`."""
    if not channels:
        raise EmptyBlock(f"The block has no channels: {empty}. Enlarge the basis or choose another block.")
    limits._check("channels", channels, "This block")
    limits._check("matrix_bytes", 8 * channels**2 * (matrices + 1), "This block")
