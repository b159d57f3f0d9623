"""A cut that knows the class of facets from which it was learnt."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from polyrep.model.inequality import Inequality
from polyrep.separators.protocol import Cut


class FacetClass(NamedTuple):
    """A class of a small case's facets, by its name and its first member."""

    name: str
    facet: Inequality


@dataclass(frozen=True, eq=False)
class LearntCut(Cut):
    """The image of a facet of a small case."""

    facet_class: FacetClass = field(kw_only=True, repr=False)


def count_by_class(cuts: Iterable[Cut]) -> dict[FacetClass, int]:
    """Count the cuts of each class that has any, the most first."""
    return dict(Counter(x.facet_class for x in cuts if isinstance(x, LearntCut)).most_common())
