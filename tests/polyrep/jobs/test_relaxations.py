from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import Formulation, Inequality, InputError, LimitError, PointSet, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.relaxations import unimodularity
from tests.support import formulations, inequalities_over, satisfies, system, vertices


@st.composite
def polyhedra(draw):
    """Over three variables, and often unbounded."""
    model = draw(formulations(max_variables=3))
    loose = [
        replace(x, **dict.fromkeys(draw(st.sets(st.sampled_from(["lower", "upper"])))))
        for x in model.variables
    ]
    return replace(model, variables=loose)


@pytest.mark.parametrize("guided", [True, False])
@given(model=polyhedra())
def test_exact_lp_agrees_with_the_double_description(model, guided):
    relaxation = ExactRelaxation(model, Deadline())
    if not guided:
        relaxation._lp._highs = None
    found, polyhedron = (
        relaxation.minimize(model.objective),
        polyrep.relaxation(model, engine="native"),
    )

    def value(vector):
        return model.value(dict(zip(model.index, vector, strict=True)))

    if not polyhedron.vertices:
        assert found is None
        return
    assert all(satisfies(row, found.point) for row in model.constraints.values())
    if any(value(ray) < 0 for ray in polyhedron.rays) or any(map(value, polyhedron.lines)):
        far = relaxation.below(model.objective, -1000)
        assert model.value(far) < -1000
        assert all(satisfies(row, far) for row in model.constraints.values())
    else:
        assert (found.ray, model.value(found.point)) == (None, min(map(value, polyhedron.vertices)))


def test_exact_lp_sees_what_floating_point_cannot():
    model = Formulation.parse("xy", ["x + y >= 1"])
    costs = {"x": 10**20 + 1, "y": 10**20}
    for cheap, objective in (("y", costs), ("x", dict(zip("yx", costs.values(), strict=True)))):
        assert ExactRelaxation(model, Deadline()).minimize(objective).point == {cheap: 1}


def is_fractional(point, model):
    tested = [x for x in model.variables if x.integer] or model.variables
    return any(point.get(x.name, 0) % 1 for x in tested)


@given(formulations(max_variables=3, mixed=True), st.booleans())
@settings(max_examples=60)
def test_integrality_equals_brute_force(model, fix):
    first = model.variables[0]
    fix = fix and first.integer
    slices = [{first.name: value} for value in range(first.lower, first.upper + 1)] if fix else [{}]
    points = [fixed | vertex for fixed in slices for vertex in vertices(model.fixed(fixed))]
    fractional = [{x: a for x, a in p.items() if a} for p in points if is_fractional(p, model)]
    result = polyrep.integral(model, fix=[first.name] * fix)
    assert result.vertex in fractional if fractional else result.integral


def test_listing_finds_a_fractional_vertex_that_sampling_misses(c5, monkeypatch):
    monkeypatch.setattr("polyrep.polyhedra.relaxations.integrality._PROBES", 0)
    assert {2 * value for value in polyrep.integral(c5).vertex.values()} == {1}


def test_fixing_one_value(c5):
    assert polyrep.integral(c5, fix="x0=1").integral
    assert polyrep.integral("two-parts", fix="z_2=0, z_3=1").vertex["z_3"] == 1


def test_lemma_6_16_at_any_size_and_for_the_weak_formulation():
    assert "totally unimodular" in polyrep.integral("fan", fix="z_*").reason
    assert "listed" in polyrep.integral(system(4, 2, 3), fix="z_*", formulation="weak").reason


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["2 a + 3 b >= 1"], True),  # Its boundary holds (2, -1), though not (1/2, 0).
        (["2 a + 4 b >= 1"], False),
        (["a + b + 2 c >= 1", "a - b >= 0"], False),
        (["a + b + 2 c >= 1", "a - b >= 1"], True),
    ],
)
def test_with_lines_each_minimal_face_needs_an_integer_point(rows, expected):
    model = Formulation.parse([Variable(x, None, None) for x in "abc"], rows)
    assert polyrep.integral(model).integral == expected


def test_without_integer_variables_every_coordinate_counts():
    variables = [Variable(x, 0, None, integer=False) for x in "ab"]
    half, whole = (Formulation.parse(variables, [f"2 a + b <= {rhs}"]) for rhs in (1, 2))
    assert polyrep.integral(half).vertex == {"a": Fraction(1, 2)}
    assert polyrep.integral(whole).reason == "all 3 vertices were listed"
    mixed = polyrep.integral(polyrep.load(half, integers="b"))
    assert mixed.integral
    assert "continuous variables are not tested" in mixed.reason


def from_matrix(entries):
    names = [f"c{j}" for j in range(len(entries[0]))]
    rows = [
        Row(f"r{i}", Inequality(dict(zip(names, row, strict=True)), "<=", 1))
        for i, row in enumerate(entries)
    ]
    return Formulation([Variable(name) for name in names], rows)


@pytest.mark.parametrize("pivoting", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_unimodularity_equals_all_determinants(seed, pivoting, monkeypatch):
    monkeypatch.setattr(unimodularity, "_PIVOT_SEARCHES", 5 * pivoting)
    random = np.random.default_rng(seed)
    entries = random.choice([0, 0, 0, 1, 1, -(seed % 2)], size=random.integers(3, 7, 2))
    squares = (
        entries[np.ix_(rows, columns)]
        for size in range(1, min(entries.shape) + 1)
        for rows, columns in product(*(combinations(range(n), size) for n in entries.shape))
    )
    result = polyrep.unimodular(from_matrix(entries.tolist()))
    assert result.totally_unimodular == all(abs(np.linalg.det(square)) < 1.5 for square in squares)
    if not result.totally_unimodular:
        square = entries[
            np.ix_(*([int(x[1:]) for x in names] for names in (result.rows, result.columns)))
        ]
        assert square.tolist() == result.entries
        assert abs(result.determinant) > 1
        assert round(np.linalg.det(square)) == result.determinant


R10 = [[1, 0, 0, 1, -1], [-1, 1, 0, 0, 1], [1, -1, 1, 0, 0], [0, 1, -1, 1, 0], [0, 0, 1, -1, 1]]


def test_r10_is_unimodular_but_of_no_known_form(monkeypatch):
    assert "Ghouila-Houri" in polyrep.unimodular(from_matrix(R10)).reason
    monkeypatch.setattr(unimodularity, "MAX_EXHAUSTIVE", 4)
    monkeypatch.setattr(unimodularity.cmr, "installed", lambda: False)
    with pytest.raises(LimitError, match=r"(?s)needs 5 columns.*polyrep\[cmr\]"):
        polyrep.unimodular(from_matrix(R10))


def test_a_large_entry_is_its_own_witness():
    assert polyrep.unimodular("two-parts", formulation="weak").entries == [[-2]]


@given(polyhedra(), st.data())
@settings(max_examples=50)
def test_projection_equals_dropping_coordinates(model, data):
    onto = sorted(data.draw(st.sets(st.sampled_from(list(model.index)), min_size=1)))
    whole = polyrep.relaxation(model, engine="native")
    dropped = (
        [[vector[model.index[x]] for x in onto] for vector in vectors]
        for vectors in (whole.vertices, whole.rays, whole.lines)
    )
    assert polyrep.project(model, onto) == polyrep.relaxation(
        PointSet(onto, *dropped), engine="native"
    )


def test_projecting_the_integer_hull(c5):
    model = Formulation.parse("abc", ["a + b + c >= 1.5"])
    assert Inequality.parse("a + b >= 1") in polyrep.project(model, "a,b", integer=True).facets
    assert Inequality.parse("2 a + 2 b >= 1") in polyrep.project(model, "a,b").facets


def test_a_model_without_integers_has_no_integer_hull_to_project():
    model = Formulation.parse([polyrep.Variable(x, integer=False) for x in "ab"], ["a + b >= 1.5"])
    with pytest.raises(polyrep.InputError, match="no integer variable; name some with --integers"):
        polyrep.project(model, "a", integer=True)


@given(formulations(max_variables=3), st.data())
@settings(max_examples=40)
def test_comparison_equals_brute_force(base, data):
    first, second = (
        base.with_rows([Row("extra", data.draw(inequalities_over(base.index)))]) for _ in "12"
    )
    result = polyrep.compare(first, second)
    for witness, inside, outside in (
        (result.only_in_first, first, second),
        (result.only_in_second, second, first),
    ):
        contained = all(
            satisfies(row.inequality, v) for row in outside.rows for v in vertices(inside)
        )
        assert contained == (witness is None)
        if witness:
            assert all(satisfies(row, witness.point) for row in inside.constraints.values())
            assert not satisfies(outside.constraints[witness.row], witness.point)


def test_strong_and_weak():
    assert polyrep.compare("fan").relation == "stronger"
    assert polyrep.compare("two-parts", formulation="weak").relation == "weaker"
    assert polyrep.compare(system(5, 3)).relation == "equivalent"


def test_an_extended_formulation_is_compared_by_its_projection():
    plain = Formulation.parse("ab", ["a + b <= 1"], name="plain")
    extended = Formulation.parse("abw", ["a <= w", "b <= 1 - w"], name="extended")
    assert polyrep.compare(plain, extended).summary() == "plain and extended are equivalent"
    with pytest.raises(InputError, match="no variable in common"):
        polyrep.compare(plain, "two-parts")
