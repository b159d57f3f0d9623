import random
import re
from itertools import product

import pytest

from polyrep.jobs.trials.conditions import where

GRID = [
    {"T": t, "L": up, "l": down, "form": "u"}
    for t, up, down in product(range(3, 10), (1, 2, 3, 4), (1, 2, 3))
]


@pytest.mark.parametrize(
    "condition",
    [
        "T >= 7",
        "L <= 2",
        "L = 4",
        "5 <= T <= 7",
        "odd T",
        "T <= L + 2",
        "L >= l",
        "T >= 2 L - 1",
        "T <= L + l + 1",
        "L + l >= 5",
        "T >= 6 and L <= 2",
        "T <= 4 or l >= 2",
        "T = 3..4, 6, 9",
    ],
)
def test_a_simple_condition_is_recovered(condition):
    assert where(GRID, [meets(condition, x) for x in GRID]) == f"for {condition}"


def meets(condition, values):
    def listing(match):
        runs = (run.split("..") for run in match[2].split(", "))
        return f"{match[1]} in {[x for run in runs for x in range(int(run[0]), int(run[-1]) + 1)]}"

    text = re.sub(r"(\w+) = (\d[\d.]*(?:, [\d.]+)*)", listing, condition)
    text = re.sub(r"(odd|even) (\w+)", lambda m: f"{m[2]} % 2 == {int(m[1] == 'odd')}", text)
    return eval(re.sub(r"2 ([TLl])\b", r"2 * \1", text), {}, values)  # noqa: S307


def test_a_condition_is_true_of_exactly_the_instances_that_it_describes():
    rng, described = random.Random(0), 0
    for _ in range(200):
        cases = rng.sample(GRID, rng.randint(2, 9))
        has = [True, False, *(rng.random() < 0.5 for _ in cases[2:])]
        match = re.fullmatch(r"for (.*?)(?:, and on (\d+) more)?", text := where(cases, has))
        if not match:
            assert text == f"on {sum(has)} of {len(has)} instances"
            continue
        described += 1
        met = [meets(match[1], x) for x in cases]
        assert all(answer for answer, claimed in zip(has, met, strict=True) if claimed)
        assert sum(has) - sum(met) == int(match[2] or 0)
    assert described > 100


@pytest.mark.parametrize(
    ("values", "text"),
    [
        (["web", "wheel", "fan"], "for p = fan, wheel"),
        ([0.1, 0.25, 0.5], "for p >= 0.25"),
        ([[2, 5], [3, 4], [4, 9]], "for min(p) >= 3"),
        ([float("nan"), None, None], "for p = None"),
        ([{}, {}, {}], "on 2 of 3 instances"),
    ],
)
def test_parameters_of_any_type(values, text):
    assert where([{"p": x} for x in values], [False, True, True]) == text
