"""The inner loops of the beam search, compiled by Numba: bounds, successors and dominance.

A state holds each part's due time, at which it runs out, or the horizon if that is sooner. Parts
are in order of life, so part 0 has the shortest. The `fee` is the cost of an occasion.
docs/solving.md explains why no optimal schedule is lost.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import inlined, kernel

Integers = NDArray[np.int64]
DueTimes = NDArray[np.int32]
Floats = NDArray[np.float64]

NEVER = 2**61
"""Stands for an infinite cost. Adding a real cost to it does not overflow."""

PARENT, COST, BOUND, NEXT_OCCASION = range(4)
"""The columns of a state's label: its parent, its cost so far, a lower bound on its total cost,
and the time of its next occasion."""
LABEL_SIZE = 4

_OLD_USE, _NEW_USE = 0.7, 0.3
"""The weights of the last direction and the new subgradient in a step. The mix damps zigzags."""
_FIRST_STEP, _STEP_DECAY = 0.5, 0.01
"""The first step size as a share of the fee, and the last as a share of the first."""
_ROUNDING_MARGIN = 1e-12
"""The shares shrink by this fraction, lest a rounding error take their sum above the fee."""


@kernel
def pair_extras(lives: Integers, costs: Integers, fee: int, horizon: int) -> Integers:
    """Tabulate the least that parts 0 and j must pay together, beyond their fewest replacements.

    With part 0 due at a and part j at b, the entry is `[j, a, b − a + life_0]`. The last index is
    not negative, since b is never earlier than a − life_0.
    """
    short = lives[0]
    extras = np.zeros((len(lives), horizon + 1, lives[-1] + short + 1), np.int64)
    for j in range(len(lives)):
        table, life = extras[j], lives[j]
        cost = costs[j] if j > 0 else 0  # Paired with itself, part 0 must not pay twice.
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
    """The fewest replacements that take a part from its due time to the horizon."""
    return (horizon - due + life - 1) // life


@inlined
def _waste(due: int, new_due: int, life: int, horizon: int) -> int:
    """Count the replacements, 0 or 1, that this new due time adds to the part's fewest."""
    if new_due == due:
        return 0
    return 1 + _fewest(new_due, life, horizon) - _fewest(due, life, horizon)


@kernel
def priced_tails(lives: Integers, costs: Integers, fee: int, horizon: int, rounds: int) -> Integers:
    """Tabulate the least that each part pays from each due time on, with its share of the fees.

    This is a Lagrangian relaxation: any shares that sum to the fee give a lower bound. Projected
    subgradient steps move them toward the best, which give the bound of the LP.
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
        use *= _OLD_USE
        for i in range(parts):
            due = lives[i]
            while due < horizon:
                use[i, choice[i, due]] += _NEW_USE
                due = min(choice[i, due] + lives[i], horizon)
        size = _FIRST_STEP * fee * _STEP_DECAY ** (step / rounds)
        for t in range(1, horizon):
            _move_within_simplex(shares[:, t], use[:, t], size, fee)
    # Rounded down, the shares still sum to at most the fee, and all that follows is in integers.
    _tails(lives, costs, np.floor(best_shares * (1 - _ROUNDING_MARGIN)), tails, choice)
    return tails.astype(np.int64)


@kernel
def _tails(
    lives: Integers, costs: Integers, shares: Floats, tails: Floats, choice: Integers
) -> float:
    """Fill in each part's shortest paths and their next replacements, and return the bound."""
    horizon, total = shares.shape[1], 0.0
    for i in range(len(lives)):
        for due in range(horizon - 1, 0, -1):
            best = np.inf
            # An earlier replacement than this would not move the due time.
            for t in range(due, max(0, due - lives[i]), -1):
                value = shares[i, t] + tails[i, min(t + lives[i], horizon)]
                if value < best:
                    best, choice[i, due] = value, t
            tails[i, due] = best + costs[i]
        total += tails[i, lives[i]]
    return total


@inlined
def _move_within_simplex(shares: Floats, direction: Floats, size: float, total: float) -> None:
    """Take a step, and project back onto the shares that are not negative and sum to `total`."""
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
    states: DueTimes,
    spent: Integers,
    now: int,
    lives: Integers,
    costs: Integers,
    fee: int,
    extras: Integers,
    tails: Integers,
    cutoff: int,
) -> tuple[DueTimes, Integers]:
    """Return the states after the occasion `now` that could cost below `cutoff`, and their labels.

    A successor replaces the parts that are due by some threshold, so each parent has at most one
    successor per part.
    """
    parts, horizon = len(lives), tails.shape[1] - 1
    children = np.empty((len(states) * parts, parts), np.int32)
    labels = np.empty((len(children), LABEL_SIZE), np.int64)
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
                labels[count, PARENT] = parent
                labels[count, COST] = cost
                labels[count, BOUND] = total
                labels[count, NEXT_OCCASION] = min(soonest_new, following)
                count += 1
            if following >= soonest_new:
                break
            threshold = following
    return children[:count], labels[:count]


@inlined
def _still_to_pay(
    due: DueTimes, lives: Integers, costs: Integers, extras: Integers, tails: Integers
) -> int:
    """A lower bound on the cost from this state on: the better of the two tabulated ones."""
    horizon = tails.shape[1] - 1
    alone, extra, priced = 0, 0, 0
    for i in range(len(lives)):
        alone += costs[i] * _fewest(due[i], lives[i], horizon)
        extra = max(extra, extras[i, due[0], due[i] - due[0] + lives[0]])
        priced += tails[i, due[i]]
    return max(alone + extra, priced)


@kernel
def undominated(
    states: DueTimes,
    spent: Integers,
    costs: Integers,
    kept: Integers,
    count: int,
    candidates: Integers,
) -> int:
    """Append to `kept[:count]` the candidates that none there dominates. Returns the new count.

    All have the same next occasion. A state dominates another if it costs no more even after it
    replaces, at that occasion, each of its parts that is due sooner than in the other.
    """
    for candidate in candidates:
        beaten = False
        for k in range(count - 1, -1, -1):
            rival = kept[k]
            margin = spent[candidate] - spent[rival]
            for i in range(len(costs) - 1, -1, -1):
                cost = costs[i]  # Loaded first, so that the next line compiles without a branch.
                margin -= cost if states[rival, i] < states[candidate, i] else 0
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
