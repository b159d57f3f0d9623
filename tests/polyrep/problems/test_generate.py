"""Every value that `generate` accepts gives an instance that can be read again, or a message."""

import hashlib
import json
from itertools import combinations, product
from typing import get_args, get_type_hints

import pytest

import polyrep
from polyrep.problems import PROBLEMS

SMALL = {
    "replacement": {"parts": 3, "horizon": 6},
    "lru-design": {"parts": 4},
    "lru-definition": {"items": 5},
    "lora": {"components": 4, "resources": 3},
}
EXTREMES = {
    bool: [False, True],
    int: [-1, 0, 1, 2, 56, 10**10, 10**308, 10**400],
    float: [-1.0, 0.0, 5e-324, 1.0, 30.0, 1e6, 1e9, 1e308, float("inf"), float("nan")],
}


def extremes(kind):
    """A flag that may be left out takes integers, and one with choices takes each of them."""
    return EXTREMES.get(kind) or [x for x in get_args(kind) if isinstance(x, str)] or EXTREMES[int]


@pytest.mark.parametrize("at_once", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_extreme_values_give_an_instance_or_a_message(problem, at_once):
    generator = PROBLEMS[problem].generator
    kinds = get_type_hints(generator)
    for flags in combinations(generator.model_fields, at_once):
        for values in product(*(extremes(kinds[flag]) for flag in flags)):
            parameters = SMALL.get(problem, {}) | dict(zip(flags, values, strict=True))
            try:
                instance = polyrep.generate(problem, **parameters)
            except (polyrep.InputError, polyrep.LimitError) as error:
                assert str(error).startswith((f"generate {problem}: ", "the instance would hold"))
            else:
                assert polyrep.load(instance.to_json()) == instance


@pytest.mark.parametrize(
    ("problem", "parameters", "message"),
    [
        ("modification", {"installed": 56}, "installed: must be at most 55"),
        ("modification", {"periods": 10**10}, r"periods.* 10\^9 at most"),
        ("replacement", {"max_cost": 10**400}, "max_cost: is too large"),
        ("replacement", {"min_life": 10**400, "stochastic": 1}, "weibull.scale: must be"),
        ("commonality", {"components": 10**400}, r"would hold 2.0e\+400 numbers"),
    ],
)
def test_a_message_names_the_cause(problem, parameters, message):
    with pytest.raises(polyrep.PolyrepError, match=message):
        polyrep.generate(problem, **parameters)


@pytest.mark.parametrize(
    ("problem", "parameters", "digest"),
    [
        ("modification", {"installed": 55}, "1c060af0f11f"),
        ("replacement", {"stochastic": 2, "max_cost": 10**300}, "ae9b87332fdc"),
        ("lru-design", {"parts": 6, "arcs": 50}, "f7fbbbbab29c"),
    ],
)
def test_a_seed_gives_the_instance_of_the_first_release(problem, parameters, digest):
    text = json.dumps(polyrep.generate(problem, 1, **parameters).to_json())
    assert hashlib.sha256(text.encode()).hexdigest().startswith(digest)


def test_a_workbook_holds_a_life_beyond_floating_point(tmp_path):
    instance = polyrep.generate("replacement", min_life=10**400)
    with pytest.warns(UserWarning, match="tables hold no scalars"):
        polyrep.save(instance, tmp_path / "long.xlsx")
    assert (
        polyrep.load(tmp_path / "long.xlsx", horizon=40, occasion_cost=20).parts == instance.parts
    )
