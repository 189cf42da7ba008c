"""The figures. Each takes plain arrays in the units of its labels, and returns its axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array
from .canvas import COLOURS, GREY, LITERAL, File, canvas, legend, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Curve:
    """NaN in `y` breaks the line. Curves with the same label share a colour and one entry in the key."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class Frame:
    """Where a figure goes and what is written around it. A range that is left out is chosen to suit."""

    x_label: str
    y_label: str
    title: str = ""
    x_range: Range | None = None
    y_range: Range | None = None
    file: File | None = None
    ax: Axes | None = None


def level_diagram(
    frame: Frame,
    curves: Sequence[Curve],
    *,
    thresholds: Sequence[Curve] = (),
    crossings: ArrayLike = (),
    joined: bool = True,
) -> Axes:
    """Levels against a parameter. `crossings` are points (x, y); unless `joined`, the levels are dots."""
    with _axes(frame) as ax:
        entries = _draw(ax, curves, joined=joined)
        points = np.reshape(crossings, (-1, 2))
        if len(points):
            ax.plot(*points.T, "o", markersize=4.5, color="black", markerfacecolor="white", zorder=4)
        ax.margins(x=0 if joined and not _has_dots(ax) else 0.04)
        # Distant thresholds must not squeeze the levels.
        shown = frame.y_range or (ax.get_ylim() if ax.lines else None)
        for curve in thresholds:
            line = ax.plot(curve.x, curve.y, color=GREY, linestyle="--", linewidth=0.9, zorder=1)[0]
            entries.append((line, curve.label))
        _finish(ax, frame, entries, y_range=shown)
    return ax


def bands(frame: Frame, curves: Sequence[Curve], *, ticks: Sequence[tuple[float, str]] = ()) -> Axes:
    """Curves with a rule at each named point of the axis, such as bands along a path of wavevectors."""
    with _axes(frame) as ax:
        entries = _draw(ax, curves)
        ax.margins(x=0.04 if _has_dots(ax) else 0)
        if ticks:
            ax.set_xticks([x for x, _ in ticks], [shortened(name, 20) for _, name in ticks], **LITERAL)
            ax.tick_params(axis="x", which="minor", bottom=False, top=False)
        for x, _ in ticks:
            ax.axvline(x, color=GREY, linewidth=0.5, zorder=1)
        _finish(ax, frame, entries)
    return ax


def scattering_length(frame: Frame, x: ArrayLike, length: ArrayLike, *, resonances: ArrayLike = ()) -> Axes:
    """A real length is broken at each of the `resonances` and at any pole that its values betray.

    A complex one has no poles, and is drawn as its real part and the negative of its imaginary part.
    """
    order = np.argsort(np.asarray(x, float), kind="stable")
    along, values, poles = np.asarray(x, float)[order], np.asarray(length)[order], np.ravel(resonances)
    if np.iscomplexobj(values) and np.any(np.nan_to_num(values.imag)):
        curves = [Curve(along, values.real, "Re a"), Curve(along, -values.imag, "−Im a")]
    else:
        breaks = np.union1d(np.searchsorted(along, poles), _unlisted_poles(values.real)).astype(int)
        breaks = breaks[(breaks > 0) & (breaks < len(along))]
        curves = [Curve(np.insert(along, breaks, np.nan), np.insert(values.real.astype(float), breaks, np.nan))]
    with _axes(frame) as ax:
        entries = _draw(ax, curves)
        ax.margins(x=0)
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)
        for pole in poles[(poles >= along.min(initial=np.inf)) & (poles <= along.max(initial=-np.inf))]:
            ax.axvline(pole, color=GREY, linestyle=":", linewidth=0.9, zorder=1)
        _finish(ax, frame, entries, y_range=_background(along, values))
    return ax


def wavefunction(frame: Frame, r: ArrayLike, values: ArrayLike, labels: Sequence[str], *, channels: int = 6) -> Axes:
    """The heaviest `channels` columns of `values` in colour, and the rest in grey."""
    r, values = np.asarray(r, float), np.asarray(values, float)
    order = np.argsort(r, kind="stable")
    r, values = r[order], values[order]
    weights = np.trapezoid(values**2, r, axis=0) if len(r) > 1 else np.sum(values**2, axis=0)
    ranked = [j for j in np.argsort(-weights, kind="stable") if weights[j] > 1e-8 * weights.max()]
    heights = np.abs(values).max(axis=1)
    visible = np.flatnonzero(heights >= 2e-3 * heights.max(initial=0))
    with _axes(frame) as ax:
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)
        if ranked[channels:]:
            ax.plot(r, values[:, ranked[channels:]], color="#c8c8c8", linewidth=0.6, zorder=1)
        entries = _draw(ax, [Curve(r, values[:, j], labels[j] if len(labels) > 1 else "") for j in ranked[:channels]])
        for rank, (line, _) in enumerate(entries):
            line.set_zorder(2 + 1 / (rank + 3))
        if len(visible) > 1:
            _distances(ax, frame.x_range or (r[max(visible[0] - 1, 0)], r[min(visible[-1] + 1, len(r) - 1)]))
        _finish(ax, frame, entries)
    return ax


def adiabats(
    frame: Frame, r: ArrayLike, energies: ArrayLike, *, labels: Sequence[str] = (), levels: ArrayLike = ()
) -> Axes:
    """One curve for each column of `energies`, with the wall cut off, and `levels` drawn across the lowest well."""
    r, energies = np.asarray(r, float), np.reshape(energies, (np.size(r), -1))
    names = labels if 1 < len(labels) <= len(COLOURS) else [""] * energies.shape[1]
    finite = np.where(np.isfinite(energies), energies, np.inf)
    bottom, ends = finite.min(), np.sort(finite[r.argmax()])
    depth = ends[0] - bottom
    # Show the well and the thresholds near it.
    top = ends[ends <= ends[0] + 2 * depth].max() + 0.4 * depth
    with _axes(frame) as ax:
        entries = _draw(ax, [Curve(r, column, name) for column, name in zip(energies.T, names, strict=True)])
        for level in np.ravel(levels):
            allowed = r[finite.min(axis=1) <= level]
            if len(allowed):
                ax.hlines(level, allowed.min(), allowed.max(), color="black", linewidth=0.7)
        if r.max() > r.min():
            _distances(ax, frame.x_range or (r.min(), r.max()))
        _finish(ax, frame, entries, y_range=(bottom - 0.06 * (top - bottom), top) if 0 < depth < np.inf else None)
    return ax


def ladder(
    frame: Frame, columns: Sequence[tuple[str, ArrayLike]], *, numbers: Sequence[ArrayLike] | None = None
) -> Axes:
    """Levels as rungs, in one column for each (name, energies). `numbers` go beside the rungs that have room."""
    everything = np.concatenate([np.ravel(energies) for _, energies in columns] or [np.empty(0)])
    room = np.ptp(everything) / 28 if len(everything) else 0
    with _axes(frame) as ax:
        for k, (_, energies) in enumerate(columns):
            if np.size(energies):
                ax.hlines(np.ravel(energies), k - 0.3, k + 0.3, color=COLOURS[0], linewidth=1.3)
            if numbers is not None and len(columns) <= 8:
                for energy, text in _grouped(np.ravel(energies), np.ravel(numbers[k]), room):
                    ax.text(k + 0.32, energy, text, va="center", fontsize="x-small", clip_on=True, **LITERAL)
        every = -(-len(columns) // 24) or 1
        names, slant = _fitted([shortened(name, 40) for name, _ in columns[::every]])
        ax.set_xticks(range(0, len(columns), every), names, **LITERAL, **slant)
        ax.tick_params(axis="x", which="both", bottom=False, top=False)
        ax.set_xlim(-0.6, max(len(columns), 1) - 0.3)
        _finish(ax, frame, [])
    return ax


def changes(frame: Frame, curves: Sequence[Curve]) -> Axes:
    """Shifts against state number, as dots on lines."""
    with _axes(frame) as ax:
        entries = _draw(ax, curves, dots=True)
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.tick_params(axis="x", which="minor", bottom=False, top=False)
        _finish(ax, frame, entries)
    return ax


def _fitted(names: list[str]) -> tuple[list[str], dict[str, Any]]:
    """Names along an axis: level if there is room, else one word to a line, else slanted."""
    for own in (names, [name.replace(" ", "\n") for name in names]):
        if len(own) * max((len(line) for name in own for line in name.split("\n")), default=0) <= 46:
            return own, {}
    return names, {"rotation": 45, "ha": "right", "rotation_mode": "anchor", "fontsize": "small"}


def _axes(frame: Frame) -> Any:
    return canvas(frame.file, frame.ax, frame.x_label, frame.y_label, frame.title)


def _draw(ax: Axes, curves: Sequence[Curve], *, joined: bool = True, dots: bool = False) -> list[tuple[Any, str]]:
    # Colours go on from those of an earlier result on the same axes.
    used = len({line.get_color() for line in ax.lines if line.get_color() in COLOURS})
    labels = {label: k + used for k, label in enumerate(dict.fromkeys(curve.label for curve in curves))}
    entries = []
    for curve in curves:
        y = np.asarray(curve.y, float)
        there = np.pad(np.isfinite(y), 1)
        # A point with no neighbour would not show on a line.
        marked = there[1:-1] if dots or not joined else there[1:-1] & ~there[:-2] & ~there[2:]
        style: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": marked.tolist()} if marked.any() else {}
        colour = COLOURS[labels[curve.label] % len(COLOURS)]
        line = ax.plot(curve.x, y, color=colour, linewidth=1.3, linestyle="-" if joined else "none", **style)[0]
        entries.append((line, curve.label))
        if there.any():
            # The axis covers where there was nothing, too.
            ax.update_datalim(np.column_stack([curve.x, np.zeros(len(y))]), updatey=False)
    return entries


def _has_dots(ax: Axes) -> bool:
    return any(line.get_markevery() is not None for line in ax.lines)


def _finish(ax: Axes, frame: Frame, entries: list[tuple[Any, str]], *, y_range: Range | None = None) -> None:
    for limits, apply in ((frame.x_range, ax.set_xlim), (frame.y_range or y_range, ax.set_ylim)):
        if limits is not None and limits[0] != limits[1]:
            apply(*limits)
    if not ax.has_data():
        ax.text(0.5, 0.5, "No states", transform=ax.transAxes, ha="center", va="center", color=GREY)
    _thin_ticks(ax)
    legend(ax, entries)


def _thin_ticks(ax: Axes) -> None:
    """Matplotlib spaces its ticks for short numbers, and a narrow window of field has long ones."""
    from matplotlib.ticker import AutoLocator

    locator, (low, high) = ax.xaxis.get_major_locator(), sorted(ax.get_xlim())
    if not isinstance(locator, AutoLocator):
        return
    for bins in (6, 4, 3, 2):
        ticks = [x for x in locator() if low <= x <= high]
        if sum(len(label) + 2 for label in ax.xaxis.get_major_formatter().format_ticks(ticks)) <= 54:
            return
        locator.set_params(nbins=bins)


def _distances(ax: Axes, limits: Range) -> None:
    """A long tail gets a logarithmic axis, so that the well can still be seen."""
    if 0 < 30 * limits[0] < limits[1]:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(*limits)


def _unlisted_poles(values: Array) -> Array:
    """Where the sign changes in a step that runs against the steps on both sides, as it cannot at a zero."""
    steps = np.sign(np.diff(values))
    if len(steps) < 2:
        return np.array([], int)
    beside = np.concatenate([steps[1:2], steps, steps[-2:-1]])
    return 1 + np.flatnonzero((values[:-1] * values[1:] < 0) & (beside[:-2] == -steps) & (beside[2:] == -steps))


def _background(x: Array, values: Array) -> Range | None:
    """A range that holds the values over most of the axis, however closely the poles were sampled."""
    known = np.isfinite(values)
    if known.sum() < 3:
        return None
    even = np.interp(np.linspace(x[known][0], x[known][-1], 400), x[known], values[known].real)
    low, high = np.percentile(even, [10, 90])
    reach = max(1.5 * (high - low), 1.5 * abs(np.median(even)))
    parts = np.concatenate([values[known].real, -values[known].imag])
    bottom, top = max(min(low - reach, 0), parts.min()), min(max(high + reach, 0), parts.max())
    return bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom)


def _grouped(energies: Array, numbers: Array, room: float) -> list[tuple[float, str]]:
    """One label, such as 3–5, for rungs too close to have their own."""
    groups: list[list[int]] = []
    for k in np.argsort(energies, kind="stable"):
        if groups and energies[k] - energies[groups[-1][0]] <= room:
            groups[-1].append(k)
        else:
            groups.append([k])
    return [(energies[g].mean(), f"{numbers[g[0]]}" + f"–{numbers[g[-1]]}" * (len(g) > 1)) for g in groups]
