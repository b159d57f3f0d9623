"""A rule as a person would write it: with few names, merged sums, and no negative terms."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

from polyrep.formulas.expressions import (
    EMPTY,
    ENTRY,
    ONE,
    ZERO,
    Affine,
    Cardinality,
    Condition,
    Datum,
    Interval,
    Name,
    Node,
    Range,
    Summation,
    Var,
    Without,
    linear,
    minus,
    names_in,
    plus,
    substituted,
    times,
    walk,
)
from polyrep.formulas.formula import Formula
from polyrep.formulas.layouts import Quantifier
from polyrep.formulas.rules import Rule
from polyrep.formulas.vocabulary import unused_name

_FEW_FACTS = 3


def formula_of(rule: Rule) -> Formula:
    layout = rule.layout
    sums = _merged(_summands(rule))
    negative = linear((Summation(x.body, x.ranges), 1) for x in sums if x.sign < 0)
    positive = linear((Summation(x.body, x.ranges), 1) for x in sums if x.sign > 0)
    left, right = (negative, minus(positive, rule.rhs)) if negative.terms else (positive, rule.rhs)
    on_axes = [*layout.conditions, *_within_axes(layout.quantifiers), *rule.conditions.needed]
    formula = Formula(
        left,
        bool(negative.terms),
        plus(right),
        tuple(layout.quantifiers),
        tuple(on_axes),
        rule.conditions.for_facets,
        layout.vocabulary,
    ).with_images({})
    formula = _with_fewer_sets(formula)
    ends = [each.name for each in formula.quantifiers if each.kind == "end"]
    ways = [_with_bounds(_terse(_with_fewer_ends(formula, order))) for order in (ends, ends[::-1])]
    return _named(_with_short_right_side(min(ways, key=lambda each: each.length)))


class _Summand(NamedTuple):
    sign: int
    body: Node
    ranges: tuple[Range, ...]


def _summands(rule: Rule) -> Iterator[_Summand]:
    layout = rule.layout
    stems = list(layout.vocabulary.stems)
    for term, size in sorted(rule.sizes.items(), key=lambda each: stems.index(each[0].stem)):
        indices, by_part = layout.elements(term), defaultdict(list)
        for index, part in zip(indices, term.parts, strict=True):
            by_part[part].append(index)
        ranges = tuple(
            Range(tuple(names), layout.sets[part], len(names) > 1 and bool(term.stem.increasing))
            for part, names in by_part.items()
        )
        variable = Var(term.stem, indices)
        if term in rule.complemented:
            yield _Summand(-term.sign, times(size, minus(ONE, variable)), ranges)
        else:
            yield _Summand(term.sign, times(size, variable), ranges)


def _merged(summands: Iterable[_Summand]) -> list[_Summand]:
    """Join sums of one body over intervals that follow each other."""
    merged: list[_Summand] = []
    for each in summands:
        for k, earlier in enumerate(merged):
            if each[:2] == earlier[:2] and (ranges := _joined(earlier.ranges, each.ranges)):
                merged[k] = earlier._replace(ranges=ranges)
                break
        else:
            merged.append(each)
    return merged


def _joined(earlier: Sequence[Range], later: Sequence[Range]) -> tuple[Range, ...] | None:
    match [pair for pair in zip(earlier, later, strict=False) if pair[0] != pair[1]]:
        case [(Range((_,), Interval(first, end)) as one, Range((_,), Interval(start, last)))]:
            if plus(end, 1) == start:
                return tuple(
                    replace(x, over=Interval(first, last)) if x == one else x for x in earlier
                )
    return None


def _within_axes(quantifiers: Sequence[Quantifier]) -> Iterator[Condition]:
    for axis in dict.fromkeys(each.axis for each in quantifiers if each.kind == "end"):
        first, *_, last = (x for x in quantifiers if (x.axis, x.kind) == (axis, "end"))
        assert isinstance(first.over, Interval)
        yield Condition(minus(first.name, first.over.first), ">=")
        yield Condition(minus(first.over.last, last.name), ">=")


def _terse(formula: Formula) -> Formula:
    """Leave out each inequality that is a sum of a few others, given that counts are positive."""
    counts, nodes = formula.vocabulary.positive, set(walk(formula.needed))
    counting = [x for x in nodes if (x.data if isinstance(x, Datum) else x) in counts]
    needed = list(formula.needed)
    for each in sorted(formula.needed, key=lambda x: -len(x.of.terms)):
        facts = [plus(x, -1) for x in counting if x not in formula.vocabulary.axis_of]
        facts += [x.of for x in needed if x != each and x.relation != "even"]
        facts += [minus(ZERO, x.of) for x in needed if x != each and x.relation == "=="]
        sums = (
            x for k in range(1, _FEW_FACTS + 1) for x in combinations_with_replacement(facts, k)
        )
        rests = (linear([(each.of, 1), *((fact, -1) for fact in some)]) for some in sums)
        if each.relation == ">=" and any(not x.terms and x.constant >= 0 for x in rests):
            needed.remove(each)
    return replace(formula, needed=tuple(needed))


def _with_fewer_sets(formula: Formula) -> Formula:
    """A set of one element becomes an index, and one that has all the others needs no name."""
    for each in (x for x in formula.quantifiers if x.kind in ("set", "choice")):
        others = [x for x in formula.quantifiers if x.axis == each.axis and x != each]
        candidates: list[Node] = [EMPTY]
        if not others or [x.kind for x in others] == ["set"]:
            candidates.append(Without(each.over, others[0].name) if others else each.over)
        index = Name(f"#one{each.name.name}")
        for image in (*candidates, Interval(index, index)) if each.kind == "set" else [EMPTY]:
            size = substituted(minus(Cardinality(each.name), Cardinality(image)), {})
            if any(_is_equation_of(condition, size) for condition in formula.needed):
                formula = formula.with_images({each.name: image})
                if index in names_in(image):
                    one = each._replace(name=index, kind="one")
                    formula = replace(formula, quantifiers=(one, *formula.quantifiers))
                return _with_fewer_sets(formula)
    return formula


def _is_equation_of(condition: Condition, zero: Affine) -> bool:
    sums = (linear([(condition.of, 1), (zero, sign)]) for sign in (1, -1))
    return condition.relation == "==" and Affine() in sums


def _with_fewer_ends(formula: Formula, order: Sequence[Name]) -> Formula:
    """Solve the equations for the ends of runs, taken in this order."""
    # A choice is searched along with the sets, so its stretch must not depend on them.
    has_choice = any(each.kind == "choice" for each in formula.quantifiers)
    unknown = {each.name for each in formula.numerous if has_choice}
    for name in order:
        equations = [
            x.of for x in formula.needed if x.relation == "==" and not names_in(x) & unknown
        ]
        if value := next(filter(None, (_solved_for(zero, name) for zero in equations)), None):
            formula = formula.with_images({name: value})
    return formula


def _solved_for(zero: Affine, name: Name) -> Affine | None:
    """The value of a name at which an expression is 0, if it occurs once, times ±1."""
    factor = dict(zero.terms).get(name, 0)
    value = linear([(name, 1), (zero, -factor)])
    return value if abs(factor) == 1 and name not in names_in(value) else None


def _with_short_right_side(formula: Formula) -> Formula:
    """Use each equation that leaves the right side with fewer terms."""
    right = formula.right
    for zero in (each.of for each in formula.needed if each.relation == "=="):
        factors = dict(right.terms)
        others = (
            linear([(right, 1), (zero, -Fraction(factors.get(x, 0), a))]) for x, a in zero.terms
        )
        right = min([right, *others], key=lambda each: len(each.terms))
    return replace(formula, right=right)


def _with_bounds(formula: Formula) -> Formula:
    """Turn conditions on each end, in terms of earlier ones, into the range that it runs over."""
    needed, quantifiers = list(formula.needed), list(formula.quantifiers)
    for k, each in enumerate(quantifiers):
        if each.kind != "end":
            continue
        assert isinstance(each.over, Interval)
        later, bounds = {x.name for x in (*quantifiers[k + 1 :], *formula.numerous)}, {}
        for condition in [x for x in needed if x.relation == ">=" and not names_in(x) & later]:
            side = dict(condition.of.terms).get(each.name)
            if side not in bounds and (bound := _solved_for(condition.of, each.name)):
                bounds[side] = bound
                needed.remove(condition)
        over = Interval(bounds.get(1, each.over.first), bounds.get(-1, each.over.last))
        quantifiers[k] = each._replace(over=over)
    return replace(formula, quantifiers=tuple(quantifiers), needed=tuple(needed))


def _named(formula: Formula) -> Formula:
    """Give our names the letters that papers use, where the model leaves them free."""
    vocabulary, images = formula.vocabulary, dict[Name, Name]()
    taken = set(vocabulary.taken)

    def call(name: Name, wishes: Iterable[str]) -> None:
        images[name] = letter = unused_name(wishes, taken)
        taken.add(letter.name)

    kinds = [each.kind for each in formula.quantifiers]
    for each in formula.quantifiers:
        if each.kind == "end":
            many = (f"t{k}" for k in range(1, len(kinds) + 2))
            call(each.name, "tlr" if kinds.count("end") == 1 else many)
        elif each.kind == "one":
            call(each.name, "ijklpqruvw" if set(kinds) == {"one"} else "pqruvwij")
        else:
            sets = kinds.count("set") + kinds.count("choice")
            call(each.name, "SCAB" if sets == 1 else "ABCDEFG")
    for name in sorted(names_in(formula.nodes) - images.keys(), key=lambda x: x.name):
        if name.name.startswith("#index"):
            axis = vocabulary.indexing.axes[int(name.name.removeprefix("#index").split(".")[0])]
            call(name, "tsrkh" if axis.kind == "ordered" else "ijhgk")
    call(ENTRY, "khg")
    return formula.renamed(images)
