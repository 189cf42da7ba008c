"""Are all states found, and are their error estimates honest? A study on seeded random problems.

    python benchmarks/accuracy.py --cache references.json --figure docs/accuracy.png
    python benchmarks/accuracy.py --seeds 17 42

The exit status is 1 if a target is missed.
"""

import argparse
import json
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from random_problems import FAMILIES, Answer, Case, problem
from scipy.optimize import linear_sum_assignment

import pairbound as pb

WITHIN, WORST, MEDIAN = 0.99, 3.0, 30.0


@dataclass
class Outcome:
    """Each of `rows` is a state: its position, difference from the reference, estimate, and the reference's doubt."""

    seed: int
    case: Case
    rows: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))
    missed: tuple[float, ...] = ()
    invented: tuple[float, ...] = ()
    propagations: int = 0
    tolerance_met: bool = True
    failure: str = ""

    @property
    def ratios(self) -> np.ndarray:
        """True error over estimate, leaving out what may be the reference's own error."""
        _, difference, estimate, doubt = self.rows.T
        return np.maximum(np.abs(difference) - doubt, 0) / np.maximum(estimate, 1e-300)

    @property
    def resolved(self) -> np.ndarray:
        """Where the true error is known, being well above rounding and the reference's doubt."""
        return np.abs(self.rows[:, 1]) > 3 * self.rows[:, 3]


def judge(seed: int, case: Case, answer: Answer) -> Outcome:
    try:
        with warnings.catch_warnings(action="ignore", category=pb.PhysicsWarning):
            result = case.solve()
    except Exception as error:  # a crash is a finding, and must not end the study
        return Outcome(seed, case, missed=tuple(answer[0]), failure=f"{type(error).__name__}: {error}")
    (true, doubts), (low, high) = answer, case.window
    found = result.energies if case.energy is None else result.fields
    order = np.argsort(found, kind="stable")
    found, errors = found[order], result.errors[order]
    if len(found) == len(true):
        ours = theirs = np.arange(len(true))
    else:
        ours, theirs = linear_sum_assignment(np.abs(found[:, None] - true))

    def spare(values: np.ndarray, paired: np.ndarray) -> tuple[float, ...]:
        # Within the tolerance of an end a state may fall on either side, unless that end is a threshold.
        left = np.delete(values, paired)
        return tuple(left[(left > low + case.tolerance) & ((left < high - case.tolerance) | (high == 0))])

    rows = np.column_stack([true[theirs], found[ours] - true[theirs], errors[ours], doubts[theirs]])
    return Outcome(seed, case, rows, spare(true, theirs), spare(found, ours), result.propagations, result.tolerance_met)


def study(seeds: list[int], cache: Path | None = None) -> list[Outcome]:
    kept, outcomes = json.loads(cache.read_text()) if cache and cache.exists() else {}, []
    for seed in seeds:
        case = problem(seed)
        # The key changes with the problem, so that an edited generator does not meet stale answers.
        key = f"{seed} {case.family} {case.window} {case.energy} {case.equations.hamiltonian(4.0).sum():.9g}"
        if key not in kept:
            kept[key] = np.array(case.answer()).tolist()
            if cache:
                cache.write_text(json.dumps(kept))
        outcomes.append(judge(seed, case, tuple(np.array(kept[key]))))
    return outcomes


def summary(outcomes: list[Outcome]) -> dict[str, float]:
    ratios = np.concatenate([outcome.ratios for outcome in outcomes])
    rows = np.concatenate([outcome.rows for outcome in outcomes])
    known = rows[np.concatenate([outcome.resolved for outcome in outcomes])]
    return {
        "problems": len(outcomes),
        "states": len(ratios),
        "missed": sum(len(outcome.missed) for outcome in outcomes),
        "invented": sum(len(outcome.invented) for outcome in outcomes),
        "failed": sum(bool(outcome.failure) for outcome in outcomes),
        "unmet": sum(not outcome.tolerance_met for outcome in outcomes),
        "unchecked": int(np.sum(rows[:, 3] > rows[:, 2])),
        "within": float(np.mean(ratios <= 1)) if len(ratios) else 1.0,
        "worst": float(ratios.max(initial=0)),
        "median": float(np.median(known[:, 2] / np.abs(known[:, 1]))) if len(known) else np.nan,
        "work": sum(outcome.propagations for outcome in outcomes) / max(len(ratios), 1),
    }


def meets_targets(total: dict[str, float]) -> bool:
    complete = not (total["missed"] or total["invented"] or total["failed"])
    return complete and total["within"] >= WITHIN and total["worst"] <= WORST and not total["median"] > MEDIAN


def report(outcomes: list[Outcome], states: bool) -> None:
    groups = {name: [o for o in outcomes if o.case.family == name] for name in sorted({f.__name__ for f in FAMILIES})}
    print(f"{'family':21}" + "".join(f"{name:>10}" for name in summary(outcomes)))
    for name, group in (groups | {"all": outcomes}).items():
        if group:
            print(f"{name:21}" + "".join(f"{value:10.4g}" for value in summary(group).values()))
    print(
        "\nunmet: tolerances reported as not met; unchecked: estimates below the reference's own doubt\n"
        f"within: share of true errors within the estimate (target {WITHIN}); worst: true/estimate (target {WORST})\n"
        f"median: estimate/true above rounding (target {MEDIAN}); work: propagations for each state\n"
    )
    ranked = sorted(outcomes, key=lambda o: (bool(o.missed or o.invented or o.failure), o.ratios.max(initial=0)))[::-1]
    for outcome in ranked if states else ranked[:20]:
        case, faults = outcome.case, {"missed": outcome.missed, "invented": outcome.invented}
        print(
            f"seed {outcome.seed}: {case.family}, {case.equations.size} channels, tolerance {case.tolerance:.1e}, "
            f"{outcome.propagations} propagations, worst {outcome.ratios.max(initial=0):.2g}",
            *(f"{name} {np.array(values[:4])}" for name, values in faults.items() if values),
            outcome.failure,
        )
        for row in outcome.rows if states else ():
            print("  {:20.13g}  off by {:9.2e}  estimate {:8.2e}  reference good to {:7.1e}".format(*row))
    print("Tolerance not met for seeds:", *[o.seed for o in outcomes if not o.tolerance_met] or ["none"])


def draw(outcomes: list[Outcome], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    axes, total, span = figure.subplots(), summary(outcomes), np.array([1e-15, 1e-3])
    for name, in_field, colour, marker in (("energy", False, "#0072b2", "o"), ("field", True, "#d55e00", "^")):
        group = [o for o in outcomes if (o.case.energy is not None) == in_field]
        rows = np.concatenate([np.zeros((0, 4))] + [o.rows[o.resolved] / np.ptp(o.case.window) for o in group])
        style = {"color": colour, "markersize": 3, "alpha": 0.5, "markeredgewidth": 0}
        axes.loglog(rows[:, 2], np.abs(rows[:, 1]), marker, label=f"{len(rows)} states in {name}", **style)
    axes.loglog(span, span, "k", linewidth=1, label="true error = estimate")
    axes.loglog(span, span / MEDIAN, "k:", linewidth=1, label=f"true error = estimate / {MEDIAN:.0f}")
    axes.set(
        xlim=span, ylim=span, xlabel="Estimated error / width of the window", ylabel="True error / width of the window"
    )
    axes.set_title(
        f"{total['problems']} random problems, {total['states']} states: {total['missed']} missed, "
        f"{total['invented']} invented\n{total['within']:.2%} of true errors are within the estimate",
        fontsize=11,
    )
    axes.legend(title="Errors above rounding", frameon=False, markerscale=2, loc="upper left", alignment="left")
    figure.savefig(file, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=320, help="run the seeds below this")
    parser.add_argument("--seeds", type=int, nargs="+", help="run these seeds alone, and list their states")
    parser.add_argument("--family", help="keep the families with this in their name")
    parser.add_argument("--cache", type=Path, help="a file that keeps the references between runs")
    parser.add_argument("--figure", type=Path, help="draw true error against estimate in this file")
    options = parser.parse_args()
    seeds = options.seeds or range(options.problems)
    seeds = [seed for seed in seeds if (options.family or "") in FAMILIES[seed % len(FAMILIES)].__name__]
    if not seeds:
        parser.error("no problem is selected")
    outcomes = study(seeds, options.cache)
    report(outcomes, states=bool(options.seeds))
    if options.figure:
        draw(outcomes, options.figure)
    return int(not meets_targets(summary(outcomes)))


if __name__ == "__main__":
    sys.exit(main())
