"""The `verify` job: re-check a certificate in exact arithmetic, trusting no solver."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.formats.certificates import (
    LazyRecord,
    OptimumCertificate,
    is_vipr,
    lazy_record,
    read_certificate,
    stated_lazy_rows,
    stated_verdict,
)
from polyrep.formats.instances import Source
from polyrep.formats.rank_certificates import RankCertificate, rank_certificate
from polyrep.jobs.lazy_certificates import own_part, verify_with_lazy_rows
from polyrep.jobs.same_model import OTHER_OBJECTIVE, OTHER_SET, feasible_set
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.jobs.vipr_certificates import verify_vipr_file
from polyrep.model.formulation import Formulation
from polyrep.model.linearization import linearized
from polyrep.model.with_lazy_rows import written_out
from polyrep.polyhedra.faces.audit import Audit, Search
from polyrep.polyhedra.faces.proving import PROOF_SECONDS, exact_search
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.proofs.derivation import DerivationError
from polyrep.proofs.optimum import verify_optimum
from polyrep.proofs.ranks import RankBounds, check_rank
from polyrep.proofs.tree import ProofError, require
from polyrep.proofs.verification import Verification

_LISTING_SHARE = 1 / 3
"""Listing all the points may take this share of the time. The rest is for branch and bound."""


@checked_arguments
def verify(
    certificate: Verdict | Rank | str | os.PathLike[str],
    *,
    against: Source | None = None,
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    strict: bool = False,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Verification:
    """Re-check a verdict, a rank or a certificate file in exact arithmetic.

    Where a claim comes without a proof, a search tries to prove or refute it. Whatever the search
    finds is checked like the rest.

    Args:
        certificate: A `Verdict`, a `Rank`, a file that `check`, `rank` or `solve` wrote, or any
            VIPR 1.0 file.
        against: A source that the certificate must be about.
        lazy: The lazy families of `against`. Without them, a certificate with lazy rows is not
            verified.
        formulation: Which formulation of `against`; by default its first.
        strict: Search for no proof: the certificate alone must hold them all.
        time_limit: The seconds to spend on claims without a proof; by default a minute.
        progress: Is called with a line of text as each step starts.

    Returns:
        Whether every claim is proved, and otherwise which are not, or why the certificate fails.

    Raises:
        InputError: The file is no certificate.

    Example:
        >>> from polyrep import check
        >>> verify(check("two-parts", "x_1_1 <= z_1")).summary()
        'verified in full'
    """
    if formulation is not None and against is None:
        raise InputError("`formulation` picks a formulation of `against`, which is not given")
    if lazy and against is None:
        raise InputError("`lazy` adds rows to the model of `against`, which is not given")
    model = None
    if against is not None:
        subject = subject_of(against, formulation, lazy)
        try:
            with preparation(time_limit):
                model = subject.chosen_model
        except TimeLimitError as error:  # What is unchecked must not pass for verified.
            claim = f"the certificate is about {subject.name}"
            return Verification(claim, failure=f"{error} while its formulation was built")
    deadline = Deadline(PROOF_SECONDS if time_limit is None else time_limit)
    search = None if strict else exact_search(deadline, progress)
    listing = None if strict else deadline.within(deadline.seconds * _LISTING_SHARE)
    if isinstance(certificate, Verdict):
        record = lazy_record(stated := certificate.formulation)
        if record and not model:  # It still holds its families.
            model = own_part(stated, record)
        return _verify_verdict(certificate, record, model, search, listing)
    if isinstance(certificate, Rank):
        document, source = rank_certificate(certificate), "the rank"
    elif is_vipr(path := Path(certificate)):
        if model and model.lazy:
            raise InputError(f"{path}: VIPR does not mark lazy rows; use a .json certificate")
        return verify_vipr_file(path, model)
    else:
        document, source = read_certificate(path), str(path)
    if document.get("claim") == "rank":
        return _verify_rank(document, source, model, search, listing)
    if document.get("claim") == "optimum":
        return _verify_optimum(document, source, model, search)
    verdict, record = stated_verdict(document, source), stated_lazy_rows(document, source)
    return _verify_verdict(verdict, record, model, search, listing)


def _verify_rank(
    document: dict[str, Any],
    source: str,
    model: Formulation | None,
    search: Search | None,
    listing: Deadline | None,
) -> Verification:
    stated = RankCertificate.from_json(document, source)
    verdict = stated_verdict(stated.face, source)
    bounds = RankBounds(stated.rank_at_least, stated.rank_at_most, None, None)
    claim, rows = f"{verdict.claim}; {bounds.summary()}", verdict.formulation
    try:
        has_rank = stated.rank_at_least is not None
        require(has_rank == verdict.valid, "exactly the valid inequalities have a rank")
        rank = stated.rank(verdict)
        is_full_facet = bool(verdict.facet) and verdict.dimension == len(rows.variables)
        proved = check_rank(rank, rows, verdict.inequality, is_full_facet)
    except (ProofError, DerivationError) as failure:
        return Verification(claim, failure=str(failure))
    # A rank is that over the rows which the certificate states, so none of them counts as lazy.
    face = _verify_verdict(rank.verdict_with_derivation(), None, model, search, listing)
    return replace(face, claim=claim, proved=() if face.failure else (*face.proved, *proved))


def _verify_verdict(
    verdict: Verdict,
    lazy: LazyRecord | None,
    model: Formulation | None,
    search: Search | None,
    listing: Deadline | None,
) -> Verification:
    if model and _differs(model, verdict.formulation, lazy):
        return Verification(verdict.claim, failure=OTHER_SET)

    def audit(stated: Formulation) -> Verification:
        if lazy and not stated.lazy:  # A point that a search found might break an unknown row.
            return Audit(replace(verdict, formulation=stated)).run()
        return Audit(replace(verdict, formulation=stated), search, listing).run()

    if lazy:
        return verify_with_lazy_rows(
            audit, replace(verdict.formulation, lazy=()), lazy, model, search
        )
    return audit(verdict.formulation)


def _differs(model: Formulation, stated: Formulation, lazy: LazyRecord | None) -> bool:
    """Whether a certificate has other variables or rows, apart from lazy ones that it carries."""
    ours = model if lazy else written_out(model)
    return feasible_set(ours) != feasible_set(own_part(stated, lazy))


def _verify_optimum(
    document: dict[str, Any], source: str, model: Formulation | None, search: Search | None
) -> Verification:
    stated = OptimumCertificate.from_json(document, source)
    optimum = stated.optimum(source)
    model = model and linearized(model)
    shown = (optimum.status, optimum.objective, optimum.bound)
    if (stated.status, stated.objective, stated.bound) != shown:
        failure = "the stated status, objective or bound is not what the evidence gives"
    elif model and _differs(model, optimum.formulation, stated.lazy):
        failure = OTHER_SET
    elif model and _objective(model) != _objective(optimum.formulation):
        failure = OTHER_OBJECTIVE
    elif stated.lazy:
        return verify_with_lazy_rows(
            lambda each: verify_optimum(replace(optimum, formulation=each)),
            optimum.formulation,
            stated.lazy,
            model,
            search,
        )
    else:
        return verify_optimum(optimum)
    return Verification(optimum.claim, failure=failure)


def _objective(formulation: Formulation) -> tuple[object, ...]:
    return formulation.objective, formulation.offset, formulation.maximize
