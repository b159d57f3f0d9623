"""A family of inequalities in symbols."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from polyrep.base.rational import Rational
from polyrep.formulas.expressions import (
    Affine,
    Cardinality,
    Condition,
    Name,
    Node,
    Range,
    Summation,
    has_variable,
    linear,
    substituted,
    walk,
)
from polyrep.formulas.layouts import Quantifier
from polyrep.formulas.vocabulary import Vocabulary

_FEW_INDICES = 3


@dataclass(frozen=True)
class Formula:
    """`left <= right` or `left >= right`, for all values of the `quantifiers` that are `needed`."""

    left: Affine
    is_upper: bool
    right: Affine
    quantifiers: tuple[Quantifier, ...]
    needed: tuple[Condition, ...]
    for_facets: tuple[Condition, ...]
    vocabulary: Vocabulary

    @property
    def nodes(self) -> tuple[Node, ...]:
        grounds = (each.over for each in self.quantifiers)
        return (self.left, self.right, *grounds, *self.needed, *self.for_facets)

    @property
    def length(self) -> int:
        return sum(not isinstance(each, Affine) for each in walk(self.nodes))

    @property
    def fixed_sizes(self) -> dict[Name, int]:
        """The sets whose sizes the conditions fix."""
        equations = (each.of for each in self.needed if each.relation == "==")
        return {
            node.of: int(-zero.constant / factor)
            for zero in equations
            for node, factor in zero.terms
            if len(zero.terms) == 1 and isinstance(node, Cardinality) and isinstance(node.of, Name)
        }

    @property
    def numerous(self) -> list[Quantifier]:
        """Those that have too many values to try: sets, and indices of an axis with many names."""
        kinds = [(each.axis, each.kind) for each in self.quantifiers]
        return [
            each
            for each in self.quantifiers
            if each.kind == "choice"
            or (each.axis, "set") in kinds
            or kinds.count((each.axis, "one")) > _FEW_INDICES
        ]

    def ones(self, axis: int) -> list[Name]:
        """The single indices of an axis, which its sets must not have."""
        return [each.name for each in self.quantifiers if (each.kind, each.axis) == ("one", axis)]

    def with_images(self, images: Mapping[Name, Node]) -> "Formula":
        """Put expressions in place of some names, which are then no longer quantified."""
        kept = (each for each in self.quantifiers if each.name not in images)
        quantifiers = tuple(x._replace(over=substituted(x.over, images)) for x in kept)
        left, right = (_grouped(substituted(x, images)) for x in (self.left, self.right))
        needed = strongest(substituted(self.needed, images))
        further = strongest(needed + substituted(self.for_facets, images))
        further = tuple(each for each in further if each not in needed)
        return Formula(left, self.is_upper, right, quantifiers, needed, further, self.vocabulary)

    def renamed(self, names: Mapping[Name, Name]) -> "Formula":
        quantifiers = tuple(each._replace(name=names[each.name]) for each in self.quantifiers)
        return replace(self, quantifiers=quantifiers).with_images(names)


def _grouped(side: Affine) -> Affine:
    """Write sums of variables over the same ranges as one, in the place of the first."""
    groups: dict[Node | tuple[Range, ...], list[tuple[Node, Rational]]] = defaultdict(list)
    for node, factor in side.terms:
        if isinstance(node, Summation) and has_variable(node):
            groups[node.ranges].append((node.body, factor))
        else:
            groups[node].append((node, factor))
    terms = (
        Summation(linear(x), key) if isinstance(key, tuple) else linear(x)
        for key, x in groups.items()
    )
    return linear(((term, 1) for term in terms), side.constant)


def strongest(conditions: Sequence[Condition]) -> tuple[Condition, ...]:
    """Leave out those that always hold, or that follow from another with the same terms."""

    def implies(one: Condition, other: Condition) -> bool:
        if other.relation != ">=" or one.relation == "even":
            return False
        signs = (1, -1) if one.relation == "==" else (1,)
        rests = (linear([(other.of, 1), (one.of, -sign)]) for sign in signs)
        return any(not rest.terms and rest.constant >= 0 for rest in rests)

    kept = [x for x in dict.fromkeys(conditions) if x.of.terms or not x.holds(x.of.constant)]
    for each in list(kept):
        if any(implies(other, each) for other in kept if other != each):
            kept.remove(each)
    return tuple(kept)
