"""Textbook models as functions of their parameters, with their published families written out."""

from itertools import chain, combinations, permutations

import polyrep
from polyrep import Formulation, Inequality
from tests import indexed_models
from tests.indexed_models import continuous


def subsets(items):
    items = list(items)
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def total(names):
    return " + ".join(names) or "0"


def edges(nodes):
    return [f"x_{i}_{j}" for i, j in combinations(sorted(nodes), 2)]


def canonical(members):
    """The inequalities of a family, in one form each."""
    bare = (each[1] if isinstance(each, tuple) else each for each in members)
    return {
        (Inequality.parse(x) if isinstance(x, str) else x).oriented().normalized() for x in bare
    }


def updown(T=6, L=2, ell=2):
    return indexed_models.up_and_down(T, L, ell)


def turn_on_and_off(m):
    for t in range(m.L + 1, m.T + 1):
        yield f"{total(f'v_{s}' for s in range(t - m.L + 1, t + 1))} <= u_{t}"
    for t in range(m.ell + 1, m.T + 1):
        yield f"{total(f'v_{s}' for s in range(t - m.ell + 1, t + 1))} <= 1 - u_{t - m.ell}"


def ramp(T=2, lo=10, hi=47, V=13, S=17):
    model, later = indexed_models.up_and_down(T, 1, 1), range(2, T + 1)
    rows = [str(row.inequality) for row in model.rows]
    rows += [f"p_{t} >= {lo} u_{t}" for t in (1, *later)]
    rows += [f"p_{t} <= {hi} u_{t}" for t in (1, *later)]
    rows += [f"p_{t} - p_{t - 1} <= {V} u_{t - 1} + {S} (1 - u_{t - 1})" for t in later]
    rows += [f"p_{t - 1} - p_{t} <= {V} u_{t} + {S} (1 - u_{t})" for t in later]
    return Formulation.parse([*continuous(f"p_{t}" for t in (1, *later)), *model.variables], rows)


def two_period_ramping(m):
    lo, hi, V, S = m.lo, m.hi, m.V, m.S
    for t in range(2, m.T + 1):
        s = t - 1
        yield f"p_{t} <= {hi} u_{t} - {hi - S} v_{t}"
        yield f"p_{s} <= {S} u_{s} + {hi - S} (u_{t} - v_{t})"
        yield f"p_{t} - p_{s} <= {lo + V} u_{t} - {lo} u_{s} - {lo + V - S} v_{t}"
        yield f"p_{s} - p_{t} <= {S} u_{s} - {S - V} u_{t} - {lo + V - S} v_{t}"


def lots(d=(3, 7, 19, 41)):
    return indexed_models.lots(*d)


def l_s(m):
    """Those with production in the first period, and that are no bound on the stock."""
    for last in range(1, len(m.d) + 1):
        for chosen in filter(None, subsets(range(2, last + 1))):
            terms = (
                f"{sum(m.d[t - 1 : last])} y_{t}" if t in chosen else f"x_{t}"
                for t in range(1, last + 1)
            )
            yield f"{total(terms)} >= {sum(m.d[:last])}"


def flow_set(a=(17, 13, 11, 7), b=26):
    return indexed_models.flow_set(a, b)


def flow_covers(m):
    for cover in subsets(range(len(m.a))):
        excess = sum(m.a[j] for j in cover) - m.b
        if 0 < excess < max((m.a[j] for j in cover), default=0):
            terms = (f"y_{j + 1} + {max(m.a[j] - excess, 0)} (1 - x_{j + 1})" for j in cover)
            yield f"{total(terms)} <= {m.b}"


def replacement(horizon, *lives):
    parts = [polyrep.Part(name=f"part {k}", life=life, cost=1) for k, life in enumerate(lives)]
    return polyrep.Replacement(horizon=horizon, occasion_cost=1, parts=parts)


def tours(n=6):
    pairs = list(combinations(range(1, n + 1), 2))
    orders = (order for order in permutations(range(2, n + 1)) if order[0] < order[-1])
    used = ({frozenset(x) for x in zip((1, *order), (*order, 1), strict=True)} for order in orders)
    points = [[int(frozenset(pair) in tour) for pair in pairs] for tour in used]
    return polyrep.PointSet(edges(range(1, n + 1)), points)


def subtours(n):
    for cities in subsets(range(1, n + 1)):
        if 2 <= len(cities) <= n - 2:
            yield f"{total(edges(cities))} <= {len(cities) - 1}"


def clique_partitioning(n=5):
    return polyrep.generate("clique-partitioning", nodes=n)


def two_partitions(m):
    nodes = range(1, m.n + 1)
    for small in filter(None, subsets(nodes)):
        for large in subsets(sorted(set(nodes) - set(small))):
            if len(large) > len(small):
                across = (name for i in small for j in large for name in edges([i, j]))
                yield f"{total(across)} <= {total(edges(small) + edges(large))} + {len(small)}"


def cut(n=5):
    return polyrep.generate("cut", nodes=n)


def odd_cliques(m):
    for nodes in subsets(range(1, m.n + 1)):
        if len(nodes) % 2 and len(nodes) > 1:
            yield f"{total(edges(nodes))} <= {len(nodes) ** 2 // 4}"


def ring(n=5):
    rows = [f"x{i} + x{(i + 1) % n} >= 1" for i in range(n)]
    return Formulation.parse([f"x{i}" for i in range(n)], rows)


def knapsack(a=(23, 19, 14, 11, 8, 5), b=41):
    weight = total(f"{size} x_{j}" for j, size in enumerate(a))
    return Formulation.parse([f"x_{j}" for j in range(len(a))], [f"{weight} <= {b}"])
