"""What a run of a deck found, as plain numbers in the deck's units."""

from dataclasses import dataclass, field
from typing import Any

from .._radial import Array
from .propagation import Stretch
from .search import Point


@dataclass(frozen=True)
class Block:
    """One JTOT and IBLOCK, with the arguments that select it from the pair."""

    jtot: int
    index: int
    keywords: dict[str, Any]


@dataclass(frozen=True)
class Wave:
    stretches: list[Stretch]
    r: Array
    values: Array


@dataclass
class Found:
    """One state. `slopes` holds dE/dB, absolute and relative to the reference, where that was asked for."""

    number: int
    energy: float
    fields: dict[str, float]
    error: float | None
    reference: float
    expectations: list[float] = field(default_factory=list)
    slopes: tuple[float, float] | None = None
    convergence: list[float | None] = field(default_factory=list)
    extrapolated: float | None = None
    wave: Wave | None = None


@dataclass
class Outcome:
    """One search: one block, at one set of fields or one energy. `channels` is 0 for a block that does not exist.

    scan: rows of (energy or field, node count, smallest eigenvalue of the matching matrix).
    failure: why states may be missing. `refused` says that the cause is in the input.
    """

    block: Block
    point: Point
    channels: int = 0
    basis: list[tuple[int, ...]] = field(default_factory=list)
    l_squared: list[float] = field(default_factory=list)
    states: list[Found] = field(default_factory=list)
    window: tuple[float, float] | None = None
    node_counts: tuple[int, int] | None = None
    scan: list[tuple[float, int, float]] = field(default_factory=list)
    settings: Any = None
    propagations: int = 0
    tolerance_met: bool = True
    proved: bool = False
    unsettled: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None
    refused: bool = False

    @property
    def exists(self) -> bool:
        return bool(self.channels or self.failure)
