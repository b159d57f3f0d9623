"""The formulations of the deterministic models. Parts and modules are counted from 1.

Each is a model of the lives together with a model of the work.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models import access_rows, life_rows
from polyrep.problems.replacement.models.builder import Draft, named

MODEL_ONE = ("strong", "weak")
MODEL_THREE = ("groups", "covering")

x = partial(named, "x")
"""Of a part and a period: 1 if the part is replaced then."""
z = partial(named, "z")
"""Of a period: 1 if it is an occasion."""
window_name = partial(named, "window")
link_name = partial(named, "link")
occasion_name = partial(named, "occasion")

_ACCESS = {
    "access": access_rows.summed,
    "access-disjunctive": access_rows.disjunctive,
    "access-shares": access_rows.shared,
}
_LIVES = {"first-life": life_rows.first_life, "all-lives": life_rows.all_lives}


def work_models(system: System) -> tuple[str, ...]:
    if system.groups:
        return MODEL_THREE
    if system.modules:
        return *["modules"] * (not system.module_groups), "module-groups", *MODEL_THREE
    return *(_ACCESS if system.work.has_access else MODEL_ONE), *MODEL_THREE


def deterministic_formulations(system: System) -> tuple[str, ...]:
    """The default first. Those for varying lives have the default model of the work."""
    lives = [*_LIVES][any(len(part.lives) > 2 for part in system.parts) :]
    if any(part.varies for part in system.parts):
        return tuple(lives)
    return *work_models(system), *(lives if system.periods.start == 0 else ())


def formulate(system: System, name: str) -> Formulation:
    draft, parts = Draft(system), list(enumerate(system.parts, start=1))
    draft.expect(sum(life_rows.window_nonzeros(system, part) for part in system.parts))
    if name == "covering":
        _covering(draft)
        return draft.finished(name)
    for (i, part), t in product(parts, system.periods):
        # With all else fixed, the windows form an interval matrix, so x is whole (Lemma 6.16).
        implied = not (name == "first-life" and part.is_used)
        draft.variable(x(i, t), system.price(part.cost, t), implied=implied)
    for i, part in parts:
        (_LIVES[name] if name in _LIVES and part.is_used else life_rows.windows)(draft, i, part)
    _WORK[work_models(system)[0] if name in _LIVES else name](draft)
    return draft.finished(name)


def _occasions(draft: Draft) -> None:
    for t in draft.system.periods:
        draft.variable(z(t), draft.system.price(draft.system.occasion_cost, t))


def _numbers(system: System) -> range:
    return range(1, len(system.parts) + 1)


def _strong(draft: Draft) -> None:
    """(4.5)."""
    _occasions(draft)
    for i, t in product(_numbers(draft.system), draft.system.periods):
        draft.at_most("link", (i, t), x(i, t), z(t))


def _weak(draft: Draft) -> None:
    """(4.4): the sum of a period's links."""
    _occasions(draft)
    parts = _numbers(draft.system)
    for t in draft.system.periods:
        draft.row("occasion", (t,), {x(i, t): 1 for i in parts} | {z(t): -len(parts)}, "<=", 0)


def _removals(draft: Draft, rows: access_rows.AccessRows = access_rows.summed) -> str:
    """Returns the stem of the variables that say that a part is out: y, or without work x."""
    system = draft.system
    if not system.work.has_access:
        return "x"
    via = {i: [j + 1 for j in system.work.via[i - 1]] for i in _numbers(system)}
    draft.expect(4 * len(system.periods) * (len(via) + sum(map(len, via.values()))))
    for i, t in product(via, system.periods):
        out = draft.variable(named("y", i, t), system.price(system.parts[i - 1].removal_cost, t))
        draft.at_most("remove", (i, t), x(i, t), out)
    for i, t in product(via, system.periods):
        if via[i]:
            rows(draft, i, via[i], t)
    access_rows.reachability(draft, via)
    return "y"


def _modules(draft: Draft, rows: access_rows.AccessRows = access_rows.summed) -> None:
    """Section 4.7, which without modules is Model II. `m_k_t` removes module k."""
    system, out = draft.system, _removals(draft, rows)
    for (k, module), t in product(enumerate(system.modules or (), start=1), system.periods):
        removed = draft.variable(named("m", k, t), system.price(module.removal_cost, t))
        draft.at_most("module", (k, t), removed, z(t))
    _occasions(draft)
    for i, t in product(_numbers(system), system.periods):
        m = system.work.module_of[i - 1]
        draft.at_most("link", (i, t), named(out, i, t), z(t) if m is None else named("m", m + 1, t))


def combination(stem: str, mask: int, period: int) -> str:
    """Such as `w_1_3_5` for parts 1 and 3 in period 5, and `w_0_5` for none."""
    return named(stem, *([i + 1 for i in members(mask)] or [0]), period)


def module_combinations(system: System, module: int | None) -> list[int]:
    """Those that hold this module. The empty one serves parts that are in none."""
    masks = range(None not in system.work.module_of, 2 ** len(system.modules or ()))
    return [mask for mask in masks if module is None or mask >> module & 1]


def _module_groups(draft: Draft) -> None:
    """Section 4.6. `c_1_3_t` removes modules 1 and 3, and pays for the occasion."""
    system = draft.system
    draft.expect(len(system.parts) * len(system.periods) * 2 ** len(system.modules or ()))
    out = _removals(draft)
    for t, mask in product(system.periods, module_combinations(system, None)):
        cost = system.price(system.occasion_cost, t) + system.work.module_cost(members(mask), t)
        draft.variable(combination("c", mask, t), cost)
    for t in system.periods:
        holders = {
            m: [combination("c", mask, t) for mask in module_combinations(system, m)]
            for m in set(system.work.module_of)
        }
        for i in _numbers(system):
            draft.at_most("link", (i, t), named(out, i, t), *holders[system.work.module_of[i - 1]])


def _holders(names: Mapping[int, str], part: int) -> list[str]:
    return [name for mask, name in names.items() if mask >> (part - 1) & 1]


def _groups(draft: Draft) -> None:
    """Model III, (4.10)."""
    system = draft.system
    draft.expect((len(system.parts) + 2) * len(system.periods) * 2 ** (len(system.parts) - 1))
    _strong(draft)
    for t in system.periods:
        names = {
            k: draft.variable(combination("w", k, t), g) for k, g in enumerate(system.work.table(t))
        }
        draft.row("one_group", (t,), dict.fromkeys(names.values(), 1), "==", 1)
        for i in _numbers(system):
            draft.row(
                "member", (i, t), {x(i, t): 1} | dict.fromkeys(_holders(names, i), -1), "==", 0
            )


def _covering(draft: Draft) -> None:
    """Model III as set covering, with all costs in those of the groups."""
    system = draft.system
    windows = sum(life_rows.window_nonzeros(system, part) for part in system.parts)
    draft.expect(windows * 2 ** (len(system.parts) - 1))
    names = {
        t: {
            k: draft.variable(combination("w", k, t), g)
            for k, g in enumerate(system.action_costs(t))
            if k
        }
        for t in system.periods
    }
    for i, part in enumerate(system.parts, start=1):
        holders = {t: _holders(names[t], i) for t in system.periods}
        for family, indices, run in life_rows.covers(system, i, part):
            draft.row(family, indices, {w: 1 for t in run for w in holders[t]}, ">=", 1)


_WORK: dict[str, Callable[[Draft], None]] = {
    "strong": _strong,
    "weak": _weak,
    **{name: partial(_modules, rows=rows) for name, rows in _ACCESS.items()},
    "modules": _modules,
    "module-groups": _module_groups,
    "groups": _groups,
}


def periods_of(values: Mapping[str, Rational], stems: Iterable[str]) -> dict[int, set[int]]:
    """For each period, the positions of the parts in the variables with these stems that are 1."""
    found: dict[int, set[int]] = {}
    for name, value in values.items():
        stem, *numbers = name.split("_")
        if value and stem in stems:
            found.setdefault(int(numbers[-1]), set()).update(
                int(i) - 1 for i in numbers[:-1] if i != "0"
            )
    return found
