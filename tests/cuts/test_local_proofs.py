"""A plugin's cuts are proved: by their own derivations, or on the rows around their variables."""

import random
from itertools import combinations

import pytest

import cuts
import polyrep
from cuts import Cut, Derivation, Step
from cuts.local_proofs import LocalCut, LocalProver
from polyrep import ComputationError, Family, Formulation, Inequality, InputError, Variable
from polyrep.base.limits import Deadline
from polyrep.model.inequality import dot
from polyrep.proofs.tree import check_proof
from tests.polyrep.polyhedra.separation.models import random_model
from tests.support import mixed_points, run

CYCLE = "x0 + x1 + x2 + x3 + x4 >= 3"


def halves(weight="1/2"):
    return lambda: Derivation([Step("cycle", {f"edge_{i}": weight for i in range(1, 6)})])


def triangles(count, missing=None):
    """Stable sets in separate triangles, each of which may lack an edge."""
    corners = [[f"x[{k},{i}]" for i in range(3)] for k in range(count)]
    edges = [f"{a} + {b} <= 1" for each in corners for a, b in combinations(each, 2)]
    names = [x for each in corners for x in each]
    rows = [edge for k, edge in enumerate(edges) if k != missing]
    model = Formulation.parse(names, rows, objective=" + ".join(names), maximize=True)
    return model, [" + ".join(each) + " <= 1" for each in corners]


@pytest.mark.parametrize("function", ["inequalities", "separate"])
def test_a_plugins_own_derivation_is_the_proof(c5, function):
    cut = Cut(Inequality.parse(CYCLE), halves())
    family = Family("mine", **{function: lambda *_: [("odd", cut)]})
    result = cuts.bound(c5, cuts="none", plugins=[family])
    assert (result.bound, result.unproved_cuts) == (3, 0)
    assert [line.step.name for line in result.proofs()[0].lines] == ["cycle"]


@pytest.mark.parametrize(
    ("derive", "message"),
    [(halves(1), "the derivation of"), (3, "must be a function"), (lambda: 3, "a Derivation")],
)
def test_a_wrong_derivation_is_refused(c5, derive, message):
    with pytest.raises(InputError, match=message):
        cuts.bound(c5, cuts="none", plugins=[lambda _: [Cut(Inequality.parse(CYCLE), derive)]])


def test_a_cut_is_a_member_like_any_other(c5):
    assert polyrep.conjecture(lambda _: Cut(Inequality.parse(CYCLE), halves()), [c5]).facet


@pytest.mark.parametrize("kind", ["binary", "integer", "equation", "mixed"])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 9))]
)
def test_exactly_the_valid_cuts_are_proved(kind, seed):
    model, draw = random_model(kind, seed), random.Random(seed)
    points, prover = mixed_points(model), LocalProver(model, Deadline())
    for _ in range(5):
        terms = {x: draw.choice([-3, -1, 1, 2, 7]) for x in draw.sample(list(model.index), 3)}
        least = min(dot(terms, point) for point in points)
        valid, invalid = (Cut(Inequality(terms, ">=", least + e)) for e in (0, draw.random()))
        found = prover.proved({valid: "a", invalid: "b"})
        assert list(found) == [valid]
        if isinstance(proved := found[valid], LocalCut):
            lemmas = proved.lemmas("cut", model.constraints, Deadline())
            check_proof(model, lemmas, valid.inequality)
        else:
            assert proved.proof(model).conclusion.normalized() == valid.inequality.normalized()


def test_cuts_that_share_a_proof_each_get_it_in_their_own_names():
    model, members = triangles(12)
    result = cuts.bound(model, cuts="none", plugins=[lambda _: members])
    assert (result.bound, result.unproved_cuts, len(result.proofs())) == (12, 0, 12)


def test_a_cut_whose_surroundings_lack_a_row_shares_no_proof():
    model, members = triangles(12, missing=20)
    with pytest.raises(ComputationError, match=r"invalid cut: -x\[6,0\]"):
        cuts.bound(model, cuts="none", plugins=[lambda _: members])


def test_a_cut_that_rests_on_distant_rows_stays_unproved():
    names = [f"x{i}" for i in range(200)]
    rows = [f"x{i} <= x{i + 1}" for i in range(199)] + ["2 x199 <= 1"]
    model = Formulation.parse(names, rows, objective="x0", maximize=True)
    result = cuts.bound(model, cuts="none", plugins=[lambda _: ["x0 <= 0"]])
    assert (result.bound, result.with_proofs().unproved_cuts) == (0, 1)
    assert result.tightened().rows[-1].name == "unproved_cut_1"
    assert "without a proof" in result._repr_html_()


def test_a_longer_search_goes_on_where_a_plugin_was_given_up(monkeypatch):
    model, members = triangles(3)
    with monkeypatch.context() as patched:
        patched.setattr("cuts.local_proofs._QUICK_NODES", 0)
        result = cuts.bound(model, cuts="none", plugins=[lambda _: members])
    assert (result.unproved_cuts, len(result.with_proofs().proofs())) == (3, 3)


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [0, 300])
def test_branch_and_cut_counts_the_cuts_that_remain_unproved(monkeypatch, nodes):
    monkeypatch.setattr("cuts.local_proofs._QUICK_NODES", nodes)
    result = cuts.solve("three-parts", cuts="none", plugins=["three-window"])
    found = sum(result.cuts_by_separator.values())
    assert found and result.unproved_cuts == (0 if nodes else found)
    assert ("without a proof" in result._repr_html_()) == (not nodes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["proof.json", "proof.vipr"])
def test_the_proofs_enter_a_certificate(tmp_path, name):
    binary, members = triangles(6)
    wide = [Variable(x, 0, 9) for x in "abc"]
    rows = [*binary.rows, polyrep.Row("sack", "5 a + 7 b + 11 c <= 34")]
    costs = {**binary.objective, "a": 5, "b": 7, "c": 11}
    model = Formulation([*binary.variables, *wide], rows, costs, maximize=True)
    plugin = Family("mine", lambda _: [*members, "a + b + 2 c <= 6"])
    path = tmp_path / name
    result = cuts.solve(model, cuts="none", plugins=[plugin], exact=True, certificate=path)
    assert result.objective == 6 + 34
    assert result.cuts_by_separator["proved"] >= 6
    assert cuts.verify(path, against=model, strict=True).verified


@pytest.mark.slow
def test_the_command_prints_the_proofs(tmp_path):
    (tmp_path / "m.py").write_text(
        "import polyrep\ndef model():\n"
        "    return polyrep.Formulation.parse('abc', ['a+b<=1', 'b+c<=1', 'a+c<=1'], "
        "objective='-a-b-c')\n"
    )
    (tmp_path / "mine.py").write_text("def inequalities(m):\n    yield 'a + b + c <= 1'\n")
    done = run("bound", "m.py", "--cuts", "none", "--plugin", "mine.py", "--proofs", cwd=tmp_path)
    assert "Proof of -a - b - c >= -1" in done.stdout and "without a proof" not in done.stdout
