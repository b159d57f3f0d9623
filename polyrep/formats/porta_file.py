"""PORTA's .ieq and .poi files. Their variables are x1, x2, and so on."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from polyrep.base.rational import Rational, absolute, in_full
from polyrep.formats.legend import numbered_names, write_legend
from polyrep.formats.lines import at, fault, number
from polyrep.formats.porta_sections import (
    BOUNDS,
    INEQUALITIES,
    POINTS,
    RAYS,
    Lines,
    numbers_in,
    read_sections,
)
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, system_of


def read_porta(
    text: str, name: str, bounded: bool, warn: Callable[[int, str], None]
) -> Formulation | PointSet:
    """Read an H- or a V-representation, whichever the file's sections hold.

    PORTA uses the bounds only where it lists integer points, so they count only if `bounded`.
    """
    dimension, sections = read_sections(text)
    names = numbered_names(dimension, text)
    bound_lines = [line for key in BOUNDS for line, _ in sections[key]]
    if INEQUALITIES not in sections:
        if bound_lines:
            warn(min(bound_lines), "bounds are passed over in a file of points")
        points, rays = (_vectors(sections[key], dimension) for key in (POINTS, RAYS))
        if rays and not points:  # A cone's apex is the origin.
            points = [(0,) * dimension]
        return PointSet(names, points, rays)
    system = system_of(names, _inequalities(sections[INEQUALITIES], names), name)
    if not bounded:
        if bound_lines:
            advice = "--integers takes them as bounds"
            warn(min(bound_lines), f"the bounds are passed over, as by PORTA's traf; {advice}")
        return system
    lower, upper = (_bounds(sections[key], dimension) for key in BOUNDS)
    variables = [
        replace(x, lower=low, upper=high)
        for x, low, high in zip(system.variables, lower, upper, strict=True)
    ]
    return system.replaced(variables=variables)


def _inequalities(lines: Lines, names: list[str]) -> list[Inequality]:
    real = dict(zip(numbered_names(len(names)), names, strict=True))
    rows = []
    for line, content in lines:
        with at(line):
            row = Inequality.parse(content, real)
        terms = {real[x]: a for x, a in row.coefficients.items()}
        rows.append(Inequality(terms, row.sense, row.rhs))
    return rows


def _bounds(lines: Lines, dimension: int) -> Sequence[Rational | None]:
    """A bound for each variable, from one line or several. None if the section is absent."""
    if not lines:
        return [None] * dimension
    joined = " ".join(content for _, content in lines)
    return _vectors([(lines[0][0], joined)], dimension)[0]


def _vectors(lines: Lines, dimension: int) -> list[Coordinates]:
    vectors = []
    for line, content in lines:
        words = numbers_in(content)
        if len(words) != dimension:
            raise fault(line, f"expected {dimension} numbers, found {len(words)}")
        vectors.append(tuple(number(word, line) for word in words))
    return vectors


def write_ieq(formulation: Formulation, valid: Point | None) -> str:
    """The rows and bounds as an .ieq file. PORTA needs the `valid` point to find the vertices."""
    lines = (
        []
        if valid is None
        else ["VALID", " ".join(in_full(valid.get(x, 0)) for x in formulation.index), ""]
    )
    lines.append(INEQUALITIES)
    for k, row in enumerate(formulation.constraints.values(), start=1):
        terms = sorted((formulation.index[x] + 1, a) for x, a in row.coefficients.items())
        left = "".join(_term(*term) for term in terms) or "+0x1"
        lines.append(f"({k:3}) {left} {row.sense} {in_full(row.rhs)}")
    return _write(list(formulation.index), lines)


def _term(position: int, a: Rational) -> str:
    return f"{'-' if a < 0 else '+'}{'' if absolute(a) == 1 else in_full(absolute(a))}x{position}"


def write_poi(points: PointSet) -> str:
    """The points and rays as a .poi file. PORTA has no lines, so each becomes two rays."""
    rays = [*points.rays, *points.lines, *(tuple(-a for a in line) for line in points.lines)]
    sections = {POINTS: points.points}
    if rays:
        sections[RAYS] = rays
    lines = []
    for section, vectors in sections.items():
        lines += [
            section,
            *(f"({k:3}) {' '.join(map(in_full, v))}" for k, v in enumerate(vectors, 1)),
        ]
    return _write(points.variables, lines)


def _write(names: Sequence[str], body: list[str]) -> str:
    legend = write_legend(dict(zip(numbered_names(len(names)), names, strict=True)), "*")
    return "\n".join([f"DIM = {len(names)}", "", *body, "", "END", *legend, ""])
