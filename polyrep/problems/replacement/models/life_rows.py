"""The rows that keep a part within its lives.

Windows serve a part whose specimens all have one life. For lives that differ there are the models
(5.7) and (5.8) of Andréasson (2004). In all three, `x_i_t` is any replacement of part i in period
t, so they combine with any model of the work.
"""

from collections.abc import Iterable, Iterator

from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.builder import FormulationBuilder, named


def covers(system: System, i: int, part: Part) -> Iterator[tuple[str, tuple[int, ...], range]]:
    """Each run of periods that must hold a replacement, with its row's family and indices."""
    for window in system.windows(part):
        yield "window", (i, window.start), window
    horizon, (first, life), final = system.horizon, part.lives, part.final_life or 0
    if first < min(life, horizon):
        yield "start", (i,), range(first + 1)
    if final and first < horizon + final:
        yield "end", (i,), range(max(0, horizon + final - life), horizon + 1)


def window_nonzeros(system: System, part: Part) -> int:
    """An upper estimate of the nonzeros in a part's windows and its start and end rows."""
    return max(0, system.horizon - part.regular_life) * part.regular_life + 2 * system.horizon


def _sum(stem: str, i: int, periods: Iterable[int], sign: int = 1) -> dict[str, int]:
    return {named(stem, i, t): sign for t in periods}


def windows(builder: FormulationBuilder, i: int, part: Part) -> None:
    """Require a replacement of part i in each run of periods that it cannot outlast."""
    names = [named("x", i, t) for t in range(builder.system.horizon + 1)]
    for family, indices, run in covers(builder.system, i, part):
        builder.row(family, indices, dict.fromkeys(names[run.start : run.stop], 1), ">=", 1)


def first_life(builder: FormulationBuilder, i: int, part: Part) -> None:
    """Give the specimen in place a life of its own, and all later ones another: model (5.7).

    `first_i_t` is 1 if the replacement in period t takes out the specimen that was in place at
    time 0. Windows apply only once it has gone.
    """
    system, (first, life) = builder.system, part.lives
    periods, end = system.periods, system.horizon + (part.final_life or 0)
    early = range(periods.start, min(first + 1, periods.stop))
    builder.expect(2 * len(early) * len(periods))
    for t in early:
        is_first = builder.variable(named("first", i, t), t)
        builder.at_most("first_is_one", (i, t), is_first, named("x", i, t))
    builder.row("once", (i,), _sum("first", i, early), "==" if first < end else "<=", 1)
    for t in periods if first >= end else early:
        builder.at_most(
            "after_first", (i, t), named("x", i, t), *_sum("first", i, (k for k in early if k <= t))
        )
    for start in range(1, end - life + 1):
        run = range(start, min(start + life, periods.stop))
        taken_out = _sum("first", i, (k for k in early if k < run.stop), -1)
        builder.row("window", (i, start), _sum("x", i, run) | taken_out, ">=", 0)


def all_lives(builder: FormulationBuilder, i: int, part: Part) -> None:
    """Give each specimen a life of its own: model (5.8).

    `in_i_r_t` is 1 if specimen r has been put in by period t. Specimen 1 is in from the start, and
    so has no variables.
    """
    system, final = builder.system, part.final_life or 0
    periods, horizon, lives = system.periods, system.horizon, part.lives
    # Where two specimens in a row serve no longer than one could, a replacement can be left out.
    count = min(len(periods) + 1, len(lives) + 2 * ((horizon + final) // (lives[-1] + 1)) + 1)
    builder.expect(8 * count * len(periods))

    def fitted(r: int, t: int, sign: int = 1) -> dict[str, int]:
        return {named("in", i, r, t): sign} if 2 <= r <= count and t in periods else {}

    for t in periods:
        changes: dict[str, int] = {}
        for r in range(2, count + 1):
            now = builder.variable(named("in", i, r, t), t)
            changes |= {now: -1} | fitted(r, t - 1)
            for before in fitted(r, t - 1):
                builder.at_most("stays", (i, r, t), before, now)
            if r > 2:
                builder.at_most("in_turn", (i, r, t), now, *fitted(r - 1, t - 1))
        builder.row("change", (i, t), {named("x", i, t): 1} | changes, "==", 0)
    for r in range(1, count + 1):
        served: dict[str, int] = {}
        for t in periods:
            weight = final if t == horizon else 1
            served |= fitted(r, t, weight) | fitted(r + 1, t, -weight)
        life = lives[min(r, len(lives)) - 1]
        if r == 1:  # Its variables would all be 1, so their sum moves to the right side.
            life -= horizon + final
        builder.row("life", (i, r), served, "<=", life)
