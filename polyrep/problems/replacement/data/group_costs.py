"""Groups of parts or modules as bit masks, and the cheapest cover by those that have a price."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache, reduce
from operator import or_

from polyrep.base.rational import Rational
from polyrep.base.validation import FieldError, position_of

MAX_TABLE_PARTS = 16
"""The most parts for which a table with an entry for every subset is quick to fill."""

Ways = tuple[tuple[int, Rational], ...]
"""Sets that can be dealt with together, each with its cost."""


def members(mask: int) -> list[int]:
    """The positions of the bits that are set."""
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def mask_of(positions: Iterable[int]) -> int:
    """The bit mask with these positions set."""
    return sum(1 << i for i in set(positions))


def read_ways(
    key: str, kind: str, groups: Sequence[tuple[Sequence[str], Rational]], index: Mapping[str, int]
) -> Ways:
    """Turn the groups under `key`, which list names of this kind, into bit masks and costs."""
    ways = tuple(
        (mask_of(position_of(name, index, kind, key, k, f"{kind}s") for name in names), cost)
        for k, (names, cost) in enumerate(groups)
    )
    if len({i for mask, _ in ways for i in members(mask)}) > MAX_TABLE_PARTS:
        raise FieldError((key,), f"may hold {MAX_TABLE_PARTS} different {kind}s at most")
    return ways


def cheapest_cover(ways: Ways, wanted: int) -> Rational:
    """The least cost of ways that together include `wanted`. What is in no way is free."""
    if not ways:
        return 0
    # Only members of larger groups need a search. The others are priced one by one.
    shared = reduce(or_, (mask for mask, _ in ways if mask.bit_count() > 1), 0)
    alone = (
        min((c for mask, c in ways if mask == 1 << i), default=0) for i in members(wanted & ~shared)
    )
    return sum(alone) + _covers(ways)(wanted & shared)


@lru_cache(maxsize=64)
def _covers(ways: Ways) -> Callable[[int], Rational]:
    """A function that solves this set covering problem for any set, and remembers its answers."""

    @cache
    def cheapest(wanted: int) -> Rational:
        first = wanted & -wanted  # The lowest bit, which some way has to cover.
        return min((c + cheapest(wanted & ~mask) for mask, c in ways if mask & first), default=0)

    return cheapest


def require_worthwhile(key: str, listed: Ways, ways: Ways) -> None:
    """Refuse a listed group that costs more than a cover of it, as it would never be charged."""
    for k, (mask, cost) in enumerate(listed):
        if (cheapest := cheapest_cover(ways, mask)) < cost:
            raise FieldError(
                (key, k, "cost"), f"is {cost}, but other groups cover it for {cheapest}"
            )
