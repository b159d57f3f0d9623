import random
from dataclasses import replace
from fractions import Fraction

import pytest

from polyrep import Formulation, Inequality, Row, TimeLimitError, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp import pivoting
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from tests.support import affine_dimension, satisfies
from tests.work import work_clock


def value(terms, point):
    return sum(a * point.get(name, 0) for name, a in terms.items())


def proved_status(model):
    """Solve the relaxation, and check the answer's evidence from the model's rows alone."""
    lp, costs = ExactRelaxation(model, Deadline()), model.objective
    found = lp.minimize(costs)
    if found:
        assert all(satisfies(row, found.point) for row in model.constraints.values())
    if found and found.ray:
        assert value(costs, found.ray) < 0
        for row in model.constraints.values():
            assert satisfies(Inequality(row.coefficients, row.sense, 0), found.ray)
        return "unbounded", found
    total, rhs = dict.fromkeys(model.index, 0), 0
    for name, weight in lp.last_multipliers(Inequality(costs, ">=", 0) if found else None).items():
        row = model.constraints[name]
        assert weight >= 0 or row.sense == "=="
        signed = -weight if row.sense == "<=" else weight
        rhs += signed * row.rhs
        for x, a in row.coefficients.items():
            total[x] += signed * a
    if found is None:
        assert rhs > 0 and not any(total.values())
        return "infeasible", None
    assert total == {x: costs.get(x, 0) for x in model.index} and rhs == value(costs, found.point)
    return "optimal", found


def small_lp(seed):
    draw = random.Random(seed)
    scales = draw.choice([[1], [1, 1, 10**9, Fraction(1, 10**9)], [1, 10**25]])

    def number():
        return draw.randint(-3, 3) * draw.choice(scales)

    ranges = [(None, None), (0, None), (None, 2), (-1, 3), (1, 1), (0, 10**30)]
    variables = [
        Variable(f"x{j}", *draw.choice(ranges), integer=False) for j in range(draw.randint(1, 6))
    ]
    names = [x.name for x in variables]
    senses = [">=", "<=", ">=", "<=", "=="]
    rows = [
        Row(f"r{i}", Inequality({x: number() for x in names}, draw.choice(senses), number()))
        for i in range(draw.randint(0, 7))
    ]
    return Formulation(variables, rows, {x: number() * draw.randint(0, 1) for x in names})


@pytest.mark.parametrize("patience", [50, -1])
def test_each_answer_has_its_evidence_and_an_optimum_is_a_vertex(monkeypatch, patience):
    monkeypatch.setattr(pivoting, "_PATIENCE", patience)
    seen = set()
    for seed in range(200):
        model = small_lp(seed)
        status, found = proved_status(model)
        seen.add(status)
        if status == "optimal":
            rows = model.constraints.values()
            tight = [row for row in rows if value(row.coefficients, found.point) == row.rhs]
            ranks = [
                affine_dimension([{}, *(row.coefficients for row in each)], model.index)
                for each in (tight, rows)
            ]
            assert ranks[0] == ranks[1]
    assert len(seen) == 3


def ring(size, last_side):
    """Free variables, each at least about as large as the next, and the last against the first."""
    variables = [Variable(f"x{j}", None, None, integer=False) for j in range(size)]
    weights = [3 + j % 7 for j in range(size)]
    rows = [
        Row(
            f"r{j}",
            Inequality(
                {f"x{j}": weights[j], f"x{(j + 1) % size}": -weights[(j + 1) % size]},
                ">=",
                last_side if j == size - 1 else 0,
            ),
        )
        for j in range(size)
    ]
    return Formulation(variables, rows, {"x0": 1})


@pytest.mark.parametrize(
    ("last_side", "status"),
    [(1, "infeasible"), (Fraction(1, 10**12), "infeasible"), (-1, "unbounded")],
)
def test_thousands_of_rows_are_proved_empty_or_unbounded(last_side, status):
    assert proved_status(ring(2_100, last_side))[0] == status


def test_pivoting_stops_at_the_deadline():
    model = replace(ring(300, -1), objective={"x0": 10**250})  # HiGHS cannot take this cost.
    model = model.with_rows(Row(f"s{j}", Inequality({f"x{j}": 1}, ">=", j)) for j in range(300))
    with work_clock(100_000, most_seconds=1.5), pytest.raises(TimeLimitError):
        ExactRelaxation(model, Deadline(1)).minimize(model.objective)
