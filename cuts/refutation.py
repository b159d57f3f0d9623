"""Tries to prove a cut that lacks a proof, or else to find a feasible point that it cuts off.

Finding no such point proves nothing. A point that is found is checked exactly.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain

from pyscipopt import SCIP_PARAMSETTING

from cuts.local_proofs import LocalProver
from polyrep.base.errors import ComputationError, NumericalError, TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.jobs.user_families import Family
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_mip.questions import best_completion
from polyrep.separators.protocol import Cut
from polyrep.solvers.scaling import exact_values
from polyrep.solvers.scip import ScipModel
from polyrep.subject import Subject

_SECONDS = 3.0
"""The search is off the clock, but a user waits for it."""

_PROVING_SECONDS = 1.0
"""Proofs are sought for so long first. Where they are found, they save that search."""

_NODES = 200
_CUTS_SEARCHED = 10
"""A family is mostly wrong throughout, so a short search against its first cuts tells the most."""

_LAZY_ADVICE = (
    "A plugin holds cuts, which every solution must satisfy. If its members are rows of the "
    "model, --lazy (in Python: `lazy=`) may be meant."
)


def warn_of_violated_plugins(
    plugins: Iterable[Family], subject: Subject, formulation: Formulation, solution: Point
) -> None:
    """Warn if a solution violates a member of a plugin, as SCIP separates no integer point."""
    point = {name: float(solution.get(name, 0)) for name in formulation.index}
    for family in plugins:
        if family.separate:
            rows = family.violated(subject, formulation, point)
        else:
            rows = family.members(subject, formulation)
        if row := next((row for row in rows if not row.inequality.holds(solution)), None):
            warnings.warn(
                f"the solution violates {row.name} of the plugin {family.name}. {_LAZY_ADVICE}",
                stacklevel=2,
            )


def examined(
    formulation: Formulation,
    cuts: Mapping[Cut, str],
    held: Iterable[Point] = (),
    seconds: float = _PROVING_SECONDS,
) -> dict[Cut, Cut]:
    """Map each cut to a proved one if `seconds` suffice, and else to itself. Try to refute those.

    Raises:
        ComputationError: A cut removes a point that we hold or can find.
    """
    same = {cut: cut for cut in cuts}
    if all(cut.proved for cut in cuts):
        return same
    prover = LocalProver(formulation, Deadline(seconds))
    proved = prover.proved(cuts)
    rest = {cut: separator for cut, separator in cuts.items() if cut not in proved}
    refute_unproved(formulation, rest, chain(held, prover.suspects))
    return same | proved


def refute_unproved(
    formulation: Formulation, cuts: Mapping[Cut, str], held: Iterable[Point] = ()
) -> None:
    """Raise `ComputationError` if an unproved cut removes a point that we hold or can find."""
    unproved = {cut: separator for cut, separator in cuts.items() if not cut.proved}
    if not unproved:
        return
    deadline = Deadline(_SECONDS)
    for source in (held, _found(formulation, list(unproved), deadline)):
        for values in source:
            if all(cut.inequality.holds(values) for cut in unproved):
                continue
            is_feasible = formulation.violated(values) is None
            point = values if is_feasible else best_completion(formulation, values, deadline)
            for cut, separator in unproved.items():
                if point is not None and not cut.inequality.holds(point):
                    raise ComputationError(_message(formulation, separator, cut, point))


def _found(formulation: Formulation, cuts: list[Cut], deadline: Deadline) -> Iterator[Point]:
    """Yield SCIP's points: good ones, and then those at which a cut has the least slack."""
    left_sides = (cut.inequality.oriented().coefficients for cut in cuts[:_CUTS_SEARCHED])
    for left_side in (None, *left_sides):
        if not deadline.remaining:
            return
        with suppress(NumericalError, TimeLimitError):
            with deadline.enforced():
                bridge = ScipModel(formulation.minimizing(left_side) if left_side else formulation)
            bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
            bridge.scip.setParam("limits/nodes", _NODES)
            bridge.optimize(deadline.within(deadline.remaining / 2))
            yield from (exact_values(formulation, each) for each in bridge.solutions())


def _message(formulation: Formulation, separator: str, cut: Cut, point: Point) -> str:
    """Show the cut and the point. The cut's own variables come first, as they tell why."""
    names = dict.fromkeys([*cut.inequality.coefficients, *point])
    values = [f"{name} = {point[name]}" for name in names if point.get(name)]
    return (
        f"{separator} gave an invalid cut: {cut.inequality}\n"
        f"It cuts off a feasible solution of value {formulation.value(point)}, whose values other "
        f"than 0 are: {', '.join(values) or 'none'}\n{_LAZY_ADVICE}"
    )
