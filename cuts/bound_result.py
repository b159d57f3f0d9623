"""The result of the `bound` job."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

from cuts.cutting_plane_loop import Ending, cut_name
from cuts.local_proofs import PATIENT_SECONDS, LocalProver
from cuts.separators.blocks.cut import count_by_block
from cuts.separators.learning.cut import FacetClass, LearntCut, count_by_class
from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.messages import counted, unused
from polyrep.base.rational import Rational, in_full
from polyrep.display.blocks import ALL_LISTS_THEM, GAP, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.part_arrays import Rows
from polyrep.model.parts import Row
from polyrep.polyhedra.exact_lp.safe_bounds import SafeBound, bound_text
from polyrep.proofs.derivation import Proof
from polyrep.separators.protocol import Cut
from polyrep.solvers.highs import Relaxation

_LARGE_COEFFICIENT = 10**4
"""A cut with integers up to this is written as it is: easy to read, and harmless to solvers."""
_SECONDS_FOR_SHARES = 3.0
"""The LPs for the shares of the learnt classes get this much more time than the loop took."""
_FIRST_BLOCKS = 10
"""So many blocks of rows, or classes of facets, are listed unless all are asked for."""


class LearntClass(NamedTuple):
    """A class of a small case's facets, with the numbers of its `cuts` and of the `binding` ones.

    `share` is the part of the bound's gain that its cuts give alone, in floating point. It is None
    without a gain, or if its LP took too long.
    """

    name: str
    facet: Inequality
    cuts: int
    binding: int
    share: float | None


@dataclass(frozen=True)
class BoundResult(Shown):
    """The bound of an LP relaxation, and what rounds of cuts made of it.

    Attributes:
        status: "optimal" if no further cut was found, "stalled" if the cuts had stopped helping,
            "time-limit", "infeasible" or "unbounded".
        history: The bound after each number of rounds, from none.
        cuts: All that were added. Each derivation was checked exactly.
        cuts_by_separator: How many of them each separator found.
        closure: Whether the bound is the value of the closure of the separators' whole families.
        seconds: The wall-clock time, without building the formulation.
        formulation: The one that was bounded, with any products linearised. If time ran out
            before it was built, this has its name and nothing else.
        safe: Whether multipliers in rational arithmetic prove each bound, given the cuts. Only
            the bound of SCIP's own cuts lacks them.
        evidence: Those multipliers, for `duals`.
        rounds_by_rank: How many rounds had passed when the work on each rank ended, from rank 1.

    Example:
        >>> from cuts import bound
        >>> result = bound("two-parts")
        >>> result.history, result.safe, result.cuts_by_separator
        ((13.5, 14.0), True, {'three-window': 1})
    """

    status: Ending
    history: tuple[float, ...]
    cuts: tuple[Cut, ...] = field(repr=False)
    cuts_by_separator: Mapping[str, int]
    closure: bool
    seconds: float
    formulation: Formulation = field(repr=False)
    safe: bool = False
    evidence: SafeBound | None = field(default=None, repr=False, compare=False)
    rounds_by_rank: tuple[int, ...] = field(default=(), repr=False, kw_only=True)

    @property
    def lp_bound(self) -> float | None:
        """The bound without cuts, if there is one."""
        return self.history[0] if self.history else None

    @property
    def bound(self) -> float | None:
        """The bound with all the cuts, if there is one."""
        return self.history[-1] if self.history and self.status != "infeasible" else None

    @property
    def bounds_by_rank(self) -> tuple[float, ...]:
        """The bound with the cuts up to rank 1, 2, and so on, as far as the loop came."""
        last = len(self.history) - 1
        ends = self.rounds_by_rank[:-1] if self.bound is None else self.rounds_by_rank
        return tuple(self.history[min(end, last)] for end in ends) if self.history else ()

    @property
    def converged(self) -> bool:
        """Whether the loop ended because no further cut was found."""
        return self.status not in ("time-limit", "stalled")

    @property
    def unproved_cuts(self) -> int:
        """How many cuts came without a proof. The bound holds only if these are valid."""
        return sum(not cut.proved for cut in self.cuts)

    @property
    def cuts_by_block(self) -> dict[str, int]:
        """How many cuts `block-hull` found in each block that gave any, the most first."""
        return count_by_block(self.cuts)

    @property
    def binding_by_block(self) -> dict[str, int]:
        """How many of each block's cuts have a multiplier in the proof of the bound."""
        return count_by_block(self._binding()) if self.cuts_by_block else {}

    def _binding(self) -> list[Cut]:
        used = self.evidence.multipliers() if self.evidence else {}
        numbered = enumerate(self.cuts, start=1)
        return [cut for k, cut in numbered if cut_name(self.formulation, k) in used]

    @cached_property
    def learnt_classes(self) -> list[LearntClass]:
        """What each class of facets from `learn` gave, those with the most binding cuts first."""
        found = count_by_class(self.cuts)
        binding = count_by_class(self._binding()) if found else {}
        deadline = Deadline(self.seconds + _SECONDS_FOR_SHARES)
        return [
            LearntClass(*each, found[each], binding.get(each, 0), self._share_of(each, deadline))
            for each in sorted(found, key=lambda each: -binding.get(each, 0))
        ]

    def _share_of(self, facet_class: FacetClass, deadline: Deadline) -> float | None:
        """Solve the LP with the cuts of one class alone, if there is time."""
        if self.bound is None or math.isclose(self.bound, self.history[0]):
            return None
        own = [x for x in self.cuts if isinstance(x, LearntCut) and x.facet_class == facet_class]
        if len(own) == len(self.cuts):
            return 1.0
        if not deadline.remaining:
            return None
        model = self.formulation.replaced(lazy=())
        lp = Relaxation(model)
        lp.add(Rows.of([Row("cut", x.inequality) for x in own], model.variables), as_cuts=True)
        try:
            if lp.solve(deadline) != "optimal":
                return None
        except NumericalError:  # The bound itself is proved, and must not be lost for a share.
            return None
        value = float(model.offset) + lp.point @ [
            float(model.objective.get(x, 0)) for x in model.index
        ]
        return min(max(float(value - self.history[0]) / (self.bound - self.history[0]), 0), 1)

    @property
    def ending(self) -> str:
        """Why the loop ended, in words."""
        if not self.converged:
            return "stalled" if self.status == "stalled" else "stopped at the time limit"
        if self.closure or not self.cuts_by_separator:
            return "converged"
        return "converged, but separation is heuristic"

    def proofs(self) -> list[Proof]:
        """List the proofs of the cuts that have one, in the order of the cuts."""
        return [proof for cut in self.cuts if (proof := cut.proof(self.formulation))]

    def with_proofs(self, time_limit: float | None = None) -> Self:
        """Give a copy after a longer search for the proofs that the cuts still lack.

        Args:
            time_limit: In seconds of wall-clock time; by default 20.
        """
        # Each cut counts as a separator of its own, so that every one is tried.
        unproved = {cut: str(k) for k, cut in enumerate(self.cuts) if not cut.proved}
        if not unproved:
            return self
        prover = LocalProver(self.formulation, Deadline(time_limit or PATIENT_SECONDS))
        proved = prover.proved(unproved)
        return replace(self, cuts=tuple(proved.get(cut, cut) for cut in self.cuts))

    def duals(self) -> dict[str, tuple[Rational, Inequality]] | None:
        """Give the exact multipliers that prove `bound`, each with its row, bound or cut, by name.

        With each inequality in its `>=` form, they sum to the bound on the objective without its
        constant, negated if it is maximised. For an infeasible LP they sum to a contradiction.
        """
        if self.evidence is None:
            return None
        rows = dict(self.formulation.constraints)
        for number, cut in enumerate(self.cuts, start=1):
            rows[cut_name(self.formulation, number)] = cut.inequality
        return {name: (u, rows[name]) for name, u in self.evidence.multipliers().items()}

    def tightened(self) -> Formulation:
        """Give the formulation with the cuts that bind at the last LP, so its LP bound is `bound`.

        These are the cuts with a multiplier in `duals`, or without multipliers all of them. The
        name of an unproved cut's row says so. `polyrep.save` writes the result as LP or MPS.
        """
        model, rows = self.formulation, []
        dual = self.evidence.dual if self.evidence else None
        binding = {dual.rows[i].inequality for i in dual.weights} if dual else set()
        for number, cut in enumerate(self.cuts, start=1):
            if self.evidence is None or cut.inequality in binding:
                name = ("" if cut.proved else "unproved_") + cut_name(model, number)
                rows.append(
                    Row(unused(name, model.constraints), _well_scaled(cut.inequality), "cut")
                )
        return model.with_rows(rows)

    def summary(self) -> str:
        """Give both bounds in one line, rounded so that they are still bounds."""
        if self.lp_bound is None or self.bound is None:
            return f"no bound: {self.status}"
        plain, tightened = (
            bound_text(each, self.formulation.maximize) for each in (self.lp_bound, self.bound)
        )
        return (
            f"LP bound {plain}; {tightened} with {counted(len(self.cuts), 'cut')} ({self.ending})"
        )

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep bound --json` prints."""
        return {
            "formulation": self.formulation.name,
            "status": self.status,
            "lp_bound": self.lp_bound,
            "bound": self.bound,
            "safe": self.safe,
            "cuts": len(self.cuts),
            "cuts_by_separator": dict(self.cuts_by_separator),
            "cuts_by_block": self.cuts_by_block,
            "binding_by_block": self.binding_by_block,
            "learnt_classes": [
                each._asdict() | {"facet": each.facet.to_json()} for each in self.learnt_classes
            ],
            "unproved_cuts": self.unproved_cuts,
            "converged": self.converged,
            "closure": self.closure,
            "history": list(self.history),
            "bounds_by_rank": list(self.bounds_by_rank),
            "seconds": self.seconds,
        }

    def _blocks(self, everything: bool = False, with_cuts: bool = True) -> Iterator[Block]:
        yield from self._heading()
        if self.evidence:
            proved = "Multipliers in rational arithmetic prove it"
            yield Line(proved, "remark", hint="; --duals lists them.")
        yield from unproved_caution(self.unproved_cuts)
        if found := self.cuts_by_block:
            binding = self.binding_by_block
            names = sorted(found, key=lambda name: -binding.get(name, 0))
            rows = [[name, str(found[name]), str(binding.get(name, 0))] for name in names]
            listing = Listing(["block", "cuts", "binding"], rows, [1, 2], hint=ALL_LISTS_THEM)
            yield from (GAP, listing.first(None if everything else _FIRST_BLOCKS))
        if self.learnt_classes:
            listing = learnt_listing(self.learnt_classes)
            yield from (GAP, listing.first(None if everything else _FIRST_BLOCKS))
        if with_cuts:
            counts = [[name, f"{count:,}"] for name, count in self.cuts_by_separator.items()]
            yield Listing(["separator", "cuts"], counts, right=[1])
            yield Listing(["cut"], [[cut.inequality] for cut in self.cuts])

    def _heading(self) -> Iterator[Block]:
        yield Line(self.summary(), "answer")
        yield Line(f"{self.formulation.name} formulation, {self.seconds:.2f} s")

    def _ranks_listing(self) -> Listing:
        by_rank = enumerate(self.bounds_by_rank, start=1)
        rows = [[str(rank), bound_text(x, self.formulation.maximize)] for rank, x in by_rank]
        return Listing(["rank", "bound"], rows, right=[0, 1])


def unproved_caution(count: int) -> Iterator[Block]:
    """Say that bounds rest on so many cuts without a proof, if there are any."""
    if count:
        condition = "The bounds hold only if they are valid."
        yield Line(f"{count} cuts came without a proof. {condition}", "caution")


def learnt_listing(classes: Sequence[LearntClass]) -> Listing:
    rows = [
        (name, f"{cuts:,}", f"{binding:,}", "" if share is None else f"{share:.0%}", facet)
        for name, facet, cuts, binding, share in classes
    ]
    header = ["learnt from", "cuts", "binding", "gain alone", "facet"]
    return Listing(header, rows, [1, 2, 3], hint=ALL_LISTS_THEM)


def duals_listing(duals: Mapping[str, tuple[Rational, Inequality]]) -> Listing:
    """Tabulate what `BoundResult.duals` gives."""
    rows = [(name, in_full(u), row.oriented()) for name, (u, row) in duals.items()]
    return Listing(["row", "multiplier", "inequality"], rows, right=[1])


def _well_scaled(cut: Inequality) -> Inequality:
    """Divide a cut with large integers by the power of ten that centres them on 1.

    A solver's absolute tolerances fail on large rows. The decimals that result are exact.
    """
    whole = cut.normalized()
    sizes = [abs(a.numerator) for a in whole.coefficients.values()]
    if max(sizes, default=0) <= _LARGE_COEFFICIENT:
        return cut
    unit = 10 ** int(math.log10(max(sizes) * min(sizes)) / 2)
    terms = {name: Fraction(a, unit) for name, a in whole.coefficients.items()}
    return Inequality(terms, whole.sense, Fraction(whole.rhs, unit))


def unprepared_bound(formulation: str) -> BoundResult:
    """Give the result of a loop that never started, because its preparation ran out of time."""
    unbuilt = Formulation([], [], name=formulation)
    return BoundResult("time-limit", (), (), {}, False, 0.0, unbuilt, safe=True)
