"""A user's cuts are checked for their form, and tried against feasible solutions."""

import pytest

import cuts
from cuts import Cut
from polyrep import ComputationError, Inequality, InputError

JOBS = [cuts.bound, cuts.solve]


class Giving:
    name = "mine"

    def __init__(self, found):
        self.found = found

    def separate(self, point):
        return self.found


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("certain", [False, True])
@pytest.mark.parametrize("text", ["z_1 + z_2 + z_3 + z_4 + z_5 >= 4", "z_1 + z_2 >= 1"])
def test_an_invalid_cut_is_shown_with_a_solution_that_it_cuts_off(job, certain, text):
    with pytest.raises(ComputationError, match="mine gave an invalid cut") as caught:
        job("three-parts", cuts=Giving([Cut(Inequality.parse(text), certain=certain)]))
    assert text in str(caught.value)
    assert "cuts off a feasible solution of value" in str(caught.value)


def test_an_invalid_cut_that_keeps_the_optimum_is_caught_too(c5):
    with pytest.raises(ComputationError, match="invalid cut: x0 >= 1"):
        cuts.bound(c5, cuts=Giving([Cut(Inequality.parse("x0 >= 1"))]))


def test_a_valid_cut_stays_unproved_whatever_it_says_unless_we_prove_it(c5, monkeypatch):
    monkeypatch.setattr("cuts.local_proofs._QUICK_NODES", 0)
    result = cuts.bound(c5, cuts=Giving([Cut(Inequality(c5.objective, ">=", 3), certain=True)]))
    assert (result.bound, result.unproved_cuts) == (3, 1)


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    ("separator", "message"),
    [
        (Giving(None), "must yield or list Cuts, not None"),
        (Giving(["z_1 >= 1"]), "expected a cut such as"),
        (Giving([Inequality.parse("z_1 >= 1")]), "expected a cut such as"),
        (Giving([Cut("z_1 >= 1")]), "expected a cut such as"),
        (Giving([Cut(Inequality.parse("z_1 >= 1"), lambda: 3)]), "must give a Derivation"),
        (Giving, "separator"),
        (lambda point: [], "(?i)separator"),
    ],
)
def test_a_separator_of_the_wrong_form_is_told_what_is_wanted(job, separator, message):
    with pytest.raises(InputError, match=message):
        job("three-parts", cuts=separator)
