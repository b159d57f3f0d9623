"""PORTA's .ieq and .poi files. Their variables are x1, x2, and so on."""

import re
from collections import defaultdict
from collections.abc import Sequence

from polyrep.base.rational import Rational, absolute
from polyrep.formats.legend import numbered_names, write_legend
from polyrep.formats.lines import MAX_DIMENSION, at, count, fault, number
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, system_of

_INEQUALITIES, _POINTS, _RAYS = "INEQUALITIES_SECTION", "CONV_SECTION", "CONE_SECTION"
# These steer PORTA's own commands, and say nothing about the polyhedron.
_SKIPPED = ("VALID", "LOWER_BOUNDS", "UPPER_BOUNDS", "ELIMINATION_ORDER", "COMMENT")

_Lines = list[tuple[int, str]]


def read_porta(text: str, name: str) -> Formulation | PointSet:
    """Read an H- or a V-representation, whichever the file's sections hold."""
    dimension, sections = _sections(text)
    names = numbered_names(dimension, text)
    if _INEQUALITIES in sections:
        real = dict(zip(numbered_names(dimension), names, strict=True))
        rows = []
        for line, content in sections[_INEQUALITIES]:
            with at(line):
                row = Inequality.parse(content, real)
            rows.append(
                Inequality({real[x]: a for x, a in row.coefficients.items()}, row.sense, row.rhs)
            )
        return system_of(names, rows, name)
    points, rays = (_vectors(sections[key], dimension) for key in (_POINTS, _RAYS))
    if rays and not points:  # A cone's apex is the origin.
        points = [(0,) * dimension]
    return PointSet(names, points, rays)


def _sections(text: str) -> tuple[int, dict[str, _Lines]]:
    """The dimension, and the numbered lines of each section."""
    dimension, current = None, None
    sections: dict[str, _Lines] = defaultdict(list)
    lines = text.rstrip().split("\n")
    for line, content in enumerate(map(str.strip, lines), start=1):
        keyword = content.upper().split()[0] if content else ""
        if match := re.fullmatch(r"DIM\s*=\s*(.*)", content, re.IGNORECASE):
            dimension = count(match[1], line, "the dimension", MAX_DIMENSION)
        elif keyword == "END":
            if dimension is None:
                raise fault(line, "there is no line `DIM = n` before END")
            if (_INEQUALITIES in sections) == (_POINTS in sections or _RAYS in sections):
                raise fault(line, f"expected either {_INEQUALITIES}, or {_POINTS} and {_RAYS}")
            return dimension, sections
        elif keyword in (_INEQUALITIES, _POINTS, _RAYS, *_SKIPPED):
            current = sections[keyword]
            if rest := content[len(keyword) :].strip():
                current.append((line, rest))
        elif re.fullmatch("[A-Z]+_[A-Z_]+", keyword):
            raise fault(line, f"unknown section {keyword[:40]}")
        elif content and current is not None:
            current.append((line, re.sub(r"^\(\s*[0-9]+\s*\)\s*", "", content)))
        elif content and dimension is not None:
            raise fault(line, f"expected a section, such as {_INEQUALITIES} or {_POINTS}")
    raise fault(len(lines), "the file ends without END, so it may be cut short")


def _vectors(lines: _Lines, dimension: int) -> list[Coordinates]:
    vectors = []
    for line, content in lines:
        words = re.sub(r"\s*/\s*", "/", content).split()
        if len(words) != dimension:
            raise fault(line, f"expected {dimension} numbers, found {len(words)}")
        vectors.append(tuple(number(word, line) for word in words))
    return vectors


def write_ieq(formulation: Formulation, valid: Point | None) -> str:
    """The rows and bounds as an .ieq file. PORTA needs the `valid` point to find the vertices."""
    lines = (
        []
        if valid is None
        else ["VALID", " ".join(str(valid.get(x, 0)) for x in formulation.index), ""]
    )
    lines.append(_INEQUALITIES)
    for k, row in enumerate(formulation.constraints.values(), start=1):
        terms = sorted((formulation.index[x] + 1, a) for x, a in row.coefficients.items())
        lines.append(
            f"({k:3}) {''.join(_term(*term) for term in terms) or '+0x1'} {row.sense} {row.rhs}"
        )
    return _write(list(formulation.index), lines)


def _term(position: int, a: Rational) -> str:
    return f"{'-' if a < 0 else '+'}{'' if absolute(a) == 1 else absolute(a)}x{position}"


def write_poi(points: PointSet) -> str:
    """The points and rays as a .poi file. PORTA has no lines, so each becomes two rays."""
    rays = [*points.rays, *points.lines, *(tuple(-a for a in line) for line in points.lines)]
    sections = {_POINTS: points.points}
    if rays:
        sections[_RAYS] = rays
    lines = []
    for section, vectors in sections.items():
        lines += [section, *(f"({k:3}) {' '.join(map(str, v))}" for k, v in enumerate(vectors, 1))]
    return _write(points.variables, lines)


def _write(names: Sequence[str], body: list[str]) -> str:
    legend = write_legend(dict(zip(numbered_names(len(names)), names, strict=True)), "*")
    return "\n".join([f"DIM = {len(names)}", "", *body, "", "END", *legend, ""])
