"""Looks for the proofs that a verdict lacks, so that nothing in it rests on an oracle's word."""

from contextlib import suppress
from dataclasses import replace

from polyrep.base.errors import LimitError, NumericalError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.faces.audit import Audit, Search
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.proofs.tree import TreeProof, rows_used

PROOF_SECONDS = 60.0
"""How long to look for missing proofs, where the user has set no time limit."""


def exact_search(deadline: Deadline, progress: Progress = silent) -> Search:
    """Give a search by exact branch and bound that leaves a claim open at any limit."""

    def search(formulation: Formulation, claim: Inequality) -> TreeProof | Point | None:
        from polyrep.polyhedra.exact_mip.questions import decide  # Loads HiGHS.

        with suppress(TimeLimitError, LimitError):
            deadline.check()
            progress("looking for a proof")
            with deadline.enforced():
                return decide(formulation, claim, deadline, progress=progress)
        return None

    return search


def with_proofs(verdict: Verdict, search: Search | None) -> Verdict:
    """Audit a verdict, and add the proofs that the search finds for what it assumes.

    Raises `NumericalError` if the verdict turns out to be wrong.
    """
    audit = Audit(verdict, search)
    result = audit.run()
    if result.failure:
        raise NumericalError(f"{verdict.oracle} gave contradictory answers: {result.failure}")
    model = verdict.formulation
    if model.lazy:
        model = with_found_rows(model, rows_used([x for p in audit.proofs for x in p.lemmas]))
    return replace(
        verdict, formulation=model, rests_on_oracle=result.assumed, proofs=tuple(audit.proofs)
    )
