"""The result of re-checking a certificate."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from polyrep.display.blocks import Block, Line
from polyrep.display.notebook import Shown

ON_TRUST = "lazy rows of"
"""Stands in each assumption that only a family of lazy rows could settle."""


@dataclass(frozen=True)
class Verification(Shown):
    """What re-checking a certificate showed.

    Attributes:
        claim: What the certificate says, in words.
        proved: The steps that were checked in exact arithmetic.
        assumed: The claims that could be neither proved nor refuted. With any, the certificate
            is not verified.
        failure: Why the certificate fails, if it does.

    Example:
        >>> Verification("x <= 1 is a facet", assumed=("validity",)).summary()
        'not verified: the proof is incomplete, as it assumes validity'
    """

    claim: str
    proved: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    failure: str | None = None

    @property
    def verified(self) -> bool:
        """Whether every claim was proved."""
        return self.failure is None and not self.assumed

    @property
    def complete(self) -> bool:
        """The same: a proof that is not complete verifies nothing."""
        return self.verified

    def summary(self) -> str:
        """Give the outcome in one line."""
        if self.failure:
            return f"not verified: {self.failure}"
        if self.assumed:
            return f"not verified: the proof is incomplete, as it assumes {', '.join(self.assumed)}"
        return "verified in full"

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep verify --json` prints."""
        return {
            "verified": self.verified,
            "claim": self.claim,
            "complete": self.complete,
            "proved": list(self.proved),
            "assumed": list(self.assumed),
            "failure": self.failure,
        }

    def _blocks(self, strict: bool = False) -> Iterator[Block]:
        """With `strict`, there was no search for the proofs that the file lacks."""
        yield Line(self.summary(), "answer")
        yield Line(f"claim:   {self.claim}", indent=2)
        for step in self.proved:
            yield Line(f"exact:   {step}", indent=2)
        unproved = "the file does not prove" if strict else "was neither proved nor refuted in time"
        for claim in self.assumed:
            why = "--against FILE --lazy FILE.py checks" if ON_TRUST in claim else unproved
            yield Line(f"assumed: {claim}", "caution", 2, hint=f", which {why}")
