"""Counts a family's members by the kind of their labels, and says where each kind falls short."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from polyrep.jobs.trials.conditions import where
from polyrep.jobs.trials.findings import Finding, Tally, Trial
from polyrep.model.parts import Row

_MOST_KINDS = 20
"""If there are more, the numbers inside words are values too, as in cover_3_4."""
_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_VALUE = re.compile(r"\s*=\s?[^\s,;]*")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w-]*")
_TUPLE_WITH_A_NAME = re.compile(r"\('([^']*)',")
_NUMBER = re.compile(r"[_-]?\d+")


@dataclass(frozen=True)
class LabelCount:
    """How the members with one kind of label fared on all the instances.

    Attributes:
        label: The labels without their values.
        members: The number of these members.
        valid: How many are proved valid.
        facets: How many are proved facets; None if that was not asked.
        limits: Where they fall short, such as "no facets for b >= 28". Each is true of just those
            instances, among the ones that have such members, all of them decided.
    """

    label: str
    members: int
    valid: int
    facets: int | None
    limits: Sequence[str]

    def to_json(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "members": self.members,
            "valid": self.valid,
            "facet_defining": self.facets,
            "limits": list(self.limits),
        }


def label_kind(member: Row) -> str:
    """A member's label without its values: "cover t=3 S=[1, 2]" gives "cover t S".

    A member that has no label, or only values, goes by the family's name.
    """
    label = member.name
    if label.removeprefix(f"{member.family}_").isdigit():
        return member.family
    if named := _TUPLE_WITH_A_NAME.match(label):
        label = named[1]
    count = 1
    while count:
        label, count = _BRACKETS.subn("#", label)
    return " ".join(_WORD.findall(_VALUE.sub(" ", label))) or member.family


def label_counts(trials: Sequence[Trial]) -> list[LabelCount]:
    """One count for each kind of label, in the order in which the kinds first appear."""
    kinds = [[label_kind(finding.member) for finding in trial.findings] for trial in trials]
    coarser = {kind: kind for each in kinds for kind in each}
    if len(coarser) > _MOST_KINDS:
        coarser = {kind: _NUMBER.sub("", kind) for kind in coarser}
    groups: dict[str, dict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for k, trial in enumerate(trials):
        for kind, finding in zip(kinds[k], trial.findings, strict=True):
            groups[coarser[kind]][k].append(finding)
    decided = {k for k, trial in enumerate(trials) if not trial.undecided}
    counts = []
    for kind, by_trial in groups.items():
        tallies = {k: Tally.of(findings) for k, findings in by_trial.items()}
        total = Tally.total(tallies.values())
        cases = [(trials[k].parameters, tally) for k, tally in tallies.items() if k in decided]
        asked = not trials[0].validity_only
        limits = tuple(_limits(cases, asked))
        counts.append(
            LabelCount(kind, total.members, total.valid, total.facets if asked else None, limits)
        )
    return counts


def _limits(cases: Sequence[tuple[Mapping[str, Any], Tally]], facets: bool) -> Iterator[str]:
    """Each failing that some instances have and some lack, unless a worse one says the same."""
    failings = {"not valid": [tally.invalid > 0 for _, tally in cases]}
    if facets:
        failings["no facets"] = [tally.facets == 0 for _, tally in cases]
        failings["not all facets"] = [tally.non_facets > 0 for _, tally in cases]
    said = []
    for failing, has in failings.items():
        if any(has) and not all(has) and has not in said:
            said.append(has)
            yield f"{failing} {where([parameters for parameters, _ in cases], has)}"
