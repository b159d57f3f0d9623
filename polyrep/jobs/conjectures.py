"""The `conjecture` job: where a guessed family is valid or defines facets, and what it explains."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, LimitError, TimeLimitError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import Source, load
from polyrep.jobs.faces import choose_oracle
from polyrep.jobs.integer_hull import facets
from polyrep.jobs.user_families import Family, FamilySource, load_family
from polyrep.model.formulation import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.subject import Subject
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.verdict import Verdict, point_to_json
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector


@dataclass(frozen=True)
class Finding:
    """One member on one instance. `verdict` is absent where the hull shows it to be a facet."""

    member: Row
    verdict: Verdict | None = None

    @property
    def valid(self) -> bool:
        return self.verdict is None or self.verdict.valid

    @property
    def facet(self) -> bool:
        return self.verdict is None or self.verdict.facet

    @property
    def counterexample(self) -> Point | None:
        return self.verdict.counterexample if self.verdict else None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.member.name,
            "inequality": self.member.inequality.to_json(),
            "valid": self.valid,
            "facet": self.facet,
            "counterexample": point_to_json(self.counterexample),
        }


@dataclass(frozen=True)
class Trial:
    """The family on one instance.

    Of the hull's `facets`, `beyond_model` are no row or bound, and the family gives `explained` of
    those. The three are None where the hull is too large.
    """

    name: str
    variables: int
    findings: Sequence[Finding]
    facets: int | None
    beyond_model: int | None
    explained: int | None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "members": len(self.findings),
            "valid": sum(finding.valid for finding in self.findings),
            "facet_defining": sum(finding.facet for finding in self.findings),
            "facets": self.facets,
            "beyond_model": self.beyond_model,
            "explained": self.explained,
            "findings": [finding.to_json() for finding in self.findings],
        }


@dataclass(frozen=True)
class Conjecture:
    """The trials, from the fewest variables up, and the instances that the time limit cut off."""

    family: str
    trials: Sequence[Trial]
    unfinished: Sequence[str] = ()

    @property
    def findings(self) -> list[tuple[Trial, Finding]]:
        return [(trial, finding) for trial in self.trials for finding in trial.findings]

    @property
    def counterexample(self) -> tuple[Trial, Finding] | None:
        """The smallest instance with an invalid member, and that member."""
        return next((each for each in self.findings if not each[1].valid), None)

    @property
    def non_facet(self) -> tuple[Trial, Finding] | None:
        """The smallest instance with a valid member that is no facet, and that member."""
        return next((each for each in self.findings if each[1].valid and not each[1].facet), None)

    @property
    def explained_share(self) -> float | None:
        """The share that the family gives of all the hulls' facets beyond rows and bounds."""
        total = sum(trial.beyond_model or 0 for trial in self.trials)
        return sum(trial.explained or 0 for trial in self.trials) / total if total else None

    @property
    def exact(self) -> bool:
        return all(finding.verdict.exact for _, finding in self.findings if finding.verdict)

    def summary(self) -> str:
        findings = [finding for _, finding in self.findings]
        share = self.explained_share
        return (
            f"{self.family}: {len(findings):,} members on {len(self.trials):,} instances, "
            f"{sum(f.valid for f in findings):,} valid, {sum(f.facet for f in findings):,} facets"
        ) + ("" if share is None else f"; explains {share:.1%} of the facets beyond the model")

    def to_json(self) -> dict[str, Any]:
        def example(found: tuple[Trial, Finding] | None) -> dict[str, Any] | None:
            return None if found is None else {"instance": found[0].name} | found[1].to_json()

        return {
            "family": self.family,
            "status": "time-limit" if self.unfinished else "complete",
            "valid": self.counterexample is None,
            "facet": all(finding.facet for _, finding in self.findings),
            "exact": self.exact,
            "explained_share": self.explained_share,
            "counterexample": example(self.counterexample),
            "non_facet": example(self.non_facet),
            "instances": [trial.to_json() for trial in self.trials],
            "unfinished": list(self.unfinished),
        }


@plain_interrupts()
@checked_arguments
def conjecture(
    family: FamilySource,
    sources: Iterable[Source],
    *,
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Conjecture:
    """Test a family on each instance. At the time limit, the trials so far are the result.

    >>> from polyrep import Replacement
    >>> result = conjecture("three-window", Replacement.series([5], parts=[2], lives=[3, 4]))
    >>> result.counterexample, result.non_facet, result.explained_share
    (None, None, 1.0)
    """
    guess, deadline = load_family(family), Deadline(time_limit)
    subjects = [Subject(load(source), formulation) for source in sources]
    if not subjects:
        raise InputError("there is no instance to test the family on")
    subjects.sort(key=lambda subject: len(subject.formulation.variables))
    trials: list[Trial] = []
    with suppress(TimeLimitError):
        for number, subject in enumerate(subjects, start=1):
            progress(f"instance {number} of {len(subjects)}")
            trials.append(_trial(guess, subject, deadline))
    return Conjecture(guess.name, trials, [each.instance.name for each in subjects[len(trials) :]])


def _trial(family: Family, subject: Subject, deadline: Deadline) -> Trial:
    instance, model = subject.instance, subject.formulation
    members = family.members(instance, model)
    hull: Hull | None = None
    with suppress(LimitError, UnboundedError):
        deadline.check()
        # The native engine, because starting a process for each small hull would take longer.
        hull = facets(
            instance, formulation=model.name, engine="native", time_limit=deadline.remaining or 1e-9
        )
    equations = [to_vector(each.inequality, model.index) for each in hull.equations] if hull else []

    def canonical(row: Any) -> Vector:
        return reduce(to_vector(row.inequality, model.index), equations)

    kinds = {canonical(facet): facet.kind for facet in hull.facets} if hull else {}
    checker = Checker(model, choose_oracle("auto", subject), deadline)
    on_hull = {
        row: canonical(row)
        for row in members
        if row.inequality.sense != "==" and canonical(row) in kinds
    }
    findings = [
        Finding(row, None if row in on_hull else checker.check(row.inequality)) for row in members
    ]
    if hull is None:
        return Trial(instance.name, len(model.variables), findings, None, None, None)
    beyond = {vector for vector, kind in kinds.items() if kind not in ("row", "bound")}
    explained = len(beyond & set(on_hull.values()))
    return Trial(instance.name, len(model.variables), findings, len(kinds), len(beyond), explained)
