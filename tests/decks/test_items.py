"""The table of items in the docs, against the code, and that no item is dropped in silence."""

import re
from pathlib import Path

import pytest
from decks.samples import LEGENDRE, SAMPLES, command, deck, energies, result

from pairbound.decks.items import GROUPS, NO_EFFECT, SCATTERING

PAGE = Path(__file__).parents[2] / "docs" / "deck-items.md"
ROWS = re.findall(r"^\| `&(\w+)` \| (.*?) \| (.*?) \| (.*) \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE)


def test_the_table_lists_every_item_once_with_its_status_and_program():
    listed = [
        (group, name, status, "".join(re.findall(r"^\*(\w+)\*", meaning)) or None)
        for group, names, status, meaning in ROWS
        for name in re.findall(r"`(\w+)`", names)
    ]
    known = [
        (group, name, item.status, item.program) for group, table in GROUPS.items() for name, item in table.items()
    ]
    assert sorted(listed, key=str) == sorted(known, key=str)


@pytest.mark.parametrize("status", [NO_EFFECT, SCATTERING])
def test_idle_items_change_nothing_and_are_reported(status):
    idle = {group: [name for name, item in GROUPS[group].items() if item.status == status] for group in GROUPS}

    def assigned(group):
        return "".join(f", {name} = {'T' if GROUPS[group][name].kind is bool else 3}" for name in idle[group])

    basis = "ITYPE = 1, BE = 5, JMAX = 2"
    found = result(deck("JSTEP = 1" + assigned("INPUT"), basis + assigned("BASIS"), LEGENDRE + assigned("POTL")))
    names = [*idle["INPUT"], *idle["BASIS"], *idle["POTL"]]
    assert [state["energy"] for state in found["states"]] == energies(deck("", basis, LEGENDRE))
    assert sorted(found["runs"][0]["ignored"]) == sorted(names)
    assert sorted(warning.split()[0] for warning in found["warnings"]) == sorted(names) * (status == SCATTERING)


@pytest.mark.parametrize(
    ("control", "basis", "named"),
    [
        ("", "J2MAX = 3", "J2MAX = 3 (&BASIS, line 3)"),
        ("", "WE = 30", "WE = 30.0 (&BASIS, line 3)"),
        ("", "IDENT = 1", "IDENT = 1 (&BASIS, line 3)"),
        ("", "JLEVEL = 0, 2", "JLEVEL(2) = 2 (&BASIS, line 3)"),
        ("", "NLEVEL = 1, JLEVEL = 0, 2", "JLEVEL(2) = 2 (&BASIS, line 3)"),
        ("THETLW = 3", "", "THETLW = 3.0 (&INPUT, line 2)"),
        ("EREF = 3, IREF = 1", "", "EREF = 3.0 (&INPUT, line 2)"),
    ],
)
def test_an_item_that_the_pair_has_no_use_for_is_named(control, basis, named):
    done = command("bound", text=deck(control, f"ITYPE = 1, BE = 5, {basis}"))
    assert done.exit_code == 0
    assert f"warning: {named} is not used" in done.stderr


@pytest.mark.parametrize(("control", "field"), [("FIXFLD = 700", 700), ("FIXFLD = 700, FIELD = 50", 50)])
def test_fixfld_holds_only_a_field_that_does_not_vary(control, field):
    found = result(SAMPLES["triplet"].text.replace("FLDMIN = 900, FLDMAX = 900", f"{control}, NODMAX = 1"))
    assert {state["field"] for state in found["states"]} == {field}
    assert any("FIXFLD" in warning for warning in found["warnings"]) == (field != 700)


def test_an_item_after_the_end_of_its_group_is_named():
    assert "JTOTU on line 2 is not read" in command("bound", text=deck("JTOTL = 0 / JTOTU = 3")).stderr


def test_a_term_that_breaks_the_symmetry_of_the_basis_is_named_once():
    done = command("bound", "--threads", 2, text=deck("JTOTU = 2", "ITYPE = 1, BE = 5, JMAX = 2, JSTEP = 2", LEGENDRE))
    assert done.stderr.count("[(1,)] break the symmetry") == 1
