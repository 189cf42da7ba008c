"""Labels and numbers as text that is safe to show."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Complex, Integral, Real
from typing import Any

ABSENT = "-"
_ASCII = str.maketrans({"⁻": "-", "¹": "1", "²": "2", "³": "3", "₀": "0", "−": "-", "μ": "u", "Å": "angstrom"})
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")


def printable(text: object) -> str:
    """One line, with nothing that a terminal would obey and nothing that reorders what follows."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def typeable(unit: str) -> str:
    """A unit in ASCII, for headings that are typed in scripts or read by spreadsheets."""
    return unit.translate(_ASCII)


def spelled(value: Any) -> str:
    """Any value in brief; quantum numbers read `j=1 l=2`."""
    if isinstance(value, Mapping):
        return " ".join(f"{key}={spelled(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return f"({', '.join(map(spelled, value))})"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def number(value: Any, error: float | None = None, digits: int = 10) -> str:
    """A value down to the second digit of its error; with no error, to `digits` significant figures."""
    if value is None:
        return ABSENT
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Complex):
        return printable(spelled(value))
    if not isinstance(value, Real):
        if value != value:
            return ABSENT
        z = complex(value)
        real, imaginary = number(z.real, error, digits), number(abs(z.imag), error, digits)
        return f"{real} {'-' if z.imag < 0 else '+'} {imaginary}i" if z.imag else real
    x = float(value)
    if not math.isfinite(x):
        return ABSENT if math.isnan(x) else str(x)
    if error is None or not 0 < error < math.inf:
        # Small numbers with few digits are errors and shifts, which are compared down a column.
        return f"{x:.{digits - 1}e}" if digits <= 3 and 0 < abs(x) < 1e-3 else f"{x + 0.0:.{digits}g}"
    size = _power(x) if x else _power(error)
    last = max(_power(error) - 1, size - 14)
    if -12 <= last <= 0:
        return f"{x:z.{-last}f}"
    return f"{x:z.{max(size - last, 0)}e}"


def _power(x: float) -> int:
    return math.floor(math.log10(abs(x)))


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, also after a semicolon if that is its separator."""
    if cell is None or isinstance(cell, Real):
        return None if cell != cell else cell
    return _FORMULA.sub(r"\1'", printable(spelled(cell)))


def table_text(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = ()) -> str:
    """Columns under a rule, aligned to the right unless listed in `left`. No number is ever cut or wrapped."""
    cells = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    sides = ["<" if k in left else ">" for k in range(len(widths))]
    return "\n".join(
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in cells
    )
