"""The digests by which a folder recognises the runs that it already has.

Whatever changes a digest makes users repeat their finished runs, so these texts are frozen.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import NoneType

from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row, Variable

_HEX_DIGITS = 24
"""96 bits: short enough for a file name, and too many for two runs to collide."""


def digest(content: object) -> str:
    """A hash of JSON data, whatever the order of its keys."""
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]


def file_digest(path: Path) -> str | None:
    """A hash of a file's bytes, or None if there is no such file that can be read."""
    if os.path.isfile(path):  # noqa: PTH113 (It answers False for a name too long to be a file.)
        with suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:_HEX_DIGITS]
    return None


def plain_data(value: object) -> object:
    """JSON data that tells a model's parameter from any other. `TypeError` if it is no data."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()
    if type(value) in (NoneType, bool, int, float, str, Fraction, Decimal, range):
        return repr(value)
    if type(value) is dict:
        return [[plain_data(key), plain_data(entry)] for key, entry in value.items()]
    if type(value) is list or type(value) is tuple:
        return [*map(plain_data, value)]
    if type(value) is set or type(value) is frozenset:
        return sorted(map(plain_data, value), key=repr)
    raise TypeError(f"{type(value).__name__} is no plain data")


def formulation_text(model: Formulation) -> str:
    """The text that is hashed for a formulation, such as one from an LP or MPS file.

    It looks like a `repr`, but spells out each field, so that the classes can change while the text
    does not. A new field that affects results may appear only where it is not at its default.
    The formulation's name is left empty, since renaming repeats no run.
    """
    variables = _tuple_text(map(_variable_text, model.variables))
    rows = _tuple_text(map(_row_text, model.rows))
    return (
        f"Formulation(variables={variables}, rows={rows}, objective={model.objective!r}, "
        f"products={model.products!r}, offset={model.offset!r}, maximize={model.maximize!r}, "
        "name='')"
    )


def _variable_text(variable: Variable) -> str:
    return (
        f"Variable(name={variable.name!r}, lower={variable.lower!r}, upper={variable.upper!r}, "
        f"integer={variable.integer!r}, implied={variable.implied!r})"
    )


def _row_text(row: Row) -> str:
    inequality = row.inequality
    return (
        f"Row(name={row.name!r}, inequality=Inequality(coefficients={inequality.coefficients!r}, "
        f"sense={inequality.sense!r}, rhs={inequality.rhs!r}), family={row.family!r})"
    )


def _tuple_text(entries: Iterable[str]) -> str:
    """Write the entries as Python writes a tuple, with a comma after a single one."""
    texts = list(entries)
    return f"({texts[0]},)" if len(texts) == 1 else f"({', '.join(texts)})"
