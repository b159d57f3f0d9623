"""The strong (4.5) and the weak (4.4) formulation of Model I. Parts are counted from 1."""

from collections.abc import Callable, Iterable, Iterator

from polyrep.formulation import Formulation, Row, Variable, check_nonzeros
from polyrep.inequality import Inequality
from polyrep.problems.replacement.system import System


def x(part: int, period: int) -> str:
    """The variable that is 1 if the part is replaced in the period."""
    return f"x_{part}_{period}"


def z(period: int) -> str:
    """The variable that is 1 if the period is an occasion."""
    return f"z_{period}"


def window_name(part: int, start: int) -> str:
    return f"window_{part}_{start}"


def link_name(part: int, period: int) -> str:
    return f"link_{part}_{period}"


def occasion_name(period: int) -> str:
    return f"occasion_{period}"


def window_rows(system: System) -> Iterator[Row]:
    """Each part is replaced at least once in each of its windows."""
    for i, part in enumerate(system.parts, start=1):
        names = [x(i, t) for t in range(system.horizon)]
        for window in system.windows(part):
            cover = Inequality(dict.fromkeys(names[window.start : window.stop], 1), ">=", 1)
            yield Row(window_name(i, window.start), cover, "window")


def link_rows(system: System) -> Iterator[Row]:
    """x_i_t ≤ z_t."""
    for i in range(1, len(system.parts) + 1):
        for t in system.periods:
            yield Row(link_name(i, t), Inequality({x(i, t): 1, z(t): -1}, "<=", 0), "link")


def occasion_rows(system: System) -> Iterator[Row]:
    """Σ_i x_i_t ≤ N z_t: the sum of a period's links."""
    count = len(system.parts)
    for t in system.periods:
        terms = {x(i, t): 1 for i in range(1, count + 1)} | {z(t): -count}
        yield Row(occasion_name(t), Inequality(terms, "<=", 0), "occasion")


COUPLINGS: dict[str, Callable[[System], Iterable[Row]]] = {
    "strong": link_rows,
    "weak": occasion_rows,
}


def formulate(system: System, name: str) -> Formulation:
    horizon = system.horizon
    nonzeros = sum(max(0, horizon - part.life) * part.life + 2 * horizon for part in system.parts)
    check_nonzeros(nonzeros)
    replacements = {
        x(i, t): system.price(part.cost, t)
        for i, part in enumerate(system.parts, start=1)
        for t in system.periods
    }
    occasions = {z(t): system.price(system.occasion_cost, t) for t in system.periods}
    return Formulation(
        # With z fixed, the windows form an interval matrix, so x is whole (Lemma 6.16).
        [*(Variable(name, implied=True) for name in replacements), *map(Variable, occasions)],
        [*window_rows(system), *COUPLINGS[name](system)],
        replacements | occasions,
        name=name,
    )
