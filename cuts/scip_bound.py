"""SCIP's root bound as a result of `bound`. Its cuts and their bound are unproved."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from cuts.bound_result import BoundResult
from cuts.cutting_plane_loop import Ending
from cuts.scip.root_node import BOUNDS, ScipCut, root_node
from polyrep.base.errors import NumericalError, TimeLimitError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import unused
from polyrep.display.blocks import ALL_LISTS_THEM, GAP, Block, Line, more
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parser import quoted
from polyrep.model.parts import Row
from polyrep.polyhedra.exact_mip.delicacy import effort_to_decide
from polyrep.polyhedra.exact_mip.questions import optimize
from polyrep.separators.protocol import Cut

_DIGITS = 12
"""Further digits of an LP's value are rounding errors, which would print 13 as 12.999999."""
_FIRST_FEW = 5
"""So many cuts of each separator are listed unless all are asked for."""

_ENDINGS: dict[str, Ending] = {
    "nodelimit": "optimal",
    "optimal": "optimal",
    "infeasible": "infeasible",
    "timelimit": "time-limit",
}


@dataclass(frozen=True)
class ScipBound(BoundResult):
    """The bound of SCIP's own cuts. They are unproved, and the bound is floating point.

    Attributes:
        scip_cuts: Each cut with its separator, and then the bounds that SCIP tightened.
    """

    scip_cuts: tuple[ScipCut, ...] = field(default=(), repr=False)

    @property
    def ending(self) -> str:
        """Why SCIP stopped, in words."""
        why = "SCIP's root node" if self.converged else super().ending
        return f"{why}; unproved, floating point"

    def tightened(self) -> Formulation:
        """Add the binding cuts and bounds as rows, whose names say that they are unproved."""
        taken = self.formulation.constraints
        return self.formulation.with_rows(
            Row(
                unused(f"unproved_floating_point_scip_{cut.separator}_{number}", taken),
                cut.inequality,
                cut.separator,
            )
            for number, cut in enumerate(self.scip_cuts, start=1)
            if cut.binding
        )

    def summary(self) -> str:
        """Give both bounds in one line."""
        mark = "" if self.bound is not None else " (SCIP's root node; unproved, floating point)"
        return super().summary() + mark

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep bound --cuts scip --json` prints."""
        listed = [
            {
                "separator": separator,
                "coefficients": {name: float(a) for name, a in row.coefficients.items()},
                "sense": row.sense,
                "rhs": float(row.rhs),
                "binding": binding,
                "proved": False,
            }
            for separator, row, binding in self.scip_cuts
        ]
        return super().to_json() | {"floating_point": True, "scip_cuts": listed}

    def _blocks(self, everything: bool = False, with_cuts: bool = True) -> Iterator[Block]:
        """The cuts are what SCIP is asked for, so they are always listed: those that bind first."""
        yield from self._heading()
        yield Line("SCIP's cuts come without proofs, and its bound is floating point.", "caution")
        groups: dict[str, list[ScipCut]] = {name: [] for name in self.cuts_by_separator}
        for cut in sorted(self.scip_cuts, key=lambda cut: not cut.binding):
            groups.setdefault(cut.separator, []).append(cut)
        if groups:
            legend = "A * marks what binds at the last LP. Six digits are shown"
            yield Line(legend, "remark", hint=", and --json has all.")
        for separator, cuts in groups.items():
            yield from (GAP, Line(f"{separator} ({len(cuts):,}, unproved)", "heading"))
            shown = cuts if everything else cuts[:_FIRST_FEW]
            for cut in shown:
                yield Line(f"{'*' if cut.binding else ' '} {_rounded(cut.inequality)}")
            yield from more(len(cuts) - len(shown), 2, ALL_LISTS_THEM)


def _rounded(row: Inequality) -> str:
    """Write an inequality in short decimals, where `str` would give long fractions."""
    terms = []
    for name, a in row.coefficients.items():
        size = f"{abs(float(a)):g}"
        terms += ["-" if a < 0 else "+", quoted(name) if size == "1" else f"{size} {quoted(name)}"]
    return f"{' '.join(terms).removeprefix('+ ') or 0} {row.sense} {float(row.rhs):zg}"


def scip_bound(plain: BoundResult, time_limit: float | None, progress: Progress) -> BoundResult:
    """Run SCIP's root node on the formulation of `plain`, which is our bound without cuts.

    The history starts from our LP bound, since SCIP propagates before it solves its first LP.
    """
    if plain.bound is None:
        return plain
    progress("SCIP's root node")
    model, deadline = plain.formulation, Deadline(time_limit)
    try:
        root = root_node(model, deadline)
    except TimeLimitError:
        return replace(plain, status="time-limit", closure=False, seconds=deadline.elapsed)
    seconds = deadline.elapsed
    if root.status not in _ENDINGS:
        raise NumericalError(f"SCIP's root node ended with status {root.status!r}")
    status = _ENDINGS[root.status]
    if status == "infeasible" and not _is_infeasible(model, effort_to_decide(deadline, seconds)):
        status = "stalled"
    cuts = [cut for cut in root.cuts if cut.separator != BOUNDS]
    later = (root.values[1:] or root.values) if root.cuts else []
    return ScipBound(
        status,
        (plain.bound, *(float(f"{value:.{_DIGITS}g}") for value in later)),
        tuple(Cut(cut.inequality) for cut in cuts),
        dict(Counter(cut.separator for cut in cuts).most_common()),
        closure=False,
        seconds=seconds,
        formulation=model,
        scip_cuts=tuple(root.cuts),
    )


def _is_infeasible(model: Formulation, deadline: Deadline) -> bool:
    """Whether the exact search proves that there is no feasible point."""
    with suppress(TimeLimitError):
        return optimize(model.minimizing({}), deadline)[0].status == "infeasible"
    return False
