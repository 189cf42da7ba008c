"""One table, for a terminal, a notebook, a spreadsheet or pandas."""

import html
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Number
from typing import Any

from .extras import optional
from .text import ABSENT, csv_text, number, printable, spelled, table_text, titled, typeable

_ROWS, _COLUMNS, _GAP = 60, 12, "..."


@dataclass(frozen=True, eq=False)
class Column:
    """values: numbers or text, with None or NaN where there is nothing.

    errors: of each value, which then decide its digits. Without one it gets `digits` significant figures.
    """

    name: str
    values: Any
    _: KW_ONLY
    unit: str = ""
    errors: Any = None
    digits: int = 10

    @property
    def heading(self) -> str:
        return printable(titled(self.name, self.unit))

    @property
    def key(self) -> str:
        """The heading in CSV and pandas."""
        return printable(titled(self.name, typeable(self.unit)))

    def cell(self, row: int) -> str:
        error = None if self.errors is None else self.errors[row]
        return number(_plain(self.values[row]), error, self.digits)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Printed whole by `print`; as the value of a prompt or a notebook cell, with the middle left out if it is long."""

    columns: Sequence[Column]
    _: KW_ONLY
    title: str = ""
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __str__(self) -> str:
        return self._text(brief=False)

    def __repr__(self) -> str:
        return self._text(brief=True)

    def _text(self, *, brief: bool) -> str:
        header, rows, left, notes = self._shown(brief)
        body = [table_text(header, zip(*map(_on_the_point, zip(*rows, strict=True)), strict=True), left=left)]
        return "\n".join([*[printable(self.title)] * bool(self.title), *body * bool(rows), *notes])

    def _repr_html_(self) -> str:
        header, rows, left, notes = self._shown(brief=True)

        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ["left" if k in left else "right" for k in range(len(cells))]
            own = (f'<{tag} style="text-align:{s}">{_escaped(c)}</{tag}>' for c, s in zip(cells, sides, strict=True))
            return f"<tr>{''.join(own)}</tr>\n"

        table = f"<table>\n<thead>{line('th', header)}</thead>\n<tbody>\n{''.join(line('td', row) for row in rows)}"
        parts = [f"<p><b>{_escaped(self.title)}</b></p>"] * bool(self.title)
        parts += [f"{table}</tbody>\n</table>"] * bool(rows) + [f"<p>{_escaped(note)}</p>" for note in notes]
        # The classes keep MathJax from reading a label.
        return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"

    def _csv(self) -> str:
        columns = list(self._real_columns())
        return csv_text([c.key for c in columns], zip(*(c.values for c in columns), strict=True))

    def _frame(self) -> Any:
        """Built by position, since two columns may share a heading."""
        values = [[math.nan if x is None else x for x in map(_plain, column.values)] for column in self.columns]
        frame = optional("pandas").DataFrame(dict(enumerate(values)))
        frame.columns = [column.key for column in self.columns]
        return frame

    def _real_columns(self) -> Iterator[Column]:
        for column in self.columns:
            values = [_plain(value) for value in column.values]
            if not any(isinstance(value, complex) for value in values):
                yield replace(column, values=values)
                continue
            for part, word in (("real", "Re"), ("imag", "Im")):
                yield replace(column, name=f"{word} {column.name}", values=[getattr(v, part, None) for v in values])

    def _shown(self, brief: bool) -> tuple[list[str], list[list[str]], list[int], list[str]]:
        """The header, the cells, which columns are text, and the notes. A column with nothing in it is left out."""
        notes, count = [printable(note) for note in self.notes], len(self)
        columns = [c for c in self.columns if any(value is not None and value == value for value in c.values)]
        long, wide = brief and count > _ROWS, brief and len(columns) > _COLUMNS
        if long or wide:
            notes.append(f"{count} rows and {len(columns)} columns in all; print() shows every one.")
        columns = columns[:_COLUMNS] if wide else columns
        chosen = [*range(_ROWS // 4), None, *range(count - _ROWS // 4, count)] if long else range(count)
        rows = [[_GAP if row is None else c.cell(row) for c in columns] + [_GAP] * wide for row in chosen]
        left = [k for k, c in enumerate(columns) if any(isinstance(_plain(c.values[r or 0]), str) for r in chosen)]
        return [c.heading for c in columns] + [_GAP] * wide, rows if columns else [], left, notes


def stacked(pieces: Sequence[tuple[Sequence[Column], Sequence[Column]]]) -> list[Column]:
    """Tables one under another, joined by heading. Each piece is (columns of one value to repeat, its own columns)."""
    joined: dict[tuple[str, int], Column] = {}
    length = 0
    for repeated, own in pieces:
        count, met = len(own[0].values) if own else 1, Counter[str]()
        for column, times in [*((c, count) for c in repeated), *((c, 1) for c in own)]:
            met[column.heading] += 1
            whole = joined.setdefault((column.heading, met[column.heading]), replace(column, values=[], errors=[]))
            errors = [None] * len(column.values) if column.errors is None else column.errors
            whole.errors.extend([None] * (length - len(whole.errors)) + list(errors) * times)
            whole.values.extend([None] * (length - len(whole.values)) + list(column.values) * times)
        length += count
    for whole in joined.values():
        whole.errors.extend([None] * (length - len(whole.errors)))
        whole.values.extend([None] * (length - len(whole.values)))
    return list(joined.values())


def _plain(value: Any) -> Any:
    """A Python number, text or None."""
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    return value if value is None or isinstance(value, Number) else printable(spelled(value))


def _escaped(text: str) -> str:
    # JupyterLab finds mathematics by a pair of dollars within one node.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _on_the_point(cells: Sequence[str]) -> Sequence[str]:
    """Pad a column of plain decimals so that their points line up."""
    if not all(cell in (ABSENT, _GAP) or cell.lstrip("-").replace(".", "", 1).isdigit() for cell in cells):
        return cells
    tails = [len(cell) - cell.index(".") if "." in cell and cell != _GAP else 0 for cell in cells]
    longest = max(tails)
    return [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
