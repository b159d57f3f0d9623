"""The `lift` job: from an inequality on a face, or one that is no facet, to a facet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, NumericalError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.rational import Rational, exact
from polyrep.formats.instances import Source
from polyrep.jobs.faces import choose_oracle, exactly_if_in_doubt
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.inequality import Inequality
from polyrep.model.linearization import product_inequalities
from polyrep.model.parts import Row
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.hulls.cone import Description
from polyrep.polyhedra.hulls.facet_labels import Facet, label_equations, label_facets
from polyrep.polyhedra.hulls.readable import readable_form
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector
from polyrep.polyhedra.oracles.oracle import Oracle
from polyrep.polyhedra.separation.lifting_result import Lifting

if TYPE_CHECKING:
    from polyrep.polyhedra.separation.lifting import Lifter, Steps


@plain_interrupts()
@checked_arguments
def lift(
    source: Source,
    inequality: Inequality | str,
    from_: str | Mapping[str, Any] | None = None,
    *,
    all_orders: bool = False,
    tilt: bool = False,
    plugins: Iterable[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    oracle: str = "auto",
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Lifting:
    """Lift an inequality from a face, one variable at a time, or tilt a valid one into a facet.

    Each variable gets the strongest coefficient that keeps the inequality valid. The result is
    checked as by `check`. Only if SCIP is asked for can it be undecided.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        inequality: An `Inequality`, its text, or the name of a row. It must be valid on the face.
        from_: The fixed variables in the order of lifting, as "x=0,y=1" or a dict. `*` is a
            wildcard. Without any, the inequality is tilted.
        all_orders: Also try every other order, and list the distinct results.
        tilt: If the result is no facet, turn it about its face until it is one.
        plugins: Families of inequalities of your own. A facet in one of them takes its name.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        formulation: The name of the formulation; by default the problem's first.
        oracle: What finds points. "scip", "exact" (branch and bound in rational arithmetic), or
            "auto": a list of points itself, a problem's own exact algorithm, or else "exact".
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The result with its steps and its verdict.

    Raises:
        InputError: An argument cannot be read, the face is empty, the inequality is not valid on
            it, or a variable that is fixed between its bounds has no valid coefficient.
        LimitError: There are too many variables, or too many for all orders.
        TimeLimitError: Time ran out.

    Example:
        >>> model = Formulation.parse("abcde", ["3 a + 3 b + 3 c + 5 d + 4 e <= 8"])
        >>> print(lift(model, "a + b + c <= 2", from_="d=0,e=0").inequality)
        a + b + c + d + e <= 2
        >>> print(lift(model, "a + b + c <= 2").inequality)
        a + b + c + d + e <= 2
    """
    from polyrep.polyhedra.separation.lifting import Lifter  # Loads the solvers.

    subject = subject_of(source, formulation, lazy)
    with Deadline(time_limit).enforced() as deadline:
        model, hooks = subject.chosen_model, subject.hooks
        given, fixed = _inequality(inequality, model), _fixed(from_ or {}, model)
        if all_orders and not fixed:
            raise InputError("--all-orders needs the variables of --from")
        guessed = [row for each in plugins for row in load_family(each).members(subject, model)]
        chosen = choose_oracle(oracle, subject, deadline, exact=True)

        def lifted_with(oracle: Oracle) -> tuple[list[Lifting], list[Vector]]:
            lifter = Lifter(model, oracle, deadline, progress)
            start = lifter.start(given, fixed)
            if all_orders:
                orders = lifter.in_all_orders(start, fixed)
                found = [replace(_finished(lifter, start, x, tilt), orders=n) for x, n in orders]
            else:
                found = [_finished(lifter, start, lifter.in_order(start, fixed), tilt or not fixed)]
            return found, lifter.equations

        found, equations = exactly_if_in_doubt(lifted_with, chosen, model, deadline)
        known = chain(guessed, hooks.known_inequalities(), product_inequalities(model))
        results = _distinct(found, equations, model, known, hooks)
    return replace(results[0], results=tuple(results)) if all_orders else results[0]


def _inequality(given: Inequality | str, model: Formulation) -> Inequality:
    if isinstance(given, str):
        given = model.constraints.get(given) or Inequality.parse(given, model.index)
    model.require_variables(given.coefficients, str(given))
    if given.sense == "==":
        raise InputError(f"{given} is an equation; lift one of its sides")
    return given


def _fixed(given: str | Mapping[str, Any], model: Formulation) -> dict[str, Rational]:
    """Read the fixed values, and keep their order."""
    if isinstance(given, str):
        pairs = [item.rpartition("=")[::2] for item in model.patterns(given) if item]
    else:
        pairs = [(str(name), value) for name, value in given.items()]
    fixed: dict[str, Rational] = {}
    try:
        for pattern, text in pairs:
            if not pattern.strip():
                raise InputError(f"expected a name and a value, such as x=0, not {text!r}")
            for name in [pattern] if pattern in model.index else model.matching(pattern):
                if name in fixed:
                    raise InputError(f"{name} is given twice")
                fixed[name] = exact(text)
    except InputError as error:
        raise InputError(f"from: {error}") from None
    return fixed


def _finished(lifter: "Lifter", start: Inequality, steps: "Steps", tilt: bool) -> Lifting:
    """Check the last step's inequality, and tilt it if that is wanted and needed."""
    verdict = lifter.check((steps[-1].inequality if steps else start).normalized())
    facet = lifter.tilted(verdict) if tilt and not verdict.claims.facet else None
    if facet:
        verdict = lifter.check(facet)
        if not verdict.claims.facet:
            raise NumericalError(f"the oracle gave contradictory answers on {facet}")
    return Lifting(start, steps, facet is not None, Facet(verdict.inequality), verdict)


def _distinct(
    found: Sequence[Lifting],
    equations: list[Vector],
    model: Formulation,
    known: Iterable[Row],
    hooks: Hooks,
) -> list[Lifting]:
    """Label the results, and merge those that are the same modulo the equations."""
    results: dict[Vector, Lifting] = {}
    for each in found:
        vector = reduce(to_vector(each.inequality, model.index), equations)
        if first := results.get(vector):
            results[vector] = replace(first, orders=(first.orders or 0) + (each.orders or 0))
        else:
            results[vector] = each
    hull = Description(equations, [vector for vector, each in results.items() if each.facet])
    labels = label_facets(hull, with_found_rows(model), known, hooks.recognize)
    named = list(label_equations(hull, model))
    for vector, label in labels.items():
        each = results[vector]
        form = readable_form(label, named, model) if each.tilted else each.inequality
        results[vector] = replace(each, labelled=replace(label, inequality=form))
    return list(results.values())
