"""The commands and their arguments."""

from typing import Annotated

import typer

from .._version import __version__
from . import options
from .resonances import resonances
from .status import reported

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pairbound {__version__}")
        raise typer.Exit


@app.callback()
def pairbound(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Bound states of interacting pairs of atoms and molecules.

    The exit status is 0 if every state was found, 2 for bad input, and 1 for anything else.
    """


@app.command()
def bound(
    deck: options.Deck = None,
    potential: options.Potential = None,
    tolerance: options.Tolerance = None,
    threads: options.Threads = None,
    json: options.Json = None,
    csv: options.Csv = None,
    plot: options.Plot = None,
    classic: options.Classic = False,
) -> None:
    """Run a BOUND deck: find the energies of bound states."""
    with reported():
        from .deck_runs import run_deck

        run_deck("bound", deck, potential, tolerance, threads=threads, json=json, csv=csv, plot=plot, classic=classic)


@app.command()
def field(
    deck: options.Deck = None,
    potential: options.Potential = None,
    tolerance: options.Tolerance = None,
    threads: options.Threads = None,
    json: options.Json = None,
    csv: options.Csv = None,
    plot: options.Plot = None,
    classic: options.Classic = False,
    prove: Annotated[
        bool, typer.Option("--prove", help="Prove that no crossing is missed, or name the intervals left unsettled.")
    ] = False,
) -> None:
    """Run a FIELD deck: find where states have a given energy."""
    with reported():
        from .deck_runs import run_deck

        files = {"json": json, "csv": csv, "plot": plot}
        run_deck("field", deck, potential, tolerance, threads=threads, **files, classic=classic, prove=prove)


app.command()(resonances)


@app.command()
def convert(
    deck: options.Deck = None,
    potential: options.Potential = None,
    tolerance: options.Tolerance = None,
    program: Annotated[
        str | None, typer.Option(metavar="bound|field", help="What the deck is for; by default its items decide.")
    ] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE|-", help="Where the script goes; - is standard output.")
    ] = "-",
) -> None:
    """Write a Python script that does what a deck does."""
    with reported():
        from .deck_runs import convert_deck

        convert_deck(program, deck, potential, tolerance, output)


@app.command()
def example(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="ar-hcl, hydrogen, morse or feshbach.")] = "ar-hcl",
    threads: options.Threads = None,
) -> None:
    """Run a small calculation; by default, the levels of Ar-HCl."""
    with reported():
        from .examples import run_example

        run_example(name, threads)
