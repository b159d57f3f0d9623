"""What a study finds: for each instance its hulls, its bounds and its timed runs."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.bound_result import BoundResult, learnt_listing, unproved_caution
from cuts.solving.result import SolveResult
from experiments.comparisons.comparison import (
    CONFIGURATION,
    NODES,
    RESULT,
    SECONDS,
    Column,
    RunComparison,
)
from experiments.comparisons.records import Reference, RunRecord
from experiments.reports.tables import TEXT, Cell, Table, bound_format, cost_of, value_text
from polyrep.base.errors import InputError
from polyrep.base.messages import counted
from polyrep.base.rational import Rational, to_json
from polyrep.display.blocks import GAP, Block, Line, Listing, more
from polyrep.display.notebook import Shown
from polyrep.model.instance import Instance
from polyrep.model.integers import all_continuous
from polyrep.model.solution import FINISHED, Solution
from polyrep.polyhedra.hulls.facet_lines import NEW, by_title, equation_lines, named_lines
from polyrep.polyhedra.hulls.integer_hull import Hull, class_line
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.records import InstanceFile
from polyrep.subject import Subject

FORMAT = {"format": "polyrep-study", "version": 1}

CONFIGURATIONS = {
    "scip": "SCIP's defaults",
    "settings": "our settings, no cuts",
    "cuts": "our settings and cuts",
    "own": "the problem's own method",
}

_SHORT_GROUP, _FIRST_FEW = 12, 5
"""A group of up to so many facets is listed in full, and of a longer one the first few."""
_NOISE_SECONDS = 0.1
"""A ratio to a shorter time would measure noise."""
_APPROXIMATE = "The formulation only approximates the problem; `solve` gives the true optimum."
_SUMMARY_NOTE = (
    "The last three numbers are seconds: of SCIP's defaults, of our settings and cuts, "
    "and of the problem's own method."
)


@dataclass(frozen=True)
class InstanceStudy(Shown):
    """The results of a study for one instance.

    The formulation studied is the one that was asked for, or else the problem's first.

    Attributes:
        instance: The source, as `polyrep.load` gives it.
        hull: The integer hull of the formulation studied, or None if it was left out.
        hull_skipped: Why that hull was left out, or None.
        lp_bounds: The LP bound of each formulation, by name. None if it is too large or has none.
        bound: The cutting-plane loop on the formulation studied.
        runs: The timed solves of that formulation: "scip" (SCIP's defaults), "settings" (ours,
            with no cuts) and "cuts" (ours, with cuts); and "own" for a problem's own method.
            Where we have no settings, "settings" is the same run as "scip".
        other_hulls: The integer hulls of the other formulations that are in reach, by name.
        other_hulls_skipped: Why each of the remaining formulations' hulls was left out, by name.
        orbits: If `hull` was left out, the orbits of its facets as far as they were found, or None.

    Example:
        >>> from experiments import study
        >>> (result,) = study("lru-definition-pump").instances
        >>> {name: len(hull.facets) for name, hull in result.hulls.items()}
        {'big-m': 5, 'extended': 5}
    """

    instance: Instance | Subject
    hull: Hull | None
    hull_skipped: str | None
    lp_bounds: Mapping[str, float | None]
    bound: BoundResult
    runs: Mapping[str, SolveResult]
    other_hulls: Mapping[str, Hull] = field(default_factory=dict)
    other_hulls_skipped: Mapping[str, str] = field(default_factory=dict)
    orbits: HullOrbits | None = None

    @property
    def facet_count(self) -> int | None:
        """The number of facets of the formulation studied, or None if it is not known."""
        if self.hull:
            return len(self.hull.facets)
        return self.orbits.facet_count if self.orbits and self.orbits.complete else None

    @property
    def hulls(self) -> dict[str, Hull]:
        """All the hulls that were computed, by formulation, with that of the one studied first."""
        studied = {self.bound.formulation.name: self.hull} if self.hull else {}
        return {**studied, **self.other_hulls}

    @property
    def hulls_skipped(self) -> dict[str, str]:
        """Why each hull was left out, by formulation, with that of the one studied first."""
        studied = {self.bound.formulation.name: self.hull_skipped} if self.hull_skipped else {}
        return {**studied, **self.other_hulls_skipped}

    @property
    def optimum(self) -> Rational | None:
        """The optimal cost, or None if no run finished."""
        return self.optimal_solution.cost if self.optimal_solution else None

    @property
    def optimal_solution(self) -> Solution | None:
        """The best solution, if a run has found an optimum."""
        finished = any(run.status == "optimal" for run in self.runs.values())
        return self.solution if finished else None

    @property
    def solution(self) -> Solution | None:
        """The best solution that any run found, or None."""
        best = max if self.bound.formulation.maximize else min
        found = [run.solution for run in self.runs.values() if run.solution]
        return best(found, key=lambda solution: solution.cost, default=None)

    @property
    def gap_closed(self) -> float | None:
        """The share of the gap between LP and optimum that the cuts close. None without a gap."""
        return self._loop_record().gap_closed

    def summary(self) -> str:
        """Give the bounds and the optimum in one line."""
        best = self.optimal_solution
        optimum = value_text(cost_of(best)) if best else "unknown"
        return f"{self.instance.name}: {self.bound.summary()}; optimum {optimum}"

    def to_json(self) -> dict[str, Any]:
        """Give this instance's entry in the output of `polyrep study --json`."""
        best = self.optimal_solution
        return {
            "name": self.instance.name,
            "formulation": self.bound.formulation.name,
            "lp_bound": self.bound.lp_bound,
            "cut_bound": self.bound.bound,
            "optimum": None if self.optimum is None else float(self.optimum),
            "exact_optimum": to_json(best.cost) if best and best.cost_is_exact else None,
            "gap_closed": self.gap_closed,
            "facets": self.facet_count,
            "lp_bounds": dict(self.lp_bounds),
            "cut_loop": self.bound.to_json(),
            "runs": {name: run.to_json() for name, run in self.runs.items()},
            "solution": self.solution.to_json() if self.solution else None,
            "hull": _hull_json(self.hull) if self.hull else None,
            "hull_skipped": self.hull_skipped,
            "orbits": self.orbits.to_json() if self.orbits else None,
            "other_hulls": {name: _hull_json(hull) for name, hull in self.other_hulls.items()},
            "other_hulls_skipped": dict(self.other_hulls_skipped),
            "instance": _instance_json(self.instance),
        }

    def _loop_record(self) -> RunRecord:
        optimum = self.optimum
        reference = None if optimum is None else Reference(float(optimum), "floating-point")
        return RunRecord.of_loop(self.instance.name, "our cuts", self.bound, reference)

    def _blocks(self, facets_command: str = "") -> Iterator[Block]:
        """The hulls, bounds and times. `facets_command` would list all the facets."""
        yield from (Line(f"== {self.instance.name}: {self.instance.summary()} ==", "title"), GAP)
        yield from self._hull_blocks(facets_command)
        # Where the facets are too many to list, so are the steps of a proof.
        cuts = self.bound.cuts if self.hull else ()
        if cuts and (proof := cuts[0].proof(self.bound.formulation)):
            yield from (*proof._blocks(), GAP)
        yield from (*self._bounds_table()._blocks(), GAP)
        if self.bound.learnt_classes:
            yield from (learnt_listing(self.bound.learnt_classes), GAP)
        yield from self._times_table()._blocks()
        yield from unproved_caution(self.bound.unproved_cuts + self.runs["cuts"].unproved_cuts)
        yield GAP

    def _hull_blocks(self, facets_command: str) -> Iterator[Block]:
        """List the first hull's facets, outline the other hulls, and say why any are left out."""
        skipped, studied = self.hulls_skipped, self.bound.formulation
        if self.orbits:
            del skipped[studied.name]
            yield from (*_first_orbits(self.orbits, studied.name, facets_command), GAP)
        if self.hulls:
            (name, first), *others = self.hulls.items()
            choice = "" if first is self.hull else f" --formulation {shlex.quote(name)}"
            yield from (*_first_facets(first, facets_command + choice), GAP)
            for _, hull in others:
                yield from (*_outline(hull), GAP)
        if skipped:
            kind = "Hulls" if all_continuous(studied) else "Integer hulls"
            yield Line(f"{kind} left out", "answer")
            yield from (Listing(["", ""], list(skipped.items())), GAP)

    def _hulls_table(self) -> Table:
        """Tabulate the size of each formulation's integer hull, or why it was left out."""
        rows: list[list[Cell]] = []
        for name, hull in self.hulls.items():
            sizes = [hull.points, hull.dimension, len(hull.facets), len(hull.classes)]
            relaxed = all_continuous(hull.source)
            kind = "no integer variable, so the LP relaxation; " if relaxed else ""
            rows.append([name, *sizes, kind + hull._engines()])
        for name, reason in self.hulls_skipped.items():
            if (orbits := self.orbits) and name == self.bound.formulation.name:
                sizes = [orbits.points, orbits.dimension, orbits.facet_count, len(orbits.orbits)]
                extent = "up to symmetry" if orbits.complete else "only a sample, up to symmetry"
                rows.append([name, *sizes, extent])
            else:
                rows.append(
                    [name, None, None, None, None, "left out: " + reason.replace("\n", " ")]
                )
        counts = dict.fromkeys(("points", "dimension", "facets", "classes"), ",d")
        models = [self.bound.formulation, *(hull.source for hull in self.hulls.values())]
        title = "Hulls (exact)" if any(map(all_continuous, models)) else "Integer hulls (exact)"
        return Table("hulls", title, {"": TEXT, **counts, "result": TEXT}, rows)

    def _bounds_table(self) -> Table:
        """Tabulate the LP bound of each formulation, the bound with our cuts, and the optimum."""
        loop = self.bound
        rows: list[list[Cell]] = [
            [f"{name} LP", value, ""] for name, value in reversed([*self.lp_bounds.items()])
        ]
        counts = (f"{count} {name}" for name, count in loop.cuts_by_separator.items())
        added = ", ".join(counts) or "none"
        stopped = "" if loop.converged else f"; {loop.ending}"
        rows.append([f"{loop.formulation.name} LP with our cuts", loop.bound, added + stopped])
        if self.optimal_solution:
            rows.append(["optimum", cost_of(self.optimal_solution), ""])
        elif self.solution:
            rows.append(["best found", cost_of(self.solution), "no run proved an optimum"])
        if (closed := self._gap_closed_text()) is not None:
            rows.append(["gap closed by our cuts", closed, ""])
        columns = {"": TEXT, "value": bound_format(value for _, value, _ in rows), "cuts": TEXT}
        note = "" if self.instance.formulations_are_exact else _APPROXIMATE
        title = "Bounds" if self.bound.safe else "Bounds (floating point)"
        return Table("bounds", title, columns, rows, note)

    def _times_table(self) -> Table:
        """Tabulate each timed run, with its speed-up over SCIP's defaults."""
        baseline = self.runs["scip"]
        is_comparable = baseline.status in FINISHED and baseline.seconds >= _NOISE_SECONDS
        runs, ratios = [], {}
        for name, run in self.runs.items():
            if name == "settings" and run is baseline:
                continue
            label = f"our {run.method} method" if name == "own" else CONFIGURATIONS[name]
            runs.append(RunRecord.of_solve(self.instance.name, label, run))
            if is_comparable and run.status in FINISHED:
                ratios[label] = baseline.seconds / run.seconds
        columns = [SECONDS, NODES, Column.by_configuration("speed-up", ",.1f", ratios), RESULT]
        title = "Solve times (one run each, one thread, wall clock)"
        return RunComparison(runs).listing("times", title, [CONFIGURATION.shown_as("")], columns)

    def _gap_closed_text(self) -> str | None:
        if self.optimum is None or self.bound.bound is None:
            return None
        return "no gap" if self.gap_closed is None else f"{self.gap_closed:z.1%}"


@dataclass(frozen=True)
class Study(Shown):
    """The results of a study, with what it takes to repeat it.

    Hulls, LP bounds and the costs of solutions are exact. A solver's word on optimality is not.

    Attributes:
        instances: The results for each instance, in the order given.
        seed: The solvers' random seed.
        time_limit: The limit for each step, in seconds.
        environment: The processor, and the versions of Python and the solvers.

    Example:
        >>> from experiments import study
        >>> [each.optimum for each in study("two-parts").instances]
        [14]
    """

    instances: tuple[InstanceStudy, ...]
    seed: int
    time_limit: float | None
    environment: Mapping[str, str | int | None]

    def summary(self) -> str:
        """Give the bounds and the optimum, in one line per instance."""
        return "\n".join(each.summary() for each in self.instances)

    def to_json(self) -> dict[str, Any]:
        """Give what `polyrep study --json` prints, and `study.json` holds."""
        return FORMAT | {
            "seed": self.seed,
            "time_limit": None if self.time_limit == math.inf else self.time_limit,
            "environment": dict(self.environment),
            "instances": [each.to_json() for each in self.instances],
        }

    def _blocks(self, facets_commands: Sequence[str] = ()) -> Iterator[Block]:
        """A section per instance, and one table over them all."""
        commands = facets_commands or [""] * len(self.instances)
        for each, command in zip(self.instances, commands, strict=True):
            yield from each._blocks(command)
        yield from self._summary_table()._blocks()

    def _summary_table(self) -> Table:
        """Tabulate the main results, in one row per instance."""
        rows: list[list[Cell]] = []
        bounds: list[Cell] = []
        notes = [_SUMMARY_NOTE]
        for result in self.instances:
            name, loop = result.instance.name, result.bound
            optimum = cost_of(result.optimal_solution) if result.optimal_solution else None
            values = [loop.lp_bound, loop.bound, optimum]
            times = [_seconds(result.runs.get(run)) for run in ("scip", "cuts", "own")]
            facets, remarks = result.facet_count, []
            if facets is None and result.other_hulls:
                shown, hull = next(iter(result.other_hulls.items()))
                facets = len(hull.facets)
                remarks.append(f"facets of {shown}")
                studied = loop.formulation.name
                notes.append(f"{name} has the facets of {shown}, the rest of {studied}.")
            if loop.status == "time-limit":
                remarks.append("cuts unfinished")
            rows.append(
                [name, facets, *values, result._gap_closed_text(), *times, "; ".join(remarks)]
            )
            bounds += values
            if not result.instance.formulations_are_exact:
                notes.append(f"The formulation of {name} only approximates its problem.")
        columns = {"instance": TEXT, "facets": ",d"}
        columns |= dict.fromkeys(("LP", "with cuts", "optimum"), bound_format(bounds))
        columns |= {"gap closed": ".1%"} | dict.fromkeys(("SCIP", "ours", "own"), ".2f")
        if any(row[-1] for row in rows):  # A file of the table has no note.
            columns["remarks"] = TEXT
        rows = [row[: len(columns)] for row in rows]
        return Table("summary", "Summary", columns, rows, " ".join(notes))


def _seconds(run: SolveResult | None) -> Cell:
    """A run's time. One that proved no answer is marked, so that it does not pass for a solve."""
    if run is None:
        return None
    if run.status == "time-limit" and run.reason:
        return "not built"
    return f">{run.seconds:.2f}" if run.status not in FINISHED else run.seconds


def _hull_json(hull: Hull) -> dict[str, Any]:
    return {"formulation": hull.source.name} | hull.to_json()


def _instance_json(instance: Instance | Subject) -> dict[str, Any] | None:
    """The instance as a file would hold it, or None if no file can."""
    try:
        return instance.to_json() if isinstance(instance, InstanceFile) else None
    except InputError:  # It holds a Python function or distribution.
        return None


def _first_facets(hull: Hull, command: str) -> Iterator[Block]:
    """The equations, and the first facets under each title. `command` would list them all."""
    yield from hull._heading(named=True)
    yield from equation_lines(hull.equations, hull.source)
    groups = by_title(hull.facets, lambda facet: facet)
    groups.setdefault(NEW, [])
    for title, facets in groups.items():
        yield Line(f"{title} ({len(facets):,})", "heading", 2)
        shown = facets[:_FIRST_FEW] if len(facets) > _SHORT_GROUP else facets
        yield from named_lines([(facet, hull.readable(facet)) for facet in shown])
        yield from more(len(facets) - len(shown), indent=4)
    if any(len(facets) > _SHORT_GROUP for facets in groups.values()):
        yield Line(style="remark", indent=2, hint=f"To list them all: {command}")


def _outline(hull: Hull) -> Iterator[Block]:
    """A hull in a few lines: its size, its groups, and the first classes beyond the model."""
    yield from hull._heading(named=True)
    groups = hull._classes_by_title()
    sizes = (f"{title} ({sum(map(len, classes)):,})" for title, classes in groups.items())
    yield Line(", ".join(sizes), "heading", 2)
    beyond_model = [members for members in hull.classes if members[0].kind in ("known", "new")]
    for members in beyond_model[:_FIRST_FEW]:
        yield class_line(len(members), hull.readable(members[0]), [members[0].family])
    if (rest := len(beyond_model) - _FIRST_FEW) > 0:
        yield Line(f"... and {counted(rest, 'more class')}", "remark", 4)


def _first_orbits(orbits: HullOrbits, name: str, command: str) -> Iterator[Block]:
    """The first orbits under each title, in place of the hull of the formulation `name`."""
    why = f"The hull of {name} is too large to list"
    yield Line(f"{why}, so it is shown up to symmetry.", "remark")
    yield from orbits._blocks(first=_FIRST_FEW)
    purpose = "To list them all" if orbits.complete else "To search for longer"
    yield Line(style="remark", indent=2, hint=f"{purpose}: {command} --up-to-symmetry")
