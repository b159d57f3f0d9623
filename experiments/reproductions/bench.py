"""What a reproduction works with: it runs plans here, and leaves its findings, tables and plots."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import tomli_w

from experiments.comparisons.report import alerts
from experiments.comparisons.results import Results
from experiments.comparisons.statistics import SPEED_UP_COLUMNS, SpeedUp
from experiments.environment import environment
from experiments.reports.document import Document, Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.runs.runner import run
from polyrep.base.limits import Progress
from polyrep.base.rational import Rational
from polyrep.base.relative_paths import relative_path, with_relative_paths
from polyrep.formats.output import make_folder, write_file
from polyrep.model.solution import FINISHED

AGREES, DIFFERS, NOT_COMPARABLE = "agrees", "differs", "not comparable"
UNEXPLAINED = "no reason is known"
OTHER_HARDWARE = "times from other hardware and another solver, shown as context only"

_SOLVER_TOLERANCE = 1e-6
"""How far a floating-point solver's value may be from a printed one that is exact."""

_ROUNDING = 1e-12
"""The relative error that floating-point arithmetic alone may cause."""

HEADLINES, INGREDIENTS = "headlines", "ingredients"
"""The names of the two tables of a benchmark's main figures, which the README collects."""

T = TypeVar("T")


class Choices(NamedTuple):
    """What a user may choose in the reproductions that run on any mixed-integer models."""

    models: Path | None = None
    optima: Path | None = None
    cuts: tuple[str, ...] | None = None
    time_limit: float | None = None


@dataclass
class Bench:
    """The options of one call of `reproduce`, and all that it has found so far."""

    folder: Path
    full: bool
    jobs: int
    scheduler: str | None
    progress: Progress
    choices: Choices = field(default_factory=Choices)
    findings: list[list[Cell]] = field(default_factory=list)
    headlines: list[list[Cell]] = field(default_factory=list)
    ingredients: list[list[Cell]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    data: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    machines: list[Mapping[str, Any]] = field(default_factory=list)

    def size(self, quick: T, full: T) -> T:
        """Choose between a value for the quick size and one for the full size."""
        return full if self.full else quick

    def run(
        self,
        name: str,
        instances: Sequence[str | Mapping[str, Any]],
        configurations: Mapping[str, Mapping[str, Any]],
        alone: Collection[str] = (),
        **settings: Any,
    ) -> Results:
        """Run each configuration on each instance. `settings` are further keys of the plan.

        The configurations in `alone` may use several cores, so they run last, one at a time.
        The plan is saved in the folder of its runs, for `polyrep run` and `polyrep report`.
        """
        folder = make_folder(self.folder / "runs" / name)
        instances = [_from_plan(entry, folder) for entry in instances]

        def run_plan(labels: Collection[str], jobs: int) -> None:
            listed = [{"name": label, **configurations[label]} for label in labels]
            plan = {"name": name, "loop_limit": 0, **settings}  # No table here shows a loop.
            plan |= {"instances": instances, "configurations": listed}
            write_file(folder / "plan.toml", tomli_w.dumps(plan))
            run(
                folder / "plan.toml",
                folder,
                jobs=jobs,
                scheduler=self.scheduler,
                progress=lambda step: self.progress(f"{name}: {step}"),
            )

        if side_by_side := [label for label in configurations if label not in alone]:
            run_plan(side_by_side, self.jobs)
        if alone:
            run_plan(configurations, jobs=1)  # This resumes, so it makes only the other runs.
        results = Results(folder)
        self.alerts += [f"{name}: {alert}" for alert in alerts(results)]
        unsolved = [
            runs
            for runs in results.grouped("instance").values()
            if not any(run["status"] in FINISHED for run in runs)
        ]
        if unsolved:
            share = f"{len(unsolved):,} of {len(results.instances):,} instances"
            self.alerts.append(f"{name}: no run solved {share}, so its figures are not complete.")
        self.machines += [each for each in results.environments if each not in self.machines]
        return results

    def headline(self, job: str, peer: str, speed_up: SpeedUp) -> None:
        """Record a main figure of a benchmark: our speed-up over the best peer."""
        self.headlines.append([job, peer, *speed_up.cells()])

    def ingredient(self, job: str, baseline: str, speed_up: SpeedUp) -> None:
        """Record what one ingredient, such as the cuts, gains over our own method without it."""
        self.ingredients.append([job, baseline, *speed_up.cells()])

    def value(
        self,
        what: str,
        printed: float,
        ours: Rational | float | None,
        tolerance: float = _SOLVER_TOLERANCE,
        reason: str = UNEXPLAINED,
    ) -> None:
        """Record whether our number agrees with the printed one.

        `tolerance` is what the printed digits leave open. `reason` is shown if they differ.
        """
        if ours is None:
            self.context(what, f"{printed:.12g}", "none", "the run did not finish")
            return
        holds = math.isclose(ours, printed, rel_tol=_ROUNDING, abs_tol=tolerance)
        digits = max(0, 1 - math.floor(math.log10(tolerance)))
        shown = round(float(ours), digits) + 0.0  # Adding zero turns -0.0 into 0.0.
        self.claim(what, f"{printed:.12g}", f"{shown:.12g}", holds, reason)

    def claim(
        self, what: str, printed: str, ours: str, holds: bool, reason: str = UNEXPLAINED
    ) -> None:
        """Record whether a printed claim holds. `reason` is shown if it does not."""
        if holds:
            self.findings.append([what, printed, ours, AGREES, ""])
        else:
            self.findings.append([what, printed, ours, DIFFERS, reason])

    def context(self, what: str, printed: str, ours: str, reason: str) -> None:
        """Record a result that cannot be compared with the printed one, and why."""
        self.findings.append([what, printed, ours, NOT_COMPARABLE, reason])

    def document(self, title: str) -> Document:
        """The findings or main figures, followed by the other tables and the plots."""
        verdicts = dict.fromkeys(("result", "printed", "ours", "verdict", "reason"), TEXT)
        ratios = {"job": TEXT, "compared with": TEXT} | SPEED_UP_COLUMNS
        leading = [
            Table("findings", "Findings", verdicts, self.findings),
            Table(HEADLINES, "Speed-ups over the best peer", ratios, self.headlines),
            Table(INGREDIENTS, "What single ingredients contribute", ratios, self.ingredients),
        ]
        machines = self.machines or [environment()]
        tables = [*(table for table in leading if table.rows), *self.tables]
        raised = [with_relative_paths(alert, self.folder) for alert in self.alerts]
        return Document(title, tables, self.plots, raised, data=self.data, environments=machines)


def by_parameters(
    results: Results, configuration: str, *keys: str
) -> dict[Any, list[dict[str, Any]]]:
    """One configuration's runs, grouped by these parameters of their generated instances."""
    groups: dict[Any, list[dict[str, Any]]] = {}
    for each in results.grouped("configuration")[configuration]:
        values = tuple(results.instances[each["instance"]]["parameters"].get(key) for key in keys)
        groups.setdefault(values[0] if len(keys) == 1 else values, []).append(each)
    return groups


def solved(runs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The runs that found an optimum."""
    return [each for each in runs if each["status"] == "optimal"]


def _from_plan(entry: str | Mapping[str, Any], folder: Path) -> str | Mapping[str, Any]:
    """A plan's entry for an instance, with an absolute path as seen from the plan's folder."""
    if isinstance(entry, str) and Path(entry).is_absolute():
        return relative_path(Path(entry), folder.resolve())
    return entry
