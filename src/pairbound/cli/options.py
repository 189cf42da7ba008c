"""Arguments and options that several commands share."""

from typing import Annotated

import typer

Deck = Annotated[
    str | None, typer.Argument(metavar="[DECK]", help="An input deck. With none, or -, standard input is read.")
]
Potential = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|FILE",
        help="What the deck leaves to a potential routine: rb2, rg-hx, rg-co2, rg-h2, h2-h2, rg-ch4 or mg-nh; "
        "a Python file; a Fortran routine; or a table.",
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="X",
        help="Choose the steps to reach this accuracy, and estimate each error. It is in the deck's energy unit for "
        "bound and in the field's unit for field. The deck's range and boundary conditions are kept.",
    ),
]
Threads = Annotated[int | None, typer.Option(metavar="N", min=1, help="Threads to use; by default one for each core.")]
Json = Annotated[
    str | None, typer.Option("--json", metavar="FILE|-", help="Write the results as JSON; - is standard output.")
]
Csv = Annotated[
    str | None, typer.Option("--csv", metavar="FILE|-", help="Write the states as CSV; - is standard output.")
]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw the states, in a file that ends in .pdf, .png, .svg or .eps.")
]
Classic = Annotated[
    bool, typer.Option("--classic", help="In place of the table, print the Fortran's lines that scripts match.")
]
