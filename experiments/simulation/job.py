"""The `simulate` job: what replacement policies cost, by sampling and in expectation.

All policies meet the same random lives (common random numbers), as in Andréasson (2004), 7.3.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Literal, get_args

import numpy as np
from scipy import stats

from experiments.simulation.evaluation import Future, expected_cost, sampled
from experiments.simulation.planners import OccasionPlanner, Tree
from experiments.simulation.policies import Optimal, Rolling, Threshold, parse_policy, tree_of
from experiments.simulation.result import PolicyResult, Simulation
from experiments.simulation.value_tables import Ties, ValueTables
from experiments.simulation.world import Numbers, Policy
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, LimitError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.base.messages import known
from polyrep.formats.instances import Source
from polyrep.jobs.sources import subject_of
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.replacement.methods.part_states import require_tractable, tracks

THESIS_SCENARIOS = (1, 2, 3, 4, 5, 6, 8, 12, 15, 18, 20)
"""The numbers of scenarios that the thesis compares."""

MAX_PATHS = 1_000_000
"""The outcome of each policy on each path is kept in memory."""

_PATHS_WITH_TABLES = 1_000
_PATHS_WITH_MIPS = 20
"""The default numbers of paths: far fewer where each decision takes a MIP."""

_PATHS_AT_ONCE = 10_000
"""Each path in progress holds a random generator of its own."""

_UPPER_QUANTILE = 0.975
"""That of a two-sided 95% interval."""

_THRESHOLDS = ("hazard:0.1", "hazard:0.2", "risk:0.5", "risk:0.8")


@plain_interrupts()
@checked_arguments
def simulate(
    source: Source,
    *,
    policies: str | Iterable[str] | None = None,
    paths: int | None = None,
    ties: Ties = "keep",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Estimate what replacement policies cost, by running each on the same random lives.

    Args:
        source: A file, the name of an example, or a `Replacement`, with a stochastic part.
        policies: Names, in a list or with commas between them; by default some of each kind.
            "optimal" follows the stochastic dynamic program. "no-scenarios" plans as if stochastic
            parts never failed. "two-stage:N" plans with N scenarios for the life left of each
            stochastic part, and "two-stage-deep:N" for its next life too (see `scenario_depth`).
            "hazard:P" and "risk:P" add to the plan without scenarios each stochastic part whose
            chance to fail, in the next period or before the next planned occasion, exceeds P.
        paths: The number of random futures; by default 1,000, or 20 if each decision takes a MIP.
        ties: Of the decisions that a policy's model finds equally good, "keep" takes one with the
            fewest parts, and "replace" one with the most. In a MIP, the solver chooses.
        seed: Fixes the futures, whatever the policies are.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as the work goes on.

    Returns:
        Each policy's mean cost, and its difference to the first policy, with 95% intervals.
        Where the states fit, also its expected cost without sampling. At the time limit, it
        has the policies that were done.

    Raises:
        InputError: No part is stochastic, a policy or the rule for ties is unknown, or there
            are fewer than two paths.
        LimitError: There are too many paths, or too many states for the optimal policy.
        TimeLimitError: Time ran out before the first policy was done.

    Example:
        >>> result = simulate("four-parts-stochastic", policies="optimal", paths=50)
        >>> round(result.expected_cost, 4)
        2460.5042
    """
    subject, deadline = subject_of(source), Deadline(time_limit)
    system = subject.intact_instance
    if not isinstance(system, Replacement) or not system.is_stochastic:
        raise InputError(f"{subject.name}: there is no stochastic part to simulate; use `solve`")
    known("rule for ties", [ties], get_args(Ties))
    if paths is not None and paths < 2:
        raise InputError(f"an interval takes at least 2 paths, not {paths}")
    check_size(paths or 0, MAX_PATHS, f"it would follow {paths or 0:,} paths")
    planner, notes = OccasionPlanner(system, ties, deadline, progress), list[str]()
    given = policies.split(",") if isinstance(policies, str) else policies
    with deadline.enforced():
        names = [x.strip() for x in given] if given else _default_policies(system, planner, notes)
        chosen = {name: parse_policy(name) for name in names}
        by_mip = [
            name
            for name, (kind, number) in chosen.items()
            if kind != "optimal" and not planner.has_tables(tree_of(system, kind, number))
        ]
        if by_mip:
            notes.append(f"A MIP makes the decisions, and breaks the ties, of {', '.join(by_mip)}.")
        paths = paths or (_PATHS_WITH_MIPS if by_mip else _PATHS_WITH_TABLES)
    results: list[PolicyResult] = []
    with suppress(TimeLimitError), deadline.enforced():
        for name, each in chosen.items():
            policy = _policy(system, *each, planner, deadline, progress)
            costs, occasions = _outcomes(system, policy, name, paths, seed, progress)
            if not results:
                reference = costs
            progress(f"{name}: the expected cost")
            expected = None if name in by_mip else _expected_cost(system, policy, name, notes)
            estimates = *_mean_and_error(costs), *_mean_and_error(costs - reference)
            results.append(PolicyResult(name, *estimates, float(occasions.mean()), expected))
    if not results:
        raise deadline.error()
    if undone := list(chosen)[len(results) :]:
        notes.append(f"Time ran out before {', '.join(undone)}.")
    status: Literal["complete", "time-limit"] = "time-limit" if undone else "complete"
    optimum = next((each.expected_cost for each in results if each.policy == "optimal"), None)
    return Simulation(system.name, paths, seed, tuple(results), optimum, tuple(notes), ties, status)


def _default_policies(system: Replacement, planner: OccasionPlanner, notes: list[str]) -> list[str]:
    """The default policies. If the optimal one is out of reach, `notes` gains the reason."""
    counts: Sequence[int] = THESIS_SCENARIOS if planner.has_tables(Tree(1)) else (1, 2)
    names = ["no-scenarios", *(f"two-stage:{count}" for count in counts), *_THRESHOLDS]
    try:
        require_tractable(system, keep=True)
    except LimitError as error:
        notes.append(f"The optimal policy is left out: {_finding(error)}.")
        return names
    return ["optimal", *names]


def _policy(
    system: Replacement,
    kind: str,
    value: float,
    planner: OccasionPlanner,
    deadline: Deadline,
    progress: Progress,
) -> Policy:
    if kind == "optimal":
        return Optimal(ValueTables(system, tracks(system), deadline, progress))
    if kind in ("hazard", "risk"):
        return Threshold(system, planner, value, until_next=kind == "risk")
    return Rolling(planner, tree_of(system, kind, value))


def _outcomes(
    system: Replacement, policy: Policy, name: str, paths: int, seed: int, progress: Progress
) -> tuple[Numbers, Numbers]:
    """The policy's cost and its number of occasions on each path."""
    costs, occasions = np.zeros((2, paths))
    for start in range(0, paths, _PATHS_AT_ONCE):
        stop = min(paths, start + _PATHS_AT_ONCE)
        progress(f"{name}: paths {start + 1:,} to {stop:,} of {paths:,}")
        futures = [Future(system, seed, path) for path in range(start, stop)]
        costs[start:stop], occasions[start:stop] = sampled(system, policy, futures)
    return costs, occasions


def _expected_cost(
    system: Replacement, policy: Policy, name: str, notes: list[str]
) -> float | None:
    """The policy's expected cost. If that is out of reach, `notes` gains the reason."""
    if isinstance(policy, Optimal):
        return policy.tables.expected_cost
    try:
        return expected_cost(system, policy)
    except LimitError as error:
        notes.append(f"The expected cost of {name} is left out: {_finding(error)}.")
        return None


def _finding(error: LimitError) -> str:
    """What was too large, without the limit and the advice."""
    return str(error).partition(", and the")[0]


def _mean_and_error(sample: Numbers) -> tuple[float, float]:
    """The mean, and half the width of Student's t interval for it."""
    spread = stats.t.ppf(_UPPER_QUANTILE, len(sample) - 1) / math.sqrt(len(sample))
    return float(sample.mean()), float(spread * sample.std(ddof=1))
