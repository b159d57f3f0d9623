"""The kernels of the exact search for constant costs, compiled by Numba.

A state is the time at which each part runs out (its deadline, at most the horizon) and the cost so
far. Parts are in order of life. docs/solving.md has the arguments.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import inlined, kernel

Integers = NDArray[np.int64]
Deadlines = NDArray[np.int32]
Floats = NDArray[np.float64]

NEVER = 2**61


@kernel
def pair_extras(lives: Integers, costs: Integers, fee: int, horizon: int) -> Integers:
    """[j, a, b]: what parts 0 and j, due at a and b, must pay beyond their fewest replacements.

    For j > 0 the last index is b − a + life_0, since b is never earlier than a − life_0.
    """
    short = lives[0]
    extras = np.zeros((len(lives), horizon + 1, lives[-1] + short + 1), np.int64)
    for j in range(len(lives)):
        table, life, cost = extras[j], lives[j], costs[j] if j else 0
        for t in range(horizon - 1, 0, -1):
            for gap in range(-min(life, horizon - t), min(short, horizon - t) + 1):
                a, b = t + max(gap, 0), t + max(-gap, 0)
                best = NEVER
                for new_a in (a, min(t + short, horizon)):
                    for new_b in (b, min(t + life, horizon)):
                        if new_a > t and new_b > t:
                            waste = costs[0] * _waste(a, new_a, short, horizon)
                            waste += cost * _waste(b, new_b, life, horizon)
                            best = min(best, fee + waste + table[new_a, new_b - new_a + short])
                table[a, b - a + short] = best
    return extras


@inlined
def _fewest(due: int, life: int, horizon: int) -> int:
    return (horizon - due + life - 1) // life


@inlined
def _waste(due: int, new_due: int, life: int, horizon: int) -> int:
    """1 if moving a deadline takes a replacement that the part alone would not have needed."""
    return (new_due != due) + _fewest(new_due, life, horizon) - _fewest(due, life, horizon)


@kernel
def priced_tails(lives: Integers, costs: Integers, fee: int, horizon: int, rounds: int) -> Integers:
    """[i, due]: the least that part i pays from then on, with its share of each occasion's fee.

    Any shares that sum to the fee give a bound. Subgradient steps move them toward the LP's.
    """
    parts = len(lives)
    shares = np.full((parts, horizon), fee / parts)
    best_shares, best = shares.copy(), -1.0
    tails, choice = np.zeros((parts, horizon + 1)), np.zeros((parts, horizon + 1), np.int64)
    use = np.zeros((parts, horizon))
    for step in range(rounds):
        total = _tails(lives, costs, shares, tails, choice)
        if total > best:
            best, best_shares = total, shares.copy()
        use *= 0.7
        for i in range(parts):
            due = lives[i]
            while due < horizon:
                use[i, choice[i, due]] += 0.3
                due = min(choice[i, due] + lives[i], horizon)
        size = 0.5 * fee * 0.01 ** (step / rounds)
        for t in range(1, horizon):
            _move_within_simplex(shares[:, t], use[:, t], size, fee)
    # Rounded down, the shares still sum to at most the fee, and all that follows is in integers.
    _tails(lives, costs, np.floor(best_shares * (1 - 1e-12)), tails, choice)
    return tails.astype(np.int64)


@kernel
def _tails(
    lives: Integers, costs: Integers, shares: Floats, tails: Floats, choice: Integers
) -> float:
    horizon, total = shares.shape[1], 0.0
    for i in range(len(lives)):
        for due in range(horizon - 1, 0, -1):
            best = np.inf
            # An earlier replacement than this would not move the deadline.
            for t in range(due, max(0, due - lives[i]), -1):
                value = shares[i, t] + tails[i, min(t + lives[i], horizon)]
                if value < best:
                    best, choice[i, due] = value, t
            tails[i, due] = best + costs[i]
        total += tails[i, lives[i]]
    return total


@inlined
def _move_within_simplex(shares: Floats, direction: Floats, size: float, total: float) -> None:
    for i in range(len(shares)):
        shares[i] += size * direction[i]
    level, count = 0.0, len(shares) + 1
    while True:  # Michelot's projection: lower all that stay positive by one level.
        above, mass = 0, 0.0
        for share in shares:
            if share >= level:
                above, mass = above + 1, mass + share
        if above == count or above == 0:
            break
        level, count = max(level, (mass - total) / above), above
    for i in range(len(shares)):
        shares[i] = max(0.0, shares[i] - level)


@kernel
def successors(
    states: Deadlines,
    spent: Integers,
    now: int,
    lives: Integers,
    costs: Integers,
    fee: int,
    extras: Integers,
    tails: Integers,
    cutoff: int,
) -> tuple[Deadlines, Integers]:
    """The states after the occasion `now` that could still cost less than `cutoff`.

    Each comes with its parent, its cost, a lower bound on its total, and its next occasion.
    """
    parts, horizon = len(lives), tails.shape[1] - 1
    children = np.empty((len(states) * parts, parts), np.int32)
    facts = np.empty((len(children), 4), np.int64)
    count = 0
    for parent in range(len(states)):
        due, cost, threshold = states[parent].copy(), spent[parent] + fee, now
        soonest_new = horizon
        while True:
            following = horizon
            for i in range(parts):
                old = states[parent, i]
                if old == threshold:
                    due[i], cost = min(now + lives[i], horizon), cost + costs[i]
                    soonest_new = min(soonest_new, due[i])
                elif old > threshold:
                    following = min(following, old)
            if soonest_new <= threshold:
                break  # The last parts replaced would have lasted until the next occasion.
            total = cost + _still_to_pay(due, lives, costs, extras, tails)
            if total < cutoff:
                children[count] = due
                facts[count, 0], facts[count, 1], facts[count, 2] = parent, cost, total
                facts[count, 3] = min(soonest_new, following)
                count += 1
            if following >= soonest_new:
                break
            threshold = following
    return children[:count], facts[:count]


@inlined
def _still_to_pay(
    due: Deadlines, lives: Integers, costs: Integers, extras: Integers, tails: Integers
) -> int:
    horizon = tails.shape[1] - 1
    alone, extra, priced = 0, 0, 0
    for i in range(len(lives)):
        alone += costs[i] * _fewest(due[i], lives[i], horizon)
        extra = max(extra, extras[i, due[0], due[i] - due[0] + lives[0]])
        priced += tails[i, due[i]]
    return max(alone + extra, priced)


@kernel
def undominated(
    states: Deadlines,
    spent: Integers,
    costs: Integers,
    kept: Integers,
    count: int,
    candidates: Integers,
) -> int:
    """Append to `kept[:count]` the candidates that none there dominates. Returns the new count.

    All have the same next occasion. A state dominates another if it is no dearer even after it
    replaces, at that occasion, each part in which it is behind.
    """
    for candidate in candidates:
        beaten = False
        for k in range(count - 1, -1, -1):
            rival = kept[k]
            margin = spent[candidate] - spent[rival]
            for i in range(len(costs) - 1, -1, -1):
                margin -= costs[i] * (states[rival, i] < states[candidate, i])
                if margin < 0:
                    break
            if margin >= 0:
                beaten = True
                kept[k], kept[(k + count) // 2] = kept[(k + count) // 2], rival  # Try it sooner.
                break
        if not beaten:
            kept[count] = candidate
            count += 1
    return count
