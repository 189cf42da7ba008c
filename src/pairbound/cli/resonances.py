"""The command `pairbound resonances`."""

from typing import Annotated

import typer

from . import options
from .status import reported

_STATE = "as f,m_f, such as 1,1 or 9/2,-9/2; by default its lowest state."


def resonances(
    atom_a: Annotated[str, typer.Argument(metavar="ATOM", help="An isotope, such as K40.")],
    atom_b: Annotated[str, typer.Argument(metavar="ATOM", help="Another, or the same.")],
    field: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="The window of field, in gauss.")],
    state_a: Annotated[str | None, typer.Option(metavar="F,M", help=f"The first atom's state {_STATE}")] = None,
    state_b: Annotated[str | None, typer.Option(metavar="F,M", help=f"The second atom's state {_STATE}")] = None,
    l_max: Annotated[
        int | None,
        typer.Option(
            metavar="L", min=0, help="The highest partial wave; by default 0, or 1 for identical fermions in one state."
        ),
    ] = None,
    m_l: Annotated[int, typer.Option(metavar="M", help="The projection of the colliding atoms' partial wave.")] = 0,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="X", help="The error allowed in each field, in gauss; by default a millionth of HIGH."),
    ] = None,
    catalogue: Annotated[
        str | None, typer.Option(metavar="FILE", help="A TOML file with further atoms and potentials.")
    ] = None,
    prove: Annotated[
        bool, typer.Option("--prove", help="Prove that no resonance is missed, or name the intervals left unsettled.")
    ] = False,
    threads: options.Threads = None,
    json: options.Json = None,
    csv: options.Csv = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the scattering length, as .pdf, .png, .svg or .eps.")
    ] = None,
) -> None:
    """Find the Feshbach resonances of two alkali atoms."""
    with reported():
        from .resonance_runs import Request, run_resonances

        request = Request((atom_a, atom_b), (state_a, state_b), field, l_max, m_l, tolerance, catalogue, prove)
        run_resonances(request, threads=threads, json=json, csv=csv, plot=plot)
