"""Reads the MPS format, free or fixed, with the habits of the tools that write it."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, absolute
from polyrep.formats.lines import fault, number
from polyrep.formats.mip import mps_lines
from polyrep.formats.mip.mps_lines import UNSUPPORTED, Sets, plain_exponent
from polyrep.formats.mip.parsed import (
    USER_CUTS,
    DeclaredVariable,
    Limit,
    ParsedModel,
    limit,
    require_clear_sides,
    shifted,
)
from polyrep.model.parser import Sense

Value = TypeVar("Value")

_PULP_MAXIMIZES = re.compile(r"^\*\s*SENSE:\s*Maximize\s*$", re.IGNORECASE | re.MULTILINE)
_GLPK_HEADER = re.compile(r"^\* Problem:.*\n+\* Class:", re.MULTILINE)
_GUROBI_OBJECTIVE_FIELDS = 6
"""The line of one of several objectives has N, a name, a priority, a weight and two tolerances."""

_VALUED: dict[str, Sense] = {"LO": ">=", "UP": "<=", "FX": "==", "LI": ">=", "UI": "<="}
_PLAIN: dict[str, list[tuple[Sense, Limit]]] = {
    "MI": [(">=", -math.inf)],
    "PL": [("<=", math.inf)],
    "FR": [(">=", -math.inf), ("<=", math.inf)],
    "BV": [(">=", 0), ("<=", 1)],
}
BOUND_KINDS = {*_VALUED, *_PLAIN}


def read_mps(text: str) -> ParsedModel:
    """Parse the text of an MPS file."""
    return _MpsReader(text).read()


class _MpsReader:
    """Reads a file line by line, with a method per section."""

    def __init__(self, text: str) -> None:
        self._lines = text.rstrip().split("\n")
        self._by_glpk = bool(_GLPK_HEADER.search(text))
        self._model = ParsedModel(maximize=bool(_PULP_MAXIMIZES.search(text)))
        self._line = 0
        self._types: dict[str, str] = {}
        self._row_lines: dict[str, int] = {}
        self._terms: dict[str, dict[str, Rational]] = {}
        self._user_cuts: set[str] = set()
        self._sides: dict[str, dict[str, Limit]] = {"RHS": {}, "RANGES": {}}
        self._sets = Sets()
        self._bounds = MpsBounds(self._model, self._sets)
        self._objective: str | None = None
        self._column: str | None = None
        self._among_integers = False

    def read(self) -> ParsedModel:
        entries: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._title,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "USERCUTS": self._user_cut,
            "COLUMNS": self._entries,
            "RHS": partial(self._side, "RHS"),
            "RANGES": partial(self._side, "RANGES"),
            "BOUNDS": lambda fields: self._bounds.read(fields, self._line),
        }
        section, split = None, mps_lines.splitter(self._lines)
        for position, line in enumerate(self._lines, start=1):
            self._line = position
            if mps_lines.is_comment(line):
                continue
            if mps_lines.is_heading(line, section):
                keyword, *rest = line.split()
                if (section := keyword.upper()) == "ENDATA":
                    return self._finish()
                if section not in mps_lines.KEYWORDS:
                    raise fault(self._line, unknown("section", keyword[:40], [*entries, "ENDATA"]))
                if rest and section.startswith("OBJ"):
                    entries[section](rest)
                elif len(rest) > 1 and section in entries and section != "NAME":
                    raise fault(self._line, f"{section} starts a section; indent a line of data")
            elif section is None:
                raise fault(self._line, "expected a section, such as NAME or ROWS")
            elif section in UNSUPPORTED:
                raise fault(self._line, f"{UNSUPPORTED[section]} ({section}) are not supported")
            elif "$" in line:
                names = self._model.columns if section == "BOUNDS" else self._types
                entries[section](mps_lines.without_comment(split(line), names))
            else:
                entries[section](split(line))
        raise fault(self._line, "the file ends without ENDATA, so it may be cut short")

    def _title(self, fields: list[str]) -> None:
        """Pass over a line under NAME, unless it is meant to give the sense."""
        if "".join(fields).upper() in ("MAX", "MAXIMIZE"):
            raise fault(self._line, "the sense needs the heading OBJSENSE above it")

    def _sense(self, fields: list[str]) -> None:
        if (sense := "".join(fields).upper()[:3]) not in ("MIN", "MAX"):
            raise fault(self._line, "expected MIN or MAX")
        self._model.maximize = sense == "MAX"

    def _objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = "".join(fields[:1]).upper()
        if kind not in ("N", "G", "L", "E") or len(fields) < 2:
            raise fault(self._line, "expected N, G, L or E, and the row's name")
        if kind == "N" and len(fields) == _GUROBI_OBJECTIVE_FIELDS:
            raise fault(self._line, "several objectives are not supported")
        if len(fields) > 2:
            raise fault(
                self._line, "a name may have a space only if all fields are in fixed columns"
            )
        if (name := fields[1]) in self._types:
            raise fault(
                self._line, f"the row name {name!r} is used twice, so its entries are ambiguous"
            )
        self._types[name], self._terms[name], self._row_lines[name] = kind, {}, self._line
        if kind == "N" and self._objective is None:
            self._objective = name

    def _user_cut(self, fields: list[str]) -> None:
        self._row(fields)
        self._user_cuts.add(fields[1])
        self._model.notices.add(self._line, USER_CUTS)

    def _entries(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            self._marker(" ".join(fields).partition("'MARKER'")[2].strip())
            return
        is_nameless = len(fields) % 2 == 0 and mps_lines.lacks_name(self._lines[self._line - 1])
        name, *pairs = [self._column, *fields] if is_nameless and self._column else fields or [""]
        if name not in self._model.columns:
            self._model.columns[name] = DeclaredVariable(integer=self._among_integers)
        elif self._model.columns[name].integer != self._among_integers:
            raise fault(
                self._line,
                f"{name!r} stands both inside and outside the integer markers; join its lines",
            )
        self._column = name
        for row, text in self._pairs(pairs):
            self._set(self._terms[row], name, number(plain_exponent(text), self._line))

    def _marker(self, kind: str) -> None:
        if kind.startswith("'SOS"):
            raise fault(self._line, f"special ordered sets ({kind}) are not supported")
        if not kind.startswith(("'INTORG'", "'INTEND'")):
            raise fault(self._line, f"expected the marker 'INTORG' or 'INTEND', not {kind[:40]}")
        self._among_integers = kind.startswith("'INTORG'")

    def _side(self, section: str, fields: list[str]) -> None:
        """Read a line of RHS or RANGES, which may start with the name of its set."""
        name, pairs = (fields[0], fields[1:]) if len(fields) % 2 == 1 else (None, fields)
        values = [(row, limit(plain_exponent(x), self._line)) for row, x in self._pairs(pairs)]
        if name is not None:
            self._sets.require_one(section, name, self._line)
        for row, value in values:
            self._set(self._sides[section], row, value)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        if len(fields) not in (2, 4):
            raise fault(self._line, "expected one or two rows, each with a value")
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if row not in self._types:
                if text in self._types:
                    raise fault(self._line, f"the row {text!r} has no value")
                raise fault(self._line, unknown("row", row, self._types))
            yield row, text

    def _set(self, table: dict[str, Value], key: str, value: Value) -> None:
        if key in table:
            raise fault(self._line, f"{key!r} is given a second value here")
        table[key] = value

    def _finish(self) -> ParsedModel:
        self._check_rest()
        if self._objective is not None:
            self._set_objective(self._objective)
        for name, kind in self._types.items():
            # A further row of type N is free: it restricts nothing.
            if kind != "N" and name not in self._user_cuts:
                line, terms = self._row_lines[name], self._terms[name]
                rhs, width = self._sides["RHS"].get(name, 0), self._sides["RANGES"].get(name)
                require_clear_sides((rhs, width or 0), terms, line)
                self._model.add_row(line, name, terms, *_limits(kind, rhs, width))
        self._bounds.settle()
        return self._model

    def _set_objective(self, row: str) -> None:
        if self._types.get(row) != "N":
            raise fault(self._line, f"the objective {row!r} is no row of type N")
        if isinstance(side := self._sides["RHS"].get(row, 0), float):
            raise fault(self._row_lines[row], "the objective's constant is infinite")
        self._model.objective = self._terms[row]
        self._model.offset = side if self._by_glpk else -side  # GLPK alone does not negate it.

    def _check_rest(self) -> None:
        """Refuse a section after ENDATA, where older files keep their quadratic terms."""
        rest = enumerate(self._lines[self._line :], start=self._line + 1)
        keywords = {k: line.split()[0] for k, line in rest if not mps_lines.is_comment(line)}
        for line, keyword in keywords.items():
            if keyword in UNSUPPORTED:
                raise fault(line, f"{UNSUPPORTED[keyword]} ({keyword}) are not supported")
            if keyword in mps_lines.KEYWORDS - {"NAME", "ENDATA"} or keyword in BOUND_KINDS:
                raise fault(line, "the model goes on after ENDATA; move ENDATA, or delete this")


def _limits(kind: str, rhs: Limit, width: Limit | None) -> tuple[Limit, Limit]:
    """The lower and upper limit of a row of type G, L or E, with its entry in RANGES if any."""
    if kind == "E" and not width:
        return rhs, rhs
    reaches_up = kind == "G" or (kind == "E" and width is not None and width > 0)
    if width is None or isinstance(width, float):
        return (rhs, math.inf) if reaches_up else (-math.inf, rhs)
    size = absolute(width)
    return (rhs, shifted(rhs, size)) if reaches_up else (shifted(rhs, -size), rhs)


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
