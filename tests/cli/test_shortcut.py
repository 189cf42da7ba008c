"""The quick reader of arguments agrees with Typer, and leaves it whatever is unusual."""

import inspect

import pytest
from decks.samples import command

from pairbound.cli import commands, deck_runs
from pairbound.cli.shortcut import FLAGS, VALUED, plain_call


@pytest.mark.parametrize("program", FLAGS)
def test_it_knows_every_option(program):
    names = {f"--{name}" for name in inspect.signature(getattr(commands, program)).parameters}
    assert names == {"--deck", *VALUED, *FLAGS[program]}


@pytest.mark.parametrize(
    "line",
    [
        "bound",
        "bound - --classic --json -",
        "bound --json=a=b x=y --threads 2 --threads=3",
        "bound --potential --classic",
        "field deck --prove --tolerance -1e-3 --csv out --plot out.png --potential rb2",
    ],
)
def test_plain_calls_are_read_as_typer_reads_them(line, monkeypatch):
    signature, calls = inspect.signature(deck_runs.run_deck), []
    monkeypatch.setattr(deck_runs, "run_deck", lambda *a, **k: calls.append(signature.bind(*a, **k)))
    assert command(*line.split()).exit_code == 0
    calls.append(signature.bind(**plain_call(line.split())))
    for call in calls:
        call.apply_defaults()
    assert calls[0].arguments == calls[1].arguments


@pytest.mark.parametrize(
    "line",
    ["", "example", "bound -h", "bound a b", "bound --prove", "bound --json", "bound --threads 0", "bound --threads x"],
)
def test_the_rest_is_left_to_typer(line):
    assert plain_call(line.split()) is None
