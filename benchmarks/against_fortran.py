"""Speed beside BOUND and FIELD, both on one thread in one run, with every result checked.

    python benchmarks/against_fortran.py EXECUTABLES DECKS [--figure docs/error-against-time.png]

EXECUTABLES holds the Fortran programs; DECKS holds cases/, published/, workloads/ and data/. Each time is the
least of a few runs. Our start-up is taken off. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from runs import Deck, start_up, verdict

WORKLOADS = [
    *(f"published/{name}" for name in ("bound-Mg_NH", "field-Mg_NH", "field-basic_Rb2", "field-Rb2")),
    *(f"workloads/{name}" for name in ("ar-co2-spectrum", "two-rotors-large")),
]


def least(run, repeats):
    return min((run() for _ in range(repeats)), key=lambda outcome: outcome[0])


def one_round(deck, options):
    """Seconds for the Fortran, our start-up, the deck as written and at equal accuracy; and our error there."""
    seconds, error, _ = least(lambda: deck.ours(deck.equal_accuracy), options.repeats)
    return (
        deck.fortran(options.executables)[0],
        start_up(options.decks, options.repeats),
        deck.ours()[0],
        seconds,
        error,
    )


def ratios(decks, options):
    # The rounds are spread over the whole run, so that a busy spell of the machine spoils no deck.
    best = np.min([[one_round(deck, options) for deck in decks] for _ in range(options.rounds)], axis=0)
    start = best[:, 1].min()
    theirs, same, seconds, errors = best[:, 0], best[:, 2] - start, best[:, 3] - start, best[:, 4]
    written, equal = theirs / same, theirs / seconds
    print(f"{'':18}{'Fortran':>10}{'as written':>18}{'equal accuracy':>18}{'tolerance':>11}{'our error':>11}")
    for i, deck in enumerate(decks):
        print(
            f"{deck.name:18}{theirs[i]:8.1f} s{same[i]:9.2f} s{written[i]:6.1f}×{seconds[i]:9.2f} s{equal[i]:6.1f}×"
            f"{deck.equal_accuracy:11.1e}{errors[i]:11.1e}"
        )
    return [
        verdict("Equal accuracy, geometric mean", geometric_mean(equal), "×", at_least=20),
        verdict("Equal accuracy, least", min(equal), "×", at_least=5),
        verdict("As written, geometric mean", geometric_mean(written), "×", at_least=3),
        verdict("As written, least", min(written), "×", at_least=1.5),
        verdict("Start-up, which is taken off", start, "s", at_most=1),
    ]


def draw(decks, options):
    """Error against time: the Fortran with longer and shorter steps, and pairbound at several tolerances."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for axes, deck in zip(figure.subplots(1, len(decks), sharey=True), decks, strict=True):
        start = start_up(options.decks, options.repeats)
        theirs = [deck.fortran(options.executables, factor) for factor in (3, 2, 1.4, 1, 0.7, 0.5)]
        ours = [least(lambda t=t, deck=deck: deck.ours(t), options.repeats) for t in (0.1, 1e-2, 1e-3, 1e-4, 1e-6)]
        axes.loglog(*zip(*theirs, strict=True), "s-", color="#d55e00", label="BOUND, by step size")
        ours = [(seconds - start, error) for seconds, error, _ in ours]
        axes.loglog(*zip(*ours, strict=True), "o-", color="#0072b2", label="pairbound, by tolerance")
        axes.axhspan(1e-9, deck.uncertainty, color="0.9", label="uncertainty of the reference")
        axes.set(title=deck.name, xlabel="Time (s)", ylim=(1e-8, 1e-1), xlim=(0.03, 50))
    figure.axes[0].set_ylabel("Worst error (cm⁻¹)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(options.figure, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("executables", type=Path)
    parser.add_argument("decks", type=Path)
    parser.add_argument("--workloads", nargs="+", default=WORKLOADS, metavar="FOLDER/NAME")
    parser.add_argument("--repeats", type=int, default=3, help="of our short runs in each round")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--figure", type=Path, help="draw error against time in this file, and nothing else")
    options = parser.parse_args()
    if options.figure:
        draw([Deck(options.decks, name) for name in WORKLOADS[-2:]], options)
        return 0
    return int(not all(ratios([Deck(options.decks, name) for name in options.workloads], options)))


if __name__ == "__main__":
    sys.exit(main())
