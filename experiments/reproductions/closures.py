"""The gap that each classical family of cuts closes, over a set of mixed-integer models."""

import re
from collections.abc import Collection
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

from cuts.bound_result import BoundResult
from cuts.bounding import bound
from cuts.separators.selection import Selection
from cuts.separators.table import SCIP
from experiments.comparisons.comparison import (
    BOUND,
    CONFIGURATION,
    CUTS,
    DENSITY,
    GAP_CLOSED,
    INSTANCE,
    OPTIMUM,
    OPTIMUM_BASIS,
    SECONDS,
    STATUS,
    Column,
    RunComparison,
    Runs,
)
from experiments.comparisons.families import (
    CLASSICAL,
    ROOT_SECONDS,
    TIME_RULE,
    fair_limit,
    solved_reference,
)
from experiments.comparisons.figures import families_figure
from experiments.comparisons.records import BASES, CUT_SHORT, Reference, RunRecord
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.models import Model, models
from polyrep.base.errors import ComputationError, InputError, LimitError
from polyrep.base.messages import counted
from polyrep.formats.optima import read_optima
from polyrep.formats.output import writing
from polyrep.model.instance import Instance
from polyrep.subject import Subject

COLUMNS = (*CLASSICAL, "split:50", SCIP)
_TABLES = ("gap-closed", "cuts", "seconds", "optima", "runs")
"""These are written at the very end, which is too late to find that one is the user's optima."""

_SCIP_HEADING = f"{SCIP} (unproved, float)"
"""The mark is in the heading, since a CSV file has no note."""

_QUICK_SECONDS = 0.5
"""The limit at the quick size, whose tiny models only show that everything runs."""

_SOLVE_SECONDS = 300.0
"""The least limit of a solve for an optimum. Every column of its row depends on it."""


class _Family(NamedTuple):
    """The cuts of one column, and the rank that they may reach."""

    cuts: str
    max_rank: int

    @classmethod
    def parse(cls, text: str) -> "_Family":
        """Read "split", "split:5" for rank 5, or "gomory+mir" for two families in one loop."""
        if not (match := re.fullmatch(r"([^:]+)(?::([1-9][0-9]{0,5}))?", text)):
            raise InputError(f"the column {text!r} must be NAME, NAME+NAME or NAME:RANK")
        if SCIP in match[1].split("+") and text != SCIP:
            raise InputError(f"the column {text!r}: scip takes no other cuts, and no rank")
        return cls(match[1].replace("+", ","), int(match[2] or 1))


def reproduce(bench: Bench) -> None:
    """Run each column's cuts on each model, one after the other in this process."""
    columns = {text: _Family.parse(text) for text in bench.choices.cuts or COLUMNS}
    with writing(*(bench.folder / f"{table}.csv" for table in _TABLES)):
        optima = read_optima(bench.choices.optima) if bench.choices.optima else {}
    chosen = models(bench)
    for model in chosen:  # A bad file or name should show now, and not after an hour.
        bench.progress(f"reading {model.name}")
        instance = model.instance()
        for column in columns.values():
            Selection(column.cuts, Subject.of(instance))
    if bench.choices.optima and not any(model.name in optima for model in chosen):
        raise InputError(f"{bench.choices.optima}: has the optimum of none of the models")
    given = {name: Reference(float(value), "given") for name, value in optima.items()}
    runs = [x for model in chosen for x in _measure(bench, model, columns, given.get(model.name))]
    comparison = RunComparison(runs)
    bench.tables += _tables(comparison, _limit(bench))
    bench.data.append(_all_runs(comparison))
    figure = families_figure("Means over the models", comparison, "optimum")
    caption = "What each family closes on average, and at what price."
    bench.plots.append(Plot("closures", caption, figure))


def _limit(bench: Bench) -> float | None:
    """The limit of every run, unless each model gets its own from SCIP's root node."""
    is_quick = not (bench.full or bench.choices.models)
    return bench.choices.time_limit or (_QUICK_SECONDS if is_quick else None)


def _measure(
    bench: Bench, model: Model, columns: Collection[str], reference: Reference | None
) -> list[RunRecord]:
    instance, limit, root = model.instance(), _limit(bench), None
    if SCIP in columns or limit is None:
        root = _bound(bench, model.name, instance, SCIP, limit or ROOT_SECONDS)
    limit = limit or fair_limit(root)
    if reference is None:
        bench.progress(f"{model.name}: solving for the optimum")
        reference = solved_reference(instance, max(limit, _SOLVE_SECONDS))
    runs = []
    for heading in columns:
        result = root if heading == SCIP else _bound(bench, model.name, instance, heading, limit)
        run = RunRecord(model.name, heading, "failed", reference=reference)
        if result:
            run = RunRecord.of_loop(model.name, heading, result, reference)
            if reference and (alert := reference.contradiction(f"{model.name}: {heading}", result)):
                bench.alerts.append(alert)
        runs.append(replace(run, time_limit=limit))
    return runs


def _bound(
    bench: Bench, name: str, instance: Instance | Subject, heading: str, limit: float
) -> BoundResult | None:
    """Run one column. A failure becomes an alert, so that the other runs are not lost."""
    bench.progress(f"{name}: {heading}")
    column = _Family.parse(heading)
    try:
        return bound(instance, cuts=column.cuts, max_rank=column.max_rank, time_limit=limit)
    except (ComputationError, LimitError) as error:
        bench.alerts.append(f"{name}: {heading} failed: {error}")
        return None


def _tables(comparison: RunComparison, limit: float | None) -> list[Table]:
    """Tabulate the gap closed, the cuts and the seconds, and what each row is measured against."""
    headings = comparison.grouped(CONFIGURATION)
    complete = len(comparison.complete_in(GAP_CLOSED).trials)
    notes = [f"The means are over the {counted(complete, 'model')} with a value in every column."]
    if any(":" in heading for heading in headings):
        notes.append("After a colon stands the highest rank.")
    if SCIP in headings:
        notes.append("SCIP's column is its root node, with cuts of any rank, in floating point.")
    if doubtful := comparison.where(lambda run: bool(run.doubt) and run.configuration != SCIP).runs:
        named = ", ".join(f"{run.configuration} on {run.instance}" for run in doubtful)
        notes.append(f"These bounds are not proved: {named}.")
    allowed = f"Each run had {f'{limit:g} s' if limit else TIME_RULE}."
    marked = RunComparison([_marked(run) for run in comparison.runs])
    return [
        marked.pivot("gap-closed", "Gap closed", INSTANCE, GAP_CLOSED, " ".join(notes)),
        marked.pivot("cuts", "Cuts added", INSTANCE, CUTS),
        marked.pivot("seconds", "Seconds (one run each, wall clock)", INSTANCE, SECONDS, allowed),
        _references(comparison),
    ]


def _marked(run: RunRecord) -> RunRecord:
    return replace(run, configuration=_SCIP_HEADING) if run.configuration == SCIP else run


def _references(comparison: RunComparison) -> Table:
    def cut_short(runs: Runs) -> str:
        return ", ".join(run.configuration for run in runs if run.status in CUT_SHORT)

    columns = [
        Column.of("LP", "z.10g", "lp_bound", itemgetter(0)),
        OPTIMUM,
        OPTIMUM_BASIS,
        Column.of("limit, s", ".1f", "time_limit", max),
        Column("stalled or out of time", TEXT, cut_short),
    ]
    used = {run.reference.basis for run in comparison.runs if run.reference}
    notes = [f'A value marked "{basis}" {text}.' for basis, text in BASES.items() if basis in used]
    return comparison.listing("optima", "Gaps and limits", [INSTANCE], columns, " ".join(notes))


def _all_runs(comparison: RunComparison) -> Table:
    """List every run on a row of its own, for further analysis."""
    proved = Column("proved", TEXT, lambda runs: "no" if runs[0].doubt else "yes")
    columns = [BOUND, GAP_CLOSED.shown_as("closed"), CUTS, DENSITY, SECONDS, STATUS, proved]
    made = comparison.where(lambda run: run.status != "failed")
    return made.listing("runs", "Runs", [INSTANCE, CONFIGURATION.shown_as("family")], columns)
