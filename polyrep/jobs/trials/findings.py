"""What is found about a family on one instance, member by member and label by label."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from polyrep.display.blocks import Block
from polyrep.jobs.trials.unexplained import Unexplained
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.faces.verdict import Claims, Verdict, finding_lines


@dataclass(frozen=True)
class Finding:
    """What was found about one member of the family on one instance.

    Attributes:
        member: The inequality, with its label.
        valid: Whether every feasible point satisfies it; None if that is undecided.
        facet: Whether it defines a facet; None if that is undecided, or was not asked.
        counterexample: A feasible point that violates it, if there is one.
        verdict: The result of `check`, if the member could not be decided in bulk.
        face: The `face_dimension` and `face_equations` of a valid member, if they were found. In
            bulk, they are sought for the first member on each instance that is no facet.
    """

    member: Row
    valid: bool | None
    facet: bool | None
    counterexample: Point | None = None
    verdict: Verdict | None = None
    face: Claims | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.member.name,
            "inequality": self.member.inequality.to_json(),
            "valid": self.valid,
            "facet": self.facet,
            "counterexample": point_to_json(self.counterexample),
        }

    def _shortfall(self) -> Iterator[Block]:
        """Show why the member is not valid, or else why it is no facet."""
        inequality, face = self.member.inequality, self.face
        if face:
            return finding_lines(inequality, face.summary(), None, face.face_equations)
        summary = "valid, but no facet" if self.valid else "not valid"
        return finding_lines(inequality, summary, self.counterexample)


@dataclass(frozen=True)
class Tally:
    """How many members there are, and how many of them are valid, invalid, facets and no facets.

    What is undecided counts on neither side. An invalid member is no facet.
    """

    members: int = 0
    valid: int = 0
    invalid: int = 0
    facets: int = 0
    non_facets: int = 0

    @staticmethod
    def of(findings: Sequence[Finding]) -> "Tally":
        valid, facet = [x.valid for x in findings], [x.facet for x in findings]
        counts = (answers.count(answer) for answers in (valid, facet) for answer in (True, False))
        return Tally(len(findings), *counts)

    @staticmethod
    def total(tallies: Iterable["Tally"]) -> "Tally":
        return Tally(*map(sum, zip(*(vars(each).values() for each in tallies), strict=True)))


@dataclass(frozen=True)
class Trial:
    """The family on one instance.

    Attributes:
        name: The instance's name.
        variables: The number of variables in its formulation.
        members: The number of members of the family.
        findings: One per member, or per member that was tested before time ran out.
        facets: The number of facets of the integer hull. This and the next two are None if the
            hull is too large, even up to symmetry, or time ran out, or it was not asked for.
        beyond_model: How many of those facets are no row or bound.
        explained: How many of those in turn are members of the family.
        unexplained: The smallest of the other facets, one from each of up to ten classes.
        parameters: Those of a Python model, or the sizes of a problem's instance.
        validity_only: Whether it was not asked which members are facets.
    """

    name: str
    variables: int
    members: int
    findings: Sequence[Finding]
    facets: int | None = None
    beyond_model: int | None = None
    explained: int | None = None
    unexplained: Sequence[Unexplained] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    validity_only: bool = False

    @property
    def undecided(self) -> int:
        """The number of members for which an answer that was asked for is not known."""
        answers = (x.valid if self.validity_only else x.facet for x in self.findings)
        return self.members - sum(answer is not None for answer in answers)

    @property
    def falls_short(self) -> bool:
        """Whether anything keeps the family from being just the facets that the model lacks.

        With `validity_only`, whether anything keeps it from being valid.
        """
        tally = Tally.of(self.findings)
        if self.validity_only:
            return tally.valid < self.members
        is_whole = self.facets is not None and self.explained == self.beyond_model
        return tally.facets < self.members or not is_whole

    def to_json(self) -> dict[str, Any]:
        tally = Tally.of(self.findings)
        return {
            "name": self.name,
            "members": self.members,
            "valid": tally.valid,
            "facet_defining": None if self.validity_only else tally.facets,
            "undecided": self.undecided,
            "facets": self.facets,
            "beyond_model": self.beyond_model,
            "explained": self.explained,
            "falls_short": self.falls_short,
            "unexplained": [each.to_json() for each in self.unexplained],
            "findings": [finding.to_json() for finding in self.findings],
        }
