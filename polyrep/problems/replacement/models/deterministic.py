"""The formulations of the deterministic models, after Andréasson (2004), chapters 4 and 5.

Each combines a model of the lives, which says when a part must be replaced, with a model of the
work, which says what else a replacement entails. In the names of variables and rows, parts and
modules are counted from 1.
"""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product

from polyrep.model.formulation import Formulation
from polyrep.model.parts import Variable
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models import access_rows, life_rows
from polyrep.problems.replacement.models.builder import FormulationBuilder, named

BASIC_FORMULATIONS = ("strong", "weak")
"""Those of the basic model (Model I in the thesis), where the only work is the occasion."""
GROUP_FORMULATIONS = ("groups", "covering")
"""Those with a variable for each set of parts (Model III in the thesis)."""
CONTINUOUS_X = "continuous-x"
"""The default formulation with x continuous, which Lemma 6.16 allows if no part's lives vary."""

x = partial(named, "x")
"""`x(i, t)` names the variable that is 1 if part i is replaced in period t."""
z = partial(named, "z")
"""`z(t)` names the variable that is 1 if period t is an occasion."""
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
    """The names of the models of the work that fit this system, the default first."""
    if system.groups:
        return GROUP_FORMULATIONS
    if system.module_groups and system.modules:
        return "module-groups", *GROUP_FORMULATIONS
    if system.modules:
        return "modules", "module-groups", *GROUP_FORMULATIONS
    if system.work.has_access:
        return *_ACCESS, *GROUP_FORMULATIONS
    return *BASIC_FORMULATIONS, *GROUP_FORMULATIONS


def work_model(system: System, formulation: str) -> str:
    """The model of the work in a formulation. One that is not named after it has the default."""
    return work_models(system)[0] if formulation in (*_LIVES, CONTINUOUS_X) else formulation


def life_models(system: System) -> tuple[str, ...]:
    """The names of the models of varying lives that fit this system, the default first."""
    if any(len(part.lives) > 2 for part in system.parts):
        return ("all-lives",)
    return tuple(_LIVES)


def deterministic_formulations(system: System) -> tuple[str, ...]:
    """The names of the formulations that fit this system, the default first."""
    if any(part.varies for part in system.parts):
        return life_models(system)
    if system.periods.start == 0:
        return *work_models(system), *life_models(system), CONTINUOUS_X
    return *work_models(system), CONTINUOUS_X


def formulate(system: System, name: str) -> Formulation:
    """Build the formulation of this name."""
    model = assemble(system, name).finished(name)
    if name != CONTINUOUS_X:
        return model
    relaxed = [Variable(v.name, integer=False) if v.implied else v for v in model.variables]
    return model.replaced(variables=relaxed)


def assemble(system: System, name: str) -> FormulationBuilder:
    """Collect the variables and rows of the formulation of this name."""
    builder, parts = FormulationBuilder(system), list(enumerate(system.parts, start=1))
    builder.expect(sum(life_rows.window_nonzeros(system, part) for part in system.parts))
    if name == "covering":
        _covering(builder)
        return builder
    for (i, part), t in product(parts, system.periods):
        # With all else fixed, the windows form an interval matrix, so x is integral (Lemma 6.16).
        implied = not (name == "first-life" and part.is_used)
        builder.variable(x(i, t), t, system.price(part.cost, t), implied=implied)
    for i, part in parts:
        add_life_rows = _LIVES[name] if name in _LIVES and part.is_used else life_rows.windows
        add_life_rows(builder, i, part)
    _WORK[work_model(system, name)](builder)
    return builder


def _occasions(builder: FormulationBuilder) -> None:
    for t in builder.system.periods:
        builder.variable(z(t), t, builder.system.price(builder.system.occasion_cost, t))


def _numbers(system: System) -> range:
    return range(1, len(system.parts) + 1)


def _strong(builder: FormulationBuilder) -> None:
    """A part is replaced only at an occasion: the links x_i_t ≤ z_t, rows (4.5)."""
    _occasions(builder)
    for i, t in product(_numbers(builder.system), builder.system.periods):
        builder.at_most("link", (i, t), x(i, t), z(t))


def _weak(builder: FormulationBuilder) -> None:
    """One row per period, the sum of that period's links: rows (4.4)."""
    _occasions(builder)
    parts = _numbers(builder.system)
    for t in builder.system.periods:
        builder.row("occasion", (t,), {x(i, t): 1 for i in parts} | {z(t): -len(parts)}, "<=", 0)


def _removals(
    builder: FormulationBuilder, rows: access_rows.AccessRows = access_rows.summed
) -> str:
    """Add the variables y that take parts out, and their rows, if reaching a part takes work.

    Returns the letter of the variables that say that a part is out: y, or else x.
    """
    system = builder.system
    if not system.work.has_access:
        return "x"
    via = {i: [j + 1 for j in system.work.via[i - 1]] for i in _numbers(system)}
    builder.expect(4 * len(system.periods) * (len(via) + sum(map(len, via.values()))))
    for i, t in product(via, system.periods):
        out = builder.variable(
            named("y", i, t), t, system.price(system.parts[i - 1].removal_cost, t)
        )
        builder.at_most("remove", (i, t), x(i, t), out)
    for i, t in product(via, system.periods):
        if via[i]:
            rows(builder, i, via[i], t)
    access_rows.reachability(builder, via)
    return "y"


def _modules(
    builder: FormulationBuilder, rows: access_rows.AccessRows = access_rows.summed
) -> None:
    """A part comes out only if its module does, and a module only at an occasion: section 4.7.

    `m_k_t` removes module k. Without modules, this is the model of access alone (Model II).
    """
    system, out = builder.system, _removals(builder, rows)
    for (k, module), t in product(enumerate(system.modules or (), start=1), system.periods):
        removed = builder.variable(named("m", k, t), t, system.price(module.removal_cost, t))
        builder.at_most("module", (k, t), removed, z(t))
    _occasions(builder)
    for i, t in product(_numbers(system), system.periods):
        m = system.work.module_of[i - 1]
        builder.at_most(
            "link", (i, t), named(out, i, t), z(t) if m is None else named("m", m + 1, t)
        )


def combination(stem: str, mask: int, period: int) -> str:
    """Name the variable for a set of parts or modules: `w_1_3_5` in period 5, `w_0_5` if empty."""
    return named(stem, *([i + 1 for i in members(mask)] or [0]), period)


def module_combinations(system: System, module: int | None) -> list[int]:
    """The sets of modules that include this one, or for None all sets, as bit masks.

    The empty set is needed only if some part is in no module.
    """
    first = 0 if None in system.work.module_of else 1
    masks = range(first, 2 ** len(system.modules or ()))
    return [mask for mask in masks if module is None or mask >> module & 1]


def _module_groups(builder: FormulationBuilder) -> None:
    """A variable for each set of modules: section 4.6.

    `c_1_3_t` removes modules 1 and 3 in period t, and pays for the occasion too.
    """
    system = builder.system
    builder.expect(len(system.parts) * len(system.periods) * 2 ** len(system.modules or ()))
    out = _removals(builder)
    for t, mask in product(system.periods, module_combinations(system, None)):
        cost = system.price(system.occasion_cost, t) + system.work.module_cost(members(mask), t)
        builder.variable(combination("c", mask, t), t, cost)
    for t in system.periods:
        holders = {
            m: [combination("c", mask, t) for mask in module_combinations(system, m)]
            for m in set(system.work.module_of)
        }
        for i in _numbers(system):
            builder.at_most(
                "link", (i, t), named(out, i, t), *holders[system.work.module_of[i - 1]]
            )


def _holders(names: Mapping[int, str], part: int) -> list[str]:
    """The variables of the sets that include this part."""
    return [name for mask, name in names.items() if mask >> (part - 1) & 1]


def _groups(builder: FormulationBuilder) -> None:
    """Each period chooses one set of parts to replace, and pays for its work: model (4.10)."""
    system = builder.system
    builder.expect((len(system.parts) + 2) * len(system.periods) * 2 ** (len(system.parts) - 1))
    _strong(builder)
    for t in system.periods:
        names = {
            mask: builder.variable(combination("w", mask, t), t, cost)
            for mask, cost in enumerate(system.work.table(t))
        }
        builder.row("one_group", (t,), dict.fromkeys(names.values(), 1), "==", 1)
        for i in _numbers(system):
            builder.row(
                "member", (i, t), {x(i, t): 1} | dict.fromkeys(_holders(names, i), -1), "==", 0
            )


def _covering(builder: FormulationBuilder) -> None:
    """Cover each window by a set of parts, whose variable bears all costs: section 4.5."""
    system = builder.system
    windows = sum(life_rows.window_nonzeros(system, part) for part in system.parts)
    builder.expect(windows * 2 ** (len(system.parts) - 1))
    names = {
        t: {
            mask: builder.variable(combination("w", mask, t), t, cost)
            for mask, cost in enumerate(system.action_costs(t))
            if mask != 0
        }
        for t in system.periods
    }
    for i, part in enumerate(system.parts, start=1):
        holders = {t: _holders(names[t], i) for t in system.periods}
        for family, indices, run in life_rows.covers(system, i, part):
            builder.row(family, indices, {w: 1 for t in run for w in holders[t]}, ">=", 1)


_WORK: dict[str, Callable[[FormulationBuilder], None]] = {
    "strong": _strong,
    "weak": _weak,
    **{name: partial(_modules, rows=rows) for name, rows in _ACCESS.items()},
    "modules": _modules,
    "module-groups": _module_groups,
    "groups": _groups,
}
