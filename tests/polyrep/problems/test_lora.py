import math
import random
from fractions import Fraction
from itertools import product

import pytest

import cuts
import polyrep
from polyrep import InputError
from polyrep.base.compiled import forced_choice
from polyrep.problems.lora import decomposition, lagrangian


def drawn(seed, size, digits=0):
    source = random.Random(seed)
    echelons, excluded = source.randint(1, 3), source.choice([0, 0, 0.15, 0.4])

    def costs(high):
        def cost():
            tail = Fraction(source.randrange(10**digits), 10**digits)
            return None if source.random() < excluded else source.randint(0, high) + tail

        lengths = {"discard": echelons, "repair": echelons, "move": echelons - 1}
        return {action: [cost() for _ in range(length)] for action, length in lengths.items()}

    names = [f"c{i}" for i in range(size)]
    components = [
        {"name": x, "parent": source.choice([None, *names[:i]]), "demand": source.randint(0, 4)}
        | costs(20)
        for i, x in enumerate(names)
    ]
    resources = [
        {"name": f"g{g}", "components": source.sample(names, source.randint(0, size))} | costs(40)
        for g in range(source.randint(0, 3))
    ]
    return {
        "problem": "lora",
        "echelons": echelons,
        "components": components,
        "resources": resources,
    }


def plans(data, parent, start):
    """Each way to handle the children of `parent`, as a list of (component, action, echelon)."""

    def ways(component):
        for end in range(start, data["echelons"]):
            moves = [(component, "move", e) for e in range(start, end)]
            yield [*moves, (component, "discard", end)]
            for below in plans(data, component["name"], end):
                yield [*moves, (component, "repair", end), *below]

    children = [x for x in data["components"] if x["parent"] == parent]
    return [[step for way in each for step in way] for each in product(*map(ways, children))]


def cheapest(data):
    totals = []
    for plan in plans(data, None, 0):
        paid = [(x["demand"], x[action][e]) for x, action, e in plan]
        for g in data["resources"]:
            used = {(action, e) for x, action, e in plan if x["name"] in g["components"]}
            paid += [(1, g[action][e]) for action, e in used]
        if all(cost is not None for _, cost in paid):
            totals.append(sum(times * cost for times, cost in paid))
    return min(totals, default=None)


@pytest.mark.parametrize(
    ("name", "optimum", "improved", "basic"),
    [
        ("lora-parent-child", 2, 2, 1.5),
        ("lora-shared-tester", 200, 150, 150),
        ("lora-barros", 200, 150, 150),
    ],
)
def test_the_papers_examples(name, optimum, improved, basic):
    assert cuts.solve(name).objective == optimum
    bounds = [cuts.bound(name, formulation=x, cuts="none").lp_bound for x in ("improved", "basic")]
    assert bounds == pytest.approx([improved, basic])


@pytest.mark.parametrize("seed", range(200))
def test_the_lagrangian_method_equals_brute_force(seed):
    data = drawn(seed, 1 + seed % 5, digits=20 if seed % 10 == 0 else 0)
    result, optimum = cuts.solve(data), cheapest(data)
    assert (result.status, result.objective) == (
        "infeasible" if optimum is None else "optimal",
        optimum,
    )
    assert (result.reason is None) == (optimum is not None)


@pytest.mark.parametrize("seed", range(30))
def test_every_formulation_equals_brute_force(seed):
    data = drawn(seed, 2 + seed % 3)
    instance, optimum = polyrep.load(data), cheapest(data)
    for formulation, method in product(instance.formulations, ("scip", "highs", "branch-and-cut")):
        assert cuts.solve(instance, method=method, formulation=formulation).objective == optimum


@pytest.fixture
def eager_branching(monkeypatch):
    """Start the search at once and split each node early, so that tiny instances have a tree."""
    monkeypatch.setattr(lagrangian, "FIRST_STEPS", 0)
    monkeypatch.setattr(decomposition, "_SWEEPS_PER_ROUND", 1)
    monkeypatch.setattr(decomposition, "_LEAST_GAIN", math.inf)


def tangled(seed, size, digits=0):
    """An instance of `drawn` with resources of two or three components each, which leave gaps."""
    data, source = drawn(seed, size, digits), random.Random(seed)
    names = [x["name"] for x in data["components"]]
    shared = [g for k in range(1, 60) for g in drawn(seed + 1000 * k, size, digits)["resources"]]
    fitting = [g for g in shared if len(g["repair"]) == data["echelons"]]
    data["resources"] = [
        g | {"name": f"g{k}", "components": source.sample(names, source.randint(2, 3))}
        for k, g in enumerate(g for g in fitting if None not in g["discard"])
    ][:size]
    return data


@pytest.mark.parametrize("digits", [0, 20])
def test_the_search_equals_brute_force(eager_branching, digits):
    branched = 0
    for seed in range(40):
        data = tangled(seed, 4, digits)
        with forced_choice(True):
            result = cuts.solve(data, method="lagrangian")
        assert result.objective == cheapest(data), seed
        assert result.exact or digits
        assert (result.root_bound or 0) <= float(result.objective or 0) * (1 + 1e-12)
        branched += result.nodes > 1
    assert branched >= 3


@pytest.mark.parametrize("nodes", [0, 1, 2])
def test_a_search_that_is_cut_short_keeps_an_optimum(eager_branching, monkeypatch, nodes):
    monkeypatch.setattr(lagrangian, "MAX_NODES", nodes)
    monkeypatch.setattr(lagrangian, "_SHORT_RUN_NODES", nodes)
    for seed in range(10):
        data = tangled(seed, 4)
        found = [cuts.solve(data, method=x).objective for x in ("lagrangian", "branch-and-cut")]
        assert found == [cheapest(data)] * 2, seed


def with_a_gap(seed):
    return polyrep.generate("lora", seed, family="hard", components=60, resources=8)


@pytest.mark.parametrize("seed", [9, 13, 25])
def test_a_gap_is_closed_exactly(seed):
    instance = with_a_gap(seed)
    result, optimum = cuts.solve(instance), cuts.solve(instance, method="highs").objective
    assert cuts.bound(instance, cuts="none").lp_bound < optimum - 1
    assert (result.objective, result.exact) == (optimum, True)
    assert cuts.solve(instance, method="branch-and-cut").objective == optimum
    by_cuts = cuts.solve(instance, method="branch-and-cut", without="reductions")
    assert by_cuts.objective == optimum
    assert by_cuts.cuts_by_separator["zero-half"]


def overflowing(*_):
    raise OverflowError


@pytest.mark.parametrize(
    "patch",
    [
        (decomposition, "_MAX_SETTINGS", 0),
        (decomposition, "_MAX_BYTES", 0),
        (decomposition, "_raised_bound", overflowing),
    ],
)
def test_highs_takes_over_where_the_search_has_no_room(monkeypatch, patch):
    instance = with_a_gap(9)
    optimum = cuts.solve(instance).objective
    monkeypatch.setattr(*patch)
    result = cuts.solve(instance)
    assert (result.status, result.objective, result.exact) == ("optimal", optimum, False)


def test_the_saranga_case_is_a_linear_program():
    instance = polyrep.generate("lora", 1, family="saranga", components=40)
    assert not any(x.integer for x in instance.formulation("folded").variables)
    optimum = float(cuts.solve(instance).objective)
    assert cuts.bound(instance, formulation="folded", cuts="none").lp_bound == pytest.approx(
        optimum
    )


def test_the_barros_case_has_a_resource_per_level():
    instance = polyrep.generate("lora", 1, family="barros", components=60)
    depth = dict(zip(instance.forest.index, instance.forest.depths, strict=True))
    assert [{depth[x] for x in g.components} for g in instance.resources] == [{0}, {1}, {2}]


def test_the_barros_lp_is_fractional_with_two_echelons_and_two_levels():
    instance = polyrep.load("lora-barros-two-levels")
    assert (instance.echelons, max(instance.forest.depths)) == (2, 1)
    depth = dict(zip(instance.forest.index, instance.forest.depths, strict=True))
    assert [{depth[x] for x in g.components} for g in instance.resources] == [{0}, {1}]
    assert all(len(set(x.discard)) == 1 and x.move == (0,) for x in instance.components)
    assert all(not any(g.discard + g.move) for g in instance.resources)

    model = instance.formulation()
    point = dict.fromkeys(model.index, 0) | {
        x: Fraction(1, 2) if "repair" in x else 1 for x in model.index if x.startswith("open")
    }
    halves = (
        "discard_1_1 repair_1_1 move_2_1 repair_2_2 "
        "repair_3_1 move_3_1 repair_3_2 repair_4_1 repair_4_2"
    )
    point |= dict.fromkeys(halves.split(), Fraction(1, 2))
    assert all(row.holds(point) for row in model.constraints.values())
    data = instance.to_json()
    data["components"] = [{"parent": None} | x for x in data["components"]]
    assert (model.value(point), cheapest(data)) == (11, 12)


def test_choices_are_integral_once_the_resources_are():
    assert polyrep.integral("lora-shared-tester", fix="open_*").integral
    assert not polyrep.integral("lora-parent-child", formulation="basic").integral


@pytest.mark.parametrize("method", ["auto", "scip", "highs"])
def test_an_infeasible_instance_names_its_component(method):
    data = polyrep.load("lora-parent-child").to_json()
    data["components"][1] |= {"discard": [None, None], "repair": [None, "excluded"]}
    assert cuts.solve(data, method=method).objective == 10  # Its parent can still be discarded.
    data["components"][0]["discard"] = [None, None]
    result = cuts.solve(data, method=method)
    assert result.summary().startswith("infeasible: component 'y' has no allowed way")


@pytest.mark.parametrize("extension", [".json", ".toml"])
def test_excluded_options_survive_a_file(tmp_path, extension):
    instance = polyrep.generate("lora", components=9, excluded=0.5)
    polyrep.save(instance, tmp_path / f"lora{extension}")
    assert polyrep.load(tmp_path / f"lora{extension}") == instance


def test_a_chain_of_5000_levels():
    costs = {"demand": 1, "discard": [10_000, 10_000], "repair": [2, 1], "move": [3]}
    components = [
        {"name": f"c{i}", "parent": f"c{i - 1}" if i else None} | costs for i in range(5000)
    ]
    instance = polyrep.load({"problem": "lora", "echelons": 2, "components": components})
    assert cuts.solve(instance).objective == 5003
    assert instance.infeasibility() is None


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("components", {"parent": "x1"}, "cycle: 'x1' -> 'x1'"),
        ("components", {"move": [1, 2]}, r"move \(of 'x1'\): has 2 costs; 2 echelons call for 1"),
        ("components", {"repair": [1, -2]}, r"repair\[1\] \(of 'x1'\): must not be negative"),
        ("resources", {"components": ["x4"]}, r"of 'g'\): unknown component 'x4'"),
        ("resources", {"components": ["x1", "x1"]}, "'x1' is listed twice"),
    ],
)
def test_bad_input_names_the_items(key, change, message):
    data = polyrep.load("lora-shared-tester").to_json()
    data[key][0] |= change
    with pytest.raises(InputError, match=message):
        polyrep.load(data)
