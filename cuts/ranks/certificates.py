"""Certificates of rank, and the `verify` that takes every kind of certificate."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import StrictBool

from cuts.derivation import Derivation, DerivationError
from cuts.lemmas import as_tree_proof
from cuts.proof import Proof
from cuts.ranks.bounds import Rank, primitive
from cuts.ranks.segments import Segment
from cuts.rounding_step import Step
from polyrep.base.arguments import checked_arguments
from polyrep.base.limits import Progress, silent
from polyrep.formats import certificates as files
from polyrep.formats.instances import Source
from polyrep.formats.proof_records import Number, Terms
from polyrep.jobs import faces, verifying
from polyrep.jobs.user_families import FamilySource
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.faces.verdict import ClaimProof, Verdict
from polyrep.polyhedra.proofs.tree import ProofError, require
from polyrep.polyhedra.proofs.verification import Verification
from polyrep.records import Record

_SEGMENT_VERSION = 3
"""The first version of the format in which a rank may have a segment."""


class _StepRecord(Record):
    name: str
    multipliers: Terms
    rounded: StrictBool


class _WeightedPoint(Record):
    weight: Number
    point: Terms


class _SegmentRecord(Record):
    anchor: list[_WeightedPoint]
    last_inside: list[_WeightedPoint]
    end: Terms

    def segment(self) -> Segment:
        anchor = [(each.weight, each.point) for each in self.anchor]
        return Segment(anchor, [(each.weight, each.point) for each in self.last_inside], self.end)


class _RankCertificate(Record):
    format: str
    version: int
    claim: Literal["rank"]
    rank_at_least: int | None
    rank_at_most: int | None
    witness: Terms | None
    segment: _SegmentRecord | None = None
    steps: list[_StepRecord]
    face: dict[str, Any]


@checked_arguments
def save_certificate(
    result: Rank | Verdict, path: str | os.PathLike[str], *, time_limit: float | None = None
) -> None:
    """Write all that `verify` needs to re-check a rank or a verdict.

    It first looks for a proof of each claim that rests on an oracle.

    Args:
        result: What `cuts.rank` or `polyrep.check` returned. For an optimum, give `cuts.solve`
            its argument `certificate`.
        path: The file. If its name ends in .vipr, it holds only the proof of validity, or the
            counterexample, in the VIPR format. Any other is JSON, and holds the whole result.
        time_limit: The seconds to spend on those proofs; by default a minute.

    Raises:
        InputError: The file cannot be written, or the result is of another kind.
        ComputationError: The search for a proof showed the verdict to be wrong.

    Example:
        >>> import cuts, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_certificate(cuts.rank("two-parts", "x_1_1 <= z_1"), f"{folder}/rank.json")
        ...     verify(f"{folder}/rank.json").summary()
        'verified in full'
    """
    if not isinstance(result, Rank):
        faces.save_certificate(faces.proved(result, time_limit), path, prove=False)
        return
    file = Path(path)
    verdict = faces.proved(_with_derivation(result.verdict, result.proof), time_limit)
    if files.is_vipr(file):
        faces.save_certificate(verdict, file, prove=False)
    else:
        files.write_certificate(_document(replace(result, verdict=verdict)), file)


def _document(rank: Rank) -> dict[str, Any]:
    face = files.face_certificate(rank.verdict)
    stated = {key: x for key, x in rank.to_json().items() if key in _RankCertificate.model_fields}
    stated["steps"] = [
        {key: step[key] for key in _StepRecord.model_fields} for step in stated["steps"]
    ]
    if rank.segment is None:
        del stated["segment"]
    version = _SEGMENT_VERSION if rank.segment else face["version"]
    header = {"format": files.FORMAT, "version": version, "claim": "rank"}
    return header | stated | {"face": face}


@checked_arguments
def verify(
    certificate: Rank | Verdict | str | os.PathLike[str],
    *,
    against: Source | None = None,
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    strict: bool = False,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Verification:
    """Re-check any certificate in exact arithmetic: all that `polyrep.verify` takes, and ranks.

    Args:
        certificate: A `Rank`, a `Verdict`, a file that `check`, `rank` or `solve` wrote, or any
            VIPR 1.0 file.
        against: A source that the certificate must be about.
        lazy: The lazy families of `against`, as for `polyrep.verify`.
        formulation: Which formulation of `against`; by default its first.
        strict: Search for no proof: the certificate alone must hold them all.
        time_limit: The seconds to spend on claims without a proof; by default a minute.
        progress: Is called with a line of text as each step starts.

    Returns:
        Whether every claim is proved, and otherwise which are not, or why the certificate fails.

    Raises:
        InputError: The file is no certificate.

    Example:
        >>> from cuts import rank
        >>> verify(rank("two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2")).summary()
        'verified in full'
    """
    options: dict[str, Any] = {
        "against": against,
        "lazy": lazy,
        "formulation": formulation,
        "strict": strict,
        "time_limit": time_limit,
        "progress": progress,
    }
    if isinstance(certificate, Rank):
        return _verify_rank(_document(certificate), "the rank", options)
    if isinstance(certificate, str | os.PathLike) and not files.is_vipr(Path(certificate)):
        document = files.read_certificate(Path(certificate))
        if document.get("claim") == "rank":
            return _verify_rank(document, str(certificate), options)
    return verifying.verify(certificate, **options)


def _verify_rank(document: dict[str, Any], source: str, options: dict[str, Any]) -> Verification:
    claimed = _RankCertificate.from_json(document, source)
    verdict = files.stated_verdict(claimed.face, source)
    bounds = Rank(claimed.rank_at_least, claimed.rank_at_most, None, None, verdict)
    claim = f"{verdict.claim}; {bounds.summary()}"
    try:
        if claimed.segment and claimed.rank_at_least is not None and verdict.valid:
            proved = _check_segment(claimed.rank_at_least, claimed.segment.segment(), verdict)
        else:
            proved = _check_lower_bound(claimed.rank_at_least, claimed.witness, verdict)
        if claimed.rank_at_most is not None:
            proof = _check_upper_bound(claimed.rank_at_most, claimed.steps, verdict)
            proved.append(f"the derivation is right, and has rank {proof.rank}")
            verdict = _with_derivation(verdict, proof)
    except (ProofError, DerivationError) as failure:
        return Verification(claim, failure=str(failure))
    face = verifying.verify(verdict, **options)
    return replace(face, claim=claim, proved=() if face.failure else (*face.proved, *proved))


def _check_lower_bound(lowest: int | None, witness: Point | None, verdict: Verdict) -> list[str]:
    """Check that a point of the relaxation rules out the ranks below `lowest`."""
    require((lowest is not None) == verdict.valid, "exactly the valid inequalities have a rank")
    if lowest is None or lowest <= 0:
        return []
    model = verdict.formulation
    if witness is None or not all(row.holds(witness) for row in model.constraints.values()):
        raise ProofError("the witness is not in the relaxation")
    violation = -primitive(verdict.inequality).slack(witness)
    is_pure_and_full = all(x.integer for x in model.variables) and verdict.dimension == len(
        model.index
    )
    if verdict.facet and is_pure_and_full and violation >= 1:
        shown = 2  # Were this facet of rank 1, it would be a rounding of less than one unit.
    elif violation > 0:
        shown = 1
    else:
        shown = 0
    require(lowest <= shown, f"the witness does not show rank {lowest}")
    return [f"a point of the relaxation rules out a rank below {lowest}"]


def _check_segment(lowest: int, segment: Segment, verdict: Verdict) -> list[str]:
    """Check that each closure below `lowest` holds a point of the segment that is cut off."""
    shown = segment.rank_at_least(verdict.formulation, verdict.inequality)
    require(lowest <= shown, f"the segment does not show rank {lowest}")
    return [f"points of a segment, one in each closure, rule out a rank below {lowest}"]


def _check_upper_bound(highest: int, steps: list[_StepRecord], verdict: Verdict) -> Proof:
    """Check that the steps derive the inequality, with at most `highest` roundings in a row."""
    derivation = Derivation([Step(step.name, step.multipliers, step.rounded) for step in steps])
    proof = derivation.check(verdict.formulation)
    claim, reached = primitive(verdict.inequality), primitive(proof.conclusion)
    absurd = not reached.coefficients and reached.rhs > 0
    follows = absurd or (reached.coefficients == claim.coefficients and reached.rhs >= claim.rhs)
    is_inequality = verdict.inequality.sense != "=="
    require(follows and is_inequality, f"the derivation gives {proof.conclusion}")
    require(proof.rank <= highest, f"the derivation rounds {proof.rank} times in a row")
    return proof


def _with_derivation(verdict: Verdict, proof: Proof | None) -> Verdict:
    """Give the verdict a derivation as its proof of validity, unless it has one."""
    if proof is None or verdict.validity_proof():
        return verdict
    lemmas = as_tree_proof(proof, verdict.formulation, "step", verdict.inequality.oriented())
    return replace(verdict, proofs=(*verdict.proofs, ClaimProof(False, lemmas)))
