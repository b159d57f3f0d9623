"""The commonality problem, solved by life-cycle cost analysis (Driessen 2018, chapter 2).

Under each model of the costs (costs.py), the best MTBF and stock are found for the common component
and for each dedicated one. Comparing them decides whether the common one pays.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from polyrep.base.errors import InputError, LimitError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.model.solution import MethodResult
from polyrep.problems.commonality.choice import Alternatives, CommonalityChoice, ComponentDesign
from polyrep.problems.commonality.costs import Setting, exponential_cost, switching_curves
from polyrep.problems.commonality.family import ComponentFamily, UnitCost

MAX_STOCKS = 100_000
"""The most stock levels that the Poisson model tries. With more, that model is left out."""

_NEAR_ZERO_MTBF = 1e-9
"""Gives the lowest price of a part. A user's unit cost may be undefined at 0 itself."""

_LEAST_DIVISOR = 1e-300
"""Stands in for a price of 0, to divide by."""


def setting_of(family: ComponentFamily) -> Setting:
    """Convert the numbers that the components share to floats."""
    cost = family.unit_cost
    if isinstance(cost, UnitCost):
        function = exponential_cost(
            float(cost.base), float(cost.scale), float(cost.steepness), float(cost.max_mtbf)
        )
    else:
        function = cost.function()
    return Setting(
        horizon=float(family.horizon),
        repair_time=float(family.repair_time),
        holding_rate=float(family.holding_rate),
        repair_rate=float(family.repair_rate),
        downtime_cost=float(family.downtime_cost),
        variance_to_mean=float(family.variance_to_mean),
        unit_cost=function,
        max_mtbf=float(cost.max_mtbf),
    )


def broken_assumptions(family: ComponentFamily) -> Iterator[str]:
    """Yield a message for each assumption of the thesis that the instance fails.

    Assumption 2.1, that downtime is expensive beside a spare, depends on the part's price. It is
    tested at the MTBF that each component would get.
    """
    if not isinstance(family.unit_cost, UnitCost):  # A `UnitCost` meets all conditions on c.
        yield from family.unit_cost.faults()
    setting, prices = setting_of(family), [1.0]
    if setting.downtime_cost * setting.horizon > 2 * setting.holding:
        with np.errstate(all="ignore"):
            designs = [(_asymptotic(setting, n, factor), factor) for n, factor in family.components]
            prices += [factor * setting.unit_cost(each.mtbf) for each, factor in designs]
    else:
        prices += [factor * setting.unit_cost(_NEAR_ZERO_MTBF) for _, factor in family.components]
    least = 2 * max(prices) * setting.holding / setting.horizon
    if not setting.downtime_cost > least:
        yield (
            "downtime_cost: Assumption 2.1 fails, by which a system that is down over the whole "
            f"horizon costs more than two stocked parts. Raise it above {least:.6g}, "
            "or lower holding_rate."
        )


def _asymptotic(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    cost = partial(setting.asymptotic, installed=installed, factor=factor)
    mtbf = setting.best_mtbf(cost)
    return ComponentDesign(float(mtbf), float(setting.stock(mtbf, installed, 1)), float(cost(mtbf)))


def _exact(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    cost = partial(setting.exact, installed=installed, factor=factor)
    mtbf = setting.best_mtbf(cost)
    stock = setting.stock(mtbf, installed, factor * setting.unit_cost(mtbf))
    return ComponentDesign(float(mtbf), float(stock), float(cost(mtbf)))


def _ignoring(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    cost = partial(setting.ignoring, installed=installed, factor=factor)
    mtbf = setting.best_mtbf(cost)
    return ComponentDesign(float(mtbf), None, float(cost(mtbf)))


def _poisson(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    """Try each stock with its best MTBF, until the spares alone lose to a known design."""
    guess = _exact(setting, installed, factor)
    known = setting.poisson(guess.mtbf, installed, factor, np.ceil(guess.stock or 0))
    budget = known - _ignoring(setting, installed, factor).cost
    cheapest_spare = factor * setting.unit_cost(_NEAR_ZERO_MTBF) * setting.holding
    levels = budget / max(cheapest_spare, _LEAST_DIVISOR) + 2  # One for 0, and one for rounding.
    check_size(levels, MAX_STOCKS, "the Poisson model has too many stock levels")
    cost = partial(
        setting.poisson, installed=installed, factor=factor, stock=np.arange(int(levels))
    )
    mtbfs = setting.best_mtbf(cost)
    costs = cost(mtbfs)
    stock = int(costs.argmin())
    return ComponentDesign(float(mtbfs[stock]), stock, float(costs[stock]))


_MODELS: dict[str, Callable[[Setting, float, float], ComponentDesign]] = {
    "asymptotic": _asymptotic,
    "exact": _exact,
    "poisson": _poisson,
    "ignoring": _ignoring,
}
"""For each model, what finds the best design of a component from its installed base and factor."""


def life_cycle_costs(
    family: ComponentFamily, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Yield the one result: the best designs under each model, and the thresholds."""
    if faults := list(broken_assumptions(family)):
        raise InputError("\n".join(f"{family.name}: {fault}" for fault in faults))
    setting, names, models = setting_of(family), [each.name for each in family.dedicated], {}
    for model, best in _MODELS.items():
        progress(f"the {model} model")
        deadline.check()
        try:
            common, *dedicated = (best(setting, *each) for each in family.components)
        except LimitError as error:
            warnings.warn(f"{family.name}: left out: {error}", stacklevel=2)
        else:
            models[model] = Alternatives(common, dict(zip(names, dedicated, strict=True)))
    (_, common_factor), *others = family.components
    curves = switching_curves(setting, [n for n, _ in others], [factor for _, factor in others])
    # Without spares, only the prices decide. They are compared exactly, because they can tie.
    dedicated_price = sum(each.installed * each.cost_factor for each in family.dedicated)
    common_price = family.common_cost_factor * sum(each.installed for each in family.dedicated)
    extra_cost = curves.extra_cost(common_factor, common_price <= dedicated_price)
    numbers = (curves.threshold, curves.ignoring, curves.upper, extra_cost)
    totals = [each.dedicated_cost + each.common.cost for each in models.values()]
    if not np.isfinite([*numbers, *totals]).all():
        raise InputError(
            f"{family.name}: unit_cost: the costs leave the range of floating point; rescale them"
        )
    choice = CommonalityChoice(models, *map(float, numbers))
    yield MethodResult("optimal", choice, float(choice.cost))
