"""The `conjecture` job: where a guessed family is valid or defines facets, and what it explains."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.base.messages import counted
from polyrep.display.blocks import GAP, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.formats.instances import Source
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.python_models import expanded
from polyrep.jobs.faces import choose_oracle
from polyrep.jobs.hull_in_reach import Reached, hull_or_orbits
from polyrep.jobs.integer_hull import integer_hull
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import Family, FamilySource, load_family
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject


@dataclass(frozen=True)
class Finding:
    """What was found about one member of the family on one instance.

    Attributes:
        member: The inequality, with its label.
        verdict: The result of checking it. None if it is among the hull's facets, and so needed
            no check.
    """

    member: Row
    verdict: Verdict | None = None

    @property
    def valid(self) -> bool | None:
        """Whether every feasible point satisfies the member; None if that is undecided."""
        return self.verdict is None or self.verdict.valid

    @property
    def facet(self) -> bool | None:
        """Whether the member defines a facet; None if that is undecided."""
        return self.verdict is None or self.verdict.facet

    @property
    def counterexample(self) -> Point | None:
        """A feasible point that violates the member, if there is one."""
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

    Attributes:
        name: The instance's name.
        variables: The number of variables in its formulation.
        members: The number of members of the family.
        findings: One per member, or per member that was tested before time ran out.
        facets: The number of facets of the integer hull. This and the next two are None if the
            hull is too large, even up to symmetry, or time ran out.
        beyond_model: How many of those facets are no row or bound.
        explained: How many of those in turn are members of the family.
    """

    name: str
    variables: int
    members: int
    findings: Sequence[Finding]
    facets: int | None = None
    beyond_model: int | None = None
    explained: int | None = None

    @property
    def undecided(self) -> int:
        """The number of members of which it is not known whether they are valid, or facets."""
        return self.members - sum(finding.facet is not None for finding in self.findings)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "members": self.members,
            "valid": sum(finding.valid is True for finding in self.findings),
            "facet_defining": sum(finding.facet is True for finding in self.findings),
            "undecided": self.undecided,
            "facets": self.facets,
            "beyond_model": self.beyond_model,
            "explained": self.explained,
            "findings": [finding.to_json() for finding in self.findings],
        }


@dataclass(frozen=True)
class Conjecture(Shown):
    """The result of `conjecture`: how a family of inequalities fared on each instance.

    Attributes:
        family: The family's name.
        trials: One per instance, from the fewest variables up. Each has the instance's `name`, and
            `findings` that say of each `member` whether it is `valid` and a `facet`.
        unfinished: The names of the instances that the time limit cut off. The first of them may
            have a trial, with what was decided until then.

    Example:
        >>> from polyrep import conjecture
        >>> result = conjecture(lambda instance: ["z_1 >= 1"], ["two-parts"])
        >>> trial, finding = result.counterexample
        >>> trial.name, finding.valid
        ('two-parts', False)
    """

    family: str
    trials: Sequence[Trial]
    unfinished: Sequence[str] = ()

    @property
    def findings(self) -> list[tuple[Trial, Finding]]:
        """Every finding, with the trial that it belongs to."""
        return [(trial, finding) for trial in self.trials for finding in trial.findings]

    @property
    def counterexample(self) -> tuple[Trial, Finding] | None:
        """The smallest instance with an invalid member, and that member."""
        return self._first(lambda finding: finding.valid is False)

    @property
    def non_facet(self) -> tuple[Trial, Finding] | None:
        """The smallest instance with a valid member that is no facet, and that member."""
        return self._first(lambda finding: finding.valid is True and finding.facet is False)

    def _first(self, wanted: Callable[[Finding], bool]) -> tuple[Trial, Finding] | None:
        return next(((trial, finding) for trial, finding in self.findings if wanted(finding)), None)

    @property
    def explained_share(self) -> float | None:
        """Of all the hulls' facets that are no row or bound, the share that the family gives."""
        total = sum(trial.beyond_model or 0 for trial in self.trials)
        return sum(trial.explained or 0 for trial in self.trials) / total if total else None

    @property
    def exact(self) -> bool:
        """Whether no verdict was left open because it rests on floating point."""
        return all(finding.verdict.exact for _, finding in self.findings if finding.verdict)

    @property
    def valid(self) -> bool | None:
        """Whether every member is valid on every instance; None if that is undecided."""
        return self._of_all([finding.valid for _, finding in self.findings])

    @property
    def facet(self) -> bool | None:
        """Whether every member is a facet on every instance; None if that is undecided."""
        return self._of_all([finding.facet for _, finding in self.findings])

    def _of_all(self, answers: list[bool | None]) -> bool | None:
        if False in answers:
            return False
        return None if self.unfinished or None in answers else True

    @property
    def status(self) -> Literal["complete", "undecided", "time-limit"]:
        """It is "complete" once every member is decided on every instance."""
        if self.unfinished:
            return "time-limit"
        return "complete" if self.exact else "undecided"

    def evidence(self) -> list[str]:
        """Say in a line or two what is left open, if anything."""
        if self.status == "complete":
            return ["Exact."]
        lines = [] if self.exact else ["Some of SCIP's verdicts could not be proved in time."]
        if self.unfinished:
            lines.append(f"time-limit: {counted(len(self.unfinished), 'instance')} not finished.")
        return lines

    def summary(self) -> str:
        """Count the members, the valid ones and the facets, in a line."""
        findings = [finding for _, finding in self.findings]
        members = counted(sum(trial.members for trial in self.trials), "member")
        text = (
            f"{self.family}: {members} on {counted(len(self.trials), 'instance')}, "
            f"{sum(each.valid is True for each in findings):,} valid, "
            f"{sum(each.facet is True for each in findings):,} facets"
        )
        if undecided := sum(trial.undecided for trial in self.trials):
            text += f", {undecided:,} undecided"
        if (share := self.explained_share) is not None:
            text += f"; explains {share:.1%} of the facets beyond the model"
        return text

    def to_json(self) -> dict[str, Any]:
        """Return what `polyrep conjecture --json` prints."""

        def example(found: tuple[Trial, Finding] | None) -> dict[str, Any] | None:
            if found is None:
                return None
            trial, finding = found
            return {"instance": trial.name} | finding.to_json()

        return {
            "family": self.family,
            "status": self.status,
            "valid": self.valid,
            "facet": self.facet,
            "exact": self.exact,
            "explained_share": self.explained_share,
            "counterexample": example(self.counterexample),
            "non_facet": example(self.non_facet),
            "instances": [trial.to_json() for trial in self.trials],
            "unfinished": list(self.unfinished),
        }

    def _blocks(self) -> Iterator[Block]:
        rows = [self._row(trial) for trial in self.trials if trial.members or trial.beyond_model]
        header = ["instance", "members", "valid", "facets", "hull", "explained"]
        yield Listing(header, rows, right=range(1, len(header)))
        yield Line("Explained: of the hull's facets that are no row or bound.", "remark", 2)
        if idle := len(self.trials) - len(rows):
            why = "with no member and nothing to explain"
            yield Line(f"Left out: {idle} instances {why}.", "remark", 2)
        yield GAP
        yield Line(self.summary(), "answer")
        for text in self.evidence():
            yield Line(text, "remark" if self.status == "complete" else "caution")
        examples = {"counterexample": self.counterexample, "non-facet": self.non_facet}
        for title, (trial, finding) in ((key, x) for key, x in examples.items() if x):
            if finding.verdict:
                place = f"{trial.name}; member {finding.member.name}"
                yield GAP
                yield Line(f"Smallest {title}: {place}", "answer")
                yield from finding.verdict._finding()

    def _row(self, trial: Trial) -> list[str]:
        counts = trial.to_json()
        found = (str(counts[key]) for key in ("members", "valid", "facet_defining"))
        share = f"{trial.explained} of {trial.beyond_model}"
        if trial.facets is None:
            share = "-" if trial.name in self.unfinished else "too large"
        return [trial.name, *found, str(trial.facets or "-"), share]


_SORTING_SHARE = 0.5
"""The share of the time for building formulations ahead, so that a huge one cannot take it all."""
_ORBIT_SECONDS = 20
"""A hull that is heading far past this time is sought up to symmetry, for at most as long."""


@plain_interrupts()
@checked_arguments
def conjecture(
    family: FamilySource,
    sources: Iterable[Source],
    *,
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Conjecture:
    """Test whether a guessed family of inequalities is valid, and whether it defines facets.

    Args:
        family: A `Family`, a function that yields inequalities for an instance, the path of a
            Python file with such a function `inequalities`, or "three-window".
        sources: The instances to test it on, each a file, the name of an example, an `Instance`
            or a `Formulation`. Those with the fewest variables are tested first. A Python model
            may come with a grid, as in "tsp.py:cities=5..7".
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time. At the limit, the findings so far are the result.
        progress: Is called with a line of text as each step starts.

    Returns:
        A verdict on each member on each instance, and the share of the facets that they explain.

    Raises:
        InputError: There is no source, one cannot be read, or the family's code fails.

    Example:
        >>> from polyrep import Replacement
        >>> result = conjecture("three-window", Replacement.series([5], parts=[2], lives=[3, 4]))
        >>> result.counterexample, result.non_facet, result.explained_share
        (None, None, 1.0)
    """
    deadline = Deadline(time_limit)
    if is_library_model(sources) or (isinstance(sources, Mapping) and "problem" in sources):
        sources = [sources]  # One instance, not a dict of names.
    with deadline.paused():
        subjects = [subject_of(source, formulation, lazy) for source in expanded(sources)]
    if not subjects:
        raise InputError("there is no instance to test the family on")
    name = str(family)  # Stands only if the family's file does not load in time.
    trials: dict[Subject, Trial] = {}
    finished = 0
    with suppress(TimeLimitError):
        with preparation(time_limit):
            guess = load_family(family)
        name = guess.name
        subjects = _smallest_first(subjects, deadline.remaining * _SORTING_SHARE)
        with deadline.enforced():
            for subject in subjects:
                progress(f"instance {finished + 1} of {len(subjects)}")
                for so_far in _trial(guess, subject, deadline):
                    trials[subject] = so_far
                finished += 1
    unfinished = [each.name for each in subjects[finished:]]
    return Conjecture(name, sorted(trials.values(), key=lambda trial: trial.variables), unfinished)


def _smallest_first(subjects: list[Subject], seconds: float) -> list[Subject]:
    """Sort by the number of variables. Formulations that are not built in time come last."""
    variables: dict[Subject, int] = {}
    with suppress(TimeLimitError), preparation(seconds):
        for subject in sorted(subjects, key=lambda subject: subject.size):
            variables[subject] = len(subject.chosen_model.variables)
    return sorted(subjects, key=lambda subject: variables.get(subject, math.inf))


def _trial(family: Family, subject: Subject, deadline: Deadline) -> Iterator[Trial]:
    """Look each member up among the facets, if the hull is in reach, and check the others.

    Yields the trial as it grows, since time may run out. Validity is quicker, and so comes first.
    """
    model = subject.chosen_model
    members = family.members(subject, model)
    trial = Trial(subject.name, len(model.variables), len(members), [])
    yield trial
    hull, _, orbits = _hull_or_orbits(subject, deadline)
    known = hull or (orbits if orbits and orbits.complete else None)
    equations = [to_vector(x.inequality, model.index) for x in known.equations] if known else []

    def canonical(row: Row | Facet) -> Vector:
        """Give inequalities that differ by the hull's equations the same vector."""
        return reduce(to_vector(row.inequality, model.index), equations)

    listed = set(map(canonical, hull.facets)) if hull else set()
    findings = {
        k: Finding(row)
        for k, row in enumerate(members)
        if row.inequality.sense != "==" and canonical(row) in listed
    }
    others = [k for k in range(len(members)) if k not in findings]
    checker = Checker(model, choose_oracle("auto", subject, deadline), deadline)
    with suppress(TimeLimitError):
        for decide in (checker.validity, checker.check):
            for k in others:
                findings[k] = Finding(members[k], decide(members[k].inequality))
    trial = replace(trial, findings=[findings[k] for k in sorted(findings)])
    yield trial
    if trial.undecided:
        deadline.check()
    if known is None:
        return
    if isinstance(known, Hull):
        facets, in_model = len(listed), sum(x.kind in ("row", "bound") for x in known.facets)
    else:
        facets, in_model = known.facet_count, sum(orbit.in_model for orbit in known.orbits)
    given = {canonical(finding.member) for finding in trial.findings if finding.facet}
    explained = given - set(map(canonical, (*known.source.rows, *model.bounds)))
    yield replace(trial, facets=facets, beyond_model=facets - in_model, explained=len(explained))


def _hull_or_orbits(subject: Subject, deadline: Deadline) -> Reached:
    """The hull or its orbits, if either is in reach. Raises `TimeLimitError` if time runs out."""

    def plain() -> Hull:
        # The native engine, because starting a process for each small hull would take longer.
        return integer_hull(subject, engine="native", time_limit=deadline.rest())

    def orbits() -> HullOrbits:
        limit = deadline.within(_ORBIT_SECONDS).rest()
        return integer_hull(subject, up_to_symmetry=True, time_limit=limit)

    reached = hull_or_orbits(plain, orbits, min(_ORBIT_SECONDS, deadline.remaining), insist=True)
    if not reached.hull:
        deadline.check()
    return reached
