"""The search alone, with no solution from SCIP to start it."""

import pytest
from hypothesis import given, settings

import polyrep
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_mip.questions import optimize
from polyrep.proofs.optimum import verify_optimum
from tests import nasty
from tests.support import formulations, mixed_points


def proved(model, **options):
    optimum, _ = optimize(model, Deadline(), keep_proof=True, **options)
    assert verify_optimum(optimum).verified
    return optimum


@given(formulations(mixed=True))
@settings(max_examples=80)
def test_the_optimum_equals_brute_force(model):
    values = [model.value(point) for point in mixed_points(model)]
    optimum = proved(model)
    assert optimum.objective == (max if model.maximize else min)(values, default=None)
    assert optimum.status == ("optimal" if values else "infeasible")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda p: {"status": "infeasible"},
        lambda p: {"status": "failed"},
        lambda p: {"raw_duals": [-3 * y for y in p.raw_duals], "value": p.value + 1e9},
        lambda p: {"point": p.point + 7.5},
    ],
)
def test_no_proposal_can_make_the_answer_wrong(spoil, monkeypatch):
    honest = CheckedLp.propose

    def spoilt(lp, box=None):
        proposal = honest(lp, box)
        return Proposal(**vars(proposal) | spoil(proposal))

    monkeypatch.setattr(CheckedLp, "propose", spoilt)
    for case in map(nasty.Case, range(10)):
        assert proved(case.model).objective == case.optimum


@pytest.mark.parametrize("nodes", [1, 5, 40])
def test_an_unfinished_tree_proves_a_bound(nodes):
    optimum = proved(polyrep.load("three-parts").formulation("weak"), max_nodes=nodes)
    assert optimum.status == "open"
    assert 0 < optimum.bound < 184


def test_an_infeasible_start_is_not_believed(c5):
    assert proved(c5, starts=[{"x0": 1}]).objective == 3


def test_a_deadline_that_has_passed_stops_it_before_any_node(c5):
    optimum, nodes = optimize(c5, Deadline().within(0))
    assert (optimum.status, optimum.bound, nodes) == ("open", None, 0)


def test_there_is_a_bound_although_rounded_duals_prove_nothing():
    """The free variable keeps a reduced cost under any duals but the exact ones."""
    variables = [polyrep.Variable("n", 0, 9), polyrep.Variable("y", None, None, integer=False)]
    rows = ["1000003 y + 7 n >= 2000010", "1000033 y - 1000000007 n <= 1"]
    model = polyrep.Formulation.parse(variables, rows, objective="1000000007 n")
    optimum = proved(model, max_nodes=1)
    assert (optimum.status, optimum.bound) == ("open", 1000000007)
