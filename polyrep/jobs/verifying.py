"""The `verify` job: re-check a certificate in exact arithmetic, trusting no solver.

A certificate carries the lazy rows that its proofs use. Only the families can tell that these
belong to the model, and that the certificate's points satisfy all the others.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.base.messages import counted
from polyrep.formats.certificates import (
    LazyRecord,
    OptimumCertificate,
    RankCertificate,
    is_vipr,
    lazy_record,
    rank_certificate,
    read_certificate,
    stated_lazy_rows,
    stated_verdict,
)
from polyrep.formats.instances import Source
from polyrep.formats.vipr import read_vipr, vipr_name
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, format_terms
from polyrep.model.linearization import linearized
from polyrep.model.with_lazy_rows import (
    with_found_rows,
    with_small_families_written_out,
    written_out,
)
from polyrep.polyhedra.faces.audit import Audit, Search
from polyrep.polyhedra.faces.proving import PROOF_SECONDS, exact_search
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.proofs.derivation import DerivationError
from polyrep.proofs.optimum import costs_to_minimize, verify_optimum
from polyrep.proofs.ranks import RankBounds, check_rank
from polyrep.proofs.tree import ProofError, check_proof, require, rows_used
from polyrep.proofs.verification import ON_TRUST, Verification
from polyrep.proofs.vipr import ViprProof, range_in_words, verify_vipr

_LISTING_SHARE = 1 / 3
"""Listing all the points may take this share of the time. The rest is for branch and bound."""


@checked_arguments
def verify(
    certificate: Verdict | Rank | str | os.PathLike[str],
    *,
    against: Source | None = None,
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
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
        blocks: The block of `against` that the certificate must be about, as given to `check`.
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
    if blocks and against is None:
        raise InputError("`blocks` picks rows of `against`, which is not given")
    if lazy and against is None:
        raise InputError("`lazy` adds rows to the model of `against`, which is not given")
    model = None
    if against is not None:
        subject = subject_of(against, formulation, lazy, blocks)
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


def own_part(stated: Formulation, lazy: LazyRecord | None) -> Formulation:
    """Leave out of a certificate's formulation the lazy rows that it carries."""
    if lazy is None:
        return stated
    carried = set(lazy.rows)
    return stated.replaced(rows=[row for row in stated.rows if row.name not in carried])


def verify_with_lazy_rows(
    verify: Callable[[Formulation], Verification],
    stated: Formulation,
    lazy: LazyRecord,
    model: Formulation | None,
    search: Search | None,
) -> Verification:
    """Run `verify` on the `stated` formulation, with the families of `model` if it has any.

    `search` may prove a carried row that the families do not give.
    """
    carried = [row for row in stated.rows if row.name in set(lazy.rows)]
    families = ", ".join(lazy.families)
    belong = f"that the {ON_TRUST} {families} imply the {counted(len(carried), 'row')} it carries"
    satisfied = f"that its points satisfy all {ON_TRUST} {families}"
    if model is None or not model.lazy:
        result = verify(stated)
        assumed = [belong, satisfied] if carried else [satisfied]
        return result if result.failure else replace(result, assumed=(*result.assumed, *assumed))
    renamed = tuple(replace(each, taken=stated.constraints) for each in model.lazy)
    result = verify(replace(stated, lazy=renamed))
    if result.failure:
        return result
    result = replace(result, proved=(*result.proved, satisfied.removeprefix("that ")))
    if not carried:
        return result
    known = with_found_rows(with_small_families_written_out(model)).constraints.values()
    members = {row.normalized() for row in known}
    try:
        unknown = [row for row in carried if row.inequality.normalized() not in members]
        shown = all(_holds(model, row.name, row.inequality, search) for row in unknown)
    except ProofError as failure:
        return Verification(result.claim, failure=str(failure))
    if shown:
        return replace(result, proved=(*result.proved, belong.removeprefix("that ")))
    return replace(result, assumed=(*result.assumed, "the validity of the lazy rows it carries"))


def _holds(model: Formulation, name: str, row: Inequality, search: Search | None) -> bool:
    """Prove a row valid for the model, if time allows. Raises `ProofError` if it is not."""
    for side in row.sides():
        found = search(model, side) if search else None
        require(not isinstance(found, Mapping), f"a feasible point violates the row {name}")
        if found is None or isinstance(found, Mapping):
            return False
        check_proof(with_found_rows(model, rows_used(found)), found, side)
    return True


_Spelling = Callable[[str], str]

_SPELLINGS: tuple[_Spelling, ...] = (vipr_name, str, lambda name: f"t_{name}")
"""How a file may name a variable: as we do, as it is, or as SCIP's transformed problem does."""


def verify_vipr_file(path: Path, model: Formulation | None) -> Verification:
    """Check the proof. With a `model`, also say what it proves about that."""
    proof = read_vipr(path)
    result = verify_vipr(proof)
    if model is None or not result.verified:
        return result
    theirs = feasible_set(proof.formulation)
    for ours, spell in product((model, linearized(model)), _SPELLINGS):
        if feasible_set(ours, spell) == theirs:
            return result if proof.infeasible else _about_objective(result, proof, ours, spell)
    return Verification(proof.claim, failure=OTHER_SET)


def _about_objective(
    result: Verification, proof: ViprProof, model: Formulation, spell: _Spelling
) -> Verification:
    """Put a proved range in terms of the model's objective, if it is about that."""
    factor = _factor(model, proof.formulation, spell)
    if factor is None and proof.lower is not None and proof.upper is not None:
        return Verification(proof.claim, failure=OTHER_OBJECTIVE)
    if factor is None:  # A proof of validity has the inequality's left side as its objective.
        left_side = format_terms(proof.formulation.objective)
        return replace(
            result, claim=f"{proof.claim}, for {left_side} and not the model's own objective"
        )
    if factor == 1 and not model.offset:
        return result
    ends = [
        None if end is None else factor * end + model.offset for end in (proof.lower, proof.upper)
    ]
    lower, upper = ends if factor > 0 else reversed(ends)
    optimum = "maximum" if model.maximize else "minimum"
    return replace(
        result, claim=f"{proof.claim}, so the model's {optimum} is {range_in_words(lower, upper)}"
    )


def _factor(model: Formulation, stated: Formulation, spell: _Spelling) -> Fraction | None:
    """What takes the stated costs to the model's, if both have the same best points.

    SCIP always minimises, and divides the costs by their greatest common divisor.
    """
    ours = {spell(name): a for name, a in costs_to_minimize(model).items()}
    theirs = costs_to_minimize(stated)
    if model.products or ours.keys() != theirs.keys():
        return None
    ratio, *others = {Fraction(ours[name], theirs[name]) for name in ours} or {Fraction(1)}
    if others or ratio < 0:
        return None
    return ratio if model.maximize == stated.maximize else -ratio


OTHER_SET = "the certificate has other variables, bounds or rows"
OTHER_OBJECTIVE = "the certificate has another objective"


def feasible_set(
    formulation: Formulation, spell: Callable[[str], str] = str
) -> tuple[dict[str, bool], set[Inequality]]:
    """Describe the variables and constraints in a way that ignores order, scale and row names."""
    sides = (side for row in formulation.constraints.values() for side in row.normalized().sides())
    return (
        {spell(x.name): x.integer for x in formulation.variables},
        {
            Inequality({spell(x): a for x, a in side.coefficients.items()}, ">=", side.rhs)
            for side in sides
        },
    )
