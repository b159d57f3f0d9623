"""The .ine and .ext files of cddlib and lrs.

An .ine file holds an H-representation, in which a row `b a` is b + a·x ≥ 0. An .ext file holds a
V-representation, in which `1 v` is a point and `0 r` a ray.
"""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from polyrep.base.rational import Rational, exact
from polyrep.formats.legend import numbered_names, write_legend
from polyrep.formats.lines import MAX_DIMENSION, count, fault, number
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, system_of

_TYPES = ("integer", "rational", "real")
# lrs prints the header before it knows the number of rows.
_STARRED_HEADER = re.compile(r"\s*\*+\s+[0-9]+\s+(integer|rational|real)\s*")

_MAX_ROWS = 10**12
"""More than any file can hold; the stated number is checked against the rows that follow."""

_Rows = list[tuple[int, list[Rational]]]
"""Each row of the matrix, after the number of the line on which it starts."""


class _Word(NamedTuple):
    text: str
    line: int


def read_cdd(text: str, name: str, generators: bool) -> Formulation | PointSet:
    """Read a file. If it names no representation, `generators` means points and rays."""
    lines = [
        [_Word(word, position) for word in line.split()]
        for position, line in enumerate(text.split("\n"), start=1)
        if line.strip() and (line.lstrip()[0] not in "*#" or _STARRED_HEADER.fullmatch(line))
    ]
    outside, block = _split(lines)
    rows, width = _matrix(block)
    options = {line[0].text.lower() for line in outside}
    linear = _linearity(outside, len(rows))
    names = numbered_names(width - 1, text)
    if "v-representation" in options or (generators and "h-representation" not in options):
        return _point_set(names, rows, linear)
    inequalities = [
        Inequality(dict(zip(names, a, strict=True)), "==" if k in linear else ">=", -b)
        for k, (_, (b, *a)) in enumerate(rows, start=1)
    ]
    signs = [Inequality({x: 1}, ">=", 0) for x in names if "nonnegative" in options]
    return system_of(names, [*inequalities, *signs], name)


def _split(lines: list[list[_Word]]) -> tuple[list[list[_Word]], list[_Word]]:
    """The lines outside the matrix, and the words after `begin`, up to and with `end`."""
    last = lines[-1][0].line if lines else 1
    begins = [k for k, line in enumerate(lines) if line[0].text.lower() == "begin"]
    if not begins:
        raise fault(last, "there is no line `begin`")
    end = next(
        (k for k in range(begins[0], len(lines)) if lines[k][-1].text.lower() == "end"), None
    )
    if end is None:
        raise fault(last, "the file ends without `end`, so it may be cut short")
    if begins[-1] > end:
        raise fault(lines[begins[-1]][0].line, "a second matrix: the file must hold one only")
    # When its integers overflow, lrs starts its output again without extension the first try.
    outside = lines[: begins[0]] + lines[end + 1 :]
    return outside, [word for line in lines[begins[-1] : end + 1] for word in line][1:]


def _matrix(block: list[_Word]) -> tuple[_Rows, int]:
    """The rows and the number of columns, from the words between `begin` and `end`."""
    if len(block) < 4 or block[2].text.lower() not in _TYPES:
        raise fault(
            block[0].line, "expected the numbers of rows and columns, and integer, rational or real"
        )
    height, columns, _, *words, end = block
    width = count(*columns, "the number of columns", MAX_DIMENSION)
    if not width:
        raise fault(columns.line, "there must be at least one column")
    values = [number(*word) for word in words]
    rows = (
        -(-len(values) // width)
        if set(height.text) == {"*"}
        else count(*height, "the number of rows", _MAX_ROWS)
    )
    if len(values) != rows * width:
        raise fault(
            end.line,
            f"expected {rows} rows of {width} numbers before `end`, found {len(values)} numbers",
        )
    return [(words[k].line, values[k : k + width]) for k in range(0, len(values), width)], width


def _linearity(lines: list[list[_Word]], rows: int) -> set[int]:
    """The numbers, from 1, of the rows that the file declares to be equations or lines."""
    listed: set[int] = set()
    for position, (keyword, *_) in enumerate(lines):
        if keyword.text.lower() not in ("linearity", "equality", "partial_enum"):
            continue
        words = [word for line in lines[position:] for word in line][1:] or [
            _Word("", keyword.line)
        ]
        size = count(*words[0], "the number of linearities", rows)
        numbers = [count(*word, "the number of a row", rows) for word in words[1 : size + 1]]
        on_its_line = list(takewhile(lambda word: word.text.isdigit(), lines[position][2:]))
        if len(numbers) < size or len(on_its_line) > size or 0 in numbers:
            raise fault(keyword.line, f"expected {size} numbers of rows, counted from 1")
        listed.update(numbers)
    return listed


def _point_set(names: list[str], rows: _Rows, linear: set[int]) -> PointSet:
    points: list[Coordinates] = []
    rays: list[Coordinates] = []
    lines: list[Coordinates] = []
    for k, (line, (lead, *rest)) in enumerate(rows, start=1):
        if lead < 0 or (lead and k in linear):
            raise fault(line, "a point starts with 1, and a ray or a linearity with 0")
        if lead:
            points.append(tuple(exact(Fraction(a, lead)) for a in rest))
        else:
            (lines if k in linear else rays).append(tuple(rest))
    if rows and not points:  # cddlib leaves out the origin of a cone.
        points.append((0,) * len(names))
    return PointSet(names, points, rays, lines)


def write_ine(formulation: Formulation) -> str:
    """The rows and bounds as an H-representation."""
    # lrs refuses a file without rows.
    given = list(formulation.constraints.values()) or [Inequality({}, ">=", -1)]
    rows = [
        [-row.rhs, *(row.coefficients.get(x, 0) for x in formulation.index)]
        for row in map(Inequality.oriented, given)
    ]
    linear = [k for k, row in enumerate(given, start=1) if row.sense == "=="]
    return _write("H", list(formulation.index), rows, linear)


def write_ext(points: PointSet) -> str:
    """The lines, rays and points as a V-representation."""
    directions = (*points.lines, *points.rays)
    rows = [*((0, *each) for each in directions), *((1, *point) for point in points.points)]
    return _write("V", points.variables, rows, range(1, len(points.lines) + 1))


def _write(
    kind: str, names: Sequence[str], rows: Sequence[Iterable[Rational]], linear: Sequence[int]
) -> str:
    lines = [f"{kind}-representation"]
    if linear:
        lines.append(f"linearity {len(linear)} {' '.join(map(str, linear))}")
    lines += ["begin", f" {len(rows)} {len(names) + 1} rational"]
    lines += [" " + " ".join(map(str, row)) for row in rows]
    legend = dict(zip(numbered_names(len(names)), names, strict=True))
    return "\n".join([*lines, "end", *write_legend(legend, "*"), ""])
