"""A deck's results as a table for the terminal, and as rows for a spreadsheet."""

from typing import Any

from ..decks.plan import Plan
from ..decks.record import factored, field_unit, state_rows
from ..decks.results import Found, Outcome
from ..solvers.results import PROVED

_NUMBER_WIDTH = 18


class Table:
    """The table of one data set. Its columns have fixed widths, so that each search is shown as soon as it ends."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.count, self.started = plan, 0, False
        self.proofs: list[bool] = []
        search, unit = plan.search, field_unit(plan)
        energy, field = f"energy ({plan.energy.name})", f"field ({unit})" if unit else "scaling"
        names = [energy, field] if search.program == "field" else [field, energy][search.variable is None :]
        if search.scan:
            names += ["eigenvalue"]
        else:
            names += ["error"] * (plan.accuracy is not None)
            names += [f"test {k + 1}" for k in range(plan.convergence["runs"] if plan.convergence else 0)]
            names += ["extrapolated"] * self._extrapolates
            names += [
                f"expectation {k}" + " with FACTOR" * (own.factor != 1) for k, own in enumerate(plan.observables, 1)
            ]
        self.header = ["JTOT", "block", "nodes" if search.scan else "state", *names]
        self.widths = [4, 5, 6, *(8 if name == "error" else max(_NUMBER_WIDTH, len(name)) for name in names)]

    @property
    def _extrapolates(self) -> bool:
        return self.plan.convergence is not None and self.plan.convergence["vary"] == "step"

    def lines(self, outcome: Outcome) -> list[str]:
        point, variable = outcome.point, self.plan.search.variable
        held = [point.energy] if point.energy is not None else [point.fields[variable]] if variable else []
        rows = [[str(nodes), *map(_number, (*held, at, least))] for at, nodes, least in outcome.scan]
        rows += [[str(state.number), *map(_number, held), *self._cells(state)] for state in outcome.states]
        self.count += len(outcome.states)
        self.proofs.append(outcome.proved and not outcome.failure)
        lines = [self._line([str(outcome.block.jtot), str(outcome.block.index), *row]) for row in rows]
        if lines and not self.started:
            self.started = True
            return [self._title(), "", self._line(self.header), self._line(["-" * n for n in self.widths]), *lines]
        return lines

    def ending(self) -> list[str]:
        if not self.started:
            return [self._title(), "", "No states found.", *self._proof(), ""]
        return (
            [""] if self.plan.search.scan else ["", f"{self.count} state{'s' * (self.count != 1)}.", *self._proof(), ""]
        )

    def _proof(self) -> list[str]:
        proved, searches = sum(self.proofs), len(self.proofs)
        if 0 < proved < searches:
            return [f"The list is proved complete for only {proved} of {searches} searches."]
        return [PROVED] * bool(proved)

    def _title(self) -> str:
        return f"Run {self.plan.data.number}: {self.plan.label}".rstrip(": ")

    def _cells(self, state: Found) -> list[str]:
        search = self.plan.search
        cells = [_number(state.energy if search.program == "bound" else state.fields[search.variable or ""])]
        cells += [] if state.error is None else [f"{state.error:.1e}"]
        cells += map(_number, [*state.convergence, *[state.extrapolated] * self._extrapolates])
        return cells + [f"{value:.7g}" for value in factored(self.plan, state)]

    def _line(self, cells: list[str]) -> str:
        return "  ".join(cell.rjust(width) for cell, width in zip(cells, self.widths, strict=False))


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:#.11g}"


def csv_rows(results: list[tuple[Plan, list[Outcome]]]) -> tuple[list[str], list[list[Any]]]:
    keys = ["run", "jtot", "block", "number", "energy", "field", "error", "extrapolated"]
    most = max(len(plan.observables) for plan, _ in results)
    rows = [
        [*(row[key] for key in keys), plan.energy.name, field_unit(plan), plan.label, *row["factored"]]
        for plan, outcomes in results
        for outcome in outcomes
        for row in state_rows(plan, outcome)
    ]
    header = [*keys, "energy_unit", "field_unit", "label", *(f"expectation_{k + 1}" for k in range(most))]
    return header, [row + [None] * (len(header) - len(row)) for row in rows]
