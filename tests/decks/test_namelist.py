"""The reader of namelists: every spelling gives the same values, and no text gives anything but an InputError."""

import contextlib
import sys

import pytest
from decks.samples import SAMPLES, deck
from hypothesis import given, settings, strategies as st

from pairbound import InputError
from pairbound.decks.deck import data_sets
from pairbound.decks.items import GROUPS
from pairbound.decks.plan import read_plans

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def control(text):
    return data_sets(text)[0].group("INPUT")


@pytest.mark.parametrize(
    "text",
    [
        "&INPUT URED = 0.005, FIELD = 2., 2., 3.5 /",
        " &input Ured=5.D-3 field=2 2 3.5 &end junk after it",
        "$INPUT URED=5.-3; FIELD=2*2;3.5; $END",
        "$INPUT URED=.5e-2, FIELD=2,2,3.5 $",
        "&INPUT\tURED\t=\t+5Q-3,\tFIELD\t=\t2*2.0\t35D-1\t/",
        "&INPUT URED=0.005!mass\n FIELD=2,! first\n 2,\n! a line of comment\n 3.5!/\n/",
        "&INPUT URED=\n 0.005, FIELD\n =\n 2, 2, 3.5,,, /",
        "A title from R&D, costing $5\n&OTHER X=1 /\n&INPUT URED=0.005 FIELD(1)=2 FIELD(2)=2,3.5/ trailing words",
        "&INPUT URED=9, FIELD=2,7,9, URED=0.005, FIELD=,2,3.5 /",
        "&INPUT URED=0.005, FIELD=3*2, FIELD=2*,3.5 /",
        "&INPUT URED=0.005, FIELD(1:3:2)=2,3.5, FIELD( 2 : 2 )=2 /",
        "! &INPUT URED=1 /\n&INPUT LABEL='a / b & c ! d', URED=5E−3, FIELD=2,2,3.5 /",
    ],
)
def test_spellings(text):
    group = control(text)
    assert (group["URED"], group.array("FIELD", 3, "", exact=True)) == (0.005, [2.0, 2.0, 3.5])


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("'it''s'", "it's"),
        ('"a ""b"" c"', 'a "b" c'),
        ("'two\nlines'", "twolines"),
        ("‘Word’", "Word"),
        ("bare", "bare"),
    ],
)
def test_text(typed, label):
    assert control(f"&INPUT LABEL = {typed}, URED = 1 /")["LABEL"] == label


@pytest.mark.parametrize(("typed", "value"), [(".TRUE.", True), ("t", True), (".f.", False), ("False", False)])
def test_logical_values(typed, value):
    assert control(f"&INPUT WKBMN = {typed} URED = 1 /")["WKBMN"] is value


def test_old_names_and_parts_of_roti_share_their_values():
    (data,) = data_sets("&INPUT MSET=2, MHI=3, KSAVE=4 /\n&BASIS B=3, DT=10, ROTI(2)=2, J1MAX=5 /\n&POTL MXSYM=6 /")
    basis = data.group("BASIS")
    assert [data.group("INPUT")[name] for name in ("IBFIX", "IBHI", "IBDSUM")] == [2, 3, 4]
    assert [basis["ALPHAE"], basis["WEXE", 2], basis["BE", 2], basis["JMAX"]] == [3, 10, 2, 5]
    assert data.group("POTL")["MXLAM"] == 6


def test_lastin_decides_how_many_data_sets_run():
    assert len(data_sets(deck("LASTIN = 0") * 3)) == 3
    (first,) = data_sets(deck() * 2)
    assert "data set on line 6 is not run" in first.warnings[0]


@st.composite
def spelt(draw):
    """Values for FIELD, and one of the many ways to type them."""
    gap = st.sampled_from(["", " ", "\t", "\n", " ! 1, 2 / 'a\n", "\n\n  "])
    runs = draw(st.lists(st.tuples(st.integers(1, 4), st.floats(-1e90, 1e90)), min_size=1, max_size=8))
    text = (
        draw(st.sampled_from(["&INPUT ", "  $input\n", "title\n &Input\t"])) + "fiELD" + draw(gap).split("!")[0] + "="
    )
    for count, value in runs:
        number = f"{value:.17e}".replace("e", draw(st.sampled_from(["e", "E", "d", "D", ""])))
        separator = draw(gap) + draw(st.sampled_from([",", ";", " "])) + draw(gap)
        text += draw(gap) + (f"{count}*{number}{separator}" if draw(st.booleans()) else (number + separator) * count)
    return [value for count, value in runs for _ in range(count)], text + draw(st.sampled_from(["/", "&END", "$end"]))


@seeded
@given(spelt())
def test_any_spelling_gives_the_values(case):
    values, text = case
    assert control(text).array("FIELD", len(values), "", exact=True) == values


@seeded
@given(st.text(st.characters(exclude_characters="\n")))
def test_any_text_survives_quotation(label):
    assert control("&INPUT LABEL='" + label.replace("'", "''") + "' /")["LABEL"] == label


def planned_or_refused(text):
    try:
        assert read_plans(text, None)[0].blocks
    except InputError as error:
        assert str(error).isprintable()
        assert str(error).endswith((".", "?"))


@pytest.mark.filterwarnings("ignore::pairbound.PhysicsWarning")
@seeded
@given(
    st.sampled_from(sorted(SAMPLES)),
    st.floats(0, 1),
    st.integers(0, 6),
    st.text("&$/!=,;*()'\" \n\x1b.-1AE", max_size=5),
)
def test_a_damaged_deck_is_read_or_refused(name, place, length, insert):
    text = SAMPLES[name].text
    start = int(place * len(text))
    planned_or_refused(text[:start] + insert + text[start + length :])


@pytest.mark.filterwarnings("ignore::pairbound.PhysicsWarning")
@seeded
@given(st.sampled_from(sorted(SAMPLES)), st.sampled_from(["INPUT", "BASIS", "POTL"]), st.data())
def test_any_value_of_any_item_is_read_or_refused(name, group, data):
    item = data.draw(st.sampled_from(sorted(GROUPS[group])))
    value = data.draw(st.sampled_from(["0", "-1", "3", "0.5", "999999999", "1E99", "1E-300", "T", "2*1"]))
    head, tail = SAMPLES[name].text.split(f"&{group} ", 1)
    planned_or_refused(f"{head}&{group} " + tail.replace(" /\n", f" {item} = {value} /\n", 1))


def lines_executed(text):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        read_plans(text, "bound")
    finally:
        sys.settrace(before)
    return count


@pytest.mark.parametrize(
    "grown",
    [
        lambda n: deck(f"NFIELD = {n}, FIELD = " + "1.0, ! one\n" * n),
        lambda n: deck("JTOTU = 0\n" * n),
        lambda n: deck(basis=f"ITYPE = 1, BE = 1, NLEVEL = {n}, JLEVEL = {', '.join(map(str, range(n)))}, ISYM2 = 0"),
        lambda n: deck("LASTIN = 0") * (n // 50),
        lambda n: deck() + " &SPARE X = 1 /\n" * n,
    ],
    ids=["values", "items", "levels", "data sets", "groups"],
)
def test_ten_times_the_input_takes_ten_times_the_work(grown):
    read_plans(grown(100), "bound")
    assert lines_executed(grown(1000)) <= 10.5 * lines_executed(grown(100))


@pytest.mark.parametrize("piece", [" ", "\n", "!", "A", "9", "''", "‘", "(", "&", "$A", "A ", "1*", "! '\n", ".", "A("])
def test_no_run_of_characters_makes_a_pattern_back_up(piece):
    """The patterns run outside the interpreter's count. At this length a quadratic one would never finish."""
    run = piece * 1_000_000
    assert control(deck() + run[:1_000_000].replace("&", "& "))["URED"] == 4
    with contextlib.suppress(InputError):
        control(f"&INPUT LABEL = {run[:400_000]} /")
