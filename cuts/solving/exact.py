"""Runs the exact branch and bound on a formulation, from a solution of SCIP's and proved cuts."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cuts.cutting_plane_loop import cutting_planes
from cuts.local_proofs import PATIENT_SECONDS, LocalCut
from cuts.refutation import examined
from cuts.solving.choosing import Choice
from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import ClockStarted, Deadline, Progress, preparation
from polyrep.formats.certificates import save_optimum
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import Point
from polyrep.model.solution import MethodResult, Status
from polyrep.polyhedra.exact_lp.safe_bounds import as_float, bound_float
from polyrep.polyhedra.exact_mip.questions import optimize, proposed_solution
from polyrep.proofs.lemmas import as_tree_proof
from polyrep.proofs.optimum import Optimum
from polyrep.proofs.tree import Lemma

_SCIP_SECONDS = 10.0
"""SCIP only proposes a first solution. It stops after this long, since it can stay at its root
for ever on an unbounded model."""

QUICK_NODES = 100
"""A search that ends within so many nodes needs no solution to start from."""

_PREPARATION_SHARE = 0.25
"""The first solution, the cuts and their trees may each take this share of the time left."""


def run_exact(
    choice: Choice, seed: int, clock: Deadline, progress: Progress, starts: Sequence[Point] = ()
) -> MethodResult:
    """Search until the end or the time limit, and write the certificate if one is asked for."""
    with clock.paused():
        with preparation(clock.remaining):
            model = choice.subject.linear_model
        choice.selection.load(model)
        progress(ClockStarted("solving exactly"))
    cuts = []
    if choice.method == "exact":
        with suppress(TimeLimitError):  # Their share of the time is over, but the search's is not.
            cuts = _proved_cuts(choice, model, clock, progress)
    keep_proof = choice.certificate is not None
    search = partial(optimize, model, clock, cuts=cuts, keep_proof=keep_proof, progress=progress)
    optimum, nodes = search(starts=starts, max_nodes=QUICK_NODES)
    if optimum.status == "open" and clock.remaining:
        found = [] if optimum.point is None else [optimum.point]
        has_start = any(not model.violated(start) for start in starts)
        proposed = [] if has_start else _first_solution(model, seed, clock)
        longer, more = search(starts=[*found, *proposed])
        # The time limit may end the second search before it has any bound.
        is_behind = longer.status == "open" and more < nodes
        optimum = replace(optimum, point=longer.point) if is_behind else longer
        nodes += more
    if choice.certificate:
        with clock.paused():
            progress("writing the certificate")
            save_optimum(optimum, choice.certificate)
    return _as_result(choice, optimum, nodes, "time-limit", len(cuts))


def brief_search(
    choice: Choice, deadline: Deadline, starts: Sequence[Point], max_nodes: int
) -> MethodResult:
    """Search for a few nodes, as a second opinion."""
    optimum, nodes = optimize(
        choice.subject.linear_model, deadline, starts=starts, max_nodes=max_nodes
    )
    return _as_result(choice, optimum, nodes, "node-limit")


def _as_result(
    choice: Choice, optimum: Optimum, nodes: int, limit: Status, cuts: int = 0
) -> MethodResult:
    """Restate what a search has proved. `limit` is the status if it has not ended."""
    model = optimum.formulation
    status = limit if optimum.status == "open" else optimum.status
    solution, bound = None, None
    if optimum.point is not None and status != "unbounded":
        values = {name: optimum.point.get(name, 0) for name in model.index}
        solution = choice.subject.solution(values)
        as_float(solution.cost)  # Refuses a value that no result could hold.
    if optimum.bound is not None:
        exactly = status == "optimal"
        bound = as_float(optimum.bound) if exactly else bound_float(optimum.bound, model.maximize)
    counts = {"proved": cuts} if cuts else {}
    return MethodResult(status, solution, bound, nodes, exact=True, cuts=counts)


def _first_solution(model: Formulation, seed: int, clock: Deadline) -> list[Point]:
    """Have SCIP propose a solution, and make it exact. The search would find one without it."""
    deadline = clock.within(min(clock.remaining * _PREPARATION_SHARE, _SCIP_SECONDS))
    point = proposed_solution(model, deadline, seed)
    return [] if point is None else [point]


def _proved_cuts(
    choice: Choice, model: Formulation, clock: Deadline, progress: Progress
) -> list[Lemma]:
    """Run the cutting-plane loop, and restate as lemmas the cuts that bind at its end."""
    deadline = clock.within(clock.remaining * _PREPARATION_SHARE)
    if not (separators := choice.selection.separators(model, deadline)):
        return []
    rounds = cutting_planes(model, separators, deadline, progress)
    lemmas: list[Lemma] = []
    left_out = set()
    proving = clock.within(clock.remaining * _PREPARATION_SHARE)
    binding = rounds.binding()
    seconds = min(proving.rest() or math.inf, PATIENT_SECONDS)
    proved = examined(model, {cut: rounds.cuts[cut] for cut in binding}, seconds=seconds)
    for given, row in binding.items():
        cut = proved[given]
        if proof := cut.proof(model):
            lemmas += as_tree_proof(proof, model, row.name)
        elif isinstance(cut, LocalCut):
            with suppress(TimeLimitError):  # The search can do without it.
                lemmas += cut.lemmas(row.name, model.constraints, proving)
        else:
            left_out.add(rounds.cuts[given])
    if left_out:
        names = ", ".join(sorted(left_out))
        warnings.warn(
            f"cuts of {names} are left out, as they have no derivation",
            stacklevel=2,
        )
    return lemmas
