"""The `compare_cuts` job, which is `polyrep bound --each`."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

from cuts.bound_result import BoundResult
from cuts.bounding import bound, bound_by_family
from cuts.separators.selection import Cuts
from cuts.separators.table import SCIP
from experiments.closures.comparison import CutComparison
from experiments.closures.gaps import (
    ROOT_SECONDS,
    TIME_RULE,
    Reference,
    fair_limit,
    solved_reference,
)
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import ComputationError, InputError, LimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Progress, silent
from polyrep.formats.instances import Source
from polyrep.jobs.lazy_families import with_lazy_rows
from polyrep.model.formulation import Formulation
from polyrep.model.instance import BareFormulation
from polyrep.separators.protocol import Separator

CLASSICAL = (
    "gomory",
    "mir",
    "lift-and-project",
    "chvatal-gomory",
    "block-hull",
    "split",
)
"""The families that are compared on a user's own model, unless others are named."""


@plain_interrupts()
@checked_arguments
def compare_cuts(
    source: Source,
    *,
    cuts: Cuts = "auto",
    optimum: float | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> CutComparison:
    """Find the share of the gap that each family of cuts closes alone, and at what price.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        cuts: The families, as for `cuts.bound`; "scip" may be among them. To "auto" and "all" are
            added SCIP's root node, and on a model of your own the classical families.
        optimum: The value to measure the gap against. Without it, the instance is solved.
        time_limit: In seconds, for each family and for the solve. Without it, the families that
            were added and the solve get ten times the time of SCIP's root node, and at least 10 s.
        progress: Is called with a line of text as each step starts.
        **settings: Further arguments of `cuts.bound`, such as `plugins` and `lazy`.

    Returns:
        Each family's result, with a table and a figure over all.

    Raises:
        InputError: The source cannot be read, or a separator does not apply to it.
        ComputationError: A cut of your own removes a feasible solution.

    Example:
        >>> comparison = compare_cuts("two-parts", cuts="three-window", optimum=14)
        >>> comparison.table().cells()[0][:4]
        ['three-window', '14', '100.0%', '1']
    """
    if optimum is not None and not math.isfinite(optimum):
        raise InputError(f"the optimum must be a finite number, not {optimum}")
    instance, entries = with_lazy_rows(source, settings.pop("lazy", ())), _entries(cuts)
    common: dict[str, Any] = settings | {"time_limit": time_limit, "progress": progress}
    families = bound_by_family(instance, cuts=entries, **common)
    asked = tuple(name for name in families if name != SCIP)
    if SCIP in families and not asked:
        together = families[SCIP]
    else:
        together = bound(instance, cuts=[x for x in entries if x != SCIP], **common)
    reference = None if optimum is None else Reference(float(optimum), "given")
    limits = f"Each had {time_limit:g} s." if time_limit else ""
    if together.lp_bound is None:
        return CutComparison(instance.name, families, together, asked, reference, limits)
    model, is_group = together.formulation, "auto" in entries or "all" in entries
    if is_group and SCIP not in families:
        families |= _added(model, [SCIP], time_limit or ROOT_SECONDS, progress)
    limit = time_limit or fair_limit(families.get(SCIP))
    if is_group and isinstance(instance, BareFormulation):
        names = [name for name in CLASSICAL if name not in asked]
        families |= _added(model, names, limit, progress, settings.get("max_rank", 1))
        if names and not time_limit:
            limits = f"The limit for {', '.join(names)} was {limit:.3g} s: {TIME_RULE}."
    if reference is None and families:
        progress("solving for the optimum")
        # A problem's own method is far quicker, but only the first formulation surely fits it.
        is_same = instance.formulations_are_exact and not settings.get("formulation")
        reference = solved_reference(instance if is_same else model, limit)
    return CutComparison(instance.name, families, together, asked, reference, limits)


def _entries(cuts: Cuts) -> list[str | Separator]:
    """List the names one by one, and the caller's own separators."""
    entries: list[str | Separator] = []
    for entry in cuts if isinstance(cuts, Sequence) and not isinstance(cuts, str) else [cuts]:
        entries += map(str.strip, entry.split(",")) if isinstance(entry, str) else [entry]
    return entries


def _added(
    model: Formulation, names: list[str], limit: float, progress: Progress, max_rank: int = 1
) -> dict[str, BoundResult]:
    """Run families that the caller did not name. One that fails must not cost the others."""
    results = {}
    for name in names:
        try:
            results[name] = bound(
                model, cuts=name, max_rank=max_rank, time_limit=limit, progress=progress
            )
        except (ComputationError, LimitError) as error:
            warnings.warn(f"{name} is left out: {error}", stacklevel=2)
    return results
