"""The section BOUNDS of an MPS file, and the conventions for bounds that it leaves out."""

from polyrep.base.rational import Rational
from polyrep.formats.lines import fault
from polyrep.formats.mip.mps_lines import Sets, limit
from polyrep.formats.mip.parsed import INFINITE, ParsedModel
from polyrep.model.parser import Sense

_VALUED: dict[str, Sense] = {"LO": ">=", "UP": "<=", "FX": "==", "LI": ">=", "UI": "<="}
_PLAIN: dict[str, list[tuple[Sense, Rational]]] = {
    "MI": [(">=", -INFINITE)],
    "PL": [("<=", INFINITE)],
    "FR": [(">=", -INFINITE), ("<=", INFINITE)],
    "BV": [(">=", 0), ("<=", 1)],
}


class MpsBounds:
    """Applies the lines of BOUNDS to a model."""

    def __init__(self, model: ParsedModel, sets: Sets) -> None:
        self._model, self._sets = model, sets
        self._typed: set[str] = set()

    def read(self, fields: list[str], line: int) -> None:
        """Read a line: the kind of bound, perhaps a set, the variable, and perhaps a value."""
        kind, names = "".join(fields[:1]).upper(), fields[1:]
        columns = self._model.columns
        if kind in _VALUED and len(names) in (2, 3):
            limits = [(_VALUED[kind], limit(names.pop(), line))]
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
        if not self._sets.is_first("BOUNDS", names[0] if len(names) == 2 else None, line):
            return
        column = self._model.declared(name, line)
        if kind in ("LI", "UI", "BV"):
            column.integer = True
            self._typed.add(name)
        lower, upper = column.lower, column.upper
        had_lower, had_upper = column.lower_line, column.upper_line
        for sense, value in limits:
            column.bound(sense, value, line)
        if (had_lower and column.lower != lower) or (had_upper and column.upper != upper):
            doubt = "this bound on {!r} replaces an earlier one; Gurobi and HiGHS keep the first"
            self._model.doubts.add(line, doubt, name)

    def settle(self) -> None:
        """Apply the old conventions for missing bounds, which CPLEX and others still follow."""
        for name, column in self._model.columns.items():
            if column.lower_line and column.upper_line:
                continue
            if column.upper_line and (column.upper or 0) < 0:
                column.lower = None
                doubt = "{!r} has a negative upper bound, so it has no lower one; solvers differ"
                self._model.doubts.add(column.upper_line, doubt, name)
            elif column.integer and not (column.lower_line or column.upper_line):
                column.upper = 1
            elif column.integer and column.lower_line and name not in self._typed:
                doubt = "the integer {!r} has no upper bound; GLPK would give it one of 1"
                self._model.doubts.add(column.lower_line, doubt, name)
