"""The job `compare_cuts_by_size`, which is `polyrep bound --each` on several instances."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cuts.separators.learning.cut import count_by_class
from cuts.separators.selection import Cuts
from cuts.separators.table import SCIP
from experiments.comparisons.comparison import (
    CONFIGURATION,
    CUTS,
    DENSITY,
    GAP_CLOSED,
    INSTANCE,
    LP_BOUND,
    OPTIMUM,
    OPTIMUM_BASIS,
    RESULT,
    SECONDS,
    Column,
    RunComparison,
)
from experiments.comparisons.families import (
    CLASSICAL,
    PRINTED_BOUND,
    TIME_RULE,
    CutComparison,
    compare_cuts,
)
from experiments.comparisons.records import RunRecord
from experiments.comparisons.sizes import (
    SEED,
    Sizes,
    ending_mark,
    marked,
    parameter_names,
    size_names,
)
from experiments.environment import environment
from experiments.reports.document import Document, alert_lines
from experiments.reports.tables import TEXT, Table
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, LimitError, NumericalError, PolyrepError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Progress, silent
from polyrep.base.messages import unused
from polyrep.display import latex
from polyrep.display.blocks import Block
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.formats.instances import Source, load
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.python_models import expanded
from polyrep.model.instance import Instance
from polyrep.subject import Subject

_AVERAGES = (
    "Each family runs alone in a cutting-plane loop. All figures are arithmetic means over a row's "
    "instances: of the share of the LP gap that is closed, of the cuts added, and of the "
    "wall-clock seconds of one run, up to where it stopped."
)


@dataclass(frozen=True)
class CutsBySize(Shown):
    """What each family of cuts is worth on instances of several sizes or seeds.

    Attributes:
        alerts: A message for each bound that passes an optimum, and for each instance that failed.
        runs: The record of each family on each instance.
        notes: What the families stand for, and their time limits.

    Example:
        >>> from experiments import compare_cuts_by_size
        >>> compared = compare_cuts_by_size(["two-parts", "three-parts"], cuts="three-window")
        >>> [row["size"] for row in compared.table().to_json()]
        ['two-parts', 'three-parts', 'all']
    """

    alerts: Sequence[str]
    runs: RunComparison = field(repr=False)
    notes: Sequence[str] = field(repr=False)

    def table(self) -> Table:
        """Tabulate by size the LP gap, and each family's gap closed, cuts and time."""
        sizes = Sizes(self.runs)
        columns = [
            sizes.of_gaps(GAP_CLOSED.shown_as("closed"), ending_mark),
            marked(CUTS.shown_as("cuts", ",.1f")),
            marked(SECONDS, ending_mark),
        ]
        return sizes.table(
            "Each family alone, by size", columns, " ".join([_AVERAGES, *self.notes])
        )

    def instance_table(self) -> Table:
        """Tabulate the runs behind the means: each family on each instance."""
        by = [Column.of("size", TEXT, "size", min), INSTANCE, CONFIGURATION.shown_as("family")]
        columns = [LP_BOUND, PRINTED_BOUND, OPTIMUM, OPTIMUM_BASIS, GAP_CLOSED, CUTS, DENSITY]
        return self.runs.listing("instances", "By instance", by, [*columns, SECONDS, RESULT])

    def document(self) -> Document:
        """The tables and the figure, which `save(folder)` writes as CSV, LaTeX, PNG, PDF, HTML."""
        from experiments.comparisons.figures import sizes_plot  # Loads Matplotlib.

        tables = [self.table(), self.instance_table()]
        shown = {"closed": "gap closed", "cuts": "cuts", "seconds": "seconds"}
        plots = list(sizes_plot(tables[0], shown))
        return Document("Cuts by size", tables, plots, self.alerts, environments=[environment()])

    def summary(self) -> str:
        """The alerts and the table as plain text."""
        return plain(self._blocks())

    def to_latex(self) -> str:
        """The alerts, the table and its note as LaTeX. It needs the package booktabs."""
        return latex.render([*alert_lines(self.alerts), *self.table()._blocks(most_rows=None)])

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep bound GRID --each --json` prints."""
        table = self.table()
        return {
            "alerts": list(self.alerts),
            "note": table.note,
            "sizes": table.to_json(),
            "instances": self.instance_table().to_json(),
        }

    def _blocks(self) -> Iterator[Block]:
        yield from alert_lines(self.alerts)
        yield from self.table()._blocks()


@plain_interrupts()
@checked_arguments
def compare_cuts_by_size(
    sources: Source | Iterable[Source],
    *,
    over: str | Sequence[str] = SEED,
    cuts: Cuts = "auto",
    time_limit: float | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> CutsBySize:
    """Run `compare_cuts` on several instances, and average each family over those of one size.

    Args:
        sources: A grid such as "uc.py:G=5,10,seed=1..3", or a list of grids and other sources. To
            choose the rows yourself, give a dict from the name of each to a list of its sources.
        over: The parameters of a grid that a row averages over. The others make up its size.
        cuts: The families, as for `compare_cuts`.
        time_limit: In seconds, for each family and for the solve, on each instance.
        progress: Is called with a line of text as each step starts.
        **settings: Further arguments of `cuts.bound`, such as `plugins`, `learn` and `lazy`.

    Returns:
        The table by size, with its figure, and the runs behind it.

    Raises:
        InputError: A source cannot be read, or a separator does not apply to it.
        ComputationError: A cut of your own removes a feasible solution.

    Example:
        >>> rows = {"small": ["two-parts", "three-parts"]}
        >>> compare_cuts_by_size(rows, cuts="three-window").table().cells()[0][:3]
        ['small', '2', '5.59%']
    """
    if "optimum" in settings:
        raise InputError("one optimum cannot serve several instances; each is solved for its own")
    rows = _rows(sources, over)
    total = sum(map(len, rows.values()))
    if not total:
        raise InputError("there is no instance to compare the cuts on")
    found: dict[str, dict[str, RunRecord]] = {}
    sizes, alerts, asked, remarks = {}, [], dict[str, None](), dict[str, None]()
    for size, instance in ((size, each) for size, row in rows.items() for each in row):
        name = unused(instance.name, found)
        found[name], sizes[name] = {}, size

        def tell(step: str, place: str = f"instance {len(found)} of {total}") -> None:
            progress(f"{place}: {step}")

        try:
            one = compare_cuts(
                instance, cuts=cuts, time_limit=time_limit, progress=tell, **settings
            )
        except (LimitError, NumericalError) as error:  # This must not cost the other instances.
            if total == 1:
                raise
            alerts.append(f"{name} failed: {error}")
            continue
        except PolyrepError as error:
            error.add_note(f"This was on {name}.")
            raise
        found[name] = {run.configuration: run for run in one._comparison().runs}
        alerts += [f"{name}: {alert}" for alert in one.alerts]
        if not one.families and one.together.status == "time-limit":
            alerts.append(f"{name}: time ran out before its formulation was built.")
        elif not one.families:
            raise InputError(f"{name}: there is no family to compare; name some cuts or plugins")
        asked |= dict.fromkeys(one.asked)
        remarks |= dict.fromkeys([*one._learning_notes(), *_learnt_facets(one)])
    runs = _every_run(found, sizes)
    if not runs.runs:
        raise InputError(f"no instance gave a bound: {alerts[0]}")
    notes = _notes(runs, list(asked), time_limit, settings.get("max_rank", 1))
    return CutsBySize(alerts, runs, [*notes, *remarks])


def rows_by_size(
    sources: Iterable[Any],
    over: str | Sequence[str],
    read: Callable[[Any], Instance | Subject] = load,
) -> dict[str, list[Instance | Subject]]:
    """Read the sources and their grids, and group them. A file that is listed twice counts once."""
    distinct = {x if isinstance(x, str | os.PathLike) else id(x): x for x in expanded(sources)}
    instances = [read(source) for source in distinct.values()]
    names = parameter_names(over)
    named = [
        (instance.name, _origin(source, instance, number, names))
        for number, (source, instance) in enumerate(
            zip(distinct.values(), instances, strict=True), 1
        )
    ]
    rows: dict[str, list[Instance | Subject]] = {}
    for size, instance in zip(size_names(named, names), instances, strict=True):
        rows.setdefault(size, []).append(instance)
    return rows


def _origin(source: object, instance: Instance | Subject, number: int, over: list[str]) -> str:
    """What tells apart sources of one name. Only parameters can make two of them one size."""
    if isinstance(source, str | os.PathLike):
        return str(source)
    if isinstance(instance, Subject) and instance.parameters:
        return ", ".join(f"{k}={x!r}" for k, x in instance.parameters.items() if k not in over)
    return f"source {number}"


def _rows(sources: Any, over: str | Sequence[str]) -> dict[str, list[Instance | Subject]]:
    if isinstance(sources, Mapping) and "problem" not in sources:
        return {str(size): [*map(load, expanded(_listed(row)))] for size, row in sources.items()}
    return rows_by_size(_listed(sources), over)


def _listed(sources: Any) -> Iterable[Any]:
    is_one = isinstance(sources, str | Mapping) or is_library_model(sources)
    return sources if isinstance(sources, Iterable) and not is_one else [sources]


def _every_run(
    found: Mapping[str, Mapping[str, RunRecord]], sizes: Mapping[str, str]
) -> RunComparison:
    """A record of each family on each instance, also where it has not run. SCIP comes last."""
    families = sorted({x: None for runs in found.values() for x in runs}, key=SCIP.__eq__)
    absent = RunRecord("", "", "missing", result="not run")
    return RunComparison(
        [
            replace(runs.get(family, absent), instance=name, configuration=family, size=sizes[name])
            for name, runs in found.items()
            for family in families
        ]
    )


def _learnt_facets(one: CutComparison) -> Iterator[str]:
    """Say what each learnt class is, as its name may be only a number."""
    for name, facet in count_by_class(cut for x in one.families.values() for cut in x.cuts):
        yield f"Learnt {name} is {facet}."


def _notes(
    runs: RunComparison, asked: Sequence[str], time_limit: float | None, max_rank: int
) -> Iterator[str]:
    families = runs.grouped(CONFIGURATION)
    together = unused("together", asked)
    if together in families:
        yield f"Under {together}, one loop has those that apply of {', '.join(asked)}."
    if max_rank > 1:
        yield f"Our general cuts may have up to rank {max_rank}."
    if SCIP in families:
        yield "SCIP's columns are its root node, with cuts of any rank, in floating point."
    if any(run.reference and run.reference.basis == "floating-point" for run in runs.runs):
        yield "Optima are checked solutions, whose optimality rests on floating point."
    if time_limit:
        yield f"Each run had {time_limit:g} s."
    elif added := [name for name in families if name in CLASSICAL and name not in asked]:
        yield f"The limit for {', '.join(added)} was {TIME_RULE}. Our other loops had none."
