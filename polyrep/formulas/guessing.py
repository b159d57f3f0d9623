"""From the facets of one shape to a rule: fit it, and tighten it by counterexamples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.conditions import Conditions, Learner
from polyrep.formulas.expressions import Condition, Node, constant_of, linear
from polyrep.formulas.fitting import Forms, Targets, fit
from polyrep.formulas.layouts import Features, Layout
from polyrep.formulas.placements import DIGITS, placed
from polyrep.formulas.rules import Rule, Sample
from polyrep.formulas.shapes import Example, Shape, Term, free_axes, loosened
from polyrep.formulas.trials import Trials
from polyrep.model.integer_arrays import Flags, Positions

_SEEDS = 6
"""Coefficients are fitted from so many facets in turn, as a shape may hold several families."""
_MOST_COMPLEMENTED, _LEAST_CASES = 3, 3
_ATTEMPTS, _PASSES = 3, 2


class Guess(NamedTuple):
    """A rule with only its left side, and the examples that it fits. The first was its seed."""

    rule: Rule
    examples: Sequence[Example]


class Tested(NamedTuple):
    """A rule, and the cases on which it then held without any change."""

    rule: Rule
    cases: Sequence[Case]


def left_side(
    shape: Shape, examples: Sequence[Example], wanted: Sequence[Example], trials: Trials
) -> Guess | None:
    """Find the coefficients that fit most of the `wanted` ones among a shape's examples."""
    singles = {
        number
        for number, part in enumerate(shape.parts)
        if part.kind in ("set", "run") and all(len(x.members[number]) == 1 for x in examples)
    }
    layout, guesses = Layout(shape, singles, trials.vocabulary), list[Guess]()
    for seed in wanted[:: len(wanted) // _SEEDS + 1]:
        if not any(seed in guess.examples for guess in guesses):
            found = _with_coefficients(layout, [seed, *(x for x in examples if x is not seed)])
            guesses += filter(None, [found])
    if trials.vocabulary.data and len(trials.training) > len(trials.grid):
        # What fits only one or two sets of data is chance.
        guesses = [x for x in guesses if len(_by_case(x.examples)) >= _LEAST_CASES]
    return max(guesses, key=lambda x: len(set(x.examples).intersection(wanted)), default=None)


def tested_rule(guess: Guess, trials: Trials) -> Tested | None:
    """Add a right side and conditions, and tighten these until the rule passes its tests."""
    left = guess.rule
    samples = [left.sample(placed(left.layout, each)) for each in _by_case(guess.examples)]
    samples += left.samples(trials.training, ())
    rule = _with_right_side(left, samples)
    rule = rule and _with_conditions(rule, samples, trials)
    if not rule:
        return None
    if not (tested := _tested(rule, samples, trials)):
        return None
    looser = _loosest(tested.rule, trials)
    if looser is not tested.rule:
        samples = looser.samples(trials.training, looser.conditions.needed)
        return _tested(looser, samples, trials, may_tighten=False) or tested
    return tested


def _by_case(examples: Sequence[Example]) -> list[list[Example]]:
    groups = defaultdict(list)
    for example in examples:
        groups[example.case].append(example)
    return list(groups.values())


def _with_coefficients(layout: Layout, examples: Sequence[Example]) -> Guess | None:
    """Fit one term after another, each to the first example and most of those that fit so far."""
    sizes: dict[Term, Node] = {}
    for term in layout.terms:
        if term.size:
            sizes[term] = linear([], term.size)
            continue
        groups, owners, values, variables = _by_case(examples), [], [], []
        examples = list(chain(*groups))
        for group in groups:
            rows, columns, indexed = placed(layout, group).variables(term)
            coefficients = np.array([each.coefficients for each in group])
            values.append(term.sign * coefficients[rows, columns] * (columns >= 0))
            owners.append(rows + examples.index(group[0]))
            variables.append(indexed)
        owner, value = np.concatenate(owners), np.concatenate(values).round(DIGITS)
        every = [Forms(layout.counts(term)), Forms(layout.data(term), are_data=True)]
        found = fit(every, Targets(variables, value, owner == 0), may_clip=True)
        if not found:
            return None
        sizes[term] = found.formula
        misfits = set(owner[np.concatenate([x.value(found.formula) for x in variables]) != value])
        examples = [each for k, each in enumerate(examples) if k not in misfits]
    return Guess(Rule(layout, sizes), examples)


def _with_right_side(rule: Rule, samples: Sequence[Sample]) -> Rule | None:
    """Fit it to the facets among the samples. It may be simpler with some terms complemented."""
    layout, case = rule.layout, samples[0].placements.case
    if not samples[0].is_facet[0]:
        return None
    counts = layout.counts()
    with_squares = Features([*counts.own, *layout.rests(), *layout.squares()], counts.given)
    every = [Forms(with_squares), Forms(layout.data(), are_data=True)]
    varying = [x for x, size in rule.sizes.items() if constant_of(size) is None]
    varying = [term for term in varying if case.is_binary(term.stem)]
    facets = [each.placements.at(np.flatnonzero(each.is_facet)) for each in samples]
    numbers: dict[tuple[Case, bytes], int] = {}
    outlines = [(each.placements.case, x) for each in samples for x in each.outlines]
    alike = np.array([numbers.setdefault(each, len(numbers)) for each in outlines])
    found = []
    for count in range(len(varying) + 1 if len(varying) <= _MOST_COMPLEMENTED else 2):
        for terms in combinations(varying, count):
            other = replace(rule, complemented=frozenset(terms))
            values = np.concatenate([other.least(each)[each.is_facet] for each in samples])
            if best := fit(every, Targets(facets, values, np.arange(len(values)) == 0, alike)):
                found.append((best.score, replace(other, rhs=best.formula)))
    return max(found, key=lambda each: each[0])[1] if found else None


def _learner(rule: Rule, samples: Sequence[Sample], on_choices: bool = False) -> Learner:
    """A choice must be free as far as validity goes, so only facets may depend on it."""
    layout, counts = rule.layout, rule.layout.counts()
    every = [Forms(counts), Forms(layout.data(), are_data=True)]
    every += [Forms(Features([x], counts.given), are_margins=True) for x in layout.margins()]
    if on_choices:
        every += [Forms(Features([each], [])) for each in layout.of_choices()]
    return Learner(every, [each.placements for each in samples])


def _with_conditions(rule: Rule, samples: list[Sample], trials: Trials) -> Rule | None:
    """Keep the first sample's first facet, and as many others as can be.

    The samples have few of the members. So these are then sampled too, and added to the list.
    """
    for _ in range(_ATTEMPTS):
        learner, (invalid, facet, new) = _learner(rule, samples), rule.verdicts(samples)
        wanted = _once_each(samples, facet & _regular(samples, trials), learner)
        # The seed may be the mirror image of the placement that stands for its facet.
        binding = wanted & (_same_facet(samples) == 0)
        if not binding.any():
            return None
        if (needed := learner.needed(wanted, new, invalid, ~invalid & ~facet, binding)) is None:
            return None
        members = rule.samples(trials.training, needed)
        samples += members
        if not members or not rule.verdicts(members).invalid.any():
            return replace(rule, conditions=Conditions(needed))
    return None


def _regular(samples: Sequence[Sample], trials: Trials) -> Flags:
    return np.concatenate([x.has_signs & trials.is_regular(x.placements.case) for x in samples])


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


def _loosest(rule: Rule, trials: Trials) -> Rule:
    """Give runs a second column to choose, as long as that is valid and gives further facets."""
    listed = [case for case in reversed(trials.training) if case.is_listed and case.new]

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
    rule: Rule, samples: list[Sample], trials: Trials, may_tighten: bool = True
) -> Tested | None:
    """Take rounds of tests until two in a row are passed, or the last one."""
    passed: list[list[Case]] = []
    for cases in trials.tests():
        fresh = rule.samples(cases, rule.conditions.needed)
        samples = samples + fresh
        if not fresh or not rule.verdicts(fresh).invalid.any():
            passed.append(cases)
            if len(passed) == _PASSES:
                break
            continue
        samples += rule.samples(cases, ())
        if may_tighten and (tighter := _with_conditions(rule, samples, trials)):
            rule, passed = tighter, []
        else:
            return None
    return (
        Tested(_with_facet_conditions(rule, samples, trials), list(chain(*passed)))
        if passed
        else None
    )


def _with_facet_conditions(rule: Rule, samples: Sequence[Sample], trials: Trials) -> Rule:
    """Find anew when a member is a facet, now that the tests have shown more of them."""
    learner, (_, facet, new) = _learner(rule, samples, on_choices=True), rule.verdicts(samples)
    members = np.concatenate([x.placements.meeting(rule.conditions.needed) for x in samples])
    regular = _regular(samples, trials)
    wanted = _once_each(samples, facet & members & regular, learner)
    # Facets that are rows are kept too, unless that lets members in which are no facets.
    found = [learner.for_facets(each, members & ~facet) for each in (wanted, wanted & new)]

    def let_in(conditions: tuple[Condition, ...]) -> int:
        met = np.concatenate([each.placements.meeting(conditions) for each in samples])
        return int((met & members & ~facet).sum())

    return replace(rule, conditions=rule.conditions._replace(for_facets=min(found, key=let_in)))
