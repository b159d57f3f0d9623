"""Facets are shown as a person would write them, and are still the same facets."""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import polyrep
from polyrep import Facet, Formulation, Inequality, Row, Variable
from polyrep.formats.conversion import feasible_points
from polyrep.model.inequality import combine
from polyrep.polyhedra.hulls import readable
from polyrep.polyhedra.hulls.integer_hull import integer_hull
from polyrep.polyhedra.linalg.matrices import kernel, matrix, rank
from polyrep.polyhedra.linalg.vectors import reduce, to_equation, to_inequality, to_vector
from tests.indexed_models import lots


@pytest.fixture(scope="module")
def tours():
    return polyrep.facets(polyrep.generate("travelling-salesman", cities=6))


def comb(order):
    edges = [*combinations(order[:3], 2), *zip(order[:3], order[3:], strict=True)]
    return Inequality({f"x_{min(edge)}_{max(edge)}": 1 for edge in edges}, "<=", 4)


def test_each_facet_on_six_cities_is_a_row_a_bound_or_the_textbooks_comb(tours):
    combs = set(map(comb, permutations(range(1, 7))))
    for facet in tours.facets:
        own = combs if facet.kind == "new" else [tours.source.constraints[facet.name]]
        assert tours.readable(facet) in own


def test_a_comb_with_a_large_tooth_keeps_its_ones():
    """A form with 2s has fewer terms."""
    model = polyrep.generate("travelling-salesman", cities=8).formulation()
    sets = [(1, 2, 3), (1, 4), (2, 5), (3, 6, 7, 8)]
    terms = {f"x_{i}_{j}": 1 for nodes in sets for i, j in combinations(nodes, 2)}
    degrees = [Facet(row.inequality) for row in model.rows if row.family == "degree"]
    hidden = combine([(1, Inequality(terms, "<=", 6)), (1, degrees[0].inequality)])
    form = readable.readable_form(Facet(hidden), degrees, model)
    assert (list(form.coefficients.values()), form.sense, form.rhs) == ([1] * 11, "<=", 6)


def test_the_json_keeps_the_canonical_form_beside_the_readable_one(tours):
    entry = tours.to_json()["classes"][-1]
    assert min(entry["representative"]["coefficients"].values()) == -1
    assert list(entry["readable"]["coefficients"].values()) == [1] * 6
    assert (entry["readable"]["sense"], entry["readable"]["rhs"]) == ("<=", 4)
    assert entry["vertices"] == 9


def test_the_equations_are_shown_as_the_models_rows(tours):
    shown = readable.readable_equations(tours.equations, tours.source)
    assert [each.name for each in shown] == [f"degree_{k}" for k in range(1, 7)]


def test_an_equation_that_no_row_states_is_still_shown():
    hull = polyrep.facets(
        Formulation.parse("abc", ["2 a + 2 b <= 3", "2 a + 2 b >= 1", "2 c <= 1"])
    )
    shown = readable.readable_equations(hull.equations, hull.source)
    assert [str(each.inequality) for each in shown] == ["c == 0", "a + b == 1"]


def test_a_form_with_both_signs_has_no_negative_right_hand_side():
    hull = polyrep.facets(polyrep.generate("cut", nodes=5), engine="native")
    forms = {hull.readable(facet) for facet in hull.facets if facet.kind == "new"}
    assert {(form.sense, form.rhs) for form in forms} == {("<=", 6), ("<=", 2), (">=", 0)}


def test_a_long_list_gets_only_so_many_searches(tours, monkeypatch):
    monkeypatch.setattr(readable, "_MOST_SEARCHES", 2)
    new = [facet for facet in tours.facets if facet.kind == "new"]
    forms = readable.readable_forms([*new, *tours.facets], tours.equations, tours.source)
    assert [forms[facet] for facet in new[:2]] == [tours.readable(facet) for facet in new[:2]]
    assert all(forms[facet].oriented() == facet.inequality.oriented() for facet in new[2:])
    assert all(forms[facet] == facet.written for facet in tours.facets if facet.kind != "new")


@pytest.mark.parametrize("member", ["a + b <= 2", "a + b == 1", "a + stranger <= 1"])
def test_a_member_that_is_not_the_facet_is_never_shown_for_it(member):
    model = Formulation.parse("ab", ["2 a + 2 b <= 3"])
    hull = integer_hull(model, recognize=lambda _: Row("mine", member), engine="native")
    assert str(hull.readable(hull.facets[-1])) == "a + b <= 1"


@pytest.mark.parametrize("seed", range(30))
def test_a_sparse_form_is_the_same_inequality_and_has_one_sign_if_any_has(seed):
    random = np.random.default_rng(seed)
    _, basis = kernel(np.insert(random.integers(-2, 3, (4 + seed % 3, 7)), 0, 1, axis=1))
    equations = matrix(basis, 8)
    vector = reduce((1, *random.integers(-5, 6, 7).tolist()), basis)
    form = readable.sparse_form(vector, equations)
    assert reduce(form, basis) == vector
    terms, free = np.array(vector[1:]), (None, None)
    exists = any(
        linprog([0] * len(basis), sign * equations[:, 1:].T, sign * terms, bounds=free).success
        for sign in (1, -1)
    )
    assert exists == (min(form[1:]) >= 0 or max(form[1:]) <= 0)


def test_lot_sizing_shows_its_variable_upper_bounds():
    hull = polyrep.facets(lots(3, 7, 19, 41))
    shown = {str(hull.readable(facet)) for facet in hull.facets}
    assert {"x_2 <= 67 y_2", "x_3 <= 60 y_3", "x_4 <= 41 y_4", "s_1 >= 7 (1 - y_2)"} <= shown


@pytest.mark.parametrize("seed", range(24))
def test_a_form_of_two_terms_is_never_hidden(seed, monkeypatch):
    monkeypatch.setattr(readable, "_MOST_SEARCHES", 0)
    random, names = np.random.default_rng(seed), "abcdefg"
    _, basis = kernel(np.insert(random.integers(-1, 2, (4 + seed % 3, 7)), 0, 1, axis=1))
    terms = [10 ** (seed % 4 * 130) + 1, -3, seed % 2, 0, 0, 0, 0]
    vector = reduce((1, *(terms[j] for j in random.permutation(7))), basis)
    model = Formulation.parse(names, [])
    equations = [Facet(to_equation(each, names)) for each in basis]
    form = readable.readable_form(Facet(to_inequality(vector, names)), equations, model)
    assert reduce(to_vector(form, model.index), basis) == vector
    rows = matrix([*basis, vector], 8)
    others = map(list, combinations(range(1, 8), 5))
    exists = any(rank(rows[:, rest]) == rank(rows[:-1, rest]) for rest in others)
    assert exists == (len(form.coefficients) <= 2)


def test_numbers_beyond_floating_point_keep_their_form():
    vector = (1, 10**400, -1, 0)
    assert readable.sparse_form(vector, matrix([[1, 1, 1, 1]], 4)) == vector


def integers(upper):
    return [Variable(name, 0, upper) for name in "xy"]


@pytest.mark.parametrize(
    "source",
    [
        pytest.param("two-parts", id="reduced generators"),
        pytest.param(Formulation.parse(integers(6), ["2 x + 3 y <= 13"]), id="inner points"),
        pytest.param(Formulation.parse(integers(None), ["2 x + 3 y >= 13"]), id="rays"),
        pytest.param(
            Formulation.parse([*"ab", Variable("y", 0, 2, integer=False)], ["2 y <= 3 a + 2 b"]),
            id="mixed",
        ),
    ],
)
def test_a_class_has_the_number_of_vertices_on_its_first_facet(source):
    hull = polyrep.facets(source, engine="native")
    corners = polyrep.relaxation(feasible_points(hull.source), engine="normaliz").vertices
    points = [dict(zip(hull.source.index, corner, strict=True)) for corner in corners]
    firsts = [members[0].inequality for members in hull.classes]
    assert list(hull.class_vertices) == [sum(f.slack(x) == 0 for x in points) for f in firsts]
