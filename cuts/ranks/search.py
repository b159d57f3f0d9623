"""The `rank` job: a search for a shallow derivation, one closure after another.

A facet of a full-dimensional integer hull that holds on the first closure is a facet of that too,
and so is itself a Chvátal–Gomory cut. Then the LP minimum of its left side is within 1 of its right
side. This decides rank 1 for such facets. Higher lower bounds come from `segments`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cuts.cutting_plane_loop import cutting_planes
from cuts.ranks.segment_search import best_segment
from cuts.separators.rounding.chvatal_gomory import ChvatalGomorySeparator
from cuts.separators.rounding.zero_half import ZeroHalfSeparator
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import unused
from polyrep.formats.instances import Source
from polyrep.jobs.faces import check
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.proofs.derivation import AnyStep, Derivation, Proof, premise_names
from polyrep.proofs.ranks import RankBounds, primitive
from polyrep.proofs.steps import Step

_MIP_NODES = 200
"""The separation MIP gets this many nodes. More rarely find a cut, and proving none is no use."""

_LP_ERROR = 1e-9
"""A floating-point bound this near to its target counts as there. An exact LP then decides."""

_ROUNDS_UP = Fraction(999, 1000)
"""A bound less than 1 below the right side rounds up to it. This keeps clear of the LP's error."""


@plain_interrupts()
@checked_arguments
def rank(
    source: Source,
    inequality: Inequality | str,
    *,
    formulation: str | None = None,
    max_rank: int = 4,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Rank:
    """Prove lower and upper bounds on an inequality's Chvátal rank.

    The rank is how many rounds of Chvátal–Gomory cuts it takes to derive the inequality from the
    formulation's rows and bounds.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        inequality: An `Inequality`, its text, or the name of a row.
        formulation: The name of the formulation; by default the problem's first.
        max_rank: The search for a derivation gives up beyond this rank.
        time_limit: In seconds of wall-clock time. At the limit, the bounds so far stand.
        progress: Is called with a line of text as each step starts.

    Returns:
        The bounds with their evidence, and the verdict on validity.

    Raises:
        InputError: The source or the inequality cannot be read, or it is an equation.
        TimeLimitError: Time ran out before validity was decided.

    Example:
        >>> rank("two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2").summary()
        'rank 1'
    """
    deadline = Deadline(time_limit)
    verdict = check(
        source, inequality, formulation=formulation, time_limit=time_limit, progress=progress
    )
    if verdict.inequality.sense == "==":
        raise InputError("an equation has no rank; give each of its two inequalities")
    if verdict.counterexample is not None:
        return Rank(None, None, None, None, verdict)
    model = verdict.formulation
    full_facet = bool(verdict.facet) and verdict.dimension == len(model.variables)
    found = _bounds(
        model, verdict.inequality, full_facet, max_rank, deadline, progress, verdict.points
    )
    if found.proof:  # It shows validity, also where the search for a counterexample did not end.
        still_open = [topic for topic in verdict.rests_on_oracle if topic != "validity"]
        stated = _with_premises(model, [line.step for line in found.proof.lines])
        verdict = replace(verdict, formulation=stated, rests_on_oracle=still_open)
    return Rank(**vars(found), verdict=verdict)


@plain_interrupts()
@checked_arguments
def facet_ranks(
    hull: Hull, *, max_rank: int = 4, time_limit: float | None = None, progress: Progress = silent
) -> Mapping[Facet, RankBounds]:
    """Bound the Chvátal rank of each facet of a hull.

    Facets of one class can differ in rank, so each is done by itself.

    Args:
        hull: What `polyrep.integer_hull` returned.
        max_rank: The search for a derivation gives up beyond this rank.
        time_limit: In seconds, for all the facets. Those not finished are `timed_out`.
        progress: Is called with a line of text as each step starts.

    Returns:
        The bounds of each facet.

    Example:
        >>> import polyrep
        >>> ranks = facet_ranks(polyrep.integer_hull("two-parts"))
        >>> sorted({bounds.summary() for bounds in ranks.values()})
        ['rank 0', 'rank 1']
    """
    deadline, ranks = Deadline(time_limit), {}
    for number, facet in enumerate(hull.facets, start=1):
        progress(f"rank of facet {number} of {len(hull.facets)}")
        ranks[facet] = _bounds(
            hull.source, facet.inequality, not hull.equations, max_rank, deadline, silent
        )
    return ranks


def _bounds(
    model: Formulation,
    inequality: Inequality,
    full_facet: bool,
    max_rank: int,
    deadline: Deadline,
    progress: Progress,
    points: Sequence[Point] = (),
) -> RankBounds:
    """Find a lower bound, then add closures until the inequality follows.

    Any feasible `points` help with the lower bound.
    """
    claim = primitive(inequality)
    result = RankBounds(0, None, None, None)
    with suppress(TimeLimitError), deadline.enforced():
        deadline.check()
        model = model.minimizing(claim.coefficients)
        # The witness is the LP's minimum, so no point violates the claim by more.
        witness = ExactRelaxation(model, deadline).below(claim.coefficients, claim.rhs)
        lowest = 0
        if witness is not None:
            decidable = full_facet and all(x.integer for x in model.variables)
            lowest = 2 if decidable and claim.slack(witness) <= -1 else 1
        result = RankBounds(lowest, None, None, witness)
        if witness is not None and not _one_rounding_reaches(claim, witness):
            progress("a lower bound from a segment")
            shown, segment = best_segment(model, claim, witness, points, deadline)
            if shown > lowest:
                lowest, result = shown, replace(result, rank_at_least=shown, segment=segment)
        if lowest > max_rank:
            return result
        steps: dict[str, Step] = {}
        tightened = with_found_rows(model)  # So that cuts can come from lazy rows.
        for level in range(max_rank + 1):
            if level:
                progress(f"cuts of rank {level}")
                enough = claim.rhs if level >= lowest else claim.rhs - _ROUNDS_UP
                rows = _next_closure(tightened, steps, float(enough), deadline)
                if not rows:
                    break
                tightened = tightened.with_rows(rows)
            if (
                proof := _conclude(model, tightened, steps, claim, deadline)
            ) and proof.rank <= max_rank:
                proof = replace(proof, mirrored=inequality.sense == "<=")
                return replace(result, rank_at_most=proof.rank, proof=proof)
        return result
    return replace(result, timed_out=True)


def _with_premises(model: Formulation, steps: Iterable[AnyStep]) -> Formulation:
    """Add as ordinary rows the lazy ones that these steps use."""
    return with_found_rows(model, {name for step in steps for name in premise_names(step)})


def _one_rounding_reaches(claim: Inequality, lp_optimum: Point) -> bool:
    """Whether the LP's minimum of the claim's left side rounds up to the right side."""
    return math.ceil(dot(claim.coefficients, lp_optimum)) >= claim.rhs


def _next_closure(
    model: Formulation, steps: dict[str, Step], enough: float, deadline: Deadline
) -> list[Row]:
    """Rank-1 cuts of `model` that raise its objective, as rows. Their steps join `steps`."""
    separators = (
        ZeroHalfSeparator(model, deadline),
        ChvatalGomorySeparator(model, deadline, prove=True, max_nodes=_MIP_NODES),
    )
    enough -= _LP_ERROR
    rounds = cutting_planes(model, separators[:1], deadline, enough=enough)
    if rounds.status != "infeasible" and max(rounds.bounds, default=-math.inf) < enough:
        rounds = cutting_planes(model, separators, deadline, enough=enough)
    deadline.check()
    rows = []
    for cut in rounds.cuts:
        if cut.derive:
            name = unused(f"cut_{len(steps) + 1}", model.constraints)
            (step,) = cut.derive().steps
            assert isinstance(step, Step)
            steps[name] = replace(step, name=name)
            rows.append(Row(name, cut.inequality))
    return rows


def _conclude(
    model: Formulation,
    tightened: Formulation,
    steps: dict[str, Step],
    claim: Inequality,
    deadline: Deadline,
) -> Proof | None:
    """A proof from the exact LP over the cuts so far, with a last rounding if it needs one."""
    multipliers = ExactRelaxation(tightened, deadline).best_multipliers(claim)
    if multipliers is None:
        return None
    tightened = with_found_rows(tightened, multipliers)
    total = combine((u, tightened.constraints[name]) for name, u in multipliers.items())
    contradiction = not total.coefficients and total.rhs > 0
    reached = claim.rhs if contradiction else total.rhs
    integral = all(model.variables[model.index[x]].integer for x in claim.coefficients)
    if (math.ceil(reached) if integral else reached) < claim.rhs:
        return None
    last = Step(unused("goal", tightened.constraints), multipliers, rounded=reached < claim.rhs)
    needed = set(multipliers)
    for name in reversed(steps):
        if name in needed:
            needed.update(steps[name].multipliers)
    chain = [*(step for name, step in steps.items() if name in needed), last]
    return Derivation(chain).check(_with_premises(model, chain))
