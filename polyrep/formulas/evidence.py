"""All that is claimed of a family comes from running the code that would be written for it."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from polyrep.formulas.cases import Case, Direction, count_orbits
from polyrep.formulas.conditions import Conditions
from polyrep.formulas.expressions import Cardinality, Condition, plus, substituted
from polyrep.formulas.family_file import family_file
from polyrep.formulas.formula import Formula
from polyrep.formulas.rules import Rule
from polyrep.formulas.simplifying import formula_of
from polyrep.formulas.testbed import Testbed
from polyrep.formulas.tightening import Tested, cases_needed
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.linalg.matrices import Matrix

_MOST_MEMBERS, _LISTED_FOR_TEST, _TESTED = 200_000, 2_000, 60
"""The members that are listed in a case of the grid, and in a test; and those that are tested."""
_SPECIAL_SHARE = 0.1
"""A special case is worth showing if it has this share of its family's facets."""

Member = tuple[str, Inequality]
"""The values of the quantifiers, as text, and their inequality."""

Facets = Mapping[tuple[Case, Direction], Member]


class Evidence(NamedTuple):
    """The test of a written family on some `cases`: so many `members`, all of them valid."""

    cases: Sequence[Case]
    members: int
    facets: int


class Found(NamedTuple):
    """A family, the new `facets` of the grid that it has, each as a member, and its test."""

    rule: Rule
    formula: Formula
    facets: Facets
    evidence: Evidence


class _Refuted(Exception):
    """A member is invalid, or has a variable that the model lacks."""


def confirmed(tested: Tested, testbed: Testbed) -> Found | None:
    """Write a rule as code, and check what that yields, exactly, on the grid and in the tests."""
    rule = _with(tested.rule, *_untried_sizes([*testbed.training, *tested.cases]))
    formula = formula_of(rule)
    try:
        facets, evidence = _facets(formula, testbed.grid), _evidence(formula, tested.cases)
    except _Refuted:
        return None
    largest = max(len(case.model.variables) for case in testbed.grid)
    has_larger = any(len(case.model.variables) > largest for case in evidence.cases)
    if has_larger and evidence.facets and len(evidence.cases) >= cases_needed(rule) / 2:
        return Found(rule, formula, facets, evidence)
    return None


def special_case(found: Found, testbed: Testbed) -> Found | None:
    """Leave some parts empty, for the shortest formula that has a fair share of the facets."""
    layout = found.rule.layout
    choices = [each.name for each in layout.quantifiers if each.kind == "choice"]
    sets = zip(layout.shape.parts, layout.sets, strict=True)
    parts = [[each] for part, each in sets if part.kind in ("set", "run")]
    formulas = []
    for empty in filter(None, ([*choices, *each] for each in ([], *parts))):
        sizes = (plus(substituted(Cardinality(each), {})) for each in empty)
        rule = _with(found.rule, *(Condition(size, "==") for size in sizes))
        if any(x.is_new.any() for x in rule.each_sample(testbed.grid, rule.conditions.every)):
            formulas.append(formula_of(rule))
    shorter = (each for each in formulas if each.length < found.formula.length)
    for formula in sorted(shorter, key=lambda x: (len(x.left.terms + x.right.terms), x.length)):
        facets = _facets(formula, testbed.grid)
        if count_orbits(facets) >= _SPECIAL_SHARE * count_orbits(found.facets):
            return found._replace(formula=formula, facets=facets)
    return None


def _with(rule: Rule, *conditions: Condition) -> Rule:
    needed, for_facets = rule.conditions
    return replace(rule, conditions=Conditions(needed + conditions, for_facets))


def _untried_sizes(cases: Sequence[Case]) -> Iterator[Condition]:
    """Nothing is known beyond the size of an axis that has the same size in every case."""
    for axis, ground in enumerate(cases[0].vocabulary.grounds):
        size, *others = {len(case.indexing.axes[axis].values) for case in cases}
        # The index that picks a block stands in the formula as its value, whatever others it has.
        picks_block = cases[0].model.block and size == 1
        if not others and not (picks_block and cases[0].indexing.axes[axis].kind == "fixed"):
            yield Condition(plus(ground.size, -size), "==")


def _facets(formula: Formula, cases: Sequence[Case]) -> Facets:
    family, found = _compiled(formula), dict[tuple[Case, Direction], Member]()
    for case in cases:
        members, vectors = _members(family, case, _MOST_MEMBERS)
        directions = case.directions(vectors[:, 1:])
        for k in np.flatnonzero(_slacks(case, vectors) == 0).tolist():
            if directions[k] in case.new:
                found.setdefault((case, directions[k]), members[k])
    return found


def _evidence(formula: Formula, cases: Sequence[Case]) -> Evidence:
    family, source, used, members, facets = _compiled(formula), random.Random(0), [], 0, 0
    for case in cases:
        _, vectors = _members(family, case, _LISTED_FOR_TEST)
        distinct = list({tuple(each): k for k, each in enumerate(vectors.tolist())}.values())
        if distinct:
            vectors = vectors[source.sample(distinct, min(len(distinct), _TESTED))]
            facets += int(case.are_facets(vectors[_slacks(case, vectors) == 0]).sum())
            members += len(vectors)
            used.append(case)
    return Evidence(used, members, facets)


def _compiled(formula: Formula) -> Any:
    module: dict[str, Any] = {}
    exec(family_file({"family": formula}), module)  # noqa: S102
    return module["family"]


def _members(family: Callable[[Any], Any], case: Case, most: int) -> tuple[list[Member], Matrix]:
    try:
        listed = islice(family(case.subject.for_families), most)
        members = [(label.partition(" ")[2], member) for label, member in listed]
        if case.model.block:  # The family of a problem's instance may reach beyond the block.
            members = [x for x in members if x[1].coefficients.keys() <= case.model.index.keys()]
        return members, case.vectors(member for _, member in members)
    except KeyError:
        raise _Refuted from None


def _slacks(case: Case, vectors: Matrix) -> Matrix:
    slacks = case.slacks(vectors)
    if (slacks < 0).any():
        raise _Refuted
    return slacks
