"""A primal heuristic: simulated annealing on the set of occasions, compiled by Numba.

Given the occasions, each part's cheapest replacements are a shortest path.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import inlined, kernel
from polyrep.base.limits import Deadline

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MOVES_AT_A_TIME = 1_000


def anneal(
    lives: Integers, costs: Floats, fees: Floats, moves: int, seed: int, deadline: Deadline
) -> list[int]:
    """The best occasions found. `costs[i, t]` and `fees[t]` cover the times 0..T."""
    now = np.zeros(len(fees), dtype=bool)
    now[:: lives.min()] = now[-1] = True
    best = now.copy()
    heats = 0.3 * (fees.mean() + costs.mean()) * 0.03 ** np.linspace(0, 1, moves)
    for start in range(0, moves, _MOVES_AT_A_TIME):
        if deadline.remaining:
            _walk(
                now, best, lives, costs, fees, heats[start : start + _MOVES_AT_A_TIME], seed + start
            )
    return list(map(int, np.flatnonzero(best)[1:-1]))


@kernel
def _walk(
    now: Flags, best: Flags, lives: Integers, costs: Floats, fees: Floats, heats: Floats, seed: int
) -> None:
    np.random.seed(seed)
    trial, shortest = now.copy(), lives.min()
    times, path = np.empty(len(now), np.int64), np.empty(len(now))
    cost = _cost(now, lives, costs, fees, times, path)
    lowest = _cost(best, lives, costs, fees, times, path)
    for heat in heats:
        trial[:] = now
        _disturb(trial, shortest)
        value = _cost(trial, lives, costs, fees, times, path)
        if value <= cost - heat * np.log(1 - np.random.random()):
            cost, now[:] = value, trial
            if cost < lowest:
                lowest, best[:] = cost, now


@inlined
def _disturb(opened: Flags, shortest: int) -> None:
    """Open, close or move an occasion, or shift a run of them. Then fill any gap too long."""
    horizon = len(opened) - 1
    t, kind = np.random.randint(1, horizon), np.random.random()
    if kind < 0.15:
        opened[t] = True
    elif kind < 0.7:
        while not opened[t]:
            t += 1
        opened[t] = t == horizon
        if kind < 0.5:
            opened[min(max(t + np.random.randint(-3, 4), 0), horizon)] = True
    else:
        end = min(t + np.random.randint(1, horizon), horizon - 1)
        if kind < 0.85:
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
    count, total = 0, 0.0
    for t in range(len(opened)):
        if opened[t]:
            times[count], count, total = t, count + 1, total + fees[t]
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
