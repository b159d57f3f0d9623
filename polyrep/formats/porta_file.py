"""PORTA's .ieq and .poi files. Their variables are x1, x2, and so on.

As in PORTA, a comment runs until a line that is a keyword.
"""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from polyrep.base.rational import Rational, absolute, in_full
from polyrep.formats.legend import numbered_names, write_legend
from polyrep.formats.lines import MAX_DIMENSION, at, count, fault, number
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, system_of

INEQUALITIES, POINTS, RAYS = "INEQUALITIES_SECTION", "CONV_SECTION", "CONE_SECTION"
BOUNDS = ("LOWER_BOUNDS", "UPPER_BOUNDS")
_POLYHEDRON = (INEQUALITIES, POINTS, RAYS)
# These steer PORTA's own commands, and say nothing about the polyhedron.
_STEERING = ("VALID", "ELIMINATION_ORDER")
_SECTIONS = (*_POLYHEDRON, *BOUNDS, *_STEERING)
_COMMENT = "COMMENT"

_DIMENSION = re.compile(r"DIM\s*=\s*(\S*)", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"^\(\s*[0-9]+\s*\)\s*")
_DATA = re.compile(r"[-+*/.()<>=\s0-9x]*")
"""Matches a vector or an inequality, but no sentence."""
_INEQUALITY = re.compile(r"[-+*/.()\s0-9x]*x[0-9]+[-+*/.()\s0-9x]*[<>=]")
"""Matches the start of an inequality, which a remark may follow."""
_SLIP = 0.85
"""A word this similar to a keyword differs from it in a letter or two."""

Lines = list[tuple[int, str]]
"""The lines of a section, each after its number in the file."""


def read_sections(text: str) -> tuple[int, dict[str, Lines]]:
    """The dimension, and the lines of each section. A section that is absent has none."""
    lines, end = _before_end(text)
    dimension, lines = _dimension(lines, end)
    sections: dict[str, Lines] = defaultdict(list)
    previous = None
    for keyword, body in _blocks(lines):
        if keyword == _COMMENT:
            _check_comment(body, previous, dimension)
        else:
            sections[keyword] += body
        previous = keyword
    if (INEQUALITIES in sections) == (POINTS in sections or RAYS in sections):
        raise fault(end, f"expected either {INEQUALITIES}, or {POINTS} and {RAYS}")
    return dimension, sections


def _before_end(text: str) -> tuple[Lines, int]:
    """The lines before END that are not blank, and the number of the line of END."""
    numbered = enumerate(map(str.strip, text.split("\n")), start=1)
    lines = [(line, content) for line, content in numbered if content]
    if not lines:
        raise fault(1, "the file is empty")
    contents = [content for _, content in lines]
    ends = [k for k, content in enumerate(contents) if content == "END"]
    if not ends:
        # Another spelling, or END with a remark, may be text, so no section may follow it.
        firsts = [content.split()[0].upper() for content in contents]
        last = max((k for k, first in enumerate(firsts) if first in _POLYHEDRON), default=0)
        leading = [k for k in range(last, len(lines)) if firsts[k] == "END"]
        ends = [k for k in leading if contents[k].upper() == "END"] or leading[-1:]
    if not ends:
        raise fault(lines[-1][0], "the file ends without END, so it may be cut short")
    rest = lines[ends[0] + 1 :]
    for k, (line, content) in enumerate(rest):
        # PORTA's own tables there have a title, so only a row that follows at once is stray.
        if content in (*_POLYHEDRON, *BOUNDS) or (k == 0 and _has_numbers_only(content)):
            raise fault(line, "the data goes on after END; move END, or delete this")
    return lines[: ends[0]], lines[ends[0]][0]


def _dimension(lines: Lines, end: int) -> tuple[int, Lines]:
    """The dimension, and all lines but its own. A title before it is marked as a comment."""
    for k, (line, content) in enumerate(lines):
        if match := _DIMENSION.fullmatch(content):
            title = [(lines[0][0], _COMMENT), *lines[:k]] if k else []
            rest = [each for each in lines[k + 1 :] if each[1] != content]
            return count(match[1], line, "the dimension", MAX_DIMENSION), title + rest
    raise fault(end, "there is no line `DIM = n` before END")


def _blocks(lines: Lines) -> list[tuple[str, Lines]]:
    """Each keyword with the lines up to the next one."""
    blocks: list[tuple[str, Lines]] = []
    for line, content in lines:
        current = blocks[-1][0] if blocks else None
        first = content.split()[0]
        rest = content.removeprefix(first).strip()
        is_prose = current == _COMMENT and first in ("Valid", "valid")
        if first.upper() in _SECTIONS and _DATA.fullmatch(rest) and not is_prose:
            blocks.append((first.upper(), [(line, _ROW_NUMBER.sub("", rest))] if rest else []))
        elif current == _COMMENT:
            blocks[-1][1].append((line, content))
        elif first.upper().startswith(_COMMENT):
            blocks.append((_COMMENT, []))
        elif first in _SECTIONS and current not in _POLYHEDRON:  # With a remark after it.
            blocks.append((first, []))
        elif re.fullmatch("[A-Z]+_[A-Z_]+", content.upper()):
            raise fault(line, f"unknown section {content[:40]}")
        elif current is None or (current not in _POLYHEDRON and re.search("[<=>]", content)):
            raise fault(line, f"expected a section, such as {INEQUALITIES} or {POINTS}")
        elif current in _POLYHEDRON and content[:2].isalpha():
            raise fault(line, f"expected a row of {current}; text needs a line COMMENT before it")
        else:
            blocks[-1][1].append((line, _ROW_NUMBER.sub("", content)))
    return blocks


def _check_comment(body: Lines, previous: str | None, dimension: int) -> None:
    """Keep a comment from swallowing data: under a misspelt keyword, or of the `previous` one."""
    for (line, content), (_, following) in pairwise(body):
        first = content.split()[0].upper()
        meant = difflib.get_close_matches(first, (*_POLYHEDRON, *BOUNDS), n=1, cutoff=_SLIP)
        if meant and _has_numbers_only(following):
            raise fault(line, f"to end the comment, this line must be {meant[0]} and no more")
    for line, content in body if previous in (*_POLYHEDRON, *BOUNDS) else ():
        if previous == INEQUALITIES:
            is_row = bool(_INEQUALITY.match(content))
        else:
            is_row = _has_numbers_only(content) and len(numbers_in(content)) == dimension
        if is_row:
            raise fault(
                line,
                f"this row is inside a comment; put {previous} above it to make it count, "
                "or a word before it to keep it as text",
            )


def _has_numbers_only(content: str) -> bool:
    """Whether a line is a vector or an inequality."""
    return bool(_DATA.fullmatch(content) and re.search(r"\d", content))


def numbers_in(content: str) -> list[str]:
    """The coordinates on a line. A fraction may have spaces around its slash."""
    return re.sub(r"\s*/\s*", "/", _ROW_NUMBER.sub("", content)).split()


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
