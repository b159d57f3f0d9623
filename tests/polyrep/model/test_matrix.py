"""The sparse matrix, against the same rows as objects in plain rational arithmetic."""

import pickle
import random
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from polyrep import Formulation, Inequality, Row, Variable
from polyrep.base.errors import NumericalError
from polyrep.model.inequality import combine, dot
from polyrep.model.matrix import Relation, RowMatrix
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scaling import row_numbers, solver_rows

NAMES = ["a", "b c", "lower(a)", "x[1,2]", "é"]
SMALL = [0, 0, 1, -1, 2, 6, -4]
NUMBERS = [
    SMALL,
    [*SMALL, Fraction(1, 3), Fraction(-7, 10), Fraction(1, 4000)],
    [*SMALL, 2**31, -(2**31) - 1, 2**53 + 1, Fraction(1, 2**31 - 1), Fraction(5, 2**31 + 11)],
    [*SMALL, 2**62 - 1, 2**62, -(2**63), 2**63, Fraction(1, 2**62 - 1)],
    [*SMALL, 10**400, Fraction(-1, 10**400), Fraction(10**30 + 1, 10**30)],
]


@pytest.fixture(params=range(40))
def drawn(request):
    source = random.Random(request.param)
    numbers = NUMBERS[request.param % len(NUMBERS)]

    def vector():
        return {x: source.choice(numbers) for x in source.sample(NAMES, source.randint(0, 5))}

    senses = [source.choice(["<=", ">=", "=="]) for _ in range(source.randint(0, 6))]
    rows = [
        Row(f"r{k}", Inequality(vector(), sense, source.choice(numbers)), f"f{k % 2}")
        for k, sense in enumerate(senses)
    ]
    variables = [
        Variable(x, *source.choices([None, None, None, *numbers], k=2), integer=False)
        for x in NAMES
    ]
    return Formulation(variables, rows), rows, variables, vector


def test_rows_and_bounds_come_back_as_they_were_written(drawn):
    model, rows, variables, _ = drawn
    assert repr(model.rows) == repr(tuple(rows))
    assert model.variables == tuple(variables)
    assert pickle.loads(pickle.dumps(model)) == model
    bounds = {
        f"{side}({x.name})": Inequality({x.name: 1}, sense, end)
        for x in variables
        for side, sense, end in (("lower", ">=", x.lower), ("upper", "<=", x.upper))
        if end is not None
    }
    assert model.constraints == {row.name: row.inequality for row in rows} | bounds
    assert replace(model, variables=variables[::-1]).rows == tuple(rows)


def test_a_point_is_checked_exactly(drawn):
    model, rows, _, vector = drawn
    for point in [vector() for _ in range(5)]:
        broken = [f"{x}: {row}" for x, row in model.constraints.items() if not row.holds(point)]
        assert model.violated(point) == next(iter(broken), None)
        for row in rows:
            free = [Variable(x, None, None, integer=False) for x in NAMES]
            assert (Formulation(free, [row]).violated(point) is None) == row.inequality.holds(point)


def test_fixing_variables(drawn):
    model, rows, _, vector = drawn
    values = vector()
    for row, fixed in zip(rows, model.fixed(values).rows, strict=True):
        terms, rhs = row.inequality.coefficients, row.inequality.rhs
        rest = {x: a for x, a in terms.items() if x not in values}
        assert fixed.inequality == Inequality(rest, row.inequality.sense, rhs - dot(terms, values))


def test_sums_and_their_multipliers(drawn):
    model, rows, *_ = drawn
    weights = {i: 3 * i + 1 for i in range(len(rows))}
    terms, rhs = model.rows.matrix.total(weights)
    multipliers = model.rows.multipliers(weights, Fraction(1, 7))
    total = combine((u, model.constraints[name]) for name, u in multipliers.items())
    assert total == Inequality({NAMES[j]: 7 * a for j, a in terms.items()}, ">=", 7 * rhs)


def test_sides_are_in_coprime_integers(drawn):
    model, rows, *_ = drawn
    sides, origins = model.rows.matrix.sides()
    found = [
        (origin, Inequality({NAMES[j]: a for j, a in row.terms.items()}, ">=", row.rhs))
        for origin, row in zip(origins, sides.rows, strict=True)
    ]
    assert found == [
        (k, x) for k, row in enumerate(rows) for x in row.inequality.normalized().sides()
    ]


@pytest.mark.parametrize("as_cuts", [False, True])
def test_a_solver_gets_the_same_doubles_as_row_by_row(drawn, as_cuts):
    model, rows, *_ = drawn
    try:
        wanted = [row_numbers(row.inequality, as_cuts) for row in rows]
    except NumericalError:
        with pytest.raises(NumericalError):
            solver_rows(model.rows, as_cuts)
        return
    given = solver_rows(model.rows, as_cuts)
    values = [each.tolist() for each in np.split(given.values, given.matrix.starts[1:])[:-1]]
    assert list(zip(given.lower, values, given.upper, strict=True)) == wanted


def test_machine_integers_are_used_where_they_fit():
    def entries(a):
        return RowMatrix.of([Relation({"x": a, "y": 1, "z": 0}, ">=", 1)], {"x": 0, "y": 1, "z": 2})

    assert entries(Fraction(2**61, 3)).entries.dtype == np.int64
    assert entries(2**64).entries.tolist() == [2**64, 1]


def test_rows_behave_as_a_tuple():
    model = Formulation.parse("ab", ["a + b >= 1", "a <= b"])
    first, last = model.rows
    assert (model.rows[-1], model.rows[:1], model.rows.index(last)) == (last, (first,), 1)
    assert model.rows + (first,) == (first,) + (last, first) == (first, last, first)  # noqa: RUF005


def test_loading_and_checking_take_no_python_step_for_each_entry():
    def steps(length):
        names = [f"x{j}" for j in range(200)]
        rows = [
            Row(f"r{i}", Inequality(dict.fromkeys(names[:length], "1/3"), ">=", 0))
            for i in range(50)
        ]
        model, taken = Formulation([Variable(x) for x in names], rows), []

        def trace(*event):
            taken.append(event)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            Relaxation(model)
            assert model.violated(dict.fromkeys(names, 1)) is None
        finally:
            sys.settrace(before)
        return len(taken)

    # These are 9,900 further entries. A garbage collection may add a few steps.
    assert steps(200) < steps(2) + 1000
