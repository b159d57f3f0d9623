"""A heuristic for the basic replacement model, whose costs may vary by period.

The method is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the set of occasions,
compiled by Numba. Given the occasions, each part's cheapest replacements are a shortest path.

A set of occasions is an array of flags for the times 0..T, of which the first and last are set.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import forced_choice, inlined, kernel, version, worth_compiling
from polyrep.base.limits import Deadline

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MOVES_AT_A_TIME = 1_000
"""The moves between two looks at the clock."""
_FIRST_TEMPERATURE = 0.3
"""As a share of the mean cost of an occasion with one replacement, so that it scales with costs."""
_COOLING = 0.03
"""The last temperature as a share of the first. In between it falls geometrically."""

_OPEN_BELOW, _MOVE_BELOW, _CLOSE_BELOW, _SHIFT_EARLIER_BELOW = 0.15, 0.5, 0.7, 0.85
"""A uniform draw picks the first kind of move that it is below, or else a shift to later."""
_MAX_DISTANCE = 3
"""How many periods a single occasion is moved at most. Longer moves seldom improve a schedule."""

_MOST_UNCOMPILED = 100
"""Up to here, parts × horizon² makes the first call take some hundredths of a second in Python."""


def anneal(
    lives: Integers, costs: Floats, fees: Floats, moves: int, seed: int, deadline: Deadline
) -> list[int]:
    """Return the cheapest set of occasions that is found in this many moves.

    `costs[i, t]` is the cost of replacing part i at time t, and `fees[t]` that of an occasion.
    """
    now = np.zeros(len(fees), dtype=bool)
    now[:: lives.min()] = now[-1] = True
    best = now.copy()
    first_temperature = _FIRST_TEMPERATURE * (fees.mean() + costs.mean())
    temperatures = first_temperature * _COOLING ** np.linspace(0, 1, moves)
    walk = version(_walk, _is_compiled(len(lives), horizon=len(fees) - 1))
    for start in range(0, moves, _MOVES_AT_A_TIME):
        if deadline.remaining:
            batch = temperatures[start : start + _MOVES_AT_A_TIME]
            walk(now, best, lives, costs, fees, batch, seed + start)
    return list(map(int, np.flatnonzero(best)[1:-1]))


def load_kernels(parts: int, horizon: int) -> None:
    """Load or compile what annealing needs at this size, so that no solve is timed with it."""
    _run_example(_is_compiled(parts, horizon))


@cache
def _run_example(compiled: bool) -> None:
    with forced_choice(compiled):
        anneal(np.array([2], dtype=np.int64), np.ones((1, 4)), np.ones(4), 1, 0, Deadline())


def _is_compiled(parts: int, horizon: int) -> bool:
    return worth_compiling(parts * horizon**2, _MOST_UNCOMPILED)


@kernel
def _walk(
    now: Flags,
    best: Flags,
    lives: Integers,
    costs: Floats,
    fees: Floats,
    temperatures: Floats,
    seed: int,
) -> None:
    """Try one move per temperature, and update `now` and `best` in place."""
    np.random.seed(seed)
    trial, shortest = now.copy(), lives.min()
    times, path = np.empty(len(now), np.int64), np.empty(len(now))
    cost = _cost(now, lives, costs, fees, times, path)
    lowest = _cost(best, lives, costs, fees, times, path)
    for temperature in temperatures:
        trial[:] = now
        _disturb(trial, shortest)
        value = _cost(trial, lives, costs, fees, times, path)
        if value <= cost - temperature * np.log(1 - np.random.random()):
            cost, now[:] = value, trial
            if cost < lowest:
                lowest, best[:] = cost, now


@inlined
def _disturb(opened: Flags, shortest: int) -> None:
    """Open, close or move an occasion, or shift a run of them. Then fill any gap too long."""
    horizon = len(opened) - 1
    t, kind = np.random.randint(1, horizon), np.random.random()
    if kind < _OPEN_BELOW:
        opened[t] = True
    elif kind < _CLOSE_BELOW:
        while not opened[t]:
            t += 1
        if t < horizon:
            opened[t] = False
        if kind < _MOVE_BELOW:
            target = t + np.random.randint(-_MAX_DISTANCE, _MAX_DISTANCE + 1)
            opened[min(max(target, 0), horizon)] = True
    else:
        end = min(t + np.random.randint(1, horizon), horizon - 1)
        if kind < _SHIFT_EARLIER_BELOW:
            for s in range(t, end):
                opened[s] = opened[s + 1]
            opened[end] = False
        else:
            for s in range(end, t, -1):
                opened[s] = opened[s - 1]
            opened[t] = False
    last = 0
    for s in range(1, horizon):
        if opened[s] or s - last == shortest:
            opened[s], last = True, s


@kernel
def _cost(
    opened: Flags,
    lives: Integers,
    costs: Floats,
    fees: Floats,
    times: Integers,
    path: Floats,
) -> float:
    """The cost of the best schedule on these occasions. `times` and `path` are work space."""
    count, total = 0, 0.0
    for t in range(len(opened)):
        if opened[t]:
            times[count] = t
            count += 1
            total += fees[t]
    path[0] = 0
    for i in range(len(lives)):
        first = 0
        for k in range(1, count):
            while times[first] + lives[i] < times[k]:
                first += 1
            cheapest = path[first]
            for j in range(first + 1, k):
                cheapest = min(cheapest, path[j])
            path[k] = cheapest + costs[i, times[k]]
        total += path[count - 1]
    return total
