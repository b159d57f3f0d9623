"""Lists the members of each classical family by brute force, from the textbooks' definitions.

A member is given as text, with its sets. A literal is text too, such as "1 - x".
"""

import math
from fractions import Fraction
from itertools import combinations, permutations, product


def subsets(items, least=0):
    return [each for k in range(least, len(items) + 1) for each in combinations(items, k)]


def braces(items):
    return "{" + ", ".join(items) + "}"


def total(terms):
    return " + ".join(f"({a}) * ({x})" for x, a in terms.items()) or "0"


def ones(literals):
    return total(dict.fromkeys(literals, 1))


def subgraphs(nodes, edges):
    """Cliques, odd holes, odd antiholes and odd wheels. Each edge is a frozenset."""

    def pairs(among):
        return {frozenset(pair) for pair in combinations(among, 2)}

    def cycles(among):
        for rest in permutations(among[1:]):
            order = (among[0], *rest)
            yield {frozenset((order[k - 1], order[k])) for k in range(len(order))}

    for among in subsets(nodes, 3):
        inside, size = pairs(among) & edges, len(among)
        if inside == pairs(among):
            yield "clique", among, f"{ones(among)} <= 1"
        elif size > 3 and size % 2 and len(inside) == size and inside in cycles(among):
            yield "odd-hole", among, f"{ones(among)} <= {size // 2}"
            for hub in nodes:
                if all(frozenset((hub, x)) in edges for x in among):
                    text = f"{ones(among)} + {size // 2} ({hub}) <= {size // 2}"
                    yield "odd-wheel", (*among, hub), text
        elif size == 7 and len(inside) == 14 and pairs(among) - inside in cycles(among):
            yield "odd-antihole", among, f"{ones(among)} <= 2"


def minimal_covers(weights, capacity):
    for members in subsets(list(weights), 2):
        sizes = [weights[x] for x in members]
        if sum(sizes) - min(sizes) <= capacity < sum(sizes):
            yield members


def sequential_liftings(weights, capacity):
    """Lift each minimal cover up, in every order."""
    fitting = [each for each in subsets(list(weights)) if sum(map(weights.get, each)) <= capacity]
    for members in minimal_covers(weights, capacity):
        for order in permutations(x for x in weights if x not in members):
            terms, rhs = dict.fromkeys(members, 1), len(members) - 1
            for x in order:
                terms[x] = rhs - max(sum(terms.get(y, 0) for y in s) for s in fitting if x in s)
            yield f"{total(terms)} <= {rhs}"


def flow_covers(inflows, outflows, supply):
    """Each flow is given by its name, with its switch and its capacity."""
    for cover, roles in product(subsets(list(inflows)), product("CLR", repeat=len(outflows))):
        full, switched, rest = (
            [y for y, role in zip(outflows, roles, strict=True) if role == each] for each in "CLR"
        )
        fixed = supply + sum(outflows[y][1] for y in full)
        excess = sum(inflows[y][1] for y in cover) - fixed
        if excess > 0:
            left = [
                f"{y} + {max(inflows[y][1] - excess, 0)} (1 - ({inflows[y][0]}))" for y in cover
            ]
            right = [f"{min(excess, outflows[y][1])} ({outflows[y][0]})" for y in switched]
            words = f"{braces(cover)} of node, excess {excess}"
            words += f", full outflows {braces(full)}" * bool(full)
            words += f", switched outflows {braces(switched)}" * bool(switched)
            yield words, f"{' + '.join(left) or 0} <= {' + '.join([str(fixed), *right, *rest])}"


def roundings(weights, capacity, ranges, slack=None, divisors=()):
    """Round weights·x ≤ capacity + slack by each weight over 1 to 8, with each complementing."""
    parts = {Fraction(abs(w), k) for w in weights.values() for k in range(1, 9)}
    for divisor, flipped in product(divisors or sorted(parts), subsets(list(weights))):
        if any(ranges[x][x in flipped] is None for x in weights):
            continue
        right = (capacity - sum(w * ranges[x][x in flipped] for x, w in weights.items())) / divisor
        if f := right % 1:
            terms = {}
            for x, w in weights.items():
                lower, upper = ranges[x]
                distance, a = (f"{upper} - {x}", -w) if x in flipped else (f"{x} - ({lower})", w)
                terms[distance] = math.floor(a / divisor) + max(a / divisor % 1 - f, 0) / (1 - f)
            terms |= {slack: -1 / (divisor * (1 - f))} if slack else {}
            yield divisor, flipped, f"{total(terms)} <= {math.floor(right)}"
