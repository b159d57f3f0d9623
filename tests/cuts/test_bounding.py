import time
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings

import cuts
import polyrep
from polyrep import Formulation, Inequality, InputError, Variable
from polyrep.polyhedra.exact_lp.safe_bounds import safe_bound
from polyrep.problems.replacement.polytope.three_window import members
from tests import nasty
from tests.support import NUMBERS, cheapest, systems


@pytest.mark.parametrize(
    ("name", "weak", "strong", "with_cuts"),
    [("two-parts", 8.5, 13.5, 14), ("fan", 1437.5, 1460, 1460)],
)
def test_reference_bounds_of_both_formulations(name, weak, strong, with_cuts):
    result = cuts.bound(name)
    assert (result.lp_bound, result.bound) == pytest.approx((strong, with_cuts))
    assert cuts.bound(name, formulation="weak", cuts="none").bound == pytest.approx(weak)


@pytest.mark.parametrize(
    ("name", "lp", "with_cuts"), [("three-parts", 170, 179.41), ("ten-parts", 585, 604.09)]
)
def test_the_loop_reaches_the_bound_of_the_whole_family(name, lp, with_cuts):
    instance = polyrep.load(name)
    result = cuts.bound(instance, cuts="three-window")
    assert (result.lp_bound, result.bound) == pytest.approx((lp, with_cuts), abs=0.005)
    assert result.converged
    assert [proof.conclusion for proof in result.proofs()] == [c.inequality for c in result.cuts]
    all_at_once = instance.formulation().with_rows(members(instance))
    assert cuts.bound(all_at_once, cuts="none").lp_bound == pytest.approx(result.bound)


@given(systems())
@settings(max_examples=40)
def test_bounds_never_pass_the_optimum(instance):
    weak, strong = (cuts.bound(instance, formulation=name) for name in ("weak", "strong"))
    assert weak.lp_bound - 1e-7 <= strong.lp_bound <= strong.bound + 1e-7
    assert max(weak.bound, strong.bound) <= cheapest(instance) + 1e-7


class Offering:
    """A separator that offers the same inequalities at every point."""

    name = "mine"

    def __init__(self, *texts, pause=0):
        self.cuts, self.pause = [cuts.Cut(Inequality.parse(text)) for text in texts], pause

    def separate(self, point):
        time.sleep(self.pause)
        return self.cuts


CYCLE = "x0 + x1 + x2 + x3 + x4 >= 3"


def test_only_the_violated_cuts_of_a_users_separator_are_added(c5):
    result = cuts.bound(c5, cuts=[Offering(CYCLE, "x0 <= 1")])
    assert (result.history, result.cuts_by_separator) == (pytest.approx((2.5, 3)), {"mine": 1})


def test_a_time_limit_keeps_the_last_bound(c5):
    result = cuts.bound(c5, cuts=Offering(CYCLE, pause=1.1), time_limit=1)
    assert (result.converged, result.bound, result.cuts) == (False, pytest.approx(2.5), ())


def test_cuts_can_prove_infeasibility():
    result = cuts.bound(Formulation.parse("a", ["2 a == 1"]), cuts=Offering("a >= 1"))
    assert (result.status, result.lp_bound, result.bound) == ("infeasible", 0, None)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("three-windows", "did you mean 'three-window'"),
        ("three-window", "do not apply"),
        (Offering("y >= 1"), "a cut of mine: unknown variable 'y'"),
    ],
)
def test_bad_separators(c5, choice, message):
    with pytest.raises(InputError, match=message):
        cuts.bound(c5, cuts=choice)


@pytest.mark.parametrize("seed", range(15))
def test_the_duals_add_up_to_the_bound(seed):
    model = nasty.Case(seed).model
    result = cuts.bound(model, cuts="all")
    left, right = dict.fromkeys(model.index, 0), 0
    for multiplier, row in result.duals().values():
        assert multiplier > 0 or row.sense == "=="
        sign = -1 if row.sense == "<=" else 1
        right += sign * multiplier * row.rhs
        for name, a in row.coefficients.items():
            left[name] += sign * multiplier * a
    if result.status == "infeasible":
        assert not any(left.values())
        assert right > 0
    else:
        sign = -1 if model.maximize else 1
        assert left == {name: sign * model.objective.get(name, 0) for name in model.index}
        assert sign * right == pytest.approx(result.bound, rel=1e-15)


def test_a_bound_stays_below_the_optimum_in_every_digit():
    result = cuts.bound(NUMBERS / "lora-lp-above-optimum.json", formulation="basic")
    assert Fraction(repr(result.bound)) <= Fraction("0.004000005")
    model = Formulation.parse(["a"], ["a >= 1"], objective="123456789 a + 2/3")
    assert cuts.bound(model).summary().startswith("LP bound 123456789;")
    assert Fraction(repr(cuts.bound(model).bound)) <= model.value({"a": 1})


def test_a_large_lp_with_free_variables_gets_a_safe_bound():
    """Rounded duals leave a reduced cost on a free variable, so the basis is solved exactly."""
    names = [f"y{k}" for k in range(300)]
    rows = ["7 y0 >= 1", *(f"13 {b} - 11 {a} >= 1" for a, b in pairwise(names))]
    free = [Variable(name, None, None, integer=False) for name in names]
    result = cuts.bound(Formulation.parse(free, rows, objective=" + ".join(names)))
    least = accumulate(names[1:], lambda y, _: (1 + 11 * y) / 13, initial=Fraction(1, 7))
    assert (result.safe, result.evidence.value) == (True, sum(least))


def test_a_bound_that_cannot_be_proved_in_time_gives_way_to_the_one_before(monkeypatch):
    def only_without_cuts(lp, proposal, *limits):
        has_cuts = len(proposal.rows) > len(lp.formulation.rows)
        return None if has_cuts else safe_bound(lp, proposal, *limits)

    monkeypatch.setattr("cuts.bounding.safe_bound", only_without_cuts)
    result = cuts.bound("two-parts")
    assert (result.status, result.bound, result.closure) == ("time-limit", 13.5, False)


@pytest.mark.parametrize("claim", ["infeasible", "unbounded"])
def test_a_wrong_status_from_highs_is_not_passed_on(monkeypatch, claim):
    monkeypatch.setattr("polyrep.solvers.highs.Solver.solve", lambda *_: claim)
    names = [f"x{j}" for j in range(30)]
    model = Formulation.parse(names, ["2 x0 + 2 x1 >= 1"], objective="x0 + x1")
    result = cuts.bound(model, cuts="none")
    assert (result.status, result.bound) == ("optimal", 0.5)


def test_a_long_whole_bound_is_printed_in_full():
    model = Formulation.parse("a", ["a >= 1"], objective="3000000000001 a")
    assert cuts.bound(model).summary().startswith("LP bound 3000000000001; 3000000000001 with")
