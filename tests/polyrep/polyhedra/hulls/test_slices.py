"""Hulls with continuous variables: the slices, and the reduction by monotone variables."""

import random
from itertools import product

import pytest

import polyrep
from polyrep import Formulation, Inequality, PointSet, Row, Variable
from polyrep.polyhedra.hulls import generators
from polyrep.polyhedra.linalg.vectors import reduce, to_vector


def lot_sizing(demands):
    """Uncapacitated, with no stock at either end."""
    variables, rows = [], []
    for t, demand in enumerate(demands):
        most_stock = 0 if t == len(demands) - 1 else None
        variables += [
            Variable(f"x{t}", 0, None, integer=False),
            Variable(f"s{t}", 0, most_stock, integer=False),
            Variable(f"y{t}"),
        ]
        carried = f"s{t - 1} + " if t else ""
        rows += [f"{carried}x{t} - s{t} == {demand}", f"x{t} <= {sum(demands[t:])} y{t}"]
    return Formulation.parse(variables, rows)


def l_s_inequalities(demands):
    """What is made in the periods S, up to l, meets demand up to l or is in stock after it."""
    for last in range(len(demands)):
        for chosen in product([False, True], repeat=last + 1):
            terms = {f"s{last}": 1}
            for t in (t for t in range(last + 1) if chosen[t]):
                terms |= {f"x{t}": -1, f"y{t}": sum(demands[t : last + 1])}
            yield Inequality(terms, ">=", 0)


@pytest.mark.parametrize("periods", [5, 8, pytest.param(11, marks=pytest.mark.slow)])
def test_lot_sizing_has_the_l_s_inequalities(periods):
    """Barany, Van Roy and Wolsey (1984) show that they describe the hull, with the bounds."""
    source = random.Random(periods)
    demands = [source.randint(20, 180) for _ in range(periods)]
    model = lot_sizing(demands)
    known = [Row(f"ls{k}", each) for k, each in enumerate(l_s_inequalities(demands))]
    hull = polyrep.facets(model)
    equations = [to_vector(each.inequality, model.index) for each in hull.equations]

    def canonical(rows):
        return {reduce(to_vector(row.inequality, model.index), equations) for row in rows}

    assert canonical(hull.facets) <= canonical([*known, *model.bounds])
    assert len(hull.facets) == 2 ** (periods - 1) + 2 * periods - 3
    assert (hull.dimension, hull.rays) == (2 * periods - 2, ())


def random_model(seed):
    """Switches on two amounts, some rows that spoil monotonicity, and perhaps rays or a line."""
    source = random.Random(seed)
    amounts = [Variable(x, source.choice([0, 0, None]), None, integer=False) for x in "uvw"]
    switches = [Variable("a"), Variable("b", 0, source.randint(1, 2)), Variable("c", -1, 0)]
    rows = [f"u <= {source.randint(1, 4)} a", "v <= 3 b", f"u + v + 2 c <= {source.randint(0, 3)}"]
    for _ in range(source.randint(0, 2)):
        terms = {x: source.randint(-2, 2) for x in source.sample("uvwabc", 3)}
        rows.append(
            str(Inequality(terms, source.choice([">=", ">=", "=="]), source.randint(-1, 1)))
        )
    return Formulation.parse([*amounts, *switches], rows)


@pytest.mark.parametrize("seed", range(12))
def test_thinned_hulls_against_the_hull_of_each_slice(seed, monkeypatch):
    model = random_model(seed)
    points, rays, lines = [], [], []
    for values in product(*(range(x.lower, x.upper + 1) for x in model.variables[3:])):
        part = polyrep.relaxation(
            model.fixed(dict(zip("abc", values, strict=True))), engine="native"
        )
        points += [(*vertex, *values) for vertex in part.vertices]
        rays += [(*ray, 0, 0, 0) for ray in part.rays]
        lines += [(*line, 0, 0, 0) for line in part.lines]
    expected = polyrep.relaxation(PointSet("uvwabc", points, rays, lines), engine="native")
    monkeypatch.setattr(generators, "_FEW_GENERATORS", 0)
    thinned, plain = (polyrep.facets(model, engine="native", all_points=x) for x in (False, True))
    for hull in (thinned, plain):
        assert polyrep.relaxation(hull.formulation(), engine="native") == expected
        assert len(hull.facets) == len(expected.facets)
        assert (hull.rays, hull.lines) == (expected.rays, expected.lines)
    counts = [
        dict(zip((members[0] for members in hull.classes), hull.class_vertices, strict=False))
        for hull in (thinned, plain)
    ]
    assert all(counts[0][facet] == counts[1][facet] for facet in counts[0].keys() & counts[1])
