"""From the text of a table to its headings, settings and rows of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ..._radial import Array
from ...errors import InputError
from ..records import parse_number, quoted
from .headings import Heading, is_remarks, parse_headings, parse_setting, plain, unit_size

Line = tuple[int, str]
_COMMENT = re.compile(r"[#!%]|//")
_NO_CONTENT = re.compile(r"""[\s,;|"'=_*+:-]*""")
_STARTS_NUMBER = re.compile(r"""[\s,;|"'(]*[-+−–]?[.,]?[0-9]""")
_MISSING = {"", "-", "--", "nan", "na", "n/a", "null", "none"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{others} '’][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, others in ((".", ","), (",", "."))
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Cells:
    """values: a row for each line of numbers, with NaN for an empty cell. lines: where each row was."""

    name: str
    header_line: int
    headings: list[Heading]
    settings: dict[str, Line]
    values: Array
    lines: Array


def refusal(name: str, line: int, message: str) -> InputError:
    return InputError(f"{name}, line {line}: {message}" if line else f"{name}: {message}")


def read_cells(text: str, name: str, *, columns: Sequence[str] | None = None, decimal: str | None = None) -> Cells:
    limits._check("repeats", _size(text), f"The table {name}, at one for each cell,")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not _NO_CONTENT.fullmatch(line)]
    settings = _settings(lines, name)
    header_line, header, headings = _header(lines, name, columns)
    rows: list[Line] = []
    words: list[Line] = []
    for number, line in lines:
        content = _COMMENT.split(line, maxsplit=1)[0]
        # A spreadsheet writes #N/A and the like in a cell that has no value.
        if content != line and re.match(r"#(N/A|[A-Z/0]+[!?])", line[len(content) :]):
            content = line
        if number == header_line or _NO_CONTENT.fullmatch(content):
            continue
        if _STARTS_NUMBER.match(content) and content.strip() != header.strip():
            rows.append((number, content))
        elif number > header_line and not parse_setting(line) and parse_headings(line) != (headings, ""):
            words.append((number, content))
    above = [row for row in rows if row[0] < header_line]
    rows = rows[len(above) :]
    if not rows:
        raise refusal(name, header_line, "no rows of numbers follow the headings. Put the points below them.")
    separator = _separator(rows, len(headings))
    if not header_line:
        # With no header to mark the start, a title may begin with a digit.
        while len(rows) > 1 and re.search(r"[^\W\d_]{4}", rows[0][1]) and _numbers_in(rows[0][1], separator) < 2:
            rows.pop(0)
    for number, line in above:
        if _numbers_in(line, separator) >= len(headings):
            raise refusal(name, number, "this row of numbers is above the headings. Move it below them.")
    for number, line in words:
        if number < rows[0][0] and (with_units := _units_row(line, separator, headings)):
            headings = with_units
        elif rows[0][0] < number < rows[-1][0] or _is_damaged_row(line, separator, len(headings)):
            raise refusal(name, number, f"{quoted(line)} is not a row of numbers. Mend it, or start it with #.")
    cells = _aligned(rows, separator, header, len(headings), name)
    numbers = [number for number, _ in rows]
    if decimal is None and "decimal" in settings:
        decimal = settings["decimal"][1]
    if decimal not in (None, "point", "comma"):
        raise refusal(name, settings.get("decimal", (0,))[0], f"decimal is {decimal!r}; give point or comma.")
    distance = next(i for i, heading in enumerate(headings) if heading.kind == "length")
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(cells, numbers, distance, name)
    values = [[_value(cell, mark, name, number) for cell in row] for number, row in zip(numbers, cells, strict=True)]
    return Cells(name, header_line, headings, settings, np.array(values), np.array(numbers))


def _size(text: str) -> int:
    """About how many cells there are, found before each takes a hundred times its size in memory."""
    printed = np.frombuffer(text.encode("ascii", errors="replace"), np.uint8) > ord(" ")
    return max(int(np.count_nonzero(printed[1:] > printed[:-1])), *map(text.count, "\n\t;|,"))


def _settings(lines: list[Line], name: str) -> dict[str, Line]:
    settings: dict[str, Line] = {}
    for number, line in lines:
        if ("=" in line or ":" in line) and (setting := parse_setting(line)):
            first, value = settings.setdefault(setting[0], (number, setting[1]))
            if value != setting[1]:
                raise refusal(name, number, f"{setting[0]} was given another value on line {first}. Keep one.")
    return settings


def _header(lines: list[Line], name: str, columns: Sequence[str] | None) -> tuple[int, str, list[Heading]]:
    """The line of headings: of those that could be it, the last before the numbers."""
    if columns is not None:
        text = columns if isinstance(columns, str) else ";".join(columns)
        headings, rest = parse_headings(text)
        if rest or not _complete(headings):
            raise InputError(f"columns is {columns!r}; give headings such as ['R', 'theta', 'V'] or ['R', 'V0', 'V2'].")
        return 0, "", headings
    found: tuple[int, str, list[Heading]] | None = None
    nearest = (0, 0, "")
    for number, line in lines:
        headings, rest = parse_headings(line)
        if not rest and _complete(headings):
            found = number, line, headings
        elif found and _STARTS_NUMBER.match(line):
            break
        elif rest and len(headings) > nearest[0]:
            nearest = len(headings), number, rest
    if found:
        return found
    examples = "such as 'R (bohr), theta (deg), V (cm-1)' or 'R (angstrom), V0 (K), V2 (K)'"
    if nearest[0]:
        raise refusal(
            name,
            nearest[1],
            f"the heading at {quoted(nearest[2])} is not known. Use headings {examples}, "
            "and 'remarks' for a last column that is to be ignored.",
        )
    raise refusal(name, 0, f"no line names the columns. Put headings above the numbers, {examples}.")


def _complete(headings: list[Heading]) -> bool:
    return {"length", "energy"} <= {heading.kind for heading in headings}


def _split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes."""
    if '"' not in line:
        cells = line.split() if separator == " " else line.split(separator)
    else:
        cells = [""]
        for index, part in enumerate(line.split('"')):
            pieces = [part] if index % 2 else re.split(r"\s+" if separator == " " else re.escape(separator), part)
            cells[-1:] = [cells[-1] + pieces[0], *pieces[1:]]
        cells = [cell for cell in cells if cell or separator != " "]
    return [cell.strip().strip("'") if cell.isascii() else _ordinary(cell) for cell in cells]


def _ordinary(cell: str) -> str:
    return re.sub("[−–‐]", "-", re.sub(r"\s", " ", cell)).strip().strip("'")


def _numbers_in(line: str, separator: str) -> int:
    return sum(
        parse_number(cell.replace(",", ".")) is not None or any(form.fullmatch(cell) for form in _GROUPED.values())
        for cell in _split(line, separator)
    )


def _is_damaged_row(line: str, separator: str, count: int) -> bool:
    """Whether a line above or below the numbers is a row with a bad first cell, and not a remark."""
    numbers = _numbers_in(line, separator)
    return numbers > 0 and 2 * numbers >= sum(map(bool, _split(line, separator))) and numbers >= count - 1


def _separator(rows: list[Line], count: int) -> str:
    """The one that splits most rows into as many numbers as there are headings."""
    sample = [line for _, line in rows[:: len(rows) // 200 + 1]]

    def merit(separator: str) -> tuple[int, int]:
        found = [_numbers_in(line, separator) for line in sample]
        return found.count(count), sum(found)

    best = max((";", "\t", "|", ",", " "), key=merit)
    # Tabs that only line columns up come in runs; those of a spreadsheet mark empty cells.
    return " " if best == "\t" and merit(" ") >= merit("\t") and _uneven_tabs(sample, count) else best


def _uneven_tabs(sample: list[str], count: int) -> bool:
    return any(len(line.split()) == count and len(line.strip().split("\t")) != count for line in sample)


def _units_row(line: str, separator: str, headings: list[Heading]) -> list[Heading] | None:
    cells = [cell for cell in _split(line, separator) if cell]
    if len(cells) != len(headings) or any(heading.unit for heading in headings):
        return None
    pairs = list(zip(headings, cells, strict=True))
    if not any(unit_size(heading.kind, cell) for heading, cell in pairs):
        return None
    return [replace(heading, unit=plain(cell)) for heading, cell in pairs]


def _aligned(rows: list[Line], separator: str, header: str, count: int, name: str) -> list[list[str]]:
    """Exactly `count` cells for each row."""
    remarks = next((i for i, cell in enumerate(_split(header, separator)) if is_remarks(cell)), None)
    # Headings may hold spaces, so with those the count of words above the remarks says nothing.
    end = count if remarks and separator == " " else remarks
    cells = [_split(line, separator)[:end] for _, line in rows]
    used = sorted({index for row in cells for index, cell in enumerate(row) if cell})
    # A data frame saves its index under an empty heading.
    if len(used) == count + 1 and separator != " " and _split(header, separator)[0] == "" and used[0] == 0:
        used = used[1:]
        cells = [["", *row[1:]] for row in cells]
    # Columns that are empty throughout are margins.
    kept = used if len(used) == count else list(range(used[0], used[0] + count)) if used else list(range(count))
    inside = set(kept)
    for (number, _), row in zip(rows, cells, strict=True):
        if len(row) <= kept[-1] or any(cell for index, cell in enumerate(row) if index not in inside):
            raise refusal(
                name,
                number,
                f"there are {sum(map(bool, row))} value(s) for {count} columns. Give one for each heading, "
                "with the same separator on every line, and semicolons between numbers that have decimal commas.",
            )
    return [[row[index] for index in kept] for row in cells]


def _decimal_mark(cells: list[list[str]], lines: list[int], distance: int, name: str) -> str:
    """The mark that the numbers prove. 1,234 alone proves nothing, except as a distance."""
    proven: dict[str, Line] = {}
    unclear: dict[str, Line] = {}
    for number, row in zip(lines, cells, strict=True):
        for column, cell in enumerate(row):
            if "," not in cell and ("." in proven or "." not in cell):
                continue
            mark = "," if cell.rfind(",") > cell.rfind(".") else "."
            if _EITHER.fullmatch(cell) and column != distance:
                unclear.setdefault(mark, (number, cell))
            elif cell.count(mark) == 1:
                proven.setdefault(mark, (number, cell))
    if len(proven) == 2:
        (first, one), (second, other) = sorted(proven.values())
        raise refusal(
            name, second, f"{quoted(other)} and {quoted(one)} on line {first} differ in their decimal mark. Use one."
        )
    mark = next(iter(proven), ".")
    other = "," if mark == "." else "."
    if other in unclear:
        number, cell = unclear[other]
        raise refusal(
            name,
            number,
            f"the {other!r} in {quoted(cell)} may mark decimals or thousands. "
            "Add a line '# decimal = point' or '# decimal = comma'.",
        )
    return mark


def _value(cell: str, mark: str, name: str, line: int) -> float:
    other = "," if mark == "." else "."
    word = cell
    if _GROUPED[mark].fullmatch(word):
        word = re.sub(f"[{other} '’]", "", word)
    value = None if other in word else parse_number(word.replace(mark, "."))
    # Fortran drops the E only before three digits, so 3-5 is more likely a range or a slip.
    if value is not None and not re.search(r"[0-9.,][-+][0-9]{1,2}$", word):
        return value
    if cell.lower() in _MISSING:
        return np.nan
    raise refusal(name, line, f"{quoted(cell)} is not a finite number. Mend it, or start the line with #.")
