"""Classical names: each label is true, and each member that brute force finds has one."""

import random
import re
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import chain, combinations, product

import pytest

import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.display.terminal import plain
from polyrep.polyhedra.linalg.vectors import reduce, to_vector
from polyrep.polyhedra.naming.recognizer import ClassicalRecognizer
from tests.polyrep.polyhedra.naming import textbook
from tests.polyrep.polyhedra.naming.textbook import braces, ones, subsets, total

QUICK = 3
SEEDS = [*range(QUICK), *(pytest.param(k, marks=pytest.mark.slow) for k in range(QUICK, 24))]


def model_of(variables, rows):
    variables = [Variable(x) if isinstance(x, str) else x for x in variables]
    return Formulation(variables, [Row(name, text) for name, text in rows.items()])


def canonical(hull, inequality):
    index = hull.source.index
    inequality = Inequality.parse(inequality) if isinstance(inequality, str) else inequality
    equations = [to_vector(each.inequality, index) for each in hull.equations]
    return reduce(to_vector(inequality, index), equations)


def beyond_rows(hull):
    return {canonical(hull, x.inequality): x for x in hull.facets if x.kind == "new"}


def sets_in(name):
    return [each.split(", ") if each else [] for each in re.findall(r"[{(](.*?)[)}]", name)]


def literals(rng, count):
    names = [f"x{k}" for k in range(count)]
    return names, [rng.choice([x, x, f"1 - {x}"]) for x in names]


def either_way(rng, left, right):
    return rng.choice([f"{left} <= {right}", f"{right} >= {left}"])


def families(hull):
    return Counter(facet.family for facet in hull.facets if facet.kind == "new")


def stable_sets(size, edges):
    return Formulation.parse(
        [f"x{k}" for k in range(size)], [f"x{a} + x{b} <= 1" for a, b in edges]
    )


def web(size, reach):
    return [(k, (k + step) % size) for k in range(size) for step in range(1, reach + 1)]


@pytest.mark.parametrize("with_equation", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_subgraphs(seed, with_equation):
    rng = random.Random(seed)
    names, nodes = literals(rng, 9)
    planted = [web(5, 1), web(7, 1), web(7, 2), web(5, 1) + [(k, 5) for k in range(5)]][seed % 4]
    pairs = planted + [pair for pair in combinations(range(9), 2) if rng.random() < 0.15]
    edges = {frozenset((nodes[a], nodes[b])) for a, b in pairs}
    rows = {
        f"e{k}": either_way(rng, f"3 ({nodes[a]}) + 3 ({nodes[b]})", 3)
        for k, (a, b) in enumerate(pairs)
    }
    if with_equation:  # It takes the last node out of the canonical forms.
        names.insert(0, Variable("sum", None, None, integer=False))
        rows["total"] = f"sum == {ones(nodes)}"
        names.append(names.pop(1))
    hull = polyrep.facets(model_of(names, rows))
    members = {canonical(hull, text): rest for *rest, text in textbook.subgraphs(nodes, edges)}
    for vector, facet in beyond_rows(hull).items():
        family, among = members.get(vector, ("new", None))
        if with_equation and family in ("odd-wheel", "odd-antihole") and not facet.classical:
            continue
        assert facet.family == family
        if among:
            rim, *hub = sets_in(facet.name)
            assert sorted(chain(rim, *hub)) == sorted(among)
            is_joined = {frozenset((rim[k - 1], x)) in edges for k, x in enumerate(rim)}
            assert is_joined == {family != "odd-antihole"}
            assert canonical(hull, hull.readable(facet)) == vector


@pytest.mark.parametrize("seed", SEEDS)
def test_knapsacks(seed):
    rng = random.Random(seed)
    names, items = literals(rng, 6)
    unit = rng.choice([1, Fraction(1, 7), 10**12])
    weights = {x: rng.randint(3, 30) * unit for x in items}
    capacity = max(*weights.values(), sum(weights.values()) * Fraction(rng.randint(3, 7), 10))
    hull = polyrep.facets(model_of(names, {"row": either_way(rng, total(weights), capacity)}))
    facets, covers = beyond_rows(hull), list(textbook.minimal_covers(weights, capacity))
    for text in textbook.sequential_liftings(weights, capacity):
        if facet := facets.get(canonical(hull, text)):
            assert facet.family in ("clique", "cover", "lifted-cover")
    assert any(facet.classical for facet in facets.values())
    for vector, facet in facets.items():
        members, *down = sets_in(facet.name or "") or [[]]
        if facet.family == "clique":
            assert all(weights[x] + weights[y] > capacity for x, y in combinations(members, 2))
            assert canonical(hull, f"{ones(members)} <= 1") == vector
        elif facet.family == "cover":
            assert tuple(members) in covers
            assert canonical(hull, f"{ones(members)} <= {len(members) - 1}") == vector
        elif facet.family == "lifted-cover":
            assert tuple(members) in covers
            free = [x for x in members if x not in chain(*down)]
            at_one = {x: int(x in members) for x in items if x not in free}
            values = {x[-2:]: 1 - a if " " in x else a for x, a in at_one.items()}
            expected = Inequality.parse(f"{ones(free)} <= {len(free) - 1}")
            assert on_face(facet.inequality, values) == expected.oriented()


def on_face(inequality, values):
    model = Formulation.parse({**inequality.coefficients, **values}, [str(inequality)])
    return model.fixed(values).rows[0].inequality.oriented().normalized()


def random_node(rng):
    """A node with arcs both ways. Some are always open, and some are open when x is 0."""
    inflows, outflows, variables, rows, terms = {}, {}, [], {}, {}
    for k in range(4):
        y, x, size = f"y{k}", f"x{k}", rng.randint(2, 19)
        factor, switch = rng.choice([1, 1, 3]), rng.choice([x, x, x, f"1 - {x}", "1"])
        is_in = k < 2 or rng.random() < 0.5
        (inflows if is_in else outflows)[f"{factor} {y}"] = switch, factor * size
        terms[y] = factor if is_in else -factor
        big = switch != "1" and rng.random() < 0.3  # A big M, with the capacity as a bound.
        variables.append(Variable(y, 0, size if big or switch == "1" else None, integer=False))
        if switch != "1":
            variables.append(Variable(x))
            rows[f"arc{k}"] = either_way(rng, y, f"{1000 if big else size} ({switch})")
    supply = rng.randint(1, sum(size for _, size in inflows.values()) - 1)
    return inflows, outflows, supply, variables, rows, total(terms)


@pytest.mark.parametrize("seed", SEEDS)
def test_flow_covers(seed):
    rng = random.Random(seed)
    inflows, outflows, supply, variables, rows, net = random_node(rng)
    hull = polyrep.facets(model_of(variables, rows | {"node": either_way(rng, net, supply)}))
    members = defaultdict(set)
    for words, text in textbook.flow_covers(inflows, outflows, supply):
        members[canonical(hull, text)].add(re.sub(r"\d y", "y", f"flow cover {words}"))
    for vector, facet in beyond_rows(hull).items():
        if "of node" in (facet.name or "of node"):
            is_member = vector in members and any(
                x.startswith("y") for x in facet.inequality.coefficients
            )
            assert (facet.family == "flow-cover") == is_member
            assert facet.name in members[vector] or not is_member
        if facet.family == "lifted-flow-cover":
            check_lifted(facet, inflows, outflows, supply)


def check_lifted(facet, inflows, outflows, supply):
    """With other inflows shut and full outflows open, it is the flow cover of its name."""
    texts = {
        re.sub(r"\d y", "y", f"lifted flow cover {words}"): text
        for words, text in textbook.flow_covers(inflows, outflows, supply)
    }
    cover, values = Inequality.parse(texts[facet.name]), {}
    for flows, is_open in ((inflows, 0), (outflows, 1)):
        for flow, (switch, _) in flows.items():
            y = flow[-2:]
            if (
                y not in cover.coefficients
                and switch != "1"
                and switch[-2:] not in cover.coefficients
            ):
                values[switch[-2:]] = is_open if " " not in switch else 1 - is_open
                values |= {} if is_open else {y: 0}
    assert on_face(facet.inequality, values) == cover.oriented().normalized()


@pytest.mark.parametrize("seed", SEEDS)
def test_lifted_flow_covers(seed):
    rng = random.Random(seed)
    inflows = {f"1 y{k}": (f"x{k}", rng.randint(4, 19)) for k in range(4)}
    supply = sum(size for _, size in inflows.values()) // 2
    rows = {f"arc{x}": f"{y} <= {size} {x}" for y, (x, size) in inflows.items()}
    variables = [Variable(y[2:], 0, None, integer=False) for y in inflows]
    variables += [x for x, _ in inflows.values()]
    hull = polyrep.facets(model_of(variables, rows | {"node": f"{ones(inflows)} <= {supply}"}))
    for facet in hull.facets:
        if facet.family == "lifted-flow-cover":
            check_lifted(facet, inflows, {}, supply)
    assert families(hull)["flow-cover"]


@pytest.mark.parametrize("is_mixed", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_roundings(seed, is_mixed):
    rng = random.Random(seed)
    ranges = {f"n{k}": (rng.randint(-2, 0), rng.randint(2, 4)) for k in range(3)}
    weights = {x: rng.choice([1, 1, -1]) * rng.randint(2, 17) for x in ranges}
    capacity = Fraction(rng.randint(10, 60), rng.choice([2, 3]))
    variables = [Variable(x, *ends) for x, ends in ranges.items()]
    variables += [Variable("s", 0, None, integer=False)] * is_mixed
    slack = "3 s" if is_mixed else None
    row = either_way(rng, total(weights), f"{capacity} + {slack or 0}")
    hull = polyrep.facets(model_of(variables, {"row": row}))
    members = defaultdict(set)
    for divisor, flipped, text in textbook.roundings(weights, capacity, ranges, slack):
        words = f"rounding of row by {divisor}" + f", complementing {braces(flipped)}" * bool(
            flipped
        )
        members[canonical(hull, text)].add(words)
    for vector, facet in beyond_rows(hull).items():
        assert facet.classical or vector not in members
        if facet.family == "mixed-integer-rounding" and vector in members:
            assert facet.name in members[vector]
        elif facet.family == "mixed-integer-rounding":
            check_other_rounding(hull, facet, weights, capacity, ranges, slack)


def check_other_rounding(hull, facet, weights, capacity, ranges, slack):
    """Its divisor is a smaller part of a weight."""
    divisor = Fraction(re.search(r"by ([\d/]+)", facet.name)[1])
    texts = textbook.roundings(weights, capacity, ranges, slack, [divisor])
    assert canonical(hull, facet.inequality) in {canonical(hull, text) for *_, text in texts}


@pytest.mark.parametrize("seed", SEEDS)
def test_roundings_with_variable_bounds(seed):
    rng = random.Random(seed)
    sizes = {f"n{k}": rng.randint(3, 13) for k in range(2)}
    demand, ranges = rng.randint(14, 25), dict.fromkeys(sizes, (0, 5))
    variables = [Variable(x, 0, 5) for x in sizes]
    variables += [Variable(f"y{x}", 0, None, integer=False) for x in sizes]
    rows = {f"arc{x}": f"y{x} <= {size} {x}" for x, size in sizes.items()}
    hull = polyrep.facets(model_of(variables, rows | {"node": f"yn0 + yn1 >= {demand}"}))
    members = set()
    for kept in subsets(list(sizes))[:-1]:
        weights = {x: -size for x, size in sizes.items() if x not in kept}
        slack = " + ".join(f"y{x}" for x in kept)
        found = textbook.roundings(weights, -demand, ranges, slack)
        members |= {canonical(hull, text) for *_, text in found}
    for vector, facet in beyond_rows(hull).items():
        assert facet.classical == (vector in members)


@pytest.mark.parametrize("seed", SEEDS)
def test_covers_of_an_equation(seed):
    rng = random.Random(seed)
    weights = {f"x{k}": rng.randint(2, 9) for k in range(8)}
    capacity = sum(list(weights.values())[:4])
    hull = polyrep.facets(model_of(weights, {"row": f"{total(weights)} == {capacity}"}))
    flipped = {f"1 - {x}": w for x, w in weights.items()}
    facets = beyond_rows(hull)
    for side, limit in ((weights, capacity), (flipped, sum(weights.values()) - capacity)):
        for members in textbook.minimal_covers(side, limit):
            facet = facets.get(canonical(hull, f"{ones(members)} <= {len(members) - 1}"))
            assert facet is None or facet.classical or len(hull.equations) > 1
    for vector, facet in facets.items():
        assert canonical(hull, hull.readable(facet)) == vector


@pytest.mark.parametrize("seed", SEEDS)
def test_no_invalid_neighbour_of_a_facet_gets_a_name(seed):
    """Each definition implies validity, so the checks must not rest on being given a facet."""
    rng = random.Random(seed)
    *_, supply, variables, rows, net = random_node(rng)
    names, items = literals(rng, 7)
    weights = {x: rng.randint(3, 30) for x in items}
    general = [Variable(x, -1, 3) for x in "abc"] + [Variable("s", 0, 7, integer=False)]
    for model in (
        model_of(variables, rows | {"node": f"{net} <= {supply}"}),
        model_of(names, {"row": f"{total(weights)} <= {sum(weights.values()) // 2}"}),
        model_of(general, {"row": f"{total({x: rng.randint(2, 9) for x in 'abc'})} <= 13 + s"}),
    ):
        hull = polyrep.facets(model)
        points = hull._spanned_by.rows.astype(object)
        recognizer = ClassicalRecognizer(model, [])
        for vector in list(beyond_rows(hull))[:30]:
            for k, step in product(range(len(vector)), (1, -1)):
                moved = (*vector[:k], vector[k] + step, *vector[k + 1 :])
                assert not recognizer.member(moved) or min(points @ moved) >= 0


@pytest.mark.parametrize(
    ("variables", "rows", "facet", "name"),
    [
        ("ab", ["2 a + 2 b <= 3"], "a + b <= 1", "cover {a, b} of row_1"),
        ("abc", ["4 a + 5 b + 6 c <= 8"], "a + b + c <= 1", "clique {a, b, c}"),
        ("abc", ["4 a + 5 b + 20 c <= 8"], "a + b <= 1", "cover {a, b} of row_1"),
        (
            [Variable("p", 0, 9, integer=False), Variable("q", 0, 9, integer=False), "u", "v"],
            ["p >= 5 u", "q >= 6 v", "p + q <= 10"],
            "u + v <= 1",
            "cover {u, v} of row_3",
        ),
        (
            [Variable("x", 0, 1, integer=False), Variable("z", 0, 1, integer=False), "y"],
            ["3 x + 5 z <= 7 y"],
            "x <= y",
            "flow cover {x} of row_1, excess 3, switched outflows {y}",
        ),
        (
            [Variable("p", 0, 9), Variable("q", 0, 9), "u", "v"],
            ["p <= 5 u", "q <= 6 v", "p + q <= 8"],
            "p + q + 2 (1 - u) + 3 (1 - v) <= 8",
            "flow cover {p, q} of row_3, excess 3",
        ),
        (
            [Variable("n", 0, None), Variable("s", 0, None, integer=False)],
            ["4 n + s >= 7"],
            "3 n + s >= 6",
            "rounding of row_1 by 4",
        ),
    ],
)
def test_names(variables, rows, facet, name):
    hull = polyrep.facets(Formulation.parse(variables, rows))
    assert beyond_rows(hull)[canonical(hull, facet)].name == name


WHEEL = stable_sets(6, web(5, 1) + [(k, 5) for k in range(5)])


def test_the_kind_stays_new_and_the_listing_has_the_sets():
    hull = polyrep.facets(stable_sets(11, web(11, 2)))
    assert families(hull) == {"clique": 11, "new": 1}
    text = plain(hull._blocks())
    assert text.index("Classical family: clique (11)") < text.index("New (1)")
    assert "[clique {x0, x1, x2}]" in text


def test_a_plugin_comes_first():
    hull = polyrep.facets(WHEEL, plugins=[lambda _: ["x0 + x1 + x5 <= 1"]])
    assert families(hull) == {"clique": 4, "odd-wheel": 1}
    assert sum(facet.kind == "known" for facet in hull.facets) == 1


def test_orbits_separate_and_lift_have_the_names():
    orbits = polyrep.facets(WHEEL, up_to_symmetry=True, jobs=1).orbits
    assert {"clique", "odd-wheel"} <= {orbit.representative.family for orbit in orbits}
    hole = stable_sets(5, web(5, 1)).minimizing({f"x{k}": -1 for k in range(5)})
    assert [each.facet.family for each in polyrep.separate(hole).rounds] == ["odd-hole"]
    lifted = polyrep.lift(WHEEL, "x0 + x1 + x2 + x3 + x4 <= 2", {"x5": 0})
    assert lifted.labelled.name == "odd wheel (x0, x1, x2, x3, x4) around {x5}"
