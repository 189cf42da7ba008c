"""Axes in the style of a journal, and figure files that are written whole."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files import check_writable, write_whole
from ..errors import InputError
from .extras import optional, require
from .text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

File = str | os.PathLike[str]

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
"""After Okabe and Ito, for readers who are colour-blind."""
GREY = "#7f7f7f"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_FORMATS = ("pdf", "png", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
# Journals ask for TrueType fonts. The salt and the absent dates make the same figure the same file.
_SAVING = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "pairbound"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def check_figure(file: File) -> str:
    """The format of a figure file, or a refusal if it could not be written."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"The figure's file is a {type(file).__name__}; give a path, or pass axes as ax=.")
    kind = Path(file).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"Cannot tell the format of the figure {file}. End its name in .pdf, .png, .svg or .eps.")
    require("matplotlib")
    check_writable(file)
    return kind


@contextmanager
def canvas(file: File | None, ax: Axes | None, x_label: str, y_label: str, title: str = "") -> Iterator[Axes]:
    """Labelled axes to draw on. A figure that goes straight to a file needs no window, and pyplot never sees it."""
    kind = None if file is None else check_figure(file)
    if ax is None:
        make = optional("matplotlib.figure").Figure if kind else optional("matplotlib.pyplot").figure
        ax = make(figsize=(5.2, 3.7), layout="constrained").add_subplot()
        ax.minorticks_on()
        ax.tick_params(which="both", direction="in", top=True, right=True)
        ax.ticklabel_format(useOffset=False)
    elif not isinstance(ax, optional("matplotlib.axes").Axes):
        raise InputError(f"ax is a {type(ax).__name__}; give one Matplotlib Axes.")
    ax.set_xlabel(printable(x_label), **LITERAL)
    ax.set_ylabel(printable(y_label), **LITERAL)
    if title:
        ax.set_title(shortened(title, 64), fontsize="medium", **LITERAL)
    yield ax
    if file is not None:
        picture = io.BytesIO()
        with optional("matplotlib").rc_context(_SAVING):
            options = {"metadata": _UNDATED[kind]} if kind in _UNDATED else {}
            ax.figure.figure.savefig(picture, format=kind, dpi=300, **options)
        write_whole(file, picture.getvalue())


def shortened(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def legend(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """A key to the labelled artists, each label once. It is left out if the colours would repeat."""
    labelled = {label: artist for artist, label in reversed(entries) if label}
    labels = list(dict.fromkeys(label for _, label in entries if label))
    if not 0 < len(labels) <= len(COLOURS) + 1:
        return
    # The text goes in afterwards, because Matplotlib drops a label that starts with an underscore.
    key = ax.legend(
        [labelled[label] for label in labels], ["-"] * len(labels), fontsize="small", edgecolor="none", framealpha=1
    )
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set(text=shortened(label, 48), **LITERAL)
