"""Two-interval cuts, against the family written out from its definition."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import cuts
from polyrep.polyhedra.hulls.enumeration import integer_points
from polyrep.problems.replacement.separators.point_table import PointTable
from polyrep.problems.replacement.separators.two_interval import TwoInterval, TwoIntervalSeparator
from tests.polyrep.problems.replacement.test_chains_and_hulls import varying
from tests.support import subsets, system


def members(instance, raised_sets):
    """All members whose U is among `raised_sets(p, q, the periods that it may hold)`."""
    periods = range(1, instance.horizon)
    intervals = [range(a, b + 1) for a in periods for b in periods if a <= b]
    for (p, part), (q, other) in permutations(enumerate(instance.parts, start=1), 2):
        whole_lives = [each for each in intervals if len(each) % other.life == 0]
        for first, second in product(intervals, whole_lives):
            k, r = divmod(len(first), part.life)
            gaps = {first.start + j * part.life + s for j in range(k + 1) for s in range(r)}
            for offset in range(other.life + 1) if k and r else ():
                block = second[offset : offset + len(second) - other.life]
                for raised in raised_sets(p, q, sorted(gaps & set(second) - set(block))):
                    yield TwoInterval(p, first, q, second, block, tuple(raised))


def all_subsets(p, q, allowed):
    return [each for each in subsets(allowed) if each]


@pytest.mark.parametrize("lives", [(2, 3), (2, 5), (3, 3), (3, 4), (1, 2)])
def test_every_member_is_valid_and_derived(lives):
    instance = system(8, *lives)
    model = instance.formulation()
    table, points = PointTable(instance, model), integer_points(model, 10**6)
    found = {each.inequality(table): each for each in members(instance, all_subsets)}
    assert found
    for inequality, member in found.items():
        columns = [model.index[name] for name in inequality.coefficients]
        assert points[:, columns].sum(axis=1).min() >= inequality.rhs
        assert member.derivation(table).check(model).conclusion == inequality


def lp_optimum(model, inequalities):
    rows = [each.oriented() for each in (*(row.inequality for row in model.rows), *inequalities)]
    matrix = [[-row.coefficients.get(name, 0) for name in model.index] for row in rows]
    costs = [model.objective[name] for name in model.index]
    return linprog(costs, matrix, [-row.rhs for row in rows], bounds=(0, 1)).x


@pytest.mark.parametrize(
    ("seed", "horizon", "lives"),
    [(1, 16, (2, 5, 3)), (1, 17, (3, 4, 4)), (0, 20, (3, 5, 7)), (2, 22, (4, 5))],
)
def test_separation_ends_only_when_no_member_is_violated(seed, horizon, lives):
    instance = varying(seed, horizon, lives)
    model = instance.formulation()
    table, separator = PointTable(instance, model), TwoIntervalSeparator(instance, model, 1)
    added = []
    while found := separator.separate(point := lp_optimum(model, added)):
        added.append(found[0].inequality)
    assert added
    values = table.values(point)

    def best_set(p, q, allowed):
        return [[t for t in allowed if values[0, t] < values[p, t] + values[q, t]]]

    named = dict(zip(model.index, point.tolist(), strict=True))
    useful = (each for each in members(instance, best_set) if len(each.raised) > 1)
    assert all(each.inequality(table).slack(named) > -2e-6 for each in useful)


def test_the_family_goes_beyond_window_chains():
    bounds = (
        cuts.bound("three-parts", cuts="window-chain"),
        cuts.bound("three-parts", cuts="two-interval"),
    )
    assert bounds[0].bound + 0.01 < bounds[1].bound <= 184 + 1e-6 and bounds[1].closure


def test_the_weak_formulation_gets_proofs_but_no_claim_of_a_closure():
    result = cuts.bound("three-parts", cuts="window-chain,two-interval", formulation="weak")
    assert result.cuts_by_separator["two-interval"] and not result.closure
    assert len(result.proofs()) == len(result.cuts)


@pytest.mark.parametrize("lives", [(4, 6, 10), (1, 3, 30), (30, 40), (5,)])
def test_no_member_is_violated_at_a_schedule(lives):
    instance = varying(1, 23, lives)
    model, values = instance.formulation(), cuts.solve(instance).solution.values
    point = np.array([values.get(name, 0) for name in model.index], dtype=float)
    assert TwoIntervalSeparator(instance, model).separate(point) == []
