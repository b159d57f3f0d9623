"""The MPS format, free or fixed, for linear models. Decimals are read exactly."""

import re
import warnings
from collections.abc import Callable, Iterator
from itertools import groupby

from polyrep.base.messages import unknown, unused
from polyrep.base.rational import Rational, absolute
from polyrep.formats.legend import read_legend, write_legend
from polyrep.formats.lines import INFINITE, DeclaredVariable, ParsedModel, fault, number
from polyrep.formats.portable import decimal, portable
from polyrep.model.formulation import Formulation, Variable
from polyrep.model.parser import Sense

_FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
"""Where the six fields of a line start and end in the fixed format."""
_FIXED_GAPS = [3, 12, 13, 22, 23, 36, 37, 38, 47, 48]
"""The positions between those fields, which are blank."""
_FIXED_WIDTH = 61
_FIXED_NAMES = (slice(4, 12), slice(14, 22))
"""The first two fields that can hold a name."""
_ROW_TYPES = {">=": "G", "<=": "L", "==": "E"}
_VALUED_BOUNDS: dict[str, Sense] = {"LO": ">=", "UP": "<=", "FX": "==", "LI": ">=", "UI": "<="}
_PLAIN_BOUNDS: dict[str, list[tuple[Sense, int]]] = {
    "MI": [(">=", -INFINITE)],
    "PL": [("<=", INFINITE)],
    "FR": [(">=", -INFINITE), ("<=", INFINITE)],
    "BV": [(">=", 0), ("<=", 1)],
}


def read_mps(text: str, name: str) -> Formulation:
    return _MpsReader().read(text.rstrip().split("\n")).finish(name, read_legend(text))


class _MpsReader:
    """Reads a file line by line, with a method per section."""

    def __init__(self) -> None:
        self._model = ParsedModel()
        self._line = 0
        self._types: dict[str, str] = {}
        self._terms: dict[str, dict[str, Rational]] = {}
        self._sides: dict[str, dict[str, Rational]] = {"RHS": {}, "RANGES": {}}
        self._sets: dict[str, str] = {}
        self._objective: str | None = None
        self._among_integers = False
        self._bounds: dict[str, set[str]] = {}

    def read(self, lines: list[str]) -> ParsedModel:
        entries: dict[str, Callable[[list[str]], None]] = {
            "NAME": lambda _: None,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._entries,
            "RHS": lambda fields: self._side("RHS", fields),
            "RANGES": lambda fields: self._side("RANGES", fields),
            "BOUNDS": self._bound,
        }
        section, split = None, _fixed_fields if _has_spaces_in_names(lines) else _free_fields
        for self._line, line in enumerate(lines, start=1):
            if not line.strip() or line.startswith("*"):
                continue
            keyword, *rest = line.upper().split()
            if line[0].isspace() or (section == "OBJSENSE" and keyword[:3] in ("MIN", "MAX")):
                if section is None:
                    raise fault(self._line, "expected a section, such as NAME or ROWS")
                entries[section](split(line) if line[0].isspace() else [keyword])
            elif keyword == "ENDATA":
                return self._finish()
            elif (section := keyword) not in entries:
                raise fault(self._line, f"the section {keyword[:40]} is unknown or not supported")
            elif rest and section.startswith("OBJ"):
                entries[section](line.split()[1:])
        raise fault(len(lines), "the file ends without ENDATA, so it may be cut short")

    def _sense(self, fields: list[str]) -> None:
        if (sense := "".join(fields).upper()[:3]) not in ("MIN", "MAX"):
            raise fault(self._line, "expected MIN or MAX")
        self._model.maximize = sense == "MAX"

    def _objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or (kind := fields[0].upper()) not in ("N", "G", "L", "E"):
            raise fault(self._line, "expected N, G, L or E, and the row's name")
        if (name := fields[1]) in self._types:
            raise fault(self._line, f"the row name {name!r} is used twice")
        self._types[name], self._terms[name] = kind, {}
        if kind == "N" and self._objective is None:
            self._objective = name

    def _entries(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            self._among_integers = "'INTORG'" in fields
            return
        for row, value in self._pairs(fields[1:]):
            self._model.columns.setdefault(
                fields[0], DeclaredVariable(integer=self._among_integers)
            )
            self._set(self._terms[row], fields[0], value)

    def _side(self, section: str, fields: list[str]) -> None:
        """Read a line of RHS or RANGES, which may start with the name of its set."""
        if len(fields) % 2 == 1:
            self._one_set(section, fields[:1])
            fields = fields[1:]
        for row, value in self._pairs(fields):
            self._set(self._sides[section], row, value)

    def _bound(self, fields: list[str]) -> None:
        kind, rest = "".join(fields[:1]).upper(), fields[1:]
        if kind in _VALUED_BOUNDS and len(rest) in (2, 3):
            limits = [(_VALUED_BOUNDS[kind], self._number(rest.pop()))]
        elif kind in _PLAIN_BOUNDS and len(rest) in (1, 2, 3):
            limits = [*_PLAIN_BOUNDS[kind]]
            if len(rest) == 3 or (
                len(rest) == 2
                and rest[1] not in self._model.columns
                and rest[0] in self._model.columns
            ):
                rest.pop()  # Some writers add a value, which means nothing.
        else:
            raise fault(
                self._line,
                "expected a bound: LO, UP, FX, LI or UI with a value, or MI, PL, FR or BV",
            )
        self._one_set("BOUNDS", rest[:-1])
        if (name := rest[-1]) not in self._model.columns:
            raise fault(self._line, unknown("variable", name, self._model.columns))
        column = self._model.columns[name]
        column.integer |= kind in ("LI", "UI", "BV")
        for sense, value in limits:
            column.bound(sense, value, self._line)
            self._bounds.setdefault(name, set()).add(sense)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, Rational]]:
        if len(fields) not in (2, 4):
            raise fault(self._line, "expected one or two rows, each with a value")
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if row not in self._types:
                raise fault(self._line, unknown("row", row, self._types))
            yield row, self._number(text)

    def _number(self, text: str) -> Rational:
        if text.lower().lstrip("+-") in ("inf", "infinity"):
            return -INFINITE if text[0] == "-" else INFINITE
        return number(re.sub("(?<=[0-9.])[dD]", "e", text), self._line)

    def _set(self, table: dict[str, Rational], key: str, value: Rational) -> None:
        if key in table:
            raise fault(self._line, f"{key!r} is given a second value here")
        table[key] = value

    def _one_set(self, section: str, name: list[str]) -> None:
        """Refuse a second named set of right sides, ranges or bounds. `name` may be empty."""
        if name and self._sets.setdefault(section, name[0]) != name[0]:
            raise fault(self._line, f"a second {section} set, {name[0]!r}, is not supported")

    def _finish(self) -> ParsedModel:
        model, (sides, ranges) = self._model, self._sides.values()
        if self._objective is not None:
            if self._types.get(self._objective) != "N":
                raise fault(self._line, f"the objective {self._objective!r} is no row of type N")
            model.objective, model.offset = (
                self._terms[self._objective],
                -sides.get(self._objective, 0),
            )
        for name, kind in self._types.items():
            rhs, width = sides.get(name, 0), ranges.get(name)
            if kind == "E":
                lower, upper = sorted([rhs, rhs + (width or 0)])
            elif kind == "G":
                lower, upper = rhs, INFINITE if width is None else rhs + absolute(width)
            else:
                lower, upper = -INFINITE if width is None else rhs - absolute(width), rhs
            if kind != "N":
                model.add_row(name, self._terms[name], lower, upper)
        # Two old conventions, which CPLEX and others still follow.
        for name, column in model.columns.items():
            if column.integer and name not in self._bounds:
                column.upper = 1
            elif self._bounds.get(name) == {"<="} and (column.upper or 0) < 0:
                warnings.warn(
                    f"{name} has a negative upper bound, so it has no lower one", stacklevel=2
                )
                column.lower = None
        return model


def _free_fields(line: str) -> list[str]:
    fields = line.split()
    comment = next((k for k in range(2, len(fields)) if fields[k] == "$"), len(fields))
    return fields[:comment]


def _fixed_fields(line: str) -> list[str]:
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _has_spaces_in_names(lines: list[str]) -> bool:
    """Whether the file is in the fixed format and has a name with a space in it.

    Any other file in the fixed format can be read as one in the free format.
    """
    data = [line.rstrip() for line in lines if line.startswith(" ")]
    fits = all(
        len(line) <= _FIXED_WIDTH and not "".join(line[k : k + 1] for k in _FIXED_GAPS).strip()
        for line in data
    )
    return (
        fits
        and any(" " in line[name].strip() for line in data for name in _FIXED_NAMES)
        and all(len(_fixed_fields(line)) > 1 or len(line.split()) <= 1 for line in data)
    )


def write_mps(formulation: Formulation) -> str:
    model, legend = portable(formulation, _is_portable)
    objective = unused("objective", model.constraints)
    entries = {name: [(objective, model.objective.get(name, 0))] for name in model.index}
    for row in model.rows:
        for name, a in row.inequality.coefficients.items():
            entries[name].append((row.name, a))
    lines = [
        *write_legend(legend, "*"),
        f"NAME {model.name if _is_portable(model.name) else 'model'}",
    ]
    if model.maximize:
        lines += ["OBJSENSE", "    MAX"]
    lines += ["ROWS", f" N  {objective}"]
    lines += [f" {_ROW_TYPES[row.inequality.sense]}  {row.name}" for row in model.rows]
    lines.append("COLUMNS")
    for integer, run in groupby(model.variables, lambda x: x.integer):
        if integer:
            lines.append(_line("", "MARKER", "'MARKER'", "'INTORG'"))
        lines += [_line("", x.name, row, decimal(a)) for x in run for row, a in entries[x.name]]
        if integer:
            lines.append(_line("", "MARKER", "'MARKER'", "'INTEND'"))
    sides = {objective: -model.offset} | {row.name: row.inequality.rhs for row in model.rows}
    lines += ["RHS", *(_line("", "RHS_SET", row, decimal(b)) for row, b in sides.items() if b)]
    lines += ["BOUNDS", *(line for x in model.variables for line in _bound_lines(x))]
    return "\n".join([*lines, "ENDATA", ""])


def _is_portable(name: str) -> bool:
    return name.isprintable() and bool(re.fullmatch(r"[^\s*$']\S{0,200}", name))


def _line(kind: str, first: str, second: str, value: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _bound_lines(x: Variable) -> Iterator[str]:
    """Both bounds are always written, because readers differ in their defaults."""
    for kind, infinite, bound in (("LO", "MI", x.lower), ("UP", "PL", x.upper)):
        value = "" if bound is None else decimal(bound)
        yield _line(kind if value else infinite, "BOUND", x.name, value)
