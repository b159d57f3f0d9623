"""Bounds on Chvátal ranks, and their certificates."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuts
import polyrep
from polyrep import InputError
from tests.support import box_points, clique, formulations, system


@pytest.mark.parametrize(("size", "rank"), [(2, 0), (3, 1), (4, 2), (5, 2), (6, 3), (8, 3)])
def test_the_rank_of_a_clique_is_its_known_value(size, rank):
    """It is ⌈log₂(size − 1)⌉."""
    model = clique(size)
    result = cuts.rank(model, "+".join(model.index) + " <= 1")
    assert (result.rank_at_least, result.rank_at_most) == (rank, rank)


@pytest.mark.parametrize("formulation", ["strong", "weak"])
def test_the_rank_of_6_28(formulation):
    result = cuts.rank(
        "two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2", formulation=formulation
    )
    assert (result.rank_at_least, result.rank_at_most) == (1, 1)


def test_what_has_no_rank(c5):
    assert cuts.rank(c5, "x0 >= 1").summary() == "no rank: the inequality is not valid"
    assert cuts.rank(clique(4), "a + b + c + d <= 1", max_rank=1).summary() == "rank at least 2"
    with pytest.raises(InputError, match="an equation has no rank"):
        cuts.rank(c5, "x0 == 1")


@given(formulations(max_variables=3), st.data())
@settings(max_examples=40)
def test_rank_certificates_of_random_valid_inequalities_verify(tmp_path, model, data):
    terms = data.draw(st.fixed_dictionaries(dict.fromkeys(model.index, st.integers(-2, 2))))
    lowest = min((sum(a * p[x] for x, a in terms.items()) for p in box_points(model)), default=9)
    result = cuts.rank(model, polyrep.Inequality(terms, ">=", lowest))
    assert result.rank_at_least <= (4 if result.rank_at_most is None else result.rank_at_most)
    cuts.save_certificate(result, tmp_path / "rank.json")
    assert cuts.verify(tmp_path / "rank.json").summary() == "verified in full"


def test_facets_by_rank():
    hull = polyrep.facets(system(6, 3, 4))
    ranks = cuts.facet_ranks(hull)
    assert {(f.kind in ("row", "bound"), r.rank_at_most == 0) for f, r in ranks.items()} == {
        (True, True),
        (False, False),
    }
    assert all(r.rank_at_most == 1 for f, r in ranks.items() if f.kind == "known")


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        (lambda d: d.update(rank_at_most=1), "rounds 2 times"),
        (lambda d: d.update(rank_at_least=3), "does not show rank 3"),
        (lambda d: d.update(witness={"a": "1/2", "b": "1/2", "c": "1/2"}), "does not show rank 2"),
        (lambda d: d.update(witness={"a": 1, "b": 1}), "not in the relaxation"),
        (lambda d: d["steps"][-1].update(rounded=False), "the derivation gives"),
        (lambda d: d["steps"].pop(0), "unknown row"),
        (lambda d: d["face"]["points"].pop(), "do not fit"),
    ],
)
def test_tampered_rank_certificates_fail(tmp_path, change, failure):
    path = tmp_path / "rank.json"
    cuts.save_certificate(cuts.rank(clique(4), "a + b + c + d <= 1"), path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    assert failure in cuts.verify(path).failure


def test_a_lazy_row_can_be_a_premise():
    """The relaxation leaves b ≥ 1/2, and no integer lies within the bounds on a."""
    model = polyrep.Formulation.parse([polyrep.Variable("a", "1/2", "1/2"), "b"], [])
    result = cuts.rank(polyrep.with_lazy_rows(model, [lambda _: ["a + b >= 1"]]), "b >= 2")
    assert result.summary() == "rank 1" and cuts.verify(result).verified


def test_the_rank_of_a_clique_whose_rows_are_lazy():
    model = clique(4)
    rows = [row.inequality for row in model.rows]
    source = polyrep.with_lazy_rows(replace(model, rows=()), [lambda _: rows])
    result = cuts.rank(source, "+".join(model.index) + " <= 1")
    assert result.summary() == "rank 2" and cuts.verify(result).verified


def test_ranks_that_the_time_limit_cuts_short_say_so():
    ranks = cuts.facet_ranks(polyrep.integer_hull(clique(3)), time_limit=1e-9).values()
    assert {(each.status, each.summary()) for each in ranks} == {
        ("time-limit", "rank at least 0 (time ran out)")
    }


@pytest.mark.parametrize(
    ("max_rank", "valid", "status"), [(0, None, "undecided"), (1, True, "complete")]
)
def test_an_undecided_inequality_is_not_taken_for_invalid(monkeypatch, max_rank, valid, status):
    def undecided(*arguments, **options):
        verdict = polyrep.check(*arguments, **options)
        return replace(verdict, oracle_is_exact=False, rests_on_oracle=["validity"], proofs=())

    monkeypatch.setattr("cuts.ranks.search.check", undecided)
    model = clique(3)
    result = cuts.rank(model, "+".join(model.index) + " <= 1", max_rank=max_rank)
    assert (result.rank_at_least, result.verdict.valid, result.status) == (1, valid, status)
    assert ("undecided" in result.summary()) == (valid is None)
