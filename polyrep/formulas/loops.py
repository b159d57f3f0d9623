"""The Python loops that list a formula's members, or that separate them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from polyrep.formulas.code_notation import Python
from polyrep.formulas.expressions import (
    ONE,
    ZERO,
    Affine,
    Cardinality,
    Condition,
    Name,
    Node,
    Range,
    Summation,
    Without,
    has_variable,
    linear,
    minus,
    names_in,
    plus,
    substituted,
)
from polyrep.formulas.formula import Formula, strongest
from polyrep.formulas.layouts import Quantifier

INDENT = "    "

Separation = Literal["polynomial", "exact", "heuristic"]
"""The members are few enough to try them all, or each index chooses freely, or neither."""


def separation(formula: Formula) -> Separation:
    if not formula.numerous:
        return "polynomial"
    return "exact" if _free_choices(formula) else "heuristic"


def loops(name: str, formula: Formula) -> Iterator[str]:
    """Give the body of a family's function, once its parameters have their names."""
    code, free = _Code(name, formula), _free_choices(formula)
    inner = [each.of for each in free.choices] if free else formula.numerous
    yield from code.tests()
    outer = [each for each in formula.quantifiers if each not in inner]
    for _, group in groupby(outer, key=lambda x: x.name if x.kind == "end" else x.axis):
        every = list(group)
        names = tuple(each.name for each in every)
        yield code.opened(code.python.range(Range(names, every[0].over)), names)
        yield from code.tests()
    if free:
        yield from _chosen(code, free)
    elif inner:
        yield from _searched(code, inner)
    else:
        yield code.member(code.python.inequality())


class _Choice(NamedTuple):
    """What an `index` adds to the `>=` side if it is `inside` a set, and if it is `outside`."""

    of: Quantifier
    element: Name
    inside: Node
    outside: Node


class _Free(NamedTuple):
    """An inequality which says that the sums of some choices are at least a `bound`."""

    choices: Sequence[_Choice]
    bound: Affine


def _free_choices(formula: Formula) -> _Free | None:
    """Split the inequality into a choice for each index, if the sets occur nowhere else."""
    sides = (formula.right, formula.left) if formula.is_upper else (formula.left, formula.right)
    rest, choices = minus(*sides), []
    sets = [each for each in formula.quantifiers if each.kind in ("set", "choice")]
    for each in sets:
        if not (index := _index_over(rest, each.name)):
            return None
        options = []
        for over in (each.name, Without(each.over, each.name)):
            sums = [(x, a, body) for x, a in rest.terms if (body := _summand(x, over, index))]
            options.append(linear((body, a) for _, a, body in sums))
            rest = minus(rest, linear((x, a) for x, a, _ in sums))
        choices.append(_Choice(each, index, *options))
    elsewhere = names_in((rest, formula.needed, *((x.inside, x.outside) for x in choices)))
    axes = [each.axis for each in sets if each.kind == "set"]
    are_free = elsewhere.isdisjoint(each.name for each in sets) and len(set(axes)) == len(axes)
    return _Free(choices, minus(ZERO, rest)) if sets and are_free else None


def _index_over(total: Affine, name: Name) -> Name | None:
    """The index by which the variables are summed over a set or its complement."""
    sums = (x for x, _ in total.terms if isinstance(x, Summation) and has_variable(x))
    return next((y.names[0] for x in sums for y in x.ranges if name in names_in(y.over)), None)


def _summand(node: Node, over: Node, index: Name) -> Node | None:
    """What one index adds to a node that is a sum over a set."""
    if node == Cardinality(over):
        return ONE
    if isinstance(node, Summation):
        for each in (x for x in node.ranges if x.over == over and len(x.names) == 1):
            others = tuple(x for x in node.ranges if x != each)
            body = Summation(node.body, others) if others else node.body
            if each.names[0] == index or index not in names_in(body):
                return plus(substituted(body, {each.names[0]: index}))
    return None


class _Code:
    """Writes one family's lines, each loop or test inside the last."""

    def __init__(self, name: str, formula: Formula) -> None:
        self.formula, self.python, self._depth = formula, Python(formula), 0
        self.waiting = [*formula.needed, *formula.for_facets]
        self._unbound = {each.name for each in formula.quantifiers}
        values = "".join(f" {x.name.name}={{{x.name.name}}}" for x in formula.quantifiers)
        self._label = f'f"{name}{values}"' if values else f'"{name}"'

    def line(self, code: str) -> str:
        return INDENT * self._depth + code

    def opened(self, head: str, bound: Iterable[Name] = ()) -> str:
        line = self.line(f"{head}:")
        self._depth += 1
        self._unbound.difference_update(bound)
        return line

    def tests(self) -> Iterator[str]:
        """Test the conditions whose names all have values by now."""
        ready = [each for each in self.waiting if not names_in(each) & self._unbound]
        self.waiting = [each for each in self.waiting if each not in ready]
        if ready:
            yield self.opened(f"if {self.conjunction(ready)}")

    def conjunction(self, conditions: Sequence[Condition]) -> str:
        return " and ".join(map(self.python, strongest(conditions)))

    def member(self, inequality: str) -> str:
        return self.line(f"yield {self._label}, {inequality}")


def _chosen(code: _Code, free: _Free) -> Iterator[str]:
    python, totals = code.python, []
    for each, index, inside, outside in free.choices:
        suffix = f"_{each.name.name}" if len(free.choices) > 1 else ""
        ground = python(each.over)
        if ones := code.formula.ones(each.axis):
            ground = python.without.format(
                ground, python.listed(map(python, ones)), python(python.spare)
            )
        pair = f"({python(inside)}, {python(outside)})"
        yield code.line(f"options{suffix} = {{{index.name}: {pair} for {index.name} in {ground}}}")
        totals.append(f"chosen{suffix}")
        yield code.opened(f"for {each.name.name}, {totals[-1]} in choices(options{suffix}, point)")
    if code.waiting:  # These only tell the facets, so the most violated choice need not meet them.
        yield code.opened(f"if point or ({code.conjunction(code.waiting)})")
    yield code.member(f"{' + '.join(totals)} >= {python(free.bound)}")


def _searched(code: _Code, quantifiers: Sequence[Quantifier]) -> Iterator[str]:
    python, sizes = code.python, code.formula.fixed_sizes
    by_ground: dict[object, list[Quantifier]] = {}
    for each in quantifiers:
        by_ground.setdefault(each.name if each.kind == "choice" else each.axis, []).append(each)
    ordered = [each for group in by_ground.values() for each in group]
    names = ", ".join(each.name.name for each in ordered)
    grounds = [
        f"({python(group[0].over)}, {[1 if x.kind == 'one' else sizes.get(x.name) for x in group]})"
        for group in by_ground.values()
    ]
    functions = {"member": python.inequality()}
    if code.waiting:
        functions["where"] = code.conjunction(code.waiting)
    for function, body in functions.items():
        yield from ("", code.line(f"def {function}({names}):"))
        yield code.line(f"{INDENT}return {body}")
    yield ""
    target = names if len(ordered) > 1 else f"({names},)"
    yield code.opened(
        f"for {target} in disjoint_sets([{', '.join(grounds)}], point, {', '.join(functions)})"
    )
    yield code.member(f"member({names})")
