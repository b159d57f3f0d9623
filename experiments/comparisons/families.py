"""The `compare_cuts` job, which is `polyrep bound --each`: what each family of cuts is worth."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.bound_result import BoundResult
from cuts.bounding import bound, bound_by_family
from cuts.scip_bound import ScipBound
from cuts.separators.selection import Cuts
from cuts.separators.table import LEARNT, SCIP
from cuts.solving.job import solve
from experiments.comparisons.comparison import (
    BOUND,
    CONFIGURATION,
    CUTS,
    DENSITY,
    GAP_CLOSED,
    RESULT,
    SECONDS,
    Column,
    RunComparison,
    Runs,
)
from experiments.comparisons.records import BASES, Basis, Reference, RunRecord
from experiments.environment import environment
from experiments.reports.document import Document, Plot, alert_lines
from experiments.reports.tables import Table
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import ComputationError, InputError, LimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Progress, silent
from polyrep.base.messages import unused
from polyrep.display.blocks import Block
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.formats.instances import Source
from polyrep.jobs.sources import subject_of
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_lp.safe_bounds import DIGITS_OF_A_DOUBLE, bound_text
from polyrep.separators.protocol import Separator

CLASSICAL = (
    "gomory",
    "mir",
    "lift-and-project",
    "chvatal-gomory",
    "block-hull",
    "split",
)
"""The families that are compared on a user's own model, unless others are named."""

ROOT_SECONDS = 60.0
"""The default limit of SCIP's root node, which need not end on a model with unbounded integers."""

_LEAST_SECONDS, _ROOT_FACTOR = 10.0, 10
TIME_RULE = (
    f"{_ROOT_FACTOR} times the time of SCIP's root node, or {_LEAST_SECONDS:g} s if that is more"
)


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
        return {name: self._record(name, loop).gap_closed for name, loop in self.families.items()}

    @property
    def alerts(self) -> list[str]:
        """A message for each bound that passes the optimum."""
        if self.reference is None:
            return []
        found = (self.reference.contradiction(*row) for row in self._rows().items())
        return [message for message in found if message]

    def table(self) -> Table:
        """Tabulate each family's bound, gap closed, cuts, density and time."""
        return self._comparison().listing(
            "families",
            f"{self.name}: each family alone",
            [CONFIGURATION.shown_as("family")],
            [PRINTED_BOUND, GAP_CLOSED, CUTS, DENSITY, SECONDS, RESULT],
            self._note(),
        )

    def document(self) -> Document:
        """The table and the figure, which `save(folder)` writes as CSV, LaTeX, PNG, PDF, HTML."""
        from experiments.comparisons.figures import families_figure  # Loads Matplotlib.

        to = "best solution" if self.reference and self.reference.basis == "best-found" else None
        figure = families_figure(self.name, self._comparison(), to or "optimum")
        plots = [Plot("families", "What each family closes, and at what price.", figure)]
        title = f"Cuts on {self.name}"
        return Document(title, [self.table()], plots, self.alerts, environments=[environment()])

    def summary(self) -> str:
        """The alerts and the table as plain text."""
        return plain(self._blocks())

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep bound --each --json` prints."""

        def described(name: str, loop: BoundResult) -> dict[str, Any]:
            run = self._record(name, loop)
            return loop.to_json() | {"gap_closed": run.gap_closed, "density": run.density}

        return described("together", self.together) | {
            "optimum": self.reference and self.reference.value,
            "optimum_basis": self.reference and self.reference.basis,
            "alerts": self.alerts,
            "families": {name: described(name, result) for name, result in self.families.items()},
        }

    def _record(self, name: str, loop: BoundResult) -> RunRecord:
        return RunRecord.of_loop(self.name, name, loop, self.reference)

    def _comparison(self) -> RunComparison:
        return RunComparison([self._record(*row) for row in self._rows().items()])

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
        parts += self._learning_notes()
        parts += ["Density is the mean share of the variables in a cut.", self.limits]
        return " ".join(parts).strip()

    def _learning_notes(self) -> Iterator[str]:
        if any(map(_is_learnt_class, self.families)):
            yield f"The time of {LEARNT} includes the learning, and that of one class does not."

    def _blocks(self) -> Iterator[Block]:
        yield from alert_lines(self.alerts)
        yield from self.table()._blocks()


def _is_learnt_class(name: str) -> bool:
    """Whether a row is only a part of the learnt family."""
    return name.startswith(f"{LEARNT}: ")


def _printed_bound(runs: Runs) -> float | None:
    """Round a bound to the digits that are printed, so that it is still a bound."""
    bound = BOUND.value(runs)
    return None if bound is None else float(bound_text(bound, runs[0].maximize))


PRINTED_BOUND = Column("bound", f"z.{DIGITS_OF_A_DOUBLE}g", _printed_bound)


@plain_interrupts()
@checked_arguments
def compare_cuts(
    source: Source,
    *,
    cuts: Cuts = "auto",
    optimum: float | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> CutComparison:
    """Find the share of the gap that each family of cuts closes alone, and at what price.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        cuts: The families, as for `cuts.bound`; "scip" may be among them. To "auto" and "all" are
            added SCIP's root node, and on a model of your own the classical families.
        optimum: The value to measure the gap against. Without it, the instance is solved.
        time_limit: In seconds, for each family and for the solve. Without it, the families that
            were added and the solve get ten times the time of SCIP's root node, and at least 10 s.
        progress: Is called with a line of text as each step starts.
        **settings: Further arguments of `cuts.bound`, such as `plugins` and `lazy`.

    Returns:
        Each family's result, with a table and a figure over all.

    Raises:
        InputError: The source cannot be read, or a separator does not apply to it.
        ComputationError: A cut of your own removes a feasible solution.

    Example:
        >>> comparison = compare_cuts("two-parts", cuts="three-window", optimum=14)
        >>> comparison.table().cells()[0][:4]
        ['three-window', '14', '100.0%', '1']
    """
    if optimum is not None and not math.isfinite(optimum):
        raise InputError(f"the optimum must be a finite number, not {optimum}")
    subject, entries = subject_of(source, lazy=settings.pop("lazy", ())), _entries(cuts)
    common: dict[str, Any] = settings | {"time_limit": time_limit, "progress": progress}
    families = bound_by_family(subject, cuts=entries, **common)
    asked = tuple(name for name in families if name != SCIP and not _is_learnt_class(name))
    if SCIP in families and not asked:
        together = families[SCIP]
    else:
        together = bound(subject, cuts=[x for x in entries if x != SCIP], **common)
    reference = None if optimum is None else Reference(float(optimum), "given")
    limits = f"Each had {time_limit:g} s." if time_limit else ""
    if together.lp_bound is None:
        return CutComparison(subject.name, families, together, asked, reference, limits)
    model, is_group = together.formulation, "auto" in entries or "all" in entries
    if is_group and SCIP not in families:
        families |= _added(model, [SCIP], time_limit or ROOT_SECONDS, progress)
    limit = time_limit or fair_limit(families.get(SCIP))
    if is_group and not subject.intact_instance:
        names = [name for name in CLASSICAL if name not in asked]
        families |= _added(model, names, limit, progress, settings.get("max_rank", 1))
        if names and not time_limit:
            limits = f"The limit for {', '.join(names)} was {limit:.3g} s: {TIME_RULE}."
    if reference is None and families:
        progress("solving for the optimum")
        # A problem's own method is far quicker, but only the first formulation surely fits it.
        is_same = subject.formulations_are_exact and not settings.get("formulation")
        reference = solved_reference(subject if is_same else model, limit)
    return CutComparison(subject.name, families, together, asked, reference, limits)


def fair_limit(root: BoundResult | None) -> float:
    """The seconds that a family gets by default, given SCIP's root node on the same model."""
    return max(_LEAST_SECONDS, _ROOT_FACTOR * root.seconds if root else 0)


def solved_reference(source: Source, time_limit: float) -> Reference | None:
    """Solve for the optimum, without our general cuts. None if no solution is found."""
    try:
        result = solve(source, time_limit=time_limit)
    except (ComputationError, LimitError):  # The bounds are worth showing without it.
        return None
    if result.objective is None or result.status == "unbounded":
        return None
    basis: Basis = "exact" if result.exact else "floating-point"
    if result.status != "optimal":
        basis = "best-found"
    return Reference(float(result.objective), basis, result.objective)


def _entries(cuts: Cuts) -> list[str | Separator]:
    """List the names one by one, and the caller's own separators."""
    entries: list[str | Separator] = []
    for entry in cuts if isinstance(cuts, Sequence) and not isinstance(cuts, str) else [cuts]:
        entries += map(str.strip, entry.split(",")) if isinstance(entry, str) else [entry]
    return entries


def _added(
    model: Formulation, names: list[str], limit: float, progress: Progress, max_rank: int = 1
) -> dict[str, BoundResult]:
    """Run families that the caller did not name. One that fails must not cost the others."""
    results = {}
    for name in names:
        try:
            results[name] = bound(
                model, cuts=name, max_rank=max_rank, time_limit=limit, progress=progress
            )
        except (ComputationError, LimitError) as error:
            warnings.warn(f"{name} is left out: {error}", stacklevel=2)
    return results
