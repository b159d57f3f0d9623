"""A small V-representation of the polytope of the basic replacement model.

Without z_t ≤ 1, "open period t, and replace any parts in it" is a ray. A schedule with an occasion
that no part needs is then a smaller schedule plus such a ray, so only the schedules in which every
occasion is needed remain. docs/replacement-notes.md has the proof that no facet is lost.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, combinations, product

from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import ReducedGenerators
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z

Occasions = tuple[tuple[int, tuple[int, ...]], ...]
"""Periods, each with the parts (counted from 0) that are replaced in it."""


def reduced_generators(system: System) -> ReducedGenerators:
    """Give the points, the rays and the caps. Points and rays are made only when asked for."""
    lives = [part.regular_life for part in system.parts]
    horizon, periods = system.horizon, system.periods
    minimal = math.prod(_count_minimal_plans(life, horizon) for life in lives)
    rays: Iterable[Iterable[str]]
    if 1 in lives:
        # Every period is an occasion, so the parts are independent, and each x can rise alone.
        free = [x(i, t) for i, life in enumerate(lives, start=1) if life > 1 for t in periods]
        points, rays, capped = _minimal_schedules(lives, horizon), ([name] for name in free), free
        ray_count = len(free)
    else:
        points = map(_names, _needed_occasions(lives, horizon))
        rays = (_names(((t, parts),)) for t in periods for parts in _subsets(range(len(lives))))
        capped, ray_count = [z(t) for t in periods], len(periods) * 2 ** len(lives)
    return ReducedGenerators(
        points=(dict.fromkeys(point, 1) for point in points),
        rays=(dict.fromkeys(ray, 1) for ray in rays),
        caps=[Inequality({name: 1}, "<=", 1) for name in capped],
        size_at_least=minimal + ray_count,
        count_points=lambda: _count_points(lives, horizon),
    )


def _subsets(items: Iterable[int]) -> Iterator[tuple[int, ...]]:
    pool = list(items)
    return chain.from_iterable(combinations(pool, size) for size in range(len(pool) + 1))


def _names(occasions: Occasions) -> list[str]:
    """The variables that are 1 in a schedule."""
    return [name for t, parts in occasions for name in (z(t), *(x(i + 1, t) for i in parts))]


def _needed_occasions(lives: list[int], horizon: int) -> Iterator[Occasions]:
    """The schedules in which, at each occasion, some replaced part could not do without it.

    A replacement is needed if the part's next one comes after the `spare` time: when the part that
    it replaced would have run out. `waiting` holds the occasions not yet known to be needed.
    """
    start = [(0, horizon)] * len(lives)  # For each part, its last replacement and the spare time.
    stack: list[tuple[Occasions, list[tuple[int, int]], set[int]]] = [((), start, set())]
    while stack:
        occasions, state, waiting = stack.pop()
        due = [last + life for (last, _), life in zip(state, lives, strict=True)]
        if min(due) >= horizon:
            yield occasions
        now = occasions[-1][0] if occasions else 0
        for t in range(now + 1, min(*due, horizon - 1) + 1):
            unproved = waiting - {last for last, spare in state if spare < t} | {t}
            for parts in _subsets(range(len(lives))):
                after = [(t, due[i]) if i in parts else old for i, old in enumerate(state)]
                if unproved <= {last for last, spare in after if spare < horizon}:
                    stack.append(((*occasions, (t, parts)), after, unproved))


def _minimal_schedules(lives: list[int], horizon: int) -> Iterator[list[str]]:
    """Each combination of the parts' minimal plans, with an occasion in every period."""
    plans = [
        [[x(i, t) for t, _ in plan] for plan in _needed_occasions([life], horizon)]
        for i, life in enumerate(lives, start=1)
    ]
    for chosen in product(*plans):
        yield [*chain.from_iterable(chosen), *map(z, range(1, horizon))]


def _count_minimal_plans(life: int, horizon: int) -> int:
    """Count one part's minimal plans: those where any two neighbouring gaps exceed its life."""
    if life >= horizon:
        return 1
    # longer[t][g] counts the plans up to time t whose last gap is more than g.
    longer = [[1] * life]
    for t in range(1, horizon + 1):
        total, row = 0, []
        for gap in range(life, 0, -1):
            total += longer[t - gap][life - gap] if gap <= t else 0
            row.append(total)
        longer.append(row[::-1])
    return longer[horizon][0]


def _count_points(lives: list[int], horizon: int) -> int:
    """Count all integer points, by dynamic programming over the times at which parts run out."""
    counts = Counter([tuple(min(life, horizon) for life in lives)])
    for t in range(1, horizon):
        opened = Counter(counts)
        for i, life in enumerate(lives):
            for due, count in list(opened.items()):
                opened[(*due[:i], min(t + life, horizon), *due[i + 1 :])] += count
        counts = Counter({due: n for due, n in (counts + opened).items() if min(due) > t})
    return counts.total()
