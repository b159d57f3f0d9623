"""The gap that each classical family of cuts closes, over a set of mixed-integer models."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from cuts.bound_result import BoundResult
from cuts.bounding import bound
from cuts.separators.selection import Selection
from cuts.separators.table import SCIP
from experiments.closures.gaps import (
    ROOT_SECONDS,
    Reference,
    density,
    fair_limit,
    solved_reference,
)
from experiments.closures.job import CLASSICAL
from experiments.closures.survey import FamilyRun, SurveyLine, all_runs, plot, tables
from experiments.reproductions.bench import Bench
from experiments.reproductions.models import Model, models
from polyrep.base.errors import ComputationError, InputError, LimitError
from polyrep.formats.optima import read_optima
from polyrep.formats.output import writing
from polyrep.model.instance import Instance

COLUMNS = (*CLASSICAL, "split:50", SCIP)
_TABLES = ("gap-closed", "cuts", "seconds", "optima", "runs")
"""These are written at the very end, which is too late to find that one is the user's optima."""

_QUICK_SECONDS = 0.5
"""The limit at the quick size, whose tiny models only show that everything runs."""

_SOLVE_SECONDS = 300.0
"""The least limit of a solve for an optimum. Every column of its row depends on it."""


class _Column(NamedTuple):
    """The cuts of one column, and the rank that they may reach."""

    cuts: str
    max_rank: int

    @classmethod
    def parse(cls, text: str) -> "_Column":
        """Read "split", "split:5" for rank 5, or "gomory+mir" for two families in one loop."""
        if not (match := re.fullmatch(r"([^:]+)(?::([1-9][0-9]{0,5}))?", text)):
            raise InputError(f"the column {text!r} must be NAME, NAME+NAME or NAME:RANK")
        if SCIP in match[1].split("+") and text != SCIP:
            raise InputError(f"the column {text!r}: scip takes no other cuts, and no rank")
        return cls(match[1].replace("+", ","), int(match[2] or 1))


def reproduce(bench: Bench) -> None:
    """Run each column's cuts on each model, one after the other in this process."""
    columns = {text: _Column.parse(text) for text in bench.choices.cuts or COLUMNS}
    with writing(*(bench.folder / f"{table}.csv" for table in _TABLES)):
        optima = read_optima(bench.choices.optima) if bench.choices.optima else {}
    chosen = models(bench)
    for model in chosen:  # A bad file or name should show now, and not after an hour.
        bench.progress(f"reading {model.name}")
        instance = model.instance()
        for column in columns.values():
            Selection(column.cuts, instance)
    if bench.choices.optima and not any(model.name in optima for model in chosen):
        raise InputError(f"{bench.choices.optima}: has the optimum of none of the models")
    given = {name: Reference(float(value), "given") for name, value in optima.items()}
    lines = [_measure(bench, model, columns, given.get(model.name)) for model in chosen]
    bench.tables += tables(lines, list(columns), _limit(bench))
    bench.data.append(all_runs(lines))
    bench.plots.append(plot(lines, list(columns)))


def _limit(bench: Bench) -> float | None:
    """The limit of every run, unless each model gets its own from SCIP's root node."""
    is_quick = not (bench.full or bench.choices.models)
    return bench.choices.time_limit or (_QUICK_SECONDS if is_quick else None)


def _measure(
    bench: Bench, model: Model, columns: Mapping[str, _Column], reference: Reference | None
) -> SurveyLine:
    instance, limit, root = model.instance(), _limit(bench), None
    if SCIP in columns or limit is None:
        root = _bound(bench, model.name, instance, SCIP, limit or ROOT_SECONDS)
    limit = limit or fair_limit(root)
    if reference is None:
        bench.progress(f"{model.name}: solving for the optimum")
        reference = solved_reference(instance, max(limit, _SOLVE_SECONDS))
    lp_bound, runs = None, {}
    for heading in columns:
        result = root if heading == SCIP else _bound(bench, model.name, instance, heading, limit)
        if result is None:
            continue
        if reference and (alert := reference.contradiction(f"{model.name}: {heading}", result)):
            bench.alerts.append(alert)
        lp_bound = result.lp_bound if lp_bound is None else lp_bound
        runs[heading] = FamilyRun(
            result.bound,
            reference.gap_closed(result) if reference else None,
            len(result.cuts),
            density(result),
            result.seconds,
            result.status,
            proved=result.safe and not result.unproved_cuts,
        )
    return SurveyLine(model.name, lp_bound, reference, limit, runs)


def _bound(
    bench: Bench, name: str, instance: Instance, heading: str, limit: float
) -> BoundResult | None:
    """Run one column. A failure becomes an alert, so that the other runs are not lost."""
    bench.progress(f"{name}: {heading}")
    column = _Column.parse(heading)
    try:
        return bound(instance, cuts=column.cuts, max_rank=column.max_rank, time_limit=limit)
    except (ComputationError, LimitError) as error:
        bench.alerts.append(f"{name}: {heading} failed: {error}")
        return None
