"""The table of a paper: a row for each size, and a few columns for each family or configuration.

A mean is never taken over just the runs that happen to have a value. Within a row, a figure is over
the same instances for every family, or else it is left out.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from experiments.comparisons.comparison import (
    CONFIGURATION,
    INSTANCE,
    Column,
    RunComparison,
    Runs,
)
from experiments.comparisons.records import RunRecord
from experiments.comparisons.statistics import mean
from experiments.reports.tables import TEXT, Cell, Mark, Marked, Table
from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.formats.python_models import model_call

SEED = ("seed",)
"""The parameters that are averaged over, unless others are named."""

TIMED_OUT = Mark("*", "a run stopped at a limit")
UNSOLVED = Mark(">", "a run was not solved, and counts as the time limit")
BEST_FOUND = Mark("†", "an optimum is not proved, so the best solution found stands in")
STALLED = Mark("‡", "a loop stalled, and more cuts might close more")

UNPROVED = " (unproved)"
"""Ends the heading of a family whose bounds rest on cuts without a proof."""

_VALUE = r"(\[[^=]*\]|\([^=]*\)|[^ ,]*)"

Marker = Callable[[RunRecord], Mark | None]


def parameter_names(over: str | Sequence[str]) -> list[str]:
    """Read the names of the parameters to average over, which commas may separate."""
    entries = [over] if isinstance(over, str) else over
    return [name for entry in entries for part in entry.split(",") if (name := part.strip())]


def size_names(instances: Iterable[tuple[str, str]], over: Sequence[str]) -> list[str]:
    """Name the row of each instance, given as its name and its source.

    Instances share a row if both differ only in the parameters `over`. Names alone would not do:
    they leave out the folder, and shorten long values.

    >>> size_names([("uc G=5 seed=1", "uc.py:G=5,seed=1"), ("uc G=5", "old/uc.py:G=5")], ["seed"])
    ['uc G=5', 'uc G=5 (old/uc.py:G=5)']
    """
    rows: dict[tuple[str, str], str] = {}
    names, taken, absent = [], set[str](), set(over) - set(SEED)
    for name, source in instances:
        size, origin = name, source
        for key in over:
            size, count = re.subn(rf"[ ,:]{re.escape(key)}={_VALUE}", "", size)
            absent -= {key} if count else set()
        if call := model_call(source):
            origin = str(replace(call, grid={k: x for k, x in call.grid.items() if k not in over}))
        if (size, origin) not in rows:
            rows[size, origin] = unused(f"{size} ({origin})" if size in taken else size, taken)
            taken.add(rows[size, origin])
        names.append(rows[size, origin])
    if absent:
        raise InputError(f"no instance is given a parameter {min(absent)!r} to average over")
    return names


def ending_mark(run: RunRecord) -> Mark | None:
    """Mark a run that did not come to its end."""
    if run.status == "stalled":
        return STALLED
    return TIMED_OUT if run.status.endswith("-limit") else None


def optimum_mark(run: RunRecord) -> Mark | None:
    """Mark a run whose gap is measured to less than a known optimum."""
    return BEST_FOUND if run.reference and run.reference.basis == "best-found" else None


def marked(column: Column, *markers: Marker) -> Column:
    """Give a column the marks of its runs, and no value at all unless each run has one."""

    def value(runs: Runs) -> Cell:
        if not runs or any(column.value([run]) is None for run in runs):
            return None
        marks = sorted({mark for run in runs for marker in markers if (mark := marker(run))})
        return Marked(column.value(runs), marks) if marks else column.value(runs)

    return replace(column, value=value)


@dataclass(frozen=True)
class Sizes:
    """Runs in rows by their `size`. Each trial must have a record of every configuration."""

    comparison: RunComparison

    def of_gaps(self, column: Column, *markers: Marker) -> Column:
        """A share of the gap, as a mean over the instances that have a gap."""
        return marked(column, optimum_mark, *markers).among(self._with_gap)

    def table(self, title: str, columns: Sequence[Column], note: str) -> Table:
        """Tabulate the `columns` for each configuration, but for those that would be empty.

        The `note` says how they are averaged. What the rows and marks mean is added to it.
        """
        groups = self.comparison.grouped(Column.of("size", TEXT, "size"))
        if len(groups) > 1:
            groups[unused("all", groups)] = self.comparison
        shared = list(self._counts())
        if not self._has_one_lp:
            columns = [self._lp_gap, *columns]
        elif self._bounded.runs:
            shared.append(self._lp_gap)
        spans = {}
        for name, own in self.comparison.grouped(CONFIGURATION).items():
            heading = name + UNPROVED if any(run.doubt for run in own.runs) else name
            for column in (x.among(own) for x in columns):
                if any(column.value(group.runs) is not None for group in groups.values()):
                    shared.append(column.shown_as(f"{heading}: {column.heading}"))
                    spans[shared[-1].heading] = heading
        rows = [[size, *(x.value(group.runs) for x in shared)] for size, group in groups.items()]
        styles = {"size": TEXT} | {column.heading: column.style for column in shared}
        note = " ".join([note, *self._notes(rows)])
        return Table("sizes", title, styles, rows, note, spans).with_legend()

    @cached_property
    def _bounded(self) -> RunComparison:
        """The runs with an LP bound. A problem's own method has none, nor has a failed run."""
        return self.comparison.where(lambda run: run.lp_bound is not None)

    @cached_property
    def _with_optimum(self) -> RunComparison:
        return self._instances_where(lambda run: run.reference is not None)

    @cached_property
    def _with_gap(self) -> RunComparison:
        return self._instances_where(lambda run: run.has_gap)

    def _instances_where(self, holds: Callable[[RunRecord], bool]) -> RunComparison:
        """All runs on the instances that have an LP bound, and pass a test with each they have."""
        groups = self._bounded.grouped(INSTANCE)
        kept = {name for name, group in groups.items() if all(map(holds, group.runs))}
        return self.comparison.where(lambda run: run.instance in kept)

    @cached_property
    def _has_one_lp(self) -> bool:
        """False if configurations start from different bounds, as other formulations do."""
        groups = self._bounded.grouped(INSTANCE).values()
        return all(run.shares_lp_with(group.runs[0]) for group in groups for run in group.runs)

    @cached_property
    def _lp_gap(self) -> Column:
        gap = marked(Column.of("LP gap", "z.2%", "lp_gap", mean), optimum_mark)
        if self._has_one_lp:  # Then each instance counts once, whichever runs have its bound.
            firsts = [group.runs[0] for group in self._bounded.grouped(INSTANCE).values()]
            gap = gap.among(RunComparison(firsts))
        return gap.among(self._with_optimum)

    def _counts(self) -> Iterator[Column]:
        """The number of instances, and of each smaller set that some figure is over."""
        count = Column("instances", ",d", lambda runs: len({run.instance for run in runs}))
        yield count
        if self._bounded.runs and len(self._with_optimum.runs) < len(self.comparison.runs):
            yield count.shown_as("gap known").among(self._with_optimum)
        if len(self._with_gap.runs) < len(self._with_optimum.runs):
            yield count.shown_as("with gap").among(self._with_gap)

    def _notes(self, rows: Sequence[Sequence[Cell]]) -> Iterator[str]:
        counts = [column.heading for column in self._counts()]
        if self._bounded.runs:
            yield "The LP gap is |optimum - LP bound| / |optimum|."
        else:
            yield "No run has an LP bound, so no gap is known."
        if "gap known" in counts:
            yield "Gaps are over the instances with an LP bound and a solution (gap known)."
        if "with gap" in counts:
            yield "The gap closed is over the instances that have a gap (with gap)."
        if not self._has_one_lp:
            yield "The LP bounds differ, so each share is of another gap, and they do not compare."
        if any(run.doubt for run in self.comparison.runs):
            yield "Bounds marked as unproved hold only if cuts that have no proof are valid."
        if len(rows) > 1:
            yield "In the last row each instance counts alike, whatever its size."
        if any(None in row for row in rows):
            yield "A dash stands where a figure is not known for every instance that it is over."
