"""Instances, strategies and brute force. The oracles here share no code with the product."""

import subprocess
import sys
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

from hypothesis import strategies as st

from polyrep import Formulation, Inequality, Part, Replacement, Row, Variable

NUMBERS = Path(__file__).parent / "data" / "numbers"
POLYREP = [sys.executable, "-m", "polyrep"]


def run(*arguments, **options):
    command = [*POLYREP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def system(horizon, *lives, cost=1, occasion_cost=1):
    parts = [Part(name=f"p{i}", life=life, cost=cost) for i, life in enumerate(lives, start=1)]
    return Replacement(horizon=horizon, occasion_cost=occasion_cost, parts=parts)


@st.composite
def systems(draw, max_horizon=8, max_parts=3):
    horizon = draw(st.integers(1, max_horizon))
    amount = st.integers(0, 40).map(lambda quarters: Fraction(quarters, 4))
    cost = st.one_of(
        amount, *(st.lists(amount, min_size=n, max_size=n) for n in (horizon - 1, horizon + 1))
    )
    lives = draw(st.lists(st.integers(1, horizon + 1), min_size=1, max_size=max_parts))
    parts = [Part(name=f"p{i}", life=life, cost=draw(cost)) for i, life in enumerate(lives, 1)]
    return Replacement(horizon=horizon, occasion_cost=draw(cost), parts=parts)


@st.composite
def formulations(draw, max_variables=4, mixed=False):
    """Small programs with any signs, senses and bounds; pure integer unless `mixed`."""
    variables = []
    for j in range(draw(st.integers(1, max_variables))):
        lower = draw(st.integers(-2, 1))
        upper, integer = lower + draw(st.integers(0, 3)), not mixed or draw(st.booleans())
        variables.append(Variable(f"v{j}", lower, upper, integer=integer))
    terms = st.fixed_dictionaries({x.name: st.integers(-3, 3) for x in variables})
    senses = st.sampled_from([">=", "<=", ">=", "<=", "=="])
    halves = st.integers(-6, 6).map(lambda n: Fraction(n, 2))
    inequalities = draw(st.lists(st.builds(Inequality, terms, senses, halves), max_size=3))
    rows = [Row(f"r{i}", inequality) for i, inequality in enumerate(inequalities)]
    return Formulation(variables, rows, draw(terms), maximize=draw(st.booleans()))


def satisfies(inequality, point):
    lhs = sum(a * point.get(name, 0) for name, a in inequality.coefficients.items())
    rhs = inequality.rhs
    return {">=": lhs >= rhs, "<=": lhs <= rhs, "==": lhs == rhs}[inequality.sense]


def box_points(formulation):
    """The feasible points, by trying the whole box."""
    boxes = [range(x.lower, x.upper + 1) for x in formulation.variables]
    names = [x.name for x in formulation.variables]
    points = (dict(zip(names, values, strict=True)) for values in product(*boxes))
    return [p for p in points if all(satisfies(row.inequality, p) for row in formulation.rows)]


def subsets(items):
    return [each for size in range(len(items) + 1) for each in combinations(items, size)]


def survives(life, replaced, horizon):
    age = 0
    for time in range(1, horizon):
        age = 0 if time in replaced else age + 1
        if age >= life:
            return False
    return True


def _plans(instance):
    """Each set of occasions, with each part's workable sets of replacements among them."""
    for occasions in subsets(range(1, instance.horizon)):
        yield (
            occasions,
            [
                [plan for plan in subsets(occasions) if survives(part.life, plan, instance.horizon)]
                for part in instance.parts
            ],
        )


def schedules(instance):
    """Every integer point of a replacement instance, as its variables that are 1."""
    for occasions, plans in _plans(instance):
        for chosen in product(*plans):
            names = [f"x_{i}_{t}" for i, plan in enumerate(chosen, start=1) for t in plan]
            yield dict.fromkeys(names + [f"z_{t}" for t in occasions], 1)


def cheapest(instance):
    def total(cost, periods):
        if not isinstance(cost, tuple):
            return cost * len(periods)
        inner = cost[1:-1] if len(cost) == instance.horizon + 1 else cost
        return sum(inner[t - 1] for t in periods)

    return min(
        total(instance.occasion_cost, occasions)
        + sum(
            min(total(part.cost, plan) for plan in options)
            for part, options in zip(instance.parts, plans, strict=True)
        )
        for occasions, plans in _plans(instance)
        if all(plans)
    )


def affine_dimension(points, names):
    """By Gaussian elimination in fractions; −1 for no points."""
    basis = []
    for point in points:
        row = [Fraction(1), *(Fraction(point.get(name, 0)) for name in names)]
        for pivot, known in basis:
            if row[pivot]:
                row = [a - row[pivot] * b for a, b in zip(row, known, strict=True)]
        if any(row):
            pivot = next(j for j, a in enumerate(row) if a)
            basis.append((pivot, [a / row[pivot] for a in row]))
    return len(basis) - 1


def solve_square(rows):
    """The one solution of the equations a·x = b, each given as [*a, b], or None."""
    rows = [[Fraction(a) for a in row] for row in rows]
    for j in range(len(rows)):
        pivot = next((i for i in range(j, len(rows)) if rows[i][j]), None)
        if pivot is None:
            return None
        rows[j], rows[pivot] = rows[pivot], rows[j]
        rows[j] = [a / rows[j][j] for a in rows[j]]
        for i, row in enumerate(rows):
            if i != j:
                rows[i] = [a - row[j] * b for a, b in zip(row, rows[j], strict=True)]
    return tuple(row[-1] for row in rows)


def vertices(formulation):
    """The relaxation's vertices, by trying every choice of tight rows."""
    names, rows = list(formulation.index), list(formulation.constraints.values())
    found = {
        solve_square([[*(row.coefficients.get(x, 0) for x in names), row.rhs] for row in tight])
        for tight in combinations(rows, len(names))
    }
    points = [dict(zip(names, values, strict=True)) for values in sorted(found - {None})]
    return [point for point in points if all(satisfies(row, point) for row in rows)]


def mixed_points(formulation):
    """Points whose hull is the mixed-integer hull: the vertices at each choice of the integers."""
    integers = [x for x in formulation.variables if x.integer]
    found = []
    for values in product(*(range(x.lower, x.upper + 1) for x in integers)):
        fixed = {x.name: value for x, value in zip(integers, values, strict=True)}
        found += [fixed | vertex for vertex in vertices(formulation.fixed(fixed))]
    return found


def inequalities_over(names):
    terms = st.fixed_dictionaries({name: st.integers(-2, 2) for name in names})
    return st.builds(Inequality, terms, st.sampled_from([">=", "<="]), st.integers(-3, 3))


def clique(size):
    """The stable set problem on a complete graph, with a row per edge."""
    names = "abcdefgh"[:size]
    rows = [f"{a} + {b} <= 1" for a, b in combinations(names, 2)]
    return Formulation.parse(names, rows, objective="+".join(names), maximize=True)
