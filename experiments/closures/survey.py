"""Tables over many models: a row for each, and a column for each family of cuts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cuts.separators.table import SCIP
from experiments.closures.gaps import BASES, TIME_RULE, Reference
from experiments.reports.document import Plot
from experiments.reports.statistics import mean
from experiments.reports.tables import TEXT, Cell, Table
from polyrep.base.messages import counted

_SCIP_HEADING = f"{SCIP} (unproved, float)"
"""The mark is in the heading, since a CSV file has no note."""


class FamilyRun(NamedTuple):
    """What the tables need of one loop. Its cuts and proofs would fill the memory."""

    bound: float | None
    closed: float | None
    cuts: int
    density: float | None
    seconds: float
    status: str
    proved: bool


class SurveyLine(NamedTuple):
    """One model's row. A column that failed has no run."""

    name: str
    lp_bound: float | None
    reference: Reference | None
    limit: float
    runs: Mapping[str, FamilyRun]


def tables(
    lines: Sequence[SurveyLine], headings: Sequence[str], limit: float | None
) -> list[Table]:
    """Tabulate the gap closed, the cuts and the seconds, and what each row is measured against."""

    def table(name: str, title: str, key: str, style: str, note: str = "") -> Table:
        rows: list[list[Cell]] = [
            [line.name, *(_value(line, heading, key) for heading in headings)] for line in lines
        ]
        rows.append(["mean", *_means(lines, headings, key)])
        columns = {_SCIP_HEADING if heading == SCIP else heading: style for heading in headings}
        return Table(name, title, {"instance": TEXT} | columns, rows, note)

    complete = len(_comparable(lines, headings, "closed"))
    notes = [f"The means are over the {counted(complete, 'model')} with a value in every column."]
    if any(":" in heading for heading in headings):
        notes.append("After a colon stands the highest rank.")
    if SCIP in headings:
        notes.append("SCIP's column is its root node, with cuts of any rank, in floating point.")
    if doubtful := [f"{x} on {line.name}" for line in lines for x in _unproved(line)]:
        notes.append(f"These bounds are not proved: {', '.join(doubtful)}.")
    allowed = f"Each run had {f'{limit:g} s' if limit else TIME_RULE}."
    seconds = table("seconds", "Seconds (one run each, wall clock)", "seconds", ".2f", allowed)
    return [
        table("gap-closed", "Gap closed", "closed", "z.1%", " ".join(notes)),
        table("cuts", "Cuts added", "cuts", ",.0f"),
        seconds,
        _references(lines),
    ]


def all_runs(lines: Sequence[SurveyLine]) -> Table:
    """List every run on a row of its own, for further analysis."""
    rows: list[list[Cell]] = [
        [line.name, heading, *run[:-1], "yes" if run.proved else "no"]
        for line in lines
        for heading, run in line.runs.items()
    ]
    return Table(
        "runs", "Runs", dict.fromkeys(("instance", "family", *FamilyRun._fields), TEXT), rows
    )


def plot(lines: Sequence[SurveyLine], headings: Sequence[str]) -> Plot:
    """Draw the means of each column."""
    from experiments.figures.families import Bar, families_figure  # Loads Matplotlib.

    closed, cuts, seconds = (_means(lines, headings, key) for key in ("closed", "cuts", "seconds"))
    bars = [
        Bar(
            heading,
            closed[k],
            cuts[k],
            mean(_value(line, heading, "density") for line in lines),
            seconds[k],
            doubt="unproved, floating point" if heading == SCIP else "",
            converged=not any(heading in _unfinished(line) for line in lines),
        )
        for k, heading in enumerate(headings)
    ]
    figure = families_figure("Means over the models", bars, "optimum")
    return Plot("closures", "What each family closes on average, and at what price.", figure)


def _references(lines: Sequence[SurveyLine]) -> Table:
    rows: list[list[Cell]] = []
    for line in lines:
        value, basis = (
            (line.reference.value, line.reference.basis) if line.reference else (None, "")
        )
        unfinished = ", ".join(_unfinished(line))
        rows.append([line.name, line.lp_bound, value, basis, line.limit, unfinished])
    columns = {"instance": TEXT, "LP": "z.10g", "optimum": "z.10g", "basis": TEXT}
    columns |= {"limit, s": ".1f", "stalled or out of time": TEXT}
    used = {line.reference.basis for line in lines if line.reference}
    notes = [f'A value marked "{basis}" {text}.' for basis, text in BASES.items() if basis in used]
    return Table("optima", "Gaps and limits", columns, rows, " ".join(notes))


def _value(line: SurveyLine, heading: str, key: str) -> float | None:
    return getattr(line.runs[heading], key) if heading in line.runs else None


def _comparable(lines: Sequence[SurveyLine], headings: Sequence[str], key: str) -> list[SurveyLine]:
    """The rows without a gap in them. Means over different models could not be compared."""
    return [line for line in lines if all(_value(line, x, key) is not None for x in headings)]


def _means(lines: Sequence[SurveyLine], headings: Sequence[str], key: str) -> list[float | None]:
    complete = _comparable(lines, headings, key)
    return [mean(_value(line, heading, key) for line in complete) for heading in headings]


def _unfinished(line: SurveyLine) -> list[str]:
    return [name for name, run in line.runs.items() if run.status in ("stalled", "time-limit")]


def _unproved(line: SurveyLine) -> list[str]:
    return [name for name, run in line.runs.items() if name != SCIP and not run.proved]
