"""How lazy rows become ordinary ones."""

from collections.abc import Container, Mapping
from dataclasses import replace

from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.lazy_rows import LazyRows
from polyrep.model.parts import Row

_FEW_ROWS = 5_000
"""So many lazy rows are listed in about a second."""


def written_out(model: Formulation, why: str = "this job needs all the rows") -> Formulation:
    """Make every lazy row an ordinary one, or refuse if they cannot be listed."""
    if not model.lazy:
        return model
    return replace(_with(model, {each: each.every(why) for each in model.lazy}), lazy=())


def with_small_families_written_out(model: Formulation) -> Formulation:
    """Write out each lazy family that lists few rows. The others stay lazy."""
    listed = {each: rows for each in model.lazy if (rows := each.listed(_FEW_ROWS)) is not None}
    if not listed:
        return model
    return replace(_with(model, listed), lazy=tuple(x for x in model.lazy if x not in listed))


def with_found_rows(model: Formulation, names: Container[str] | None = None) -> Formulation:
    """Add the lazy rows found so far, or those among `names`, as rows. The families stay lazy."""
    found = {
        each: {name: row for name, row in each.found.items() if names is None or name in names}
        for each in model.lazy
    }
    return _with(model, found)


def _with(model: Formulation, members: Mapping[LazyRows, Mapping[str, Inequality]]) -> Formulation:
    rows = [
        Row(name, row, each.family)
        for each, named in members.items()
        for name, row in named.items()
        if name not in model.constraints
    ]
    return model.with_rows(rows) if rows else model
