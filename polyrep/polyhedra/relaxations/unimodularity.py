"""Whether a matrix is totally unimodular: every square submatrix has determinant −1, 0 or 1.

The matrix is split into blocks, and interval and incidence matrices are recognised. In any other
block, random pivots look for a violating submatrix. If they find none, the criterion of
Ghouila-Houri (1962) decides, in exponential time, or on a large block the library CMR if it is
installed. A *line* is a row or a column.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from polyrep.base.components import components
from polyrep.base.errors import ComputationError, LimitError
from polyrep.base.limits import Deadline, check_size, check_time
from polyrep.base.rational import Rational, in_full, to_json
from polyrep.display.blocks import Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.hulls.enumeration import point_blocks
from polyrep.polyhedra.linalg.matrices import Matrix, determinant, product, scaled_inverse
from polyrep.polyhedra.relaxations import cmr
from polyrep.polyhedra.relaxations.cmr import Submatrix

MAX_ENTRIES = 50_000_000
"""The matrix is held dense, at one byte per entry."""
MAX_EXHAUSTIVE = 16
"""The most columns for Ghouila-Houri's test, which may try 3ⁿ signings of n columns."""
_PIVOT_SEARCHES = 30
"""The number of random pivot sequences tried on a block before the exhaustive test."""


@dataclass(frozen=True)
class Unimodularity(Shown):
    """Whether a formulation's matrix is totally unimodular, with a violating submatrix if not.

    Attributes:
        totally_unimodular: The answer.
        reason: How it was decided, in words.
        rows: The names of the rows of the violating submatrix; empty if there is none.
        columns: The names of its variables.
        entries: Its entries, row by row.
        determinant: Its determinant, which is not −1, 0 or 1; None if there is no such submatrix.

    Example:
        >>> import polyrep
        >>> triangle = Formulation.parse("abc", ["a + b <= 1", "b + c <= 1", "a + c <= 1"])
        >>> polyrep.unimodular(triangle).summary()
        'not totally unimodular: a 3×3 submatrix has determinant 2'
    """

    totally_unimodular: bool
    reason: str
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    entries: Sequence[Sequence[Rational]] = ()
    determinant: Rational | None = None

    def summary(self) -> str:
        """The answer and its reason in one line."""
        return f"{'' if self.totally_unimodular else 'not '}totally unimodular: {self.reason}"

    def to_json(self) -> dict[str, Any]:
        """The answer, its reason and the submatrix as plain data."""
        submatrix = None
        if self.determinant is not None:
            submatrix = {
                "rows": list(self.rows),
                "columns": list(self.columns),
                "entries": [list(map(to_json, row)) for row in self.entries],
                "determinant": to_json(self.determinant),
            }
        return {
            "totally_unimodular": self.totally_unimodular,
            "reason": self.reason,
            "submatrix": submatrix,
        }

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.summary(), "answer")
        if self.rows:
            rows = [
                [name, *(in_full(a) if a else "." for a in entries)]
                for name, entries in zip(self.rows, self.entries, strict=True)
            ]
            yield Listing(["", *self.columns], rows, right=range(len(self.columns) + 1))


def unimodularity(formulation: Formulation, deadline: Deadline) -> Unimodularity:
    """Test the rows' coefficients as they are written. Bounds make no difference."""
    for row in formulation.rows:
        for name, a in row.inequality.coefficients.items():
            if a not in (1, -1):
                why = f"it has the entry {in_full(a)}"
                return Unimodularity(False, why, [row.name], [name], [[a]], a)
    entries = sign_matrix([row.inequality for row in formulation.rows], list(formulation.index))
    reasons, undecided = [], []
    for block in _blocks(entries):
        if reason := _known_form(entries[np.ix_(*block)]):
            reasons.append(reason)
        else:
            undecided.append(block)
    large = [b for b in undecided if min(map(len, b)) > MAX_EXHAUSTIVE and cmr.installed()]
    small = [block for block in undecided if block not in large]
    for search, blocks in ((_by_pivoting, undecided), (_by_signings, small)):
        for block in blocks:
            if found := search(entries[np.ix_(*block)], deadline):
                return _refutation(formulation, entries, block, found)
    if small:
        reasons.append("Ghouila-Houri's condition holds")
    if large:
        if blamed := cmr.violation([entries[np.ix_(*block)] for block in large], deadline):
            position, found = blamed
            return _refutation(formulation, entries, large[position], found)
        reasons.append("the library CMR finds Seymour's decomposition, which is not checked here")
    rest = " or ".join(dict.fromkeys(reasons))
    return Unimodularity(
        True,
        "without unit and repeated lines, "
        + (f"in each block {rest}" if rest else "nothing is left"),
    )


def _refutation(
    formulation: Formulation, entries: Matrix, block: Submatrix, found: Submatrix
) -> Unimodularity:
    """The answer no, from a submatrix `found` in a block. Its determinant is checked exactly."""
    rows, columns = [block[0][i] for i in found[0]], [block[1][j] for j in found[1]]
    if len(rows) != len(columns) or abs(determinant(entries[np.ix_(rows, columns)])) <= 1:
        raise ComputationError("a submatrix that should violate total unimodularity does not")
    rows, columns = _shrunk(entries, (rows, columns))
    square = entries[np.ix_(rows, columns)]
    value = determinant(square)
    return Unimodularity(
        False,
        f"a {len(square)}×{len(square)} submatrix has determinant {in_full(value)}",
        [formulation.rows[i].name for i in rows],
        [formulation.variables[j].name for j in columns],
        square.tolist(),
        value,
    )


def evidently_unimodular(entries: Matrix) -> bool:
    """Whether each block has a known totally unimodular form. False decides nothing."""
    return all(_known_form(entries[np.ix_(rows, columns)]) for rows, columns in _blocks(entries))


def sign_matrix(rows: Sequence[Inequality], names: Sequence[str]) -> Matrix:
    """The signs of the rows' coefficients, with a column for each of `names`."""
    size = len(rows) * len(names)
    check_size(size, MAX_ENTRIES, f"the matrix has {size:,} entries")
    index = {name: j for j, name in enumerate(names)}
    entries = np.zeros((len(rows), len(names)), dtype=np.int8)
    for i, row in enumerate(rows):
        for name, a in row.coefficients.items():
            if name in index:
                entries[i, index[name]] = 1 if a > 0 else -1
    return entries


def _blocks(entries: Matrix) -> Iterator[Submatrix]:
    """Drop the rows and columns that cannot matter, and split the rest into independent blocks."""
    rows, columns = np.arange(entries.shape[0]), np.arange(entries.shape[1])
    shape = None
    while shape != (len(rows), len(columns)):
        shape = len(rows), len(columns)
        rows = rows[_essential(entries[np.ix_(rows, columns)])]
        columns = columns[_essential(entries[np.ix_(rows, columns)].T)]
    i, j = np.nonzero(entries[np.ix_(rows, columns)])
    for nodes in components(
        len(rows) + len(columns), zip(i.tolist(), (j + len(rows)).tolist(), strict=True)
    ):
        yield (
            [int(rows[k]) for k in nodes if k < len(rows)],
            [int(columns[k - len(rows)]) for k in nodes if k >= len(rows)],
        )


def _essential(lines: Matrix) -> list[int]:
    """The lines with two entries or more, one of each up to sign."""
    first: dict[bytes, int] = {}
    for k, line in enumerate(lines):
        check_time()
        if len(support := np.flatnonzero(line)) > 1:
            first.setdefault((line * line[support[0]]).tobytes(), k)
    return list(first.values())


def _known_form(block: Matrix) -> str | None:
    """In words, the totally unimodular form that the block has, or None if it has no known one."""
    for lines, kind in ((block, "row"), (block.T, "column")):
        check_time()
        supports = [np.flatnonzero(line) for line in lines]
        spans = np.array([support[-1] - support[0] + 1 for support in supports])
        if (abs(lines.sum(axis=1)) == spans).all():
            return f"each {kind} is an interval of ones, up to sign"
        if all(len(support) == 2 for support in supports) and _can_oppose_signs(lines, supports):
            return f"each {kind} has a 1 and a −1, after changes of sign"
    return None


def _can_oppose_signs(lines: Matrix, supports: list[Matrix]) -> bool:
    """Whether negating some positions leaves a 1 and a −1 in each line of a connected block.

    Node 2j stands for keeping the sign of position j, and 2j + 1 for changing it. Edges join the
    choices that force each other, so no path may lead from a choice to its opposite.
    """
    edges = []
    for line, (j, k) in zip(lines, supports, strict=True):
        if line[j] == line[k]:
            edges += [(2 * j, 2 * k + 1), (2 * j + 1, 2 * k)]
        else:
            edges += [(2 * j, 2 * k), (2 * j + 1, 2 * k + 1)]
    return len(components(2 * lines.shape[1], edges)) == 2


def _by_pivoting(block: Matrix, deadline: Deadline) -> Submatrix | None:
    """Look for a violating submatrix by random pivots. None decides nothing.

    After pivots on ±1, an entry is, up to sign, the determinant of the submatrix made of the
    pivots' rows and columns and its own. So an entry beyond ±1 shows a violation.
    """
    source = random.Random(0)
    for _ in range(_PIVOT_SEARCHES):
        work = block.copy()
        rows, columns = [], []
        for i in source.sample(range(len(work)), len(work)):
            deadline.check()
            if len(support := np.flatnonzero(work[i])):
                j = int(support[source.randrange(len(support))])
                hit = np.flatnonzero(work[:, j])
                work[hit] -= np.outer(work[hit, j] * work[i, j], work[i])
                rows.append(i)
                columns.append(j)
                if len(large := np.argwhere(abs(work[hit]) > 1)):
                    row, column = large[0]
                    return [*rows, int(hit[row])], [*columns, int(column)]
    return None


def _by_signings(block: Matrix, deadline: Deadline) -> Submatrix | None:
    """A violating submatrix, or None if the block is totally unimodular.

    By Ghouila-Houri, it is so exactly if every set of columns can be given signs with which each
    row sums to −1, 0 or 1.
    """
    if block.shape[1] > block.shape[0]:
        found = _by_signings(block.T, deadline)
        return found and (found[1], found[0])
    width = block.shape[1]
    finding = f"no violation was found, and a full test needs {width} columns"
    try:
        check_size(width, MAX_EXHAUSTIVE, finding)
    except LimitError as error:
        raise LimitError(f"{error}\n{cmr.ADVICE}") from None
    unsignable = np.flatnonzero(~_signable(block, deadline)).tolist()
    if not unsignable:
        return None
    columns = [j for j in range(width) if min(unsignable, key=int.bit_count) >> j & 1]
    rows = list(range(len(block)))
    for row in range(len(block)):  # The fewest rows that allow no signing make a square.
        fewer = [i for i in rows if i != row]
        if not _signable(block[np.ix_(fewer, columns)], deadline)[-1]:
            rows = fewer
    return rows, columns


def _signable(block: Matrix, deadline: Deadline) -> Matrix:
    """For each set of columns, as a bit mask: can signs make each row sum to −1, 0 or 1?"""
    names = [str(j) for j in range(block.shape[1])]
    sums = [dict(zip(names, line, strict=True)) for line in (*block.tolist(), *(-block).tolist())]
    rows = [Row(f"row {i}", Inequality(terms, "<=", 1)) for i, terms in enumerate(sums)]
    signable = np.zeros(2 ** len(names), dtype=bool)
    for signs in point_blocks(Formulation([Variable(x, -1, 1) for x in names], rows), deadline):
        signable[abs(signs) @ 2 ** np.arange(len(names))] = True
    return signable


def _shrunk(block: Matrix, found: Submatrix) -> Submatrix:
    """Drop a row and a column for as long as the determinant stays beyond ±1."""
    rows, columns = sorted(found[0]), sorted(found[1])
    while True:
        square = block[np.ix_(rows, columns)]
        inverse, size = scaled_inverse(square), abs(determinant(square))
        scale = int(product(square[:1], inverse[:, :1]).item())
        # By Cramer's rule, each minor is the determinant times an entry of the true inverse.
        large = [k for k, entry in enumerate(inverse.ravel().tolist()) if abs(entry) * size > scale]
        if not large:
            return rows, columns
        j, i = divmod(large[0], len(rows))
        del rows[i], columns[j]
