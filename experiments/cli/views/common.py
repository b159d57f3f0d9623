"""How the small results that several commands show look in a terminal."""

from collections.abc import Mapping, Sequence
from textwrap import fill, indent
from typing import TYPE_CHECKING

from experiments.cli.terminal import say, say_columns, say_json, say_table, warn
from polyrep.base.messages import counted

if TYPE_CHECKING:
    from cuts import Proof
    from experiments import Document, Table
    from polyrep import Formulation, PointSet, Polyhedron
    from polyrep.model.polytope_hints import Point

POLYHEDRON_KEYS = ("dimension", "equations", "facets", "vertices", "rays", "lines")
"""The keys of a polyhedron's JSON."""

_FIRST_FEW = 50
"""So many facets or vertices are listed without --all: about a screen."""
_MOST_ROWS = 120
"""A table is cut short after so many rows, which is two or three screens."""
_NOTE_WIDTH = 100
_VALUES_PER_LINE = 6


def number(value: float | None) -> str:
    """Format a bound with two decimals, or below 100 with five significant digits."""
    if value is None:
        return "unknown"
    if abs(value) >= 100:
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return f"{value:z.5g}"


def show_table(table: "Table") -> None:
    say(table.title, "bold")
    say_table(list(table.columns), table.cells()[:_MOST_ROWS], right=table.numeric)
    if len(table.rows) > _MOST_ROWS:
        say(f"  ... and {len(table.rows) - _MOST_ROWS:,} more; --json lists them", "dim")
    if table.note:
        show_note(table.note)


def show_note(text: str) -> None:
    """Print a remark, indented and wrapped."""
    wrapped = fill(text, _NOTE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    say(f"  {wrapped}", "dim")


def show_document(document: "Document", skip: tuple[str, ...] = ()) -> None:
    say(document.title, "bold magenta")
    for alert in document.alerts:
        say(f"! {alert}", "bold red")
    for table in document.tables:
        if table.name not in skip:
            say()
            show_table(table)


def show_point(title: str, point: "Point") -> None:
    say(f"{title} (variables not listed are 0)", "cyan")
    values = [f"{name} = {value}" for name, value in point.items()]
    for start in range(0, len(values), _VALUES_PER_LINE):
        say("  " + ", ".join(values[start : start + _VALUES_PER_LINE]))


def show_proof(proof: "Proof") -> None:
    kind = "split" if proof.splits else "Chvátal"
    claim = proof.conclusion.mirrored() if proof.mirrored else proof.conclusion
    say(f"Proof of {claim} (exact; {kind} rank at most {proof.rank})", "bold")
    say(indent(str(proof), "  "))


def show_unproved(count: int) -> None:
    if count:
        say(f"{count} cuts came without a proof. The bounds hold only if they are valid.", "yellow")


def warn_if_relaxation(model: "Formulation") -> None:
    """Warn that an answer which is usually about integer points is not, for want of any."""
    from polyrep.model.integers import all_continuous

    if all_continuous(model):
        warn(
            "warning: no variable is integer, so this is about the LP relaxation. "
            "--integers NAMES declares some, and --integers '*' all."
        )


def show_polyhedron(
    polyhedron: "Polyhedron",
    as_json: bool,
    everything: bool,
    relations: Mapping[str, Sequence[Sequence[int]]] | None = None,
    status: str = "complete",
) -> None:
    """Print both representations, and any incidence and adjacency, given by their JSON keys."""
    if as_json:
        say_json({"status": status} | polyhedron.to_json() | dict(relations or {}))
        return
    say(f"{polyhedron.summary()} (exact)", "bold")
    most = None if everything else _FIRST_FEW
    # Incidence and adjacency refer to the facets, vertices and rays by these labels.
    labels = {
        part: [f"{part[0]}{k}" for k in range(1, len(getattr(polyhedron, part)) + 1)]
        for part in ("equations", "facets", "vertices", "rays", "lines")
    }
    for part, names in labels.items():
        if not names:
            continue
        say(f"{part.capitalize()} ({len(names):,})", "cyan")
        shown = list(zip(names, getattr(polyhedron, part)[:most], strict=False))
        if part in ("equations", "facets"):
            say("\n".join(f"  {name}:  {row}" if relations else f"  {row}" for name, row in shown))
        else:
            table = [["", *polyhedron.variables], *([f"{x}:", *map(str, row)] for x, row in shown)]
            say_columns(table if relations else [row[1:] for row in table])
        _show_rest(len(names) - len(shown))
    facets, generators = labels["facets"], labels["vertices"] + labels["rays"]
    layouts = {
        "incidence": ("On each facet", facets, generators),
        "facet_adjacency": ("Adjacent facets", facets, facets),
        "vertex_adjacency": ("Adjacent vertices and rays", generators, generators),
    }
    for key, lists in (relations or {}).items():
        title, owners, members = layouts[key]
        say(title, "cyan")
        for owner, positions in zip(owners, lists[:most], strict=False):
            say(" ".join([f"  {owner}:", *(members[k] for k in positions)]))
        _show_rest(len(lists) - len(lists[:most]))


def show_point_set(found: "PointSet", everything: bool) -> None:
    """Print the points, and any rays, as a table with a column per variable."""
    say(f"{counted(len(found.points), 'point')} (exact)", "bold")
    for title, vectors in (("", found.points), ("Rays", found.rays)):
        if shown := vectors if everything else vectors[:_FIRST_FEW]:
            if title:
                say(title, "cyan")
            say_columns([list(found.variables), *(list(map(str, row)) for row in shown)])
            _show_rest(len(vectors) - len(shown))


def _show_rest(count: int) -> None:
    if count:
        say(f"  ... and {count:,} more; --all lists them", "dim")
