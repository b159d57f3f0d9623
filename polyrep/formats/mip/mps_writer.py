"""Writes the part of the free MPS format that means the same in all the common solvers."""

import re
import warnings
from collections.abc import Iterator
from itertools import groupby

from polyrep.base.messages import unused
from polyrep.formats.mip.mps_lines import KEYWORDS
from polyrep.formats.mip.portable import LONGEST_NAME, Dialect, decimal, portable
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Variable

_ROW_TYPES = {">=": "G", "<=": "L", "==": "E"}
_PORTABLE_NAME = re.compile(r"\w[!-~]*", re.ASCII)
_RESERVED = {*KEYWORDS, "MARKER", "RHS_SET", "BOUND", "DELAYEDROWS", "MODELCUTS"}
"""HiGHS takes a column with a section's name for the section, and mixes up names with sets."""


def _is_portable(name: str) -> bool:
    is_plain = bool(_PORTABLE_NAME.fullmatch(name)) and "'" not in name
    return is_plain and name.upper() not in _RESERVED


_MPS = Dialect("*", _is_portable, longest_number=24, needs_a_row=False)


def write_mps(formulation: Formulation) -> str:
    """The text of an MPS file."""
    model, lines = portable(formulation, _MPS)
    objective = unused("objective", model.constraints)
    entries = {name: [(objective, model.objective.get(name, 0))] for name in model.index}
    for row in model.rows:
        for name, a in row.inequality.coefficients.items():
            entries[name].append((row.name, a))
    title = model.name[:LONGEST_NAME] if _is_portable(model.name) else "model"
    lines.append(f"NAME {title} FREE")  # Without FREE, CBC guesses the format line by line.
    if model.maximize:
        warnings.warn(
            "MPS has no common way to maximise: CBC ignores the section OBJSENSE and minimises, "
            "and GLPK refuses it. Give them an LP file.",
            stacklevel=2,
        )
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
    sides = {row.name: row.inequality.rhs for row in model.rows}
    lines += ["RHS", *(_line("", "RHS_SET", row, decimal(b)) for row, b in sides.items() if b)]
    lines += ["BOUNDS", *(line for x in model.variables for line in _bound_lines(x))]
    return "\n".join([*lines, "ENDATA", ""])


def _line(kind: str, first: str, second: str, value: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _bound_lines(x: Variable) -> Iterator[str]:
    """Both bounds are always written, because readers differ in their defaults."""
    if x.lower is None and x.upper is None:
        yield _line("FR", "BOUND", x.name)
        return
    for kind, infinite, bound in (("LO", "MI", x.lower), ("UP", "PL", x.upper)):
        value = "" if bound is None else decimal(bound)
        yield _line(kind if value else infinite, "BOUND", x.name, value)
