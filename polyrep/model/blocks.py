"""From patterns such as `flow_{t}_*,cap_{t}` to the blocks of rows that they name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from polyrep.base.components import components
from polyrep.base.errors import InputError
from polyrep.base.limits import check_time
from polyrep.base.messages import unknown
from polyrep.display.blocks import Line
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row, Variable

Blocks = str | Sequence[str | Sequence[str]]
"""Each entry names the rows of a block: as patterns with commas between them, or as a list."""

_INDEX = re.compile(r"\{([^\W\d]\w*)\}")


class NamedBlock(NamedTuple):
    """Rows whose hull is wanted. `name` is their patterns, with each index's value filled in."""

    name: str
    rows: Sequence[Row]


def block_entries(blocks: Blocks) -> list[str | Sequence[str]]:
    """Take a single text as a list of one."""
    return [blocks] if isinstance(blocks, str) else list(blocks)


def entry_text(entry: str | Sequence[str]) -> str:
    """Write an entry as the command line takes it."""
    return entry if isinstance(entry, str) else ",".join(entry)


def named_blocks(formulation: Formulation, blocks: Blocks) -> list[NamedBlock]:
    """List the blocks that the entries name. Without an entry, each row is a block."""
    rows = {row.name: row for row in formulation.rows}
    if not (entries := block_entries(blocks)):
        return [NamedBlock(name, [row]) for name, row in rows.items()]
    found: list[NamedBlock] = []
    for entry in entries:
        is_split = isinstance(entry, str) and entry not in rows
        patterns = formulation.patterns(entry) if is_split else block_entries(entry)
        try:
            found += _blocks_of([entry_text(each) for each in patterns], rows)
        except InputError as error:
            raise InputError(f"block {entry_text(entry)!r}: {error}") from None
    return found


def block_of(formulation: Formulation, blocks: Blocks) -> Formulation:
    """The rows that the entries name together, with their variables and without an objective.

    A row on just one of those variables counts as its bound, and so belongs to the block too.
    The blocks for the values of an index must be independent, since only then is the hull of them
    all made of their hulls.
    """
    entries, names = block_entries(blocks), set[str]()
    for entry in entries:
        owners: dict[str, str] = {}
        for block in named_blocks(formulation, [entry]):
            names.update(row.name for row in block.rows)
            for x in (x for row in block.rows for x in row.inequality.coefficients):
                if owners.setdefault(x, block.name) != block.name:
                    raise InputError(
                        f"block {entry_text(entry)!r}: its blocks share {x}, so take one at a "
                        f"time, such as {owners[x]!r}"
                    )
    used = {x for name in names for x in formulation.constraints[name].coefficients}
    rows = [
        row
        for row in formulation.rows
        if row.name in names
        or (len(terms := row.inequality.coefficients) == 1 and terms.keys() <= used)
    ]
    text = ",".join(map(entry_text, entries))
    variables = variables_in(formulation, rows)
    return Formulation(variables, rows, name=f"block {text} of {formulation.name}", block=text)


def connected_rows(rows: Sequence[Row]) -> list[list[Row]]:
    """Group rows so that no two groups share a variable."""
    first_row: dict[str, int] = {}
    edges = [
        (k, first_row.setdefault(name, k))
        for k, row in enumerate(rows)
        for name in row.inequality.coefficients
    ]
    return [[rows[k] for k in each] for each in components(len(rows), edges)]


def independent_parts(model: Formulation) -> list[Formulation]:
    """Split a block into parts without a shared variable. Its hull is the product of theirs.

    Any other formulation is left whole.
    """
    groups = connected_rows(model.rows) if model.block else []
    if len(groups) < 2:
        return [model]
    return [model.replaced(variables=variables_in(model, rows), rows=rows) for rows in groups]


def variables_in(model: Formulation, rows: Iterable[Row]) -> list[Variable]:
    """The variables that occur in some rows, in the model's order."""
    columns = {model.index[name] for row in rows for name in row.inequality.coefficients}
    return [model.variables[j] for j in sorted(columns)]


def rows_within(part: Formulation, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that have only variables of the part."""
    return (row for row in rows if row.inequality.coefficients.keys() <= part.index.keys())


def block_lines(block: str | None) -> Iterator[Line]:
    """Say that a result is about a block, if it is."""
    if block is not None:
        yield Line(f"About the block {block} alone.", "caution")
        yield Line(
            "Validity carries over to the whole model. Facets and feasible points need not.",
            "remark",
        )


def _blocks_of(patterns: Sequence[str], rows: Mapping[str, Row]) -> Iterator[NamedBlock]:
    """Yield a block for each value of the indices. It takes the rows that agree with that value."""
    if not patterns or not all(patterns):
        raise InputError("expected the name of a row, or a pattern such as cap_*")
    indices = {each: [] if each in rows else _INDEX.findall(each) for each in patterns}
    every_index = list(dict.fromkeys(index for own in indices.values() for index in own))
    complete = [each for each, own in indices.items() if set(own) == set(every_index)]
    if not complete:
        raise InputError(f"one pattern must have all the indices: {', '.join(every_index)}")
    matches = {each: _matches(each, indices[each], rows) for each in patterns}
    seen = set()
    for leading in complete:
        for key in matches[leading]:
            values = dict(zip(indices[leading], key, strict=True))
            if (identity := frozenset(values.items())) in seen:
                continue
            seen.add(identity)
            members = {
                name: rows[name]
                for each, own in indices.items()
                for name in matches[each].get(tuple(values[index] for index in own), ())
            }
            shown = (_filled(each, values) if own else each for each, own in indices.items())
            yield NamedBlock(",".join(shown), list(members.values()))


def _filled(pattern: str, values: Mapping[str, str]) -> str:
    return _INDEX.sub(lambda match: values[match[1]], pattern)


def _matches(
    pattern: str, indices: Sequence[str], rows: Mapping[str, Row]
) -> Mapping[tuple[str, ...], list[str]]:
    """Group the names that fit a pattern by the values of its indices."""
    if pattern in rows:
        return {(): [pattern]}
    check_time()
    expression = _expression(pattern)
    groups = defaultdict(list)
    for name in rows:
        if match := expression.fullmatch(name):
            groups[tuple(match[index] for index in indices)].append(name)
    if not groups:
        raise InputError(unknown("row", pattern, rows))
    return groups


def _expression(pattern: str) -> re.Pattern[str]:
    """An index takes as many letters and digits as it can, and `*` as little as it can."""
    parts, seen = [], set()
    for position, part in enumerate(_INDEX.split(pattern)):
        if position % 2 == 0:
            parts.append(re.escape(part).replace(r"\*", ".*?").replace(r"\?", "."))
        elif not part.isidentifier():
            raise InputError(f"{part} cannot be the name of an index")
        else:
            parts.append(f"(?P={part})" if part in seen else rf"(?P<{part}>[^\W_]+)")
            seen.add(part)
    return re.compile("".join(parts))
