"""Window chains, and the hulls of two and three parts."""

from itertools import combinations

import numpy as np
import pytest

import cuts
import polyrep
from polyrep import Part, Replacement, Row
from polyrep.base.limits import Deadline
from polyrep.problems.replacement.polytope import window_chains as chains
from polyrep.problems.replacement.separators.window_chain import WindowChainSeparator
from tests.support import satisfies, schedules, subsets, system


def varying(seed, horizon, lives):
    random = np.random.default_rng(seed)
    parts = [
        Part(name=f"p{i}", life=life, cost=random.integers(8, 12, horizon - 1).tolist())
        for i, life in enumerate(lives)
    ]
    return Replacement(
        horizon=horizon, occasion_cost=random.integers(8, 12, horizon - 1).tolist(), parts=parts
    )


def every_chain(instance):
    """Straight from the definition."""
    numbered = list(enumerate(instance.parts, start=1))
    for (p, part), (q, other) in ((a, b) for a in numbered for b in numbered if a != b):
        for whole in instance.windows(other):
            meeting = [window for window in instance.windows(part) if set(window) & set(whole)]
            for chain in (each for each in subsets(meeting) if each and len(each) % 2 == 0):
                cover = {t: sum(t in window for window in chain) for t in instance.periods}
                if max(cover.values()) <= 2:
                    for raised in subsets([t for t in whole if cover[t] == 1]):
                        starts = tuple(window.start for window in chain)
                        yield chains.Chain(p, starts, q, whole.start, raised).inequality(instance)


@pytest.mark.parametrize("lives", [(2, 3), (2, 5), (3, 3), (4, 3)])
def test_chains_are_valid_and_recognised(lives):
    instance = system(7, *lives)
    members = set(every_chain(instance))
    assert all(
        satisfies(member, point) for point in schedules(instance) for member in list(members)[::7]
    )
    assert all(chains.recognize(instance, member) for member in members)
    for facet in polyrep.facets(instance).facets:
        assert (facet.inequality in members) == (facet.family in ("three-window", "window-chain"))


@pytest.mark.parametrize("seed", range(12))
def test_chain_separation_reaches_the_bound_of_the_whole_family(seed):
    instance = varying(seed, 11, [(2, 5, 3), (3, 4, 4), (3, 5, 7)][seed % 3])
    rows = [Row(f"chain{k}", member) for k, member in enumerate(set(every_chain(instance)))]
    listed = cuts.bound(instance.formulation().with_rows(rows), cuts="none").bound
    result = cuts.bound(instance, cuts="window-chain")
    assert (result.bound, result.closure) == (pytest.approx(listed), True)


def test_chains_have_proofs_in_the_weak_formulation_too():
    result = cuts.bound("three-parts", cuts="window-chain", formulation="weak")
    assert len(result.proofs()) == len(result.cuts) > 0


def test_no_chain_is_violated_at_a_schedule():
    instance = polyrep.load("three-parts")
    model, values = instance.formulation(), cuts.solve(instance).solution.values
    point = np.array([values.get(name, 0) for name in model.index], dtype=float)
    assert WindowChainSeparator(instance, model).separate(point) == []


def hull_rows(instance, size):
    """The facets of each set of parts, renamed into the whole instance."""
    for group in combinations(range(len(instance.parts)), size):
        small = system(instance.horizon, *(instance.parts[i].life for i in group))
        for facet in polyrep.facets(small, engine="native").facets:
            terms = {
                x if x[0] == "z" else f"x_{group[int(x[2]) - 1] + 1}{x[3:]}": a
                for x, a in facet.inequality.coefficients.items()
            }
            yield polyrep.Inequality(terms, facet.inequality.sense, facet.inequality.rhs)


@pytest.mark.parametrize(("name", "size", "horizon"), [("pair-hull", 2, 9), ("triple-hull", 3, 6)])
def test_hull_separation_reaches_the_bound_of_all_the_facets(name, size, horizon):
    lives, gains = (2, 3, 4, 5), []
    rows = [Row(f"facet{k}", row) for k, row in enumerate(hull_rows(system(horizon, *lives), size))]
    deep = [row.inequality.coefficients for row in rows if row.inequality.rhs > 1]
    for normal in deep[:: len(deep) // 12]:  # Costs along a facet leave the LP a gap.
        data = system(horizon, *lives).to_json()
        for i, part in enumerate(data["parts"], start=1):
            part["cost"] = [20 * normal.get(f"x_{i}_{t}", 0) + 1 for t in range(1, horizon)]
        data["occasion_cost"] = [20 * normal.get(f"z_{t}", 0) + 1 for t in range(1, horizon)]
        instance = polyrep.load(data)
        result = cuts.bound(instance, cuts=name)
        listed = cuts.bound(instance.formulation().with_rows(rows), cuts="none").bound
        assert (result.bound, result.closure, result.unproved_cuts) == (
            pytest.approx(listed),
            True,
            0,
        )
        gains.append(result.bound - result.lp_bound)
    assert max(gains) > 0.1


@pytest.mark.parametrize("name", ["pair-hull", "triple-hull"])
@pytest.mark.parametrize("formulation", ["strong", "weak"])
def test_hull_cuts_are_valid_by_another_exact_algorithm(name, formulation):
    instance = varying(0, 22, (3, 4, 7, 30))
    found = cuts.bound(instance, cuts=name, formulation=formulation).cuts
    assert found
    for cut in (each.inequality for each in found[:40]):
        assert instance.oracle().below(cut.coefficients, cut.rhs, None, Deadline()) is None


def test_the_pair_hull_bound_of_the_extended_formulation():
    data = zip((4, 5, 7, 9), (10, 20, 15, 30), strict=True)
    parts = [Part(name=str(life), life=life, cost=cost) for life, cost in data]
    result = cuts.bound(Replacement(horizon=30, occasion_cost=25, parts=parts), cuts="pair-hull")
    assert (result.lp_bound, result.bound) == pytest.approx((518, 541.72), abs=0.005)


@pytest.mark.parametrize("instance", [system(1, 2), system(6, 3), system(6, 1, 2, 9)])
def test_degenerate_instances_need_no_cut(instance):
    assert cuts.bound(instance, cuts="all,triple-hull").cuts == ()
