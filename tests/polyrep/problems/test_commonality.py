import math

import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, stats

import cuts
import polyrep
from polyrep import InputError

MTBF = sympy.Symbol("mtbf")


def test_example_2_1():
    result = cuts.solve("commonality")
    assert result.objective == pytest.approx(5294466.278, abs=1e-3)
    solution = result.to_json()["solution"]
    assert (solution["common"], solution["threshold"]) == (True, pytest.approx(1.083492, abs=1e-6))


def life_cycle_cost(family, mtbf, stock, short):
    """(2.1) for the common component, given its expected backorders."""
    unit, installed = family.unit_cost, sum(each.installed for each in family.dedicated)
    price = unit.base + unit.scale * math.exp(unit.steepness * mtbf / (unit.max_mtbf - mtbf))
    parts = installed + stock + family.holding_rate * family.horizon * stock
    parts += family.repair_rate * installed * family.horizon / mtbf
    return family.common_cost_factor * price * parts + family.downtime_cost * family.horizon * short


@pytest.mark.parametrize("seed", range(4))
def test_no_design_beats_the_exact_and_the_poisson_one(seed):
    family = polyrep.generate("commonality", seed)
    models = cuts.solve(family).solution.models
    demand = sum(each.installed for each in family.dedicated) * float(family.repair_time)

    def normal(design):
        mtbf, stock = design
        mean = demand / mtbf
        tail = integrate.quad(
            lambda x: 0.5 * math.erfc((x - mean) / math.sqrt(2 * mean)), stock, stock + 60
        )
        return life_cycle_cost(family, mtbf, stock, tail[0])

    def poisson(mtbf, stock):
        counts = np.arange(stock, stock + 200)
        return life_cycle_cost(
            family, mtbf, stock, (counts - stock) @ stats.poisson.pmf(counts, demand / mtbf)
        )

    exact, integral = models["exact"].common, models["poisson"].common
    search = optimize.minimize(normal, [200, 15], method="Nelder-Mead", bounds=[(20, 550), (0, 99)])
    assert (exact.cost, exact.mtbf, exact.stock) == pytest.approx((search.fun, *search.x), rel=1e-3)
    assert exact.cost == pytest.approx(normal((exact.mtbf, exact.stock)), rel=1e-8)
    best = min(
        optimize.minimize_scalar(poisson, bounds=(50, 550), args=(stock,)).fun
        for stock in range(40)
    )
    assert integral.cost == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_the_threshold_is_where_the_choice_switches(seed):
    family = polyrep.generate("commonality", seed, components=3)
    best = cuts.solve(family).solution
    assert best.threshold_ignoring < best.threshold <= best.threshold_upper
    assert best.extra_cost_of_ignoring > 0
    near = [family.changed(common_cost_factor=best.threshold * x) for x in (0.9999, 1.0001)]
    assert [cuts.solve(each).solution.common for each in near] == [True, False]


def test_a_unit_cost_of_ones_own():
    base = polyrep.load("commonality")
    same = base.with_unit_cost(5000 + 1000 * sympy.exp(MTBF / (600 - MTBF)), max_mtbf=600)
    assert cuts.solve(same).objective == pytest.approx(5294466.278)
    assert base.with_unit_cost(5000 + MTBF**2 / 50).broken_assumptions() == []


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (5000 + 20 * MTBF, r"Assumption 2.2 fails, which asks that c\(τ\)/√τ is convex"),
        (5000 + 1 / MTBF, "c increases"),
        (MTBF**2 - 9, "c is positive"),
        (MTBF * sympy.Symbol("b"), "in one symbol"),
    ],
)
def test_a_unit_cost_that_breaks_an_assumption(cost, message):
    with pytest.raises(InputError, match=message):
        cuts.solve(polyrep.load("commonality").with_unit_cost(cost))


def test_cheap_downtime_breaks_assumption_2_1():
    with pytest.raises(InputError, match=r"downtime_cost: Assumption 2.1 fails.*Raise it above"):
        cuts.solve(polyrep.load("commonality").changed(downtime_cost=100))


@pytest.mark.parametrize("name", ["commonality", "modification"])
@pytest.mark.parametrize("job", [polyrep.facets, polyrep.relaxation, cuts.bound, polyrep.integral])
def test_there_is_no_formulation(name, job):
    with pytest.raises(InputError, match="no integer program, so it has no formulation"):
        job(name)
