"""Certificates of rank in JSON. Each holds the certificate of its verdict."""

from typing import Any, Literal

from pydantic import StrictBool

from polyrep.formats.certificates import FORMAT, face_certificate
from polyrep.formats.proof_records import Number, Terms
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.segments import Segment
from polyrep.proofs.steps import Step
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


class RankCertificate(Record):
    format: str
    version: int
    claim: Literal["rank"]
    rank_at_least: int | None
    rank_at_most: int | None
    witness: Terms | None
    segment: _SegmentRecord | None = None
    steps: list[_StepRecord]
    face: dict[str, Any]

    def rank(self, verdict: Verdict) -> Rank:
        """Give the rank that it states. Raises `DerivationError` if a step is wrong."""
        proof = None
        if self.rank_at_most is not None:
            steps = [Step(step.name, step.multipliers, step.rounded) for step in self.steps]
            proof = Derivation(steps).check(verdict.formulation)
        segment = self.segment.segment() if self.segment else None
        return Rank(
            self.rank_at_least, self.rank_at_most, proof, self.witness, verdict, segment=segment
        )


def rank_certificate(rank: Rank) -> dict[str, Any]:
    """Give a rank with all that is needed to re-check it."""
    face = face_certificate(rank.verdict)
    stated = {key: x for key, x in rank.to_json().items() if key in RankCertificate.model_fields}
    stated["steps"] = [
        {key: step[key] for key in _StepRecord.model_fields} for step in stated["steps"]
    ]
    if rank.segment is None:
        del stated["segment"]
    version = _SEGMENT_VERSION if rank.segment else face["version"]
    header = {"format": FORMAT, "version": version, "claim": "rank"}
    return header | stated | {"face": face}
