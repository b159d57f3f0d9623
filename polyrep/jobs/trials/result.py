"""The result of `conjecture`, and how it tells what to look at next."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from polyrep.base.messages import count_text, counted
from polyrep.display.blocks import ALL_LISTS_THEM, GAP, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.jobs.trials.conditions import where
from polyrep.jobs.trials.findings import Finding, Tally, Trial
from polyrep.jobs.trials.labels import LabelCount, label_counts
from polyrep.jobs.trials.unexplained import Unexplained
from polyrep.model.blocks import block_lines
from polyrep.polyhedra.hulls.facet_labels import annotated

_FIRST_ROWS, _FIRST_FACETS = 20, 8
"""So many rows of a table, and so many unexplained facets, are shown unless all are asked for."""


@dataclass(frozen=True)
class Conjecture(Shown):
    """The result of `conjecture`: how a family of inequalities fared on each instance.

    Attributes:
        family: The family's name.
        trials: One per instance, from the fewest variables up. Each has the instance's `name`, and
            `findings` that say of each `member` whether it is `valid` and a `facet`.
        unfinished: The names of the instances that the time limit cut off. The first of them may
            have a trial, with what was decided until then.
        validity_only: Whether it was not asked which members are facets.
        block: The patterns of the block that this is about, or None for the whole model.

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
    validity_only: bool = False
    block: str | None = None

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
        return next(
            ((trial, x) for trial in self.trials for x in trial.findings if wanted(x)), None
        )

    @cached_property
    def labels(self) -> list[LabelCount]:
        """For each kind of label, its counts, and the parameters at which it falls short."""
        return label_counts(self.trials)

    @cached_property
    def unexplained(self) -> list[tuple[Trial, Unexplained]]:
        """The smallest facets that the family lacks, one per class, each with its trial.

        A facet that differs only in its indices from one of a smaller instance is left out.
        """
        owners: dict[Hashable, Trial] = {}
        found = [
            (trial, facet)
            for trial in self.trials
            for facet in trial.unexplained
            if owners.setdefault(facet.shape, trial) is trial
        ]
        return sorted(found, key=lambda pair: pair[1].size)

    @property
    def unexplained_where(self) -> str | None:
        """Which instances have unexplained facets, such as "for n >= 7", if not all or none do."""
        known = [trial for trial in self.trials if trial.facets is not None]
        has = [trial.explained != trial.beyond_model for trial in known]
        return where([x.parameters for x in known], has) if any(has) and not all(has) else None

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
        if self.validity_only:
            return False if self.valid is False else None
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
        tally = Tally.of([finding for _, finding in self.findings])
        members = counted(sum(trial.members for trial in self.trials), "member")
        instances = counted(len(self.trials), "instance")
        text = f"{self.family}: {members} on {instances}, {tally.valid:,} valid"
        if not self.validity_only:
            text += f", {tally.facets:,} facets"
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
            "block": self.block,
            "status": self.status,
            "valid": self.valid,
            "facet": self.facet,
            "exact": self.exact,
            "explained_share": self.explained_share,
            "counterexample": example(self.counterexample),
            "non_facet": example(self.non_facet),
            "validity_only": self.validity_only,
            "labels": [each.to_json() for each in self.labels],
            "unexplained": [{"instance": t.name} | x.to_json() for t, x in self.unexplained],
            "unexplained_where": self.unexplained_where,
            "instances": [trial.to_json() for trial in self.trials],
            "unfinished": list(self.unfinished),
        }

    def _blocks(self, everything: bool = False) -> Iterator[Block]:
        """The instances that fall short or `everything`, the labels, and what to look at next."""
        yield from block_lines(self.block)
        yield from self._instance_table(everything)
        yield Line(self.summary(), "answer")
        for text in self.evidence():
            yield Line(text, "remark" if self.status == "complete" else "caution")
        yield from self._label_lines(None if everything else _FIRST_ROWS)
        examples = {"counterexample": self.counterexample, "non-facet": self.non_facet}
        for title, (trial, finding) in ((key, x) for key, x in examples.items() if x):
            yield GAP
            yield Line(f"Smallest {title}: {trial.name}; member {finding.member.name}", "answer")
            yield from finding._shortfall()
        yield from self._unexplained_lines(None if everything else _FIRST_FACETS)

    def _instance_table(self, everything: bool) -> Iterator[Block]:
        shown = [trial for trial in self.trials if everything or trial.falls_short]
        if shown:
            header = ["instance", "members", "valid", "facets", "hull", "explained"]
            width = 3 if self.validity_only else len(header)
            rows = [self._row(trial)[:width] for trial in shown]
            table = Listing(header[:width], rows, range(1, width), hint=ALL_LISTS_THEM)
            yield table.first(None if everything else _FIRST_ROWS)
            if not self.validity_only:
                yield Line("Explained: of the hull's facets that are no row or bound.", "remark", 2)
        if rest := len(self.trials) - len(shown):
            merit = "is valid" if self.validity_only else "is a facet, and no facet is unexplained"
            place = counted(rest, "other instance" if shown else "instance")
            yield Line(f"On {place}, every member {merit}.", "remark", 2, " --all lists them.")
        yield GAP

    def _row(self, trial: Trial) -> list[str]:
        tally = Tally.of(trial.findings)
        share = f"{trial.explained} of {trial.beyond_model}"
        if trial.facets is None:
            share = "-" if trial.name in self.unfinished else "too large"
        counts = trial.members, tally.valid, tally.facets, trial.facets or "-"
        return [trial.name, *map(str, counts), share]

    def _label_lines(self, most: int | None) -> Iterator[Block]:
        """A table of the kinds of labels if there are several, and where each falls short."""
        several = len(self.labels) > 1
        if several:
            header = ["label", "members", "valid", "facets"][: 3 if self.validity_only else 4]
            rows = [
                [x.label, *(f"{n:,}" for n in (x.members, x.valid, x.facets) if n is not None)]
                for x in self.labels
            ]
            yield GAP
            yield Listing(header, rows, range(1, len(header)), hint=ALL_LISTS_THEM).first(most)
        limits = [
            (f"{each.label}: " if several else "") + "; ".join(each.limits)
            for each in self.labels[:most]
            if each.limits
        ]
        if (self.unexplained_where or "").startswith("for"):  # The table has the mere count.
            limits.append(f"unexplained facets {self.unexplained_where}")
        if limits:
            yield GAP
            yield Line("Where it falls short, among these instances", "answer")
            yield from (Line(text, indent=2) for text in limits)

    def _unexplained_lines(self, most: int | None) -> Iterator[Block]:
        if not self.unexplained:
            return
        yield GAP
        yield Line("Smallest unexplained facets", "answer")
        for trial, facet in self.unexplained[:most]:
            notes = [trial.name, _class_note(facet), facet.known_as]
            yield Line(annotated(facet.inequality, ["; ".join(filter(None, notes))]), indent=2)
        hint = " --all shows up to ten of each instance, and `facets --plugin` every one."
        yield Line("Each line stands for a class.", "remark", 2, hint)


def _class_note(facet: Unexplained) -> str | None:
    """The size of the class. If a part is explained, a range of indices may be too narrow."""
    size = count_text(facet.class_size)
    if facet.missing not in (None, facet.class_size):
        return f"{facet.missing:,} of a class of {size}"
    return f"class of {size}" if facet.class_size > 1 else None
