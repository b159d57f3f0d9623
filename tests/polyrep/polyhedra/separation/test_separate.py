import json
from fractions import Fraction

import pytest

import polyrep
from polyrep import Family, Formulation, Inequality, Variable, separate
from polyrep.polyhedra.separation import search, tilting
from tests.polyrep.polyhedra.separation.models import (
    KINDS,
    canonical,
    full_hull,
    prism,
    random_model,
    stable_sets,
)

COMB = "x_1_2 + x_1_3 + x_2_3 + x_1_4 + x_2_5 + x_3_6 <= 4"


@pytest.mark.parametrize("kind", KINDS)
def test_rounds_give_facets_of_the_full_hull_and_reach_its_optimum(kind):
    count = 0
    for seed in range(3):
        model = random_model(kind, seed)
        hull, found = full_hull(model), separate(model, rounds=30)
        assert canonical(found.facets, hull) <= canonical(hull.facets, hull)
        assert all(each.violation > 0 and each.verdict.facet for each in found.rounds)
        vertices = polyrep.relaxation(hull.formulation(), engine="native").vertices
        values = [model.value(dict(zip(model.index, x, strict=True))) for x in vertices]
        assert found.bound == found.optimum == (max if model.maximize else min)(values)
        count += len(found.facets)
    assert count


@pytest.mark.parametrize("kind", ["binary", "mixed", "unbounded"])
def test_a_point_is_cut_off_exactly_if_it_is_outside_the_hull(kind):
    models = (random_model(kind, seed) for seed in range(9))
    model = next(x for x in models if not full_hull(x).equations)
    hull, endings = full_hull(model), set()
    for vertex in polyrep.relaxation(model, engine="native").vertices[-4:]:
        inner = polyrep.relaxation(hull.formulation(), engine="native").vertices[0]
        for share in (Fraction(9, 10), Fraction(0), Fraction(11, 10)):
            values = (b + share * (a - b) for a, b in zip(vertex, inner, strict=True))
            point = dict(zip(model.index, values, strict=True))
            found = separate(model, point=point, oracle="exact")
            violated = [each for each in hull.facets if not each.inequality.holds(point)]
            assert bool(found.facets) == bool(violated)
            assert canonical(found.facets, hull) <= canonical(violated, hull)
            endings.add(found.ending)
    assert endings == {"rounds", "in-hull"}


def test_a_facet_among_88_variables():
    found = separate("three-parts")
    assert (found.lp_bound, found.optimum, found.exact) == (170, 184, True)
    assert found.bound > 170
    assert polyrep.check("three-parts", found.facets[0].inequality).facet


def test_the_comb_is_found_under_lazy_subtours_and_takes_its_name():
    model, subtours = prism(6)
    found = separate(model, lazy=[lambda _: subtours], plugins=[Family("comb", lambda _: [COMB])])
    (facet,) = found.facets
    assert (facet.family, found.readable(facet)) == ("comb", Inequality.parse(COMB))


def test_facets_that_are_alike_form_a_class_with_the_gap_that_it_closes():
    triangles = ["ab", "bc", "ac", "de", "ef", "df"]
    hole = ["pq", "qr", "rs", "st", "tp"]
    model = stable_sets(triangles + hole, objective="+".join("abcdefpqrst"), maximize=True)
    found = separate(model, rounds=9)
    assert found.ending == "gap-closed"
    shares = [(len(x.facets), found.gap_closed(x.bound_alone)) for x in found.classes]
    assert shares == [(2, Fraction(2, 3)), (1, Fraction(1, 3))]
    assert found.gap_closed(found.classes[0].bound_without) == Fraction(1, 3)


def test_an_equation_that_the_relaxation_lacks_is_reported():
    model = Formulation.parse("ab", ["2 a <= 1"], objective="a + b", maximize=True)
    found = separate(model)
    assert [str(each.inequality) for each in found.violated_equations] == ["a == 0"]
    assert (found.lp_bound, found.bound, found.facets) == (Fraction(3, 2), 1, ())
    assert separate(model, point={"a": "1/4"}).ending == "off-equations"


def test_empty_and_unbounded_models():
    assert separate(Formulation.parse("a", ["2 a == 1"])).ending == "empty"
    rising = Formulation.parse([Variable("a", 0, None)], ["2 a >= 1"], objective="-a")
    with pytest.raises(polyrep.UnboundedError, match="give a point"):
        separate(rising)
    found = separate(rising, point={"a": 0.5})
    assert (str(found.facets[0].inequality), found.lp_bound) == ("a >= 1", None)


@pytest.mark.parametrize(
    ("values", "fault"),
    [({"z_9": 1}, "unknown variable 'z_9'"), ({"z_1": "half"}, "z_1: expected a number")],
)
def test_a_bad_point_is_refused_with_its_file(tmp_path, values, fault):
    (file := tmp_path / "point.json").write_text(json.dumps(values))
    with pytest.raises(polyrep.InputError, match=rf"point\.json: {fault}"):
        separate("two-parts", point=file)


@pytest.mark.slow
def test_a_comb_on_twelve_cities():
    model, subtours = prism(12)
    found = separate(model, lazy=[lambda _: subtours])
    form = found.readable(found.facets[0])
    assert (found.dimension, found.bound) == (54, found.optimum)
    assert set(form.coefficients.values()) == {1}
    assert polyrep.check(model, form, lazy=[lambda _: subtours]).facet


def test_a_vertex_without_a_parity_cut_is_cut_off_by_lifting_from_its_rows(monkeypatch):
    monkeypatch.setattr(search, "POLAR_DIMENSIONS", 0)
    monkeypatch.setattr(tilting, "POLAR_DIMENSIONS", 0)
    for kind in ("integer", "mixed", "unbounded"):
        hull = full_hull(random_model(kind, 2))
        found = separate(hull.source, rounds=30)
        assert canonical(found.facets, hull) <= canonical(hull.facets, hull)
        assert found.bound == found.optimum


def test_at_the_time_limit_the_facets_so_far_are_kept():
    def progress(step):
        if step == "confirming facet 2":
            raise polyrep.TimeLimitError("time ran out")

    model = stable_sets(["ab", "bc", "ac", "de", "ef", "df"], objective="-a-b-c-d-e-f")
    found = separate(model, rounds=2, progress=progress)
    assert (found.ending, len(found.classes), found.bound) == ("time-limit", 1, Fraction(-5, 2))
