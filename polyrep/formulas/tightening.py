"""Gives a guess its conditions, and tightens them by counterexamples until it passes its tests."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.conditions import FOR_ROWS, Conditions, Learner, worth
from polyrep.formulas.expressions import Condition, linear, names_in
from polyrep.formulas.fitting import Forms
from polyrep.formulas.guessing import Guess, right_sides
from polyrep.formulas.layouts import Features, Layout
from polyrep.formulas.rules import Rule, Sample
from polyrep.formulas.shapes import free_axes, loosened
from polyrep.formulas.testbed import Testbed
from polyrep.model.integer_arrays import Flags, Positions

_ATTEMPTS, _PASSES = 3, 2
_ROWS_PER_FACET = 3
"""A right side that gives rows too is likely the general one. So many of them count."""
_FEW, _THOROUGH = 4, 150
"""The tests go on until so many cases had members: the second, if a condition has data."""
_CASES_PER_TERM = 4
"""Conditions on data may fit by chance, so each of their terms asks for so many tests."""


class Tested(NamedTuple):
    """A rule, and the cases on which it then held without any change."""

    rule: Rule
    cases: Sequence[Case]


def tested_rule(guess: Guess, testbed: Testbed) -> Tested | None:
    """Complete a guess to the rule that has most facets for its length, and test that."""
    rules, samples = right_sides(guess, testbed)
    complete = [found for rule in rules if (found := _with_conditions(rule, samples, testbed))]

    def merit(rule: Rule) -> float:
        members = np.concatenate([x.placements.meeting(rule.conditions.needed) for x in samples])
        _, facet, new = rule.verdicts(samples)
        numbers = _same_facet(samples)
        count, rows = (len(set(numbers[members & x].tolist())) for x in (new, facet & ~new))
        length = (_terms(rule.conditions.needed) + len(rule.conditions.needed)) / 2
        return worth(count + FOR_ROWS * min(rows, _ROWS_PER_FACET * count), length)

    if not complete or not (tested := _tested(max(complete, key=merit), samples, testbed)):
        return None
    looser = _loosest(tested.rule, testbed)
    if looser is not tested.rule:
        samples = looser.samples(testbed.training, looser.conditions.needed)
        return _tested(looser, samples, testbed, may_tighten=False) or tested
    return tested


def _terms(conditions: Iterable[Condition]) -> int:
    return sum(len(each.of.terms) for each in conditions)


def _learner(rule: Rule, samples: Sequence[Sample], on_choices: bool = False) -> Learner:
    """A choice must be free as far as validity goes, so only facets may depend on it."""
    layout, counts = rule.layout, rule.layout.counts()
    every = [Forms(counts), Forms(layout.data(), are_data=True)]
    every += [Forms(Features([x], counts.given), are_margins=True) for x in layout.margins()]
    if on_choices:
        every += [Forms(Features([each], [])) for each in layout.of_choices()]
    return Learner(every, [each.placements for each in samples])


def _with_conditions(
    rule: Rule, samples: list[Sample], testbed: Testbed, spent: Sequence[Case] = ()
) -> Rule | None:
    """Keep the first sample's first facet, and as many others as can be.

    The samples have few of the members. So these are then sampled too, and added to the list:
    in the cases for fitting, and in those `spent` on earlier tests.
    """
    for _ in range(_ATTEMPTS):
        learner, (invalid, facet, new) = _learner(rule, samples), rule.verdicts(samples)
        wanted = _once_each(samples, facet & _regular(samples, testbed), learner)
        # The seed may be the mirror image of the placement that stands for its facet.
        binding = wanted & (_same_facet(samples) == 0)
        if not binding.any():
            return None
        if (needed := learner.needed(wanted, new, invalid, ~invalid & ~facet, binding)) is None:
            return None
        members = rule.samples([*testbed.training, *spent], needed)
        samples += members
        if not members or not rule.verdicts(members).invalid.any():
            return replace(rule, conditions=Conditions(needed))
    return None


def _regular(samples: Sequence[Sample], testbed: Testbed) -> Flags:
    return np.concatenate([x.has_signs & testbed.is_regular(x.placements.case) for x in samples])


def _same_facet(samples: Sequence[Sample]) -> Positions:
    """Number the facets from 0, in the order in which they first occur. Other rows get −1."""
    numbers: dict[tuple[Case, Direction], int] = {}
    keys = [(each.placements.case, x) for each in samples for x in each.directions]
    is_facet = np.concatenate([each.is_facet for each in samples])
    found = np.full(len(is_facet), -1)
    found[is_facet] = [numbers.setdefault(key, len(numbers)) for key in keys]
    return found


def _once_each(samples: Sequence[Sample], facet: Flags, learner: Learner) -> Flags:
    """Of the placements that give the same facet, keep the first in the order of features."""
    order = learner.order()
    rows = order[facet[order]]
    firsts = rows[np.unique(_same_facet(samples)[rows], return_index=True)[1]]
    return np.isin(np.arange(len(facet)), firsts)


def _loosest(rule: Rule, testbed: Testbed) -> Rule:
    """Give runs a second column to choose, as long as that is valid and gives further facets."""
    listed = [case for case in reversed(testbed.training) if case.is_listed and case.new]

    def gain(candidate: Rule) -> int:
        added = candidate.layout.part_of.keys() - rule.layout.part_of.keys()
        count = 0
        for sample in candidate.each_sample(listed, candidate.conditions.needed):
            invalid, _, new = candidate.verdicts([sample])
            if invalid.any():
                return 0
            count += sum(int(sample.placements.columns[name][new].any()) for name in added)
        return count

    while gains := [(count, each) for each in _looser(rule) if (count := gain(each))]:
        _, rule = max(gains, key=lambda each: each[0])
    return rule


def _looser(rule: Rule) -> Iterator[Rule]:
    layout, shape = rule.layout, rule.layout.shape
    if not all(term.size for term in shape.terms):
        return
    for axis in free_axes(shape):
        parts = [k for k, part in enumerate(shape.parts) if part.axis == axis]
        columns = [shape.column(k) for k in parts]
        choices = dict.fromkeys(
            chain(columns, (frozenset([x]) for each in columns for x in sorted(each)))
        )
        for run in (k for k in parts if shape.parts[k].kind == "run" and k not in layout.singles):
            for column in (x for x in choices if x != shape.column(run)):
                singles = {k + (k > run) for k in layout.singles}
                other = Layout(loosened(shape, run, column), singles, layout.vocabulary)
                sizes = {term: linear([], term.size) for term in other.terms}
                needed = Conditions(rule.conditions.needed)
                yield replace(rule, layout=other, sizes=sizes, conditions=needed)


def _tested(
    rule: Rule, samples: list[Sample], testbed: Testbed, may_tighten: bool = True
) -> Tested | None:
    """Take rounds of tests until two in a row, or the last, pass with members in enough cases."""
    passed: list[Case] = []
    spent: list[Case] = []
    rounds = 0
    for cases in testbed.tests():
        fresh = rule.samples(cases, rule.conditions.needed)
        samples, spent, rounds = samples + fresh, spent + cases, rounds + 1
        if fresh and rule.verdicts(fresh).invalid.any():
            samples += rule.samples(cases, ())
            if not may_tighten or not (tighter := _with_conditions(rule, samples, testbed, spent)):
                return None
            rule, passed, rounds = tighter, [], 0
            continue
        passed += [each.placements.case for each in fresh]
        if rounds >= _PASSES and len(passed) >= (_THOROUGH if cases_needed(rule) > 1 else _FEW):
            break
    if len(passed) < cases_needed(rule):
        return None
    return Tested(_with_facet_conditions(rule, samples, testbed), passed)


def cases_needed(rule: Rule) -> int:
    """A label stands for what no parameter tells, so it is as doubtful as a term with data."""
    layout = rule.layout
    data = set(layout.vocabulary.data) - set(layout.vocabulary.counts)
    labels = sum(part.kind == "label" for part in layout.shape.parts)
    terms = _terms(each for each in rule.conditions.needed if names_in(each) & data)
    return 1 + _CASES_PER_TERM * (terms + labels)


def _with_facet_conditions(rule: Rule, samples: Sequence[Sample], testbed: Testbed) -> Rule:
    """Find anew when a member is a facet, now that the tests have shown more of them."""
    learner, (_, facet, new) = _learner(rule, samples, on_choices=True), rule.verdicts(samples)
    members = np.concatenate([x.placements.meeting(rule.conditions.needed) for x in samples])
    regular = _regular(samples, testbed)
    wanted = _once_each(samples, facet & members & regular, learner)
    # Facets that are rows are kept too, unless that lets members in which are no facets.
    found = [learner.for_facets(each, members & ~facet) for each in (wanted, wanted & new)]

    def let_in(conditions: tuple[Condition, ...]) -> int:
        met = np.concatenate([each.placements.meeting(conditions) for each in samples])
        return int((met & members & ~facet).sum())

    return replace(rule, conditions=rule.conditions._replace(for_facets=min(found, key=let_in)))
