"""The result of `compare_cuts`, with its table and its figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from cuts.bound_result import BoundResult
from cuts.scip_bound import ScipBound
from experiments.closures.gaps import BASES, Reference, density
from experiments.environment import environment
from experiments.reports.document import Document, Plot, alert_lines
from experiments.reports.tables import TEXT, Cell, Table
from polyrep.base.messages import unused
from polyrep.display.blocks import Block
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.polyhedra.exact_lp.safe_bounds import DIGITS_OF_A_DOUBLE, bound_text


@dataclass(frozen=True)
class CutComparison(Shown):
    """What each family of cuts is worth on one model.

    Attributes:
        name: The instance's name.
        families: The result of each family alone, by its name.
        together: The result of the cuts that were asked for, all in one loop.
        asked: The names of these.
        reference: The optimum that gaps are measured against, as `value`, with the `basis` that it
            rests on: "given", "exact", "floating-point" or "best-found". None if there is none.
        limits: The time limits, in words.

    Example:
        >>> from experiments import compare_cuts
        >>> compare_cuts("two-parts", cuts="three-window,odd-cycle").gap_closed
        {'three-window': 1.0, 'odd-cycle': 0.0}
    """

    name: str
    families: Mapping[str, BoundResult]
    together: BoundResult
    asked: tuple[str, ...]
    reference: Reference | None
    limits: str = field(default="", repr=False)

    @property
    def gap_closed(self) -> dict[str, float | None]:
        """Each family's share of the gap from the LP bound to the optimum; None without a gap."""
        return {name: self._closed(result) for name, result in self.families.items()}

    @property
    def alerts(self) -> list[str]:
        """A message for each bound that passes the optimum."""
        if self.reference is None:
            return []
        found = (self.reference.contradiction(*row) for row in self._rows().items())
        return [message for message in found if message]

    def table(self) -> Table:
        """Tabulate each family's bound, gap closed, cuts, density and time."""
        rows: list[list[Cell]] = [
            [name, _shown(x), self._closed(x), len(x.cuts), density(x), x.seconds, _remark(x)]
            for name, x in self._rows().items()
        ]
        columns = {
            "family": TEXT,
            "bound": f"z.{DIGITS_OF_A_DOUBLE}g",
            "gap closed": "z.1%",
            "cuts": ",d",
        }
        columns |= {"density": ".1%", "seconds": ".2f", "result": TEXT}
        return Table("families", f"{self.name}: each family alone", columns, rows, self._note())

    def document(self) -> Document:
        """The table and the figure, which `save(folder)` writes as CSV, LaTeX, PNG, PDF, HTML."""
        from experiments.figures.families import Bar, families_figure  # Loads Matplotlib.

        bars = [
            Bar(name, self._closed(x), len(x.cuts), density(x), x.seconds, _doubt(x), x.converged)
            for name, x in self._rows().items()
        ]
        to = "best solution" if self.reference and self.reference.basis == "best-found" else None
        figure = families_figure(self.name, bars, to or "optimum")
        plots = [Plot("families", "What each family closes, and at what price.", figure)]
        title = f"Cuts on {self.name}"
        return Document(title, [self.table()], plots, self.alerts, environments=[environment()])

    def summary(self) -> str:
        """The alerts and the table as plain text."""
        return plain(self._blocks())

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep bound --each --json` prints."""

        def described(result: BoundResult) -> dict[str, Any]:
            shares = {"gap_closed": self._closed(result), "density": density(result)}
            return result.to_json() | shares

        return described(self.together) | {
            "optimum": self.reference and self.reference.value,
            "optimum_basis": self.reference and self.reference.basis,
            "alerts": self.alerts,
            "families": {name: described(result) for name, result in self.families.items()},
        }

    def _closed(self, result: BoundResult) -> float | None:
        return self.reference.gap_closed(result) if self.reference else None

    def _rows(self) -> dict[str, BoundResult]:
        """The families, then their union if it is one of several, and last SCIP."""
        rows = dict(self.families)
        if len(self.asked) > 1:
            rows[unused("together", rows)] = self.together
        return dict(sorted(rows.items(), key=lambda row: isinstance(row[1], ScipBound)))

    def _note(self) -> str:
        lp, parts = self.together.lp_bound, []
        if lp is not None:
            parts.append(f"The LP bound is {bound_text(lp, self.together.formulation.maximize)}.")
        if self.reference:
            value, basis = self.reference.text, BASES[self.reference.basis]
            parts.append(f"The gap is measured to {value}, which {basis}.")
        elif lp is not None:
            parts.append("No solution was found to measure the gap against; give --optimum.")
        if len(self.asked) > 1:
            parts.append(f"The row together has the cuts of {', '.join(self.asked)}.")
        parts += ["Density is the mean share of the variables in a cut.", self.limits]
        return " ".join(parts).strip()

    def _blocks(self) -> Iterator[Block]:
        yield from alert_lines(self.alerts)
        yield from self.table()._blocks()


def _shown(result: BoundResult) -> float | None:
    """Round a bound to the digits that are printed, so that it is still a bound."""
    if result.bound is None:
        return None
    return float(bound_text(result.bound, result.formulation.maximize))


def _doubt(result: BoundResult) -> str:
    """What keeps a bound from being proved, if anything does."""
    doubts = ["unproved"] if result.unproved_cuts or isinstance(result, ScipBound) else []
    return ", ".join(doubts if result.safe else [*doubts, "floating point"])


def _remark(result: BoundResult) -> str:
    if result.status in ("infeasible", "unbounded"):
        return "; ".join(filter(None, [result.status, _doubt(result)]))
    if isinstance(result, ScipBound):
        return result.ending
    return "; ".join(filter(None, [result.ending, _doubt(result)]))
