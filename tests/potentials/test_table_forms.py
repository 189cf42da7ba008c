"""A table gives the same result however it was saved."""

import contextlib
import warnings

import numpy as np
from hypothesis import given, settings, strategies as st

from pairbound import InputError, PhysicsWarning
from pairbound._text import decode
from pairbound.potentials.tables.reader import parse_table

DISTANCES = [2.75, 3.125, 3.5, 4.25, 6.0, 10.0]
ENERGIES = [1875.5, 120.25, -95.125, -61.0, -7.5, -0.375]
POINTS = list(zip(DISTANCES, ENERGIES, strict=True))
LAYOUTS = [
    (["R (Å)", "V (cm-1)"], POINTS),
    (["R (Å)", "V0 (K)", "V2 (K)"], [(r, v, v / 4) for r, v in POINTS]),
    (["R (Å)", "0°", "90°", "180°"], [(r, v, v / 2, 2 * v) for r, v in POINTS]),
    (["R (Å)", "theta (deg)", "V (K)"], [(r, t, v * (1 + t / 360)) for r, v in POINTS for t in (0, 90, 180)]),
]
SPELLINGS = [
    "{:.15g}".format,
    "{:.6f}".format,
    "{:+.10E}".format,
    lambda x: f"{x:.10e}".replace("e", "D"),
    lambda x: f"{x:.10e}".replace("e", "d"),
]
R = np.array([2.0, 3.3, 5.0, 30.0])
seeded = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def read(data, header):
    return parse_table(decode(data, "table"), "table", energy="K" if "0°" in header else None)


@st.composite
def saved_tables(draw):
    def one(*choices):
        return draw(st.sampled_from(choices))

    header, rows = one(*LAYOUTS)
    clean = "\n".join(",".join(map(str, row)) for row in [header, *rows]).encode()
    separator, mark = one(",", ";", "\t", " ", "    ", ", ", " | "), one(".", ",")
    quote = '"' if mark in separator else one("", '"')
    spell, case = one(*SPELLINGS), one(str, str.lower, str.upper)
    order = draw(st.permutations(range(len(header))))
    margin, trailing = one("", separator), one("", separator)
    remarks = one([], ["not converged"], ["run 7"])

    def line(cells, more=()):
        return margin + separator.join(quote + cell + quote for cell in [*(cells[i] for i in order), *more]) + trailing

    rows = draw(st.permutations([*rows, *rows[: one(0, 2)]]))
    lines = [line([spell(x).replace(".", mark) for x in row], remarks) for row in rows]
    for filler in draw(
        st.lists(st.sampled_from(["", "  ", "# 1, 2; 3", "! note", separator * 2, "-----"]), max_size=4)
    ):
        lines.insert(draw(st.integers(0, len(lines))), filler)
    titles = draw(st.lists(st.sampled_from(["Ar–HCl, für 2024", "2 sets", "# Method: MP2", ""]), max_size=2))
    top = one("", "# ") * (not margin) + line([case(cell) for cell in header], ["Notes"] * len(remarks))
    end = one("\n", "\r\n", "\r")
    text = end.join([*titles, top, *lines]) + one("", end)
    return header, clean, text.encode(one("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))


@seeded
@given(saved_tables())
def test_the_way_of_saving_changes_nothing(saved):
    header, clean, data = saved
    expected, found = read(clean, header), read(data, header)
    assert found.terms == expected.terms
    np.testing.assert_array_equal(found(R), expected(R))


@seeded
@given(saved_tables(), st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4))
def test_a_damaged_table_is_read_or_refused_in_printable_words(saved, place, lost, junk):
    header, _, data = saved
    start = int(place * len(data))
    with warnings.catch_warnings(), contextlib.suppress(PhysicsWarning):
        warnings.simplefilter("error")
        try:
            found = read(data[:start] + junk + data[start + lost :], header)
        except InputError as error:
            assert str(error).isprintable()
        else:
            assert np.isfinite(found(2 * max(found.kinks))).all()
