"""The .ine and .ext files of cddlib and lrs.

An .ine file holds an H-representation, in which a row `b a` is b + a·x ≥ 0. An .ext file holds a
V-representation, in which `1 v` is a point and `0 r` a ray.

Around the matrix, options stand among free text. cddlib and lrs take a keyword wherever it stands,
also in a title. Here a line holds either options or text. Text that those programs would take for
an option is refused.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from polyrep.base.rational import Rational, exact, in_full
from polyrep.formats.legend import numbered_names, write_legend
from polyrep.formats.lines import MAX_DIMENSION, count, fault, number
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, system_of

_REPRESENTATIONS = {"h-representation": False, "v-representation": True, "hull": True}
"""For each keyword, whether it says that the rows are generators."""
_SENSES = ("minimize", "maximize")
_LINEARITY = ("linearity", "equality", "partial_enum")
_KEYWORDS = (*_REPRESENTATIONS, *_LINEARITY, *_SENSES, "nonnegative")
_LIKELY_TITLES = ("Nonnegative", "Hull")
"""Neither cddlib nor lrs takes these for its option."""
_LETTER = re.compile(r"(?!(?<=[0-9.])[eE][+-]?[0-9])[^\W\d]")
"""A letter that is not the exponent of a number."""


class Word(NamedTuple):
    text: str
    line: int


Line = list[Word]


class CddObjective(NamedTuple):
    """The option `maximize c0 c1 ...` or `minimize ...`, for c0 + c1 x1 + ..."""

    maximize: bool
    constant: Rational
    costs: list[Rational]

    def given_to(self, model: Formulation) -> Formulation:
        """The formulation with this objective."""
        costs = dict(zip(model.index, self.costs, strict=True))
        return replace(model, objective=costs, offset=self.constant, maximize=self.maximize)


@dataclass
class Options:
    """What the options say about the matrix.

    Attributes:
        generators: Whether it is a V-representation.
        linear: The numbers, from 1, of the rows that are equations or lines.
        nonnegative: The line of the option that makes all variables nonnegative, if there is one.
        objective: What to optimise, if anything.
    """

    generators: bool
    linear: set[int] = field(default_factory=set)
    nonnegative: int | None = None
    objective: CddObjective | None = None


def holds_only_options(words: Sequence[Word]) -> bool:
    """Whether each word is a keyword, or has no letter, as the numbers after `linearity`."""
    return all(_keyword(word) or not _LETTER.search(word.text) for word in words)


def _keyword(word: Word) -> str | None:
    spelled = word.text.lower()
    is_title = word.text in _LIKELY_TITLES or (spelled == "hull" and word.line == 1)
    return spelled if spelled in _KEYWORDS and not is_title else None


def read_options(lines: list[Line], rows: int, columns: int, generators: bool) -> Options:
    """Read the options of a matrix of this size. `generators` holds unless an option says else."""
    options = Options(generators)
    is_named = False  # Whether an option names the representation.
    text: list[Line] = []
    for position, line in enumerate(lines):
        size = _option_words(line)
        text.append(line[size:])
        for k, word in enumerate(line[:size]):
            if (keyword := _keyword(word)) is None:
                continue
            following = [*line[k + 1 :], *(x for later in lines[position + 1 :] for x in later)]
            if keyword in _REPRESENTATIONS:
                if is_named and options.generators != _REPRESENTATIONS[keyword]:
                    raise fault(word.line, "the file names both representations; keep one")
                options.generators, is_named = _REPRESENTATIONS[keyword], True
            elif keyword in _LINEARITY:
                options.linear.update(_linearity(word, following, rows))
            elif keyword in _SENSES:
                objective = _objective(word, following, columns)
                if options.objective not in (None, objective):
                    raise fault(word.line, "a second objective; keep one")
                options.objective = objective
            else:
                options.nonnegative = word.line
    for line in text:
        if stray := _stray_option(line, options, is_named):
            raise fault(
                stray.line,
                f"`{stray.text}` may be an option or text; "
                "give it a line of its own below the title, or make it a comment with a *",
            )
    return options


def _option_words(line: Line) -> int:
    """The number of words at the start of a line that are options. The others are text."""
    if not _keyword(line[0]):
        return 0
    numbers = list(takewhile(_is_number, line[1:]))
    is_complete_list = bool(numbers) and numbers[0].text == str(len(numbers) - 1)
    if holds_only_options(line):
        is_title = line[0].text in ("Equality", "Linearity") and not is_complete_list
        return 0 if is_title else len(line)
    # Spelt as in cddlib, a complete list of rows is no title, even if a remark follows it.
    return len(numbers) + 1 if line[0].text in _LINEARITY and is_complete_list else 0


def _is_number(word: Word) -> bool:
    return word.text.isdigit()


def _linearity(keyword: Word, following: list[Word], rows: int) -> list[int]:
    """The rows that a `linearity` lists after their count, perhaps on further lines."""
    first = following[0] if following else Word("", keyword.line)
    size = count(*first, "the number of linearities", rows)
    numbers = [count(*word, "the number of a row", rows) for word in following[1 : size + 1]]
    surplus = following[size + 1 : size + 2]
    too_many = any(word.line == keyword.line and _is_number(word) for word in surplus)
    if len(numbers) < size or too_many or 0 in numbers:
        raise fault(keyword.line, f"expected {size} numbers of rows, counted from 1")
    return numbers


def _objective(keyword: Word, following: list[Word], columns: int) -> CddObjective:
    """The objective from the numbers after its keyword, perhaps on further lines."""
    words = list(takewhile(lambda word: not _LETTER.search(word.text), following))
    if len(words) != columns:
        raise fault(
            keyword.line,
            f"`{keyword.text}` needs {columns} numbers, of which the first is the constant, "
            f"but has {len(words)}",
        )
    constant, *costs = (number(*word) for word in words)
    return CddObjective(_keyword(keyword) == "maximize", constant, costs)


def _stray_option(text: Line, options: Options, named: bool) -> Word | None:
    """A word of the text that would change the model, were it an option.

    `named` tells whether an option names the representation.
    """
    other = "H-representation" if options.generators else "V-representation"
    for k, word in enumerate(text):
        is_spelt_so = word.text in _LINEARITY or (word.text == "Linearity" and k == 0)
        if is_spelt_so and any(map(_is_number, text[k + 1 : k + 2])):
            return word
        if word.text in _SENSES and any(not _LETTER.search(x.text) for x in text[k + 1 : k + 2]):
            return word
        is_hull = word.text == "hull" and len(text) == 1 and not options.generators
        if (word.text == other or is_hull) and not named:
            return word
        sets_signs = word.text == "nonnegative" or (word.text == "Nonnegative" and len(text) == 1)
        if sets_signs and not options.nonnegative and not options.generators:
            return word
    return None


_TYPES = ("integer", "rational", "real")
# lrs prints the header before it knows the number of rows.
_STARRED_HEADER = re.compile(r"\s*(begin\s+)?\*+\s+[0-9]+\s+(integer|rational|real)\s*", re.I)
_COMMENT = re.compile(r"(^|\s)[*#].*")
# What lrs prints between the rows under its options incidence, printcobasis and printslack.
_LRS_NOTE = re.compile(r"\s*([VF]#[0-9]|slack ineq:)")
# What lrs prints when an option has kept it from searching everywhere.
_LRS_PARTIAL = re.compile(
    r"\*\s*(Tree truncated|Maximum number of output lines|maxcobases =|restart |mindepth +[1-9]"
    r"|Complete enumeration may not|(Lower|Upper) bound on objective)"
)
_CDDEXEC_RESULT = "The second representation:"
"""Heads the result of cddexec. With --repall, the input follows as a second matrix."""

_MAX_ROWS = 10**12
"""More than any file can hold; the stated number is checked against the rows that follow."""

_Rows = list[tuple[int, list[Rational]]]
"""Each row of the matrix, after the number of the line on which it starts."""


@dataclass(frozen=True)
class PointsWithObjective(PointSet):
    """A V-representation with the option `maximize` or `minimize`, as lrs also repeats it."""

    objective: CddObjective = field(kw_only=True)


def read_cdd(text: str, name: str, generators: bool) -> Formulation | PointSet:
    """Read a file. If it names no representation, `generators` means points and rays."""
    if not text.strip():
        raise fault(1, "the file is empty")
    before, block, after = _split(text)
    rows, width = _matrix(block)
    if block[0].text.startswith("*") or "*lrs:" in text:
        _check_lrs_output(text, rows)
        generators = generators or "\n*Voronoi Diagram" in text
    options = read_options(before + after, len(rows), width, generators)
    names = numbered_names(width - 1, text)
    if options.generators:
        vectors = _generators(rows, width - 1, options.linear)
        if options.objective:
            return PointsWithObjective(names, *vectors, objective=options.objective)
        return PointSet(names, *vectors)
    inequalities = [
        Inequality(dict(zip(names, a, strict=True)), "==" if k in options.linear else ">=", -b)
        for k, (_, (b, *a)) in enumerate(rows, start=1)
    ]
    if options.nonnegative:
        if options.nonnegative >= block[-1].line:
            cause = "lrs skips `nonnegative` after `end`; put it before `begin`, or delete it"
            raise fault(options.nonnegative, cause)
        inequalities += [Inequality({x: 1}, ">=", 0) for x in names]
    system = system_of(names, inequalities, name)
    return options.objective.given_to(system) if options.objective else system


def _lines(text: str) -> list[Line]:
    """The words of each line that has any, without comments and lrs's notes."""
    lines = []
    for position, content in enumerate(text.split("\n"), start=1):
        kept = content if _STARRED_HEADER.fullmatch(content) else _COMMENT.sub("", content)
        if kept.strip() and not _LRS_NOTE.match(kept):
            lines.append([Word(word, position) for word in kept.split()])
    return lines


def _split(text: str) -> tuple[list[Line], list[Word], list[Line]]:
    """The lines before `begin`, the words after it up to and with `end`, and the lines after."""
    lines = [part for line in _lines(text) for part in _cut_at_begin(line)]
    last = lines[-1][0].line if lines else 1
    begins = [k for k, line in enumerate(lines) if len(line) == 1 and _is("begin", line[0])]
    if not begins:
        hint = ": under `lponly`, lrs gives no polyhedron" if "\n*Obj=" in text else ""
        raise fault(last, f"there is no line `begin`{hint}")
    ends = (
        (k, j)
        for k in range(begins[0], len(lines))
        for j, word in enumerate(lines[k])
        if _is("end", word)
    )
    if (found := next(ends, None)) is None:
        raise fault(last, "the file ends without `end`, so it may be cut short")
    end, column = found
    # When its integers overflow, lrs starts its output again without ending the first try.
    start = max(k for k in begins if k < end)
    block = [word for line in lines[start + 1 : end] for word in line] + lines[end][: column + 1]
    before, after = lines[: begins[0]], [lines[end][column + 1 :], *lines[end + 1 :]]
    if any(" ".join(word.text for word in line) == _CDDEXEC_RESULT for line in before):
        return before, block, []
    for k in begins:  # cddlib's tables of incidence and adjacency have no number type.
        if k > end and _has_header([word for line in lines[k + 1 : k + 4] for word in line]):
            raise fault(lines[k][0].line, "a second matrix: the file must hold one only")
    return before, block, [line for line in after if line]


def _is(keyword: str, word: Word) -> bool:
    return word.text.lower() == keyword


def _cut_at_begin(line: Line) -> list[Line]:
    """Give `begin` a line of its own, if only options precede it and only the matrix follows."""
    for k, word in enumerate(line):
        if _is("begin", word):
            options, rest = line[:k], line[k + 1 :]
            if holds_only_options(options) and holds_only_options(rest[:2]):
                return [part for part in (options, [word], rest) if part]
            break
    return [line]


def _has_header(words: Sequence[Word]) -> bool:
    return len(words) >= 3 and words[2].text.lower() in _TYPES


def _matrix(block: list[Word]) -> tuple[_Rows, int]:
    """The rows and the number of columns, from the words between `begin` and `end`."""
    if not _has_header(block):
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


def _check_lrs_output(text: str, rows: _Rows) -> None:
    """Refuse output that may lack some of its rows, or all."""
    for line, content in enumerate(text.split("\n"), start=1):
        if content.startswith("*countonly") and not rows and "No feasible solution" not in text:
            raise fault(line, "under `countonly`, lrs lists no rows; run it without that option")
        if _LRS_PARTIAL.match(content):
            raise fault(
                line,
                f"lrs may have left rows out, as it says {content.strip()[:60]!r}; run it to its "
                "end, or delete such lines to take the rows as they are",
            )


def _generators(
    rows: _Rows, dimension: int, linear: set[int]
) -> tuple[list[Coordinates], list[Coordinates], list[Coordinates]]:
    """The points, rays and lines."""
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
        points.append((0,) * dimension)
    return points, rays, lines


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
    lines += [" " + " ".join(map(in_full, row)) for row in rows]
    legend = dict(zip(numbered_names(len(names)), names, strict=True))
    return "\n".join([*lines, "end", *write_legend(legend, "*"), ""])
