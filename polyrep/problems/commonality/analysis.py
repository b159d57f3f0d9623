"""Finds the best reliability and stock of each component, under each model of the costs."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from polyrep.base.errors import InputError, LimitError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.model.solution import MethodResult
from polyrep.problems.commonality.choice import Alternatives, CommonalityChoice, ComponentDesign
from polyrep.problems.commonality.costs import Setting, exponential_cost, switching_curves
from polyrep.problems.commonality.family import Family, UnitCost

MAX_STOCKS = 100_000


def setting_of(family: Family) -> Setting:
    cost = family.unit_cost
    if isinstance(cost, UnitCost):
        function = exponential_cost(
            float(cost.base), float(cost.scale), float(cost.steepness), float(cost.max_mtbf)
        )
    else:
        function = cost.function()
    numbers = {key: float(getattr(family, key)) for key in Setting._fields[:6]}
    return Setting(**numbers, unit_cost=function, max_mtbf=float(cost.max_mtbf))


def broken_assumptions(family: Family) -> Iterator[str]:
    """Assumption 2.1 depends on the reliability, and is tested at the one that is chosen."""
    if not isinstance(family.unit_cost, UnitCost):  # That one is log-convex, and meets them all.
        yield from family.unit_cost.faults()
    setting, prices = setting_of(family), [1.0]
    if setting.downtime_cost * setting.horizon > 2 * setting.holding:
        with np.errstate(all="ignore"):
            designs = [(_asymptotic(setting, n, factor), factor) for n, factor in family.components]
            prices += [factor * setting.unit_cost(each.mtbf) for each, factor in designs]
    else:
        prices += [factor * setting.unit_cost(1e-9) for _, factor in family.components]
    if not setting.downtime_cost > (least := 2 * max(prices) * setting.holding / setting.horizon):
        yield (
            "downtime_cost: Assumption 2.1 fails, by which a system that is down over the whole "
            f"horizon costs more than two stocked parts. Raise it above {least:.6g}, "
            "or lower holding_rate."
        )


def _asymptotic(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    mtbf = setting.best_mtbf(
        cost := partial(setting.asymptotic, installed=installed, factor=factor)
    )
    return ComponentDesign(float(mtbf), float(setting.stock(mtbf, installed, 1)), float(cost(mtbf)))


def _exact(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    mtbf = setting.best_mtbf(cost := partial(setting.exact, installed=installed, factor=factor))
    stock = setting.stock(mtbf, installed, factor * setting.unit_cost(mtbf))
    return ComponentDesign(float(mtbf), float(stock), float(cost(mtbf)))


def _ignoring(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    mtbf = setting.best_mtbf(cost := partial(setting.ignoring, installed=installed, factor=factor))
    return ComponentDesign(float(mtbf), None, float(cost(mtbf)))


def _poisson(setting: Setting, installed: float, factor: float) -> ComponentDesign:
    """Tries every stock up to the one that costs more, by itself, than a known design adds."""
    guess = _exact(setting, installed, factor)
    known = setting.poisson(guess.mtbf, installed, factor, np.ceil(guess.stock or 0))
    cheapest = factor * setting.unit_cost(1e-9) * setting.holding
    most = (known - _ignoring(setting, installed, factor).cost) / max(cheapest, 1e-300) + 2
    check_size(most, MAX_STOCKS, "the Poisson model has too many stock levels")
    stocks = np.arange(int(most))
    mtbfs = setting.best_mtbf(
        cost := partial(setting.poisson, installed=installed, factor=factor, stock=stocks)
    )
    best = int((costs := cost(mtbfs)).argmin())
    return ComponentDesign(float(mtbfs[best]), best, float(costs[best]))


_MODELS: dict[str, Callable[[Setting, float, float], ComponentDesign]] = {
    "asymptotic": _asymptotic,
    "exact": _exact,
    "poisson": _poisson,
    "ignoring": _ignoring,
}


def life_cycle_costs(
    family: Family, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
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
    (_, factor), *others = family.components
    curves = switching_curves(setting, [n for n, _ in others], [each for _, each in others])
    weighted = sum(each.installed * each.cost_factor for each in family.dedicated)
    naive_common = (
        family.common_cost_factor * sum(x.installed for x in family.dedicated) <= weighted
    )
    numbers = (
        curves.threshold,
        curves.ignoring,
        curves.upper,
        curves.extra_cost(factor, naive_common),
    )
    if not np.isfinite(
        [*numbers, *(each.dedicated_cost + each.common.cost for each in models.values())]
    ).all():
        raise InputError(
            f"{family.name}: unit_cost: the costs leave the range of floating point; rescale them"
        )
    choice = CommonalityChoice(models, *map(float, numbers))
    yield MethodResult("optimal", choice, float(choice.cost))
