"""Fits the two sides of an inequality to the facets of one shape."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, compress
from typing import NamedTuple

import numpy as np

from polyrep.formulas.cases import Case
from polyrep.formulas.expressions import Node, constant_of, linear
from polyrep.formulas.fitting import Forms, Targets, fit
from polyrep.formulas.layouts import Features, Layout
from polyrep.formulas.placements import DIGITS, placed
from polyrep.formulas.rules import Rule, Sample
from polyrep.formulas.shapes import Example, Shape, Term
from polyrep.formulas.testbed import Testbed

_SEEDS = 6
"""Coefficients are fitted from so many facets in turn, as a shape may hold several families."""
_MOST_COMPLEMENTED, _LEAST_CASES = 3, 3


class Guess(NamedTuple):
    """A rule with only its left side, and the examples that it fits. The first was its seed."""

    rule: Rule
    examples: Sequence[Example]


def left_side(
    shape: Shape, examples: Sequence[Example], wanted: Sequence[Example], testbed: Testbed
) -> Guess | None:
    """Find the coefficients that fit most of the `wanted` ones among a shape's examples."""
    singles = {
        number
        for number, part in enumerate(shape.parts)
        if part.kind in ("set", "run") and all(len(x.members[number]) == 1 for x in examples)
    }
    layout, guesses = Layout(shape, singles, testbed.vocabulary), list[Guess]()
    for seed in wanted[:: len(wanted) // _SEEDS + 1]:
        if not any(seed in guess.examples for guess in guesses):
            found = _with_coefficients(layout, [seed, *(x for x in examples if x is not seed)])
            guesses += filter(None, [found])
    if testbed.vocabulary.data and len(testbed.training) > len(testbed.grid):
        # What fits only one or two sets of data is chance.
        guesses = [x for x in guesses if len(_by_case(x.examples)) >= _LEAST_CASES]
    return max(guesses, key=lambda x: len(set(x.examples).intersection(wanted)), default=None)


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
        if not (fits := fit(every, Targets(variables, value, owner == 0), may_clip=True)):
            return None
        found = max(fits, key=lambda each: each.score)
        sizes[term] = found.formula
        misfits = set(owner[np.concatenate([x.value(found.formula) for x in variables]) != value])
        examples = [each for k, each in enumerate(examples) if k not in misfits]
    return Guess(Rule(layout, sizes), examples)


def right_sides(guess: Guess, testbed: Testbed) -> tuple[list[Rule], list[Sample]]:
    """Sample the left side's placements, and give the right sides that fit most of its facets.

    The first sample starts with the guess's seed, which each of them fits.
    """
    left, layout = guess.rule, guess.rule.layout
    samples = [left.sample(placed(layout, each)) for each in _by_case(guess.examples)]
    if not samples[0].is_facet[0]:
        return [], samples
    samples += left.samples(testbed.training, ())
    counts = layout.counts()
    with_squares = Features([*counts.own, *layout.rests(), *layout.squares()], counts.given)
    every = [Forms(with_squares), Forms(layout.data(), are_data=True)]
    found: list[tuple[float, Rule]] = []
    for rule in _with_complements(left, guess.examples[0].case):
        for only_new in (False, True):
            fits = fit(every, _least_values(rule, samples, only_new))
            found += [(each.score, replace(rule, rhs=each.formula)) for each in fits]
    best: dict[bool, Rule] = {}  # One constant, and one formula.
    for _, rule in sorted(found, key=lambda each: -each[0]):
        best.setdefault(constant_of(rule.rhs) is None, rule)
    return list(best.values()), samples


def _with_complements(rule: Rule, case: Case) -> Iterator[Rule]:
    """The right side may be simpler if terms whose coefficients vary are written with 1 − x."""
    varying = [x for x, size in rule.sizes.items() if constant_of(size) is None]
    varying = [term for term in varying if case.is_binary(term.stem)]
    for count in range(len(varying) + 1 if len(varying) <= _MOST_COMPLEMENTED else 2):
        yield from (replace(rule, complemented=frozenset(x)) for x in combinations(varying, count))


def _least_values(rule: Rule, samples: Sequence[Sample], only_new: bool) -> Targets:
    facets, values, alike = [], [], []
    numbers: dict[tuple[Case, bytes], int] = {}
    for each in samples:
        taken = each.is_new if only_new else each.is_facet
        facets.append(each.placements.at(np.flatnonzero(taken)))
        values.append(rule.least(each)[taken])
        outlines = compress(each.outlines, taken[each.is_facet])
        alike += [numbers.setdefault((each.placements.case, x), len(numbers)) for x in outlines]
    return Targets(facets, np.concatenate(values), np.arange(len(alike)) == 0, np.array(alike))
