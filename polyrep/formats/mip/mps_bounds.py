"""The section BOUNDS of an MPS file, and the conventions for bounds that it leaves out."""

import math

from polyrep.formats.lines import fault
from polyrep.formats.mip.mps_lines import Sets, plain_exponent
from polyrep.formats.mip.parsed import Limit, ParsedModel, limit
from polyrep.model.parser import Sense

_VALUED: dict[str, Sense] = {"LO": ">=", "UP": "<=", "FX": "==", "LI": ">=", "UI": "<="}
_PLAIN: dict[str, list[tuple[Sense, Limit]]] = {
    "MI": [(">=", -math.inf)],
    "PL": [("<=", math.inf)],
    "FR": [(">=", -math.inf), ("<=", math.inf)],
    "BV": [(">=", 0), ("<=", 1)],
}
BOUND_KINDS = {*_VALUED, *_PLAIN}


class MpsBounds:
    """Applies the lines of BOUNDS to a model."""

    def __init__(self, model: ParsedModel, sets: Sets) -> None:
        self._model, self._sets = model, sets

    def read(self, fields: list[str], line: int) -> None:
        """Read a line: the kind of bound, perhaps a set, the variable, and perhaps a value."""
        kind, names = "".join(fields[:1]).upper(), fields[1:]
        columns = self._model.columns
        if kind in _VALUED and len(names) in (2, 3):
            limits = [(_VALUED[kind], limit(plain_exponent(names.pop()), line))]
        elif kind in _PLAIN and len(names) in (1, 2, 3):
            limits = _PLAIN[kind]
            if len(names) == 3 or (names[-1] not in columns and names[0] in columns):
                names.pop()  # Some writers add a value, which means nothing.
        elif kind in ("SC", "SI"):
            raise fault(line, f"semi-continuous variables ({kind}) are not supported")
        else:
            raise fault(
                line, "expected a bound: LO, UP, FX, LI or UI with a value, or MI, PL, FR or BV"
            )
        name = names[-1]
        if len(names) == 1 and name not in columns and name == self._sets.first.get("BOUNDS"):
            raise fault(line, "this bound names no variable")
        if len(names) == 2:
            self._sets.require_one("BOUNDS", names[0], line)
        column = self._model.declared(name, line)
        if kind in ("LI", "UI", "BV"):
            column.integer = True
        lower, upper = column.lower, column.upper
        had_lower, had_upper = column.lower_line, column.upper_line
        for sense, value in limits:
            column.bound(sense, value, line)
        if (had_lower and column.lower != lower) or (had_upper and column.upper != upper):
            raise fault(line, f"{name!r} has this bound twice, on which solvers differ; keep one")

    def settle(self) -> None:
        """Deal with the variables that have no stated lower bound."""
        for name, column in self._model.columns.items():
            if column.lower_line:
                continue
            if column.integer and not column.upper_line:
                column.upper = 1  # The format's old convention, which solvers still follow.
            elif column.upper_line and (column.upper or 0) < 0:
                raise fault(
                    column.upper_line,
                    f"{name!r} has only a negative upper bound, on which solvers differ; "
                    "state its lower bound with MI or LO",
                )
