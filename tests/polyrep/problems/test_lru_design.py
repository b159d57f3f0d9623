import random
from fractions import Fraction
from itertools import combinations, pairwise, permutations

import pytest

import cuts
import polyrep
from polyrep import InputError, LimitError
from polyrep.polyhedra.relaxations.total_balancedness import special_cycle
from tests.support import subsets


def drawn(seed, parts, adjacent=True, overlap=False, digits=0):
    """Any graph, with zeros and ties. With `digits`, numbers that no machine word holds."""
    source = random.Random(seed)

    def number(high):
        integer = source.choice([0, 1, 1, 2, *(source.randint(1, high) for _ in range(8))])
        return integer + Fraction(source.randrange(10**digits), 10**digits)

    names = list("abcdefghijkl"[:parts])
    density = source.choice([0.3, 0.5, 0.9])
    pairs = [list(pair) for pair in combinations(names, 2) if source.random() < density]
    source.shuffle(pairs)
    arcs = [(a, b) for a, b in combinations(pairs, 2) if not adjacent or set(a) & set(b)]
    highest_cost = source.choice([5, 30, 200])
    return {
        "problem": "lru-design",
        "parts": [{"name": x, "cost": number(30), "failure_rate": number(20)} for x in names],
        "connections": [{"between": pair, "cost": number(highest_cost)} for pair in pairs],
        "precedence": [{"connection": a, "requires": b} for a, b in arcs if source.random() < 0.15],
        "overlap": overlap,
    }


def replacement_cost(data, unit):
    broken = [c["between"] for c in data["connections"] if len(set(c["between"]) & set(unit)) == 1]
    for connection in broken:
        required = [
            arc["requires"] for arc in data["precedence"] if arc["connection"] == connection
        ]
        broken += [each for each in required if each not in broken]
    return sum(c["cost"] for c in data["connections"] if c["between"] in broken) + sum(
        part["cost"] for part in data["parts"] if part["name"] in unit
    )


def unit_costs(data, rate=None):
    rates = {part["name"]: part["failure_rate"] for part in data["parts"]}
    rate = rate or (lambda unit: sum(rates[x] for x in unit))
    return {frozenset(q): rate(q) * replacement_cost(data, q) for q in subsets(list(rates))[1:]}


def cheapest(data, rate=None):
    if data["overlap"]:
        costs = {q: replacement_cost(data, q) for q in subsets([x["name"] for x in data["parts"]])}
        return sum(
            part["failure_rate"] * min(cost for q, cost in costs.items() if part["name"] in q)
            for part in data["parts"]
        )
    costs, best = unit_costs(data, rate), {frozenset(): 0}
    for parts in costs:
        first, *others = parts
        units = (frozenset((first, *some)) for some in subsets(others))
        best[parts] = min(costs[unit] + best[parts - unit] for unit in units)
    return best[parts]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("lru-chain", "7.4"),
        ("lru-chain-overlap", "7.2"),
        ("lru-triangle", "19.5"),
        ("lru-two-parts", "44"),
        ("lru-nonadjacent", "63"),
        ("lru-eleven-parts", "802.243"),
        ("lru-cover-gap", "18"),
    ],
)
def test_the_examples_with_each_own_method(name, optimum):
    for method in polyrep.load(name).methods:
        assert cuts.solve(name, method=method).objective == Fraction(optimum)


@pytest.mark.parametrize(
    ("name", "formulation", "bound"),
    [
        ("lru-triangle", "blp", 0),
        ("lru-nonadjacent", "set-partitioning", 62),
        ("lru-cover-gap", "part-1", 4),
    ],
)
def test_published_relaxations(name, formulation, bound):
    assert cuts.bound(name, formulation=formulation, cuts="none").lp_bound == pytest.approx(bound)


def test_a_subproblem_is_solved_as_a_program_of_its_own():
    assert cuts.solve("lru-cover-gap", formulation="part-1").objective == 6
    # One unit costs 19.5, and the three single parts 6 + 6 + 7.5.
    assert cuts.solve("lru-triangle", formulation="pricing").objective == 0


@pytest.mark.parametrize("seed", range(240))
def test_minimum_cuts_give_the_optimum_and_a_feasible_dual(seed):
    data = drawn(seed, 1 + seed % 8, digits=25 if seed % 5 == 0 else 0)
    result = cuts.solve(data)
    assert (result.method, result.exact, result.objective) == ("minimum-cut", True, cheapest(data))
    assert sum(result.duals.values()) == result.objective
    assert all(sum(result.duals[x] for x in q) <= cost for q, cost in unit_costs(data).items())


@pytest.mark.parametrize("seed", range(40))
def test_covers_equal_brute_force(seed):
    digits = 25 if seed % 10 == 1 else 0
    data = drawn(seed, 2 + seed % 5, adjacent=seed % 2 == 1, overlap=True, digits=digits)
    optimum, instance = cheapest(data), polyrep.load(data)
    assert cuts.solve(instance).objective == optimum
    if not digits:  # The floating-point solvers cannot tell such long numbers apart.
        assert cuts.solve(instance, method="per-part").objective == optimum
        assert cuts.solve(instance, method="scip").objective == optimum


@pytest.mark.parametrize("seed", range(12))
def test_every_formulation_and_method_equals_brute_force(seed):
    data = drawn(seed, 2 + seed % 3, adjacent=seed % 2 == 1)
    instance, optimum = polyrep.load(data), cheapest(data)
    for formulation in instance.formulations:
        for method in ("scip", "highs", "branch-and-cut"):
            assert cuts.solve(instance, method=method, formulation=formulation).objective == optimum
    for method in instance.methods:
        assert cuts.solve(instance, method=method).objective == optimum


@pytest.mark.parametrize("seed", range(6))
def test_branching_closes_the_gap_of_non_adjacent_arcs(seed):
    data, source = polyrep.load("lru-nonadjacent").to_json(), random.Random(seed)
    for entry in (*data["parts"], *data["connections"]):
        entry["cost"] += Fraction(source.randint(0, 3), 100)
    result = cuts.solve(data)
    assert (result.method, result.objective) == ("column-generation", cheapest(data))
    assert result.root_bound < result.objective - 0.1


def test_listing_implied_arcs_keeps_the_fast_method():
    data = chain(5)
    data["precedence"].append({"connection": ["p0", "p1"], "requires": ["p3", "p4"]})
    result = cuts.solve(data)
    assert (result.method, result.objective) == ("minimum-cut", cheapest(data))


@pytest.mark.parametrize("seed", range(12))
def test_a_users_superadditive_rate(seed):
    data = drawn(seed, 3 + seed % 4, adjacent=seed % 2 == 1)
    own = {part["name"]: part["failure_rate"] for part in data["parts"]}

    def rate(unit):
        return sum(own[x] for x in unit) + Fraction(len(unit) ** 2 - len(unit), 4)

    instance = polyrep.load(data).with_failure_rate(rate)
    assert cuts.solve(instance).objective == cheapest(data, rate)
    assert cuts.solve(instance, method="scip").objective == cheapest(data, rate)


def test_a_set_partitioning_solution_is_read_as_its_units():
    instance = polyrep.load(chain(11))
    values = {"x_1_2_3_4_5_6_7_8_9": 1, "x_1": 0, "x_10_11": 1}
    design = instance.solution(values, "set-partitioning")
    assert [unit.parts for unit in design.units] == [
        tuple(f"p{i}" for i in range(9)),
        ("p9", "p10"),
    ]


def test_a_subadditive_rate_is_refused():
    with pytest.raises(InputError, match=r"not superadditive: \['a', 'b'\]"):
        polyrep.load("lru-chain").with_failure_rate(lambda unit: 1)


def test_what_a_connection_requires():
    instance = polyrep.load("lru-chain")
    assert instance.required(["b", "a"]) == [("a", "b"), ("b", "c")]
    assert instance.broken(["a", "b"]) == [("b", "c")]


def is_lru_cycle(units):
    """Definition 1 of the paper."""
    shared = [a & b for a, b in zip(units, [*units[1:], units[0]], strict=True)]
    return all(a - b and b - a for a, b in zip(shared, [*shared[1:], shared[0]], strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_special_cycles_are_the_papers_cycles(seed):
    source = random.Random(seed)
    sets = [set(source.sample(range(6), source.randint(1, 4))) for _ in range(5)]
    cycle = special_cycle(sets)
    exists = any(is_lru_cycle(each) for n in (3, 4, 5) for each in permutations(sets, n))
    assert bool(cycle) == exists
    if cycle:
        assert is_lru_cycle([sets[k] for k, _ in cycle])
        assert all(sum(x in sets[k] for k, _ in cycle) == 2 for _, x in cycle)


@pytest.mark.parametrize("parts", [3, 6, 8, 30])
def test_the_polytope_has_fractional_vertices_but_the_optimum_is_integer(parts):
    instance = polyrep.generate("lru-design", 1, parts=parts)
    found = polyrep.cycles(instance)
    best, other = found.optimum, found.fractional
    assert (best.integer, best.cycle, best.totally_balanced) == (True, None, True)
    assert (other.integer, other.totally_balanced) == (False, False)
    assert is_lru_cycle([set(unit) for unit in other.cycle])
    assert other.cost > best.cost == cuts.solve(instance).objective


def test_non_adjacent_arcs_can_put_a_cycle_into_the_optimum():
    best = polyrep.cycles("lru-nonadjacent").optimum
    assert (best.integer, best.cost, len(best.cycle)) == (False, 62, 3)
    assert not polyrep.integral("lru-triangle", formulation="set-partitioning").integral


def test_facets_of_the_pricing_polytope_are_named():
    hull = polyrep.facets("lru-triangle", formulation="pricing", confirm=True)
    assert hull.confirmed_by
    assert {"triangle", "row-product"} <= {facet.family for facet in hull.facets}
    cut = "rho_1_1 + sigma_1_2 >= y_1"
    assert polyrep.check("lru-triangle", cut, formulation="pricing").facet


def test_the_quadratic_program_has_a_polytope_and_a_file(tmp_path):
    assert polyrep.check("lru-chain", "break_1_2_1_1", formulation="quadratic").valid
    assert polyrep.facets("lru-two-parts", formulation="quadratic").points == 10
    with pytest.warns(UserWarning, match="linearised"):
        polyrep.convert("lru-chain", tmp_path / "chain.lp", formulation="quadratic")
    assert cuts.solve(tmp_path / "chain.lp").objective == Fraction("7.4")


def chain(parts):
    links = [[f"p{i}", f"p{i + 1}"] for i in range(parts - 1)]
    return {
        "problem": "lru-design",
        "parts": [{"name": f"p{i}", "cost": 1, "failure_rate": 1} for i in range(parts)],
        "connections": [{"between": link, "cost": 2} for link in links],
        "precedence": [{"connection": a, "requires": b} for a, b in pairwise(links)],
        "overlap": False,
    }


def test_a_deep_chain_is_valid_and_its_formulations_are_refused():
    instance = polyrep.load(chain(5000))
    assert len(instance.broken(["p0"])) == 4999
    for formulation in (*instance.formulations, "pricing"):
        with pytest.raises(LimitError, match="nonzeros"):
            instance.formulation(formulation)
    assert cuts.solve(chain(1100)).objective == 1100**2


@pytest.mark.parametrize(
    ("method", "overlap"), [("minimum-cut", False), ("minimum-cut", True), ("per-part", True)]
)
def test_out_of_time_there_is_still_a_design_and_a_bound(method, overlap):
    instance = polyrep.generate("lru-design", parts=40, overlap=overlap)
    result = cuts.solve(instance, method=method, time_limit=1e-9)
    assert result.status == "time-limit"
    assert result.bound <= cuts.solve(instance).objective <= result.objective


@pytest.mark.parametrize(
    ("key", "entry", "message"),
    [
        ("parts", {"name": "a", "cost": 1, "failure_rate": 1}, r"of 'a'.*same name"),
        ("parts", {"name": "d", "cost": -1, "failure_rate": 1}, r"cost \(of 'd'\).*negative"),
        ("connections", {"between": ["a", "a"], "cost": 1}, "'a' cannot be connected to itself"),
        ("connections", {"between": ["a", "zz"], "cost": 1}, "unknown part 'zz'"),
        ("connections", {"between": ["b", "a"], "cost": 1}, r"connections\[0\] joins the same"),
        ("connections", {"between": ["a", "c"], "cost": -1}, r"\['a', 'c'\].*negative"),
        ("connections", {"between": "ac", "cost": 1}, "the names of two parts"),
        ("precedence", {"connection": ["a", "c"], "requires": ["a", "b"]}, "no connection joins"),
        (
            "precedence",
            {"connection": ["c", "b"], "requires": ["a", "b"]},
            r"cycle: \['a', 'b'\] -> \['b', 'c'\] -> \['a', 'b'\]",
        ),
    ],
)
def test_bad_input_names_the_items(key, entry, message):
    data = polyrep.load("lru-chain").to_json()
    with pytest.raises(InputError, match=message):
        polyrep.load(data | {key: [*data[key], entry]})


def test_the_generator_follows_the_paper():
    instance = polyrep.generate("lru-design", 3, parts=40, degree=2, arcs=1.5)
    assert (len(instance.connections), len(instance.precedence)) == (80, 120)
    assert all(len({*arc.connection, *arc.requires}) == 3 for arc in instance.precedence)
    assert len(instance.assembly.pieces(range(40))) == 1
    assert len(polyrep.generate("lru-design", parts=1).connections) == 0
