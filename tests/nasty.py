"""Small models with numbers that upset floating point, and each job's answer beside enumeration.

Each also comes padded with harmless variables and rows, past every size at which a job might change
its ways. `python -m tests.nasty 0 2000` tries those seeds with every job, or with the jobs named
after them, and counts what was right, undecided, wrong, failed or refused.
"""

import random
import sys
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, combinations, permutations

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


def _listed(kind):
    def with_points(draw):
        model = kind(draw)
        pure = all(x.integer for x in model.variables)
        return model, box_points(model) if pure else mixed_points(model)

    return with_points


def big_m_scheduling(draw):
    """Jobs on one machine. In each order, a vertex has some packed early and the rest late."""
    jobs, big = range(draw.randint(3, 5)), 10 ** draw.choice([3, 5, 6, 7, 8, 9, 9])
    lengths, first = [draw.randint(1, 9) for _ in jobs], draw.randint(0, 3)
    last = draw.choice([60, big // 2])
    variables = [Variable(f"t{i}", first, last, integer=False) for i in jobs]
    variables += [Variable(f"x{i}{j}") for i, j in combinations(jobs, 2)]
    rows = []
    for i, j in combinations(jobs, 2):
        rows.append(f"t{j} - t{i} - {big} x{i}{j} >= {lengths[i] - big}")
        rows.append(f"t{i} - t{j} + {big} x{i}{j} >= {lengths[j]}")
    objective = " + ".join(f"{draw.randint(1, 9)} t{i}" for i in jobs)
    points = []
    for order in permutations(jobs):
        before = {
            f"x{i}{j}": int(order.index(i) < order.index(j)) for i, j in combinations(jobs, 2)
        }
        starts = list(accumulate((lengths[i] for i in order[:-1]), initial=first))
        for early in range(len(order) + 1):
            times = [t + (last - starts[-1]) * (k >= early) for k, t in enumerate(starts)]
            points.append(before | {f"t{i}": t for i, t in zip(order, times, strict=True)})
    return Formulation.parse(variables, rows, objective=objective), points


KINDS = (
    *map(_listed, (wide_coefficients, big_m, tied_knapsack, tied_costs, unequal_costs)),
    big_m_scheduling,
)

DENSE, WIDE = (32, 320, 32), (2500, 2500, 5)
"""Paddings: the numbers of binaries, of rows, and of terms in a row."""


def padded(model, draw, padding):
    """Add binaries that are 0 at an optimum, and each of which adds one to every dimension."""
    count, row_count, terms = padding
    names = [f"z{k}" for k in range(count)]
    rows = [
        Row(
            f"p{i}",
            Inequality({z: draw.randint(1, 9) for z in draw.sample(names, terms)}, "<=", 30),
        )
        for i in range(row_count)
    ]
    costs = dict.fromkeys(names, -1 if model.maximize else 1)
    return replace(
        model,
        variables=[*model.variables, *map(Variable, names)],
        rows=[*model.rows, *rows],
        objective={**model.objective, **costs},
    )


class UndecidedError(Exception):
    """A job has said that it does not know, and nothing else that it said is wrong."""


TIME_LIMIT = 60

SOLVES = {
    "auto": {},
    "exact": {"exact": True},
    "scip": {"method": "scip"},
    "highs": {"method": "highs"},
    "branch-and-cut": {"method": "branch-and-cut"},
}


class Case:
    """One model with its true answers. Each method asserts that a job gives them."""

    def __init__(self, seed, padding=None):
        self.draw = random.Random(seed)
        model, self.points = KINDS[seed % len(KINDS)](self.draw)
        self.names, self.padding = list(model.index), padding
        self.model = padded(model, self.draw, padding) if padding else model
        self.best = max if model.maximize else min
        self.optimum = self.best(map(self.value, self.points), default=None)

    def value(self, point):
        return sum(a * point.get(x, 0) for x, a in self.model.objective.items())

    def is_feasible(self, point):
        integral = all(point.get(x.name, 0) % 1 == 0 for x in self.model.variables if x.integer)
        return integral and all(satisfies(row, point) for row in self.model.constraints.values())

    def assert_is_bound(self, bound):
        assert None in (bound, self.optimum) or self.best(bound, self.optimum) == bound

    def dimension(self, points):
        dimension = affine_dimension(points, self.names)
        return dimension + len(self.model.variables) - len(self.names) if points else dimension

    def solve(self, **options):
        result = cuts.solve(self.model, **options)
        assert result.solution is None or self.is_feasible(result.solution.values)
        if result.status == "undecided":
            self.assert_is_bound(result.bound and Fraction(repr(result.bound)))
            raise UndecidedError
        status = "infeasible" if self.optimum is None else "optimal"
        assert (result.status, result.objective) == (status, self.optimum)

    def bound(self):
        result = cuts.bound(self.model, cuts="all", time_limit=10)
        assert result.safe
        for cut in result.cuts:
            assert all(satisfies(cut.inequality, point) for point in self.points)
        if self.optimum is not None:
            assert result.bound is not None
            for bound in result.history:
                self.assert_is_bound(Fraction(repr(bound)))
        if len(self.model.variables) <= 5:  # Listing the vertices is slow beyond.
            relaxed = self.best(map(self.value, vertices(self.model)), default=None)
            assert (relaxed is None) == (result.lp_bound is None)
            assert relaxed is None or abs(result.lp_bound - relaxed) <= 1e-12 * abs(relaxed)

    def check(self):
        """Try an inequality that is tight, or that one of the points only just violates."""
        terms = {name: self.draw.randint(-1, 2) for name in self.names}
        if (
            self.draw.random() < 0.5
        ):  # The objective has the numbers that are hardest to tell apart.
            sign = 1 if self.model.maximize else -1
            terms = {name: sign * self.model.objective.get(name, 0) for name in self.names}
        sums = [sum(a * point[x] for x, a in terms.items()) for point in self.points]
        rhs = max(sums, default=0) - self.draw.choice([0, 0, 1, Fraction(1, 10**9)])
        verdict = polyrep.check(self.model, Inequality(terms, "<=", rhs), time_limit=TIME_LIMIT)
        valid = all(each <= rhs for each in sums)
        face = [point for point, each in zip(self.points, sums, strict=True) if each == rhs]
        dimension, face_dimension = self.dimension(self.points), self.dimension(face)
        assert verdict.valid in (valid, None)
        assert verdict.dimension in (dimension, None)
        assert verdict.facet in (valid and 0 <= face_dimension == dimension - 1, None)
        if verdict.status != "complete":
            assert verdict.face_dimension is None
            raise UndecidedError
        assert (verdict.valid, verdict.dimension) == (valid, dimension)
        assert verdict.face_dimension == (face_dimension if valid else None)

    def separate(self):
        found = polyrep.separate(self.model, rounds=2, time_limit=TIME_LIMIT)
        dimension = self.dimension(self.points)
        assert found.dimension in (dimension, None)
        assert found.optimum in (self.optimum, None)
        self.assert_is_bound(found.bound)
        for equation in found.equations:
            assert all(satisfies(equation.inequality, point) for point in self.points)
        for each in found.rounds:
            facet = each.facet.inequality
            assert facet.coefficients.keys() <= set(self.names)
            assert all(satisfies(facet, point) for point in self.points)
            assert not satisfies(facet, each.point)
            tight = [point for point in self.points if satisfies(facet.tight(), point)]
            assert self.dimension(tight) == dimension - 1
        if found.ending in ("undecided", "time-limit") or found.optimum != self.optimum:
            raise UndecidedError
        assert (found.ending == "empty") == (not self.points)
        assert found.ending not in ("gap-closed", "in-hull") or found.bound == self.optimum

    def jobs(self):
        """Each job by name. The ranks of `check` and `separate` take minutes on a wide padding."""
        jobs = {name: lambda x=options: self.solve(**x) for name, options in SOLVES.items()}
        if self.padding != WIDE:
            jobs |= {"check": self.check, "separate": self.separate}
        return jobs if self.padding else jobs | {"bound": self.bound}


def outcome_of(job):
    try:
        job()
    except AssertionError:
        return "wrong"
    except (UndecidedError, polyrep.TimeLimitError):
        return "undecided"
    except (polyrep.InputError, polyrep.LimitError):
        return "refused"
    except Exception:
        return "failed"
    return "right"


def survey(seeds, names):
    """Of each five models of a kind, two get the dense padding, and one the wide one as well."""
    counts = Counter()
    for seed in seeds:
        paddings = [[None], [DENSE], [None], [DENSE, WIDE], [None]][seed // len(KINDS) % 5]
        for padding in paddings:
            size = {None: "small", DENSE: "dense", WIDE: "wide"}[padding]
            for name, job in Case(seed, padding).jobs().items():
                if names and name not in names:
                    continue
                outcome = outcome_of(job)
                counts[name, size, outcome] += 1
                if outcome != "right":
                    print(f"seed {seed}, {size}: {name} {outcome}", flush=True)
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    start, stop, *names = sys.argv[1:]
    counts = survey(range(int(start), int(stop)), names)
    for (name, size, outcome), count in sorted(counts.items()):
        print(f"{name:16}{size:7}{outcome:10}{count:6}")
