"""Small models with numbers that upset floating point, and each job's answer beside enumeration.

`python -m tests.nasty 0 5000` tries those seeds, and counts what was wrong, failed or refused.
"""

import random
import sys
import warnings
from collections import Counter
from fractions import Fraction

import cuts
import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from tests.support import affine_dimension, box_points, mixed_points, satisfies, vertices


def _model(variables, rows, costs, maximize):
    names = [x.name for x in variables]
    named = [
        Row(f"r{i}", Inequality(dict(zip(names, terms, strict=True)), sense, rhs))
        for i, (terms, sense, rhs) in enumerate(rows)
    ]
    return Formulation(variables, named, dict(zip(names, costs, strict=True)), maximize=maximize)


def _mixed_box(draw):
    integers = [Variable(f"n{j}", draw.choice([0, 0, -1]), 2) for j in range(draw.randint(1, 3))]
    return integers + [Variable(f"y{j}", 0, 10, integer=False) for j in range(draw.randint(0, 2))]


def _rows_near_a_point(draw, variables, coefficient):
    """Rows that some point of the box meets, misses or clears by little."""
    point = [draw.randint(x.lower, x.upper) for x in variables]
    rows = []
    for _ in range(draw.randint(1, 3)):
        terms = [coefficient() for _ in variables]
        activity = sum(a * x for a, x in zip(terms, point, strict=True))
        rhs = draw.choice([activity, round(activity), activity + coefficient(), activity + 1])
        rows.append((terms, draw.choice(["<=", "<=", ">=", ">=", "=="]), rhs))
    return rows


def wide_coefficients(draw):
    def coefficient():
        exponent = draw.choice([0, 0, draw.randint(-12, 12)])
        return draw.choice([1, 1, -1]) * draw.randint(1, 99) * Fraction(10) ** (exponent - 1)

    variables = _mixed_box(draw)
    costs = [draw.randint(-9, 9) for _ in variables]
    return _model(variables, _rows_near_a_point(draw, variables, coefficient), costs, True)


def big_m(draw):
    big = 10 ** draw.randint(5, 12)
    upper = draw.choice([big, None])
    variables = [
        Variable("a"),
        Variable("b"),
        *(Variable(y, 0, upper, integer=False) for y in "uv"),
    ]
    demand = draw.choice([Fraction(1, 1000), 1, 3, 50, big + 1])
    rows = [([-big, 0, 1, 0], "<=", 0), ([0, -big, 0, 1], "<=", 0), ([0, 0, 1, 1], ">=", demand)]
    return _model(variables, rows, [draw.randint(1, 30) for _ in variables], False)


def tied_knapsack(draw):
    variables = [Variable(f"x{j}") for j in range(draw.randint(3, 7))]
    weights = [draw.randint(1, 6) * 10**7 + draw.randint(0, 3) for _ in variables]
    capacity = sum(draw.sample(weights, len(weights) // 2 + 1)) + draw.randint(-2, 1)
    sense = draw.choice(["<=", "<=", ">=", "=="])
    costs = [draw.randint(1, 9) for _ in variables]
    return _model(variables, [(weights, sense, capacity)], costs, sense == "<=")


def _plain_rows_with(draw, cost):
    variables = _mixed_box(draw)
    rows = _rows_near_a_point(draw, variables, lambda: draw.randint(-4, 7))
    return _model(variables, rows, [cost() for _ in variables], draw.random() < 0.5)


def tied_costs(draw):
    base, unit = 10 ** draw.randint(6, 13), Fraction(10) ** draw.choice([0, 0, -6, -12])
    return _plain_rows_with(draw, lambda: (base + draw.randint(0, 9)) * unit)


def unequal_costs(draw):
    return _plain_rows_with(
        draw, lambda: draw.randint(-9, 9) * Fraction(10) ** draw.randint(-12, 12)
    )


KINDS = (wide_coefficients, big_m, tied_knapsack, tied_costs, unequal_costs)

SOLVES = {
    "auto": {},
    "exact": {"exact": True},
    "scip": {"method": "scip"},
    "highs": {"method": "highs"},
    "branch-and-cut": {"method": "branch-and-cut"},
}


class Case:
    """One model with its true answers. Each method asserts that a job gives them."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.model = model = KINDS[seed % len(KINDS)](self.draw)
        self.pure = all(x.integer for x in model.variables)
        self.points = box_points(model) if self.pure else mixed_points(model)
        self.best = max if model.maximize else min
        self.optimum = self.best(map(self.value, self.points), default=None)

    def value(self, point):
        return sum(a * point.get(x, 0) for x, a in self.model.objective.items())

    def is_feasible(self, point):
        integral = all(point.get(x.name, 0) % 1 == 0 for x in self.model.variables if x.integer)
        return integral and all(satisfies(row, point) for row in self.model.constraints.values())

    def solve(self, **options):
        result = cuts.solve(self.model, **options)
        assert result.solution is None or self.is_feasible(result.solution.values)
        status = "infeasible" if self.optimum is None else "optimal"
        assert (result.status, result.objective) == (status, self.optimum)

    def bound(self):
        result = cuts.bound(self.model, cuts="all", time_limit=10)
        assert result.safe
        for cut in result.cuts:
            assert all(satisfies(cut.inequality, point) for point in self.points)
        if self.optimum is not None:
            assert result.bound is not None
            for bound in (Fraction(repr(each)) for each in result.history):
                assert self.best(bound, self.optimum) == bound
        if len(self.model.variables) <= 5:  # Listing the vertices is slow beyond.
            relaxed = self.best(map(self.value, vertices(self.model)), default=None)
            assert (relaxed is None) == (result.lp_bound is None)
            assert relaxed is None or abs(result.lp_bound - relaxed) <= 1e-12 * abs(relaxed)

    def check(self):
        """Try an inequality that is tight, or that one of the points only just violates."""
        names = list(self.model.index)
        terms = {name: self.draw.randint(-1, 2) for name in names}
        sums = [sum(a * point[x] for x, a in terms.items()) for point in self.points]
        rhs = max(sums, default=0) - self.draw.choice([0, 0, 0, Fraction(1, 10**9)])
        verdict = polyrep.check(self.model, Inequality(terms, "<=", rhs))
        valid = all(each <= rhs for each in sums)
        face = [point for point, each in zip(self.points, sums, strict=True) if each == rhs]
        assert (verdict.valid, verdict.dimension) == (valid, affine_dimension(self.points, names))
        assert verdict.face_dimension == (affine_dimension(face, names) if valid else None)

    def jobs(self):
        solves = {name: lambda x=options: self.solve(**x) for name, options in SOLVES.items()}
        return solves | {"bound": self.bound, "check": self.check}


def survey(seeds):
    counts = Counter()
    for seed in seeds:
        for name, job in Case(seed).jobs().items():
            try:
                job()
                outcome = "right"
            except AssertionError:
                outcome = "wrong"
            except (polyrep.InputError, polyrep.LimitError):
                outcome = "refused"
            except Exception:
                outcome = "failed"
            counts[name, outcome] += 1
            if outcome != "right":
                print(f"seed {seed}: {name} {outcome}", flush=True)
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for (name, outcome), count in sorted(survey(range(*map(int, sys.argv[1:]))).items()):
        print(f"{name:16}{outcome:8}{count:6}")
