"""Writes an instance as the tables that `InstanceTables` reads."""

import csv
import io
import shlex
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.messages import blame
from polyrep.base.validation import EXCLUDED
from polyrep.formats.options import flag
from polyrep.formats.output import writing
from polyrep.formats.tables.instance_tables import beside, select_rows
from polyrep.formats.tables.layout import LAYOUTS, LISTS, TableLayout
from polyrep.formats.tables.records import TableReader
from polyrep.formats.tables.sheets import Cell, Sheet, Value, write_text_sheet
from polyrep.formats.tables.summaries import label_of
from polyrep.formats.tables.workbooks import write_workbook
from polyrep.formats.text import stem_and_extension

_NO_FLAGS = ("problem", "version", "name", "description")
"""The keys that need no flag when the tables are read back."""


def write_tables(data: dict[str, Any], path: Path) -> None:
    """Write the `data` of an instance file as tables, and warn of flags needed to read them."""
    if (layouts := LAYOUTS.get(data["problem"])) is None:
        raise InputError(f"{path}: a {data['problem']} instance has no tables; use .json or .toml")
    if before_writing := layouts[0].before_writing:
        before_writing(data)
    tables = {
        x.key: _rows(x, data.pop(x.key), data.get("horizon", 0)) for x in layouts if x.key in data
    }
    _require_no_totals(path, {x.key: x for x in layouts}, tables)
    if stem_and_extension(path)[1] == ".xlsx":
        write_workbook(path, tables)
    else:
        for layout in layouts[1:]:
            if layout.key not in tables and (stale := beside(path, layout.key)).exists():
                raise InputError(f"{stale}: it would be read with {path.name}; remove it first")
        files = {key: path if key == layouts[0].key else beside(path, key) for key in tables}
        with writing(*files.values()):
            for key in reversed(tables):  # The main file last, so that it never stands alone.
                write_text_sheet(files[key], tables[key])
    flags = [
        _as_flag(key, value)
        for key, value in data.items()
        if key not in _NO_FLAGS and value is not False
    ]
    if flags:
        warnings.warn(f"tables hold no scalars; read {path} with {' '.join(flags)}", stacklevel=2)


def _require_no_totals(
    path: Path, layouts: Mapping[str, TableLayout], tables: Mapping[str, list[list[Value]]]
) -> None:
    """Refuse tables in which an entry would be taken for a total, by its name and its numbers."""
    if not any(label_of(str(row[0])) for rows in tables.values() for row in rows):
        return
    readers = []
    for key, rows in tables.items():
        texts: list[list[Cell]] = [["" if x is None else str(x) for x in row] for row in rows]
        readers.append(TableReader(Sheet(f"{path}: {key}", texts), layouts[key]))
    with blame("the tables could not be read back, unlike .json or .toml"):
        select_rows(readers)
        for reader in readers:
            if lost := {*range(2, len(reader.sheet.rows) + 1)} - {*reader.rows}:
                raise reader.sheet.error(min(lost), 0, "this entry looks like a total; rename it")


def _as_flag(key: str, value: object) -> str:
    """How a key and its value are typed on the command line."""
    if value is True:
        return flag(key)
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    return f"{flag(key)} {shlex.quote(text)}"


def _rows(layout: TableLayout, entries: list[dict[str, Any]], horizon: int) -> list[list[Value]]:
    """A table's header, and a row per entry."""
    # A row's costs for periods 1..T−1 must line up with another's for 0..T.
    from_period_zero = {
        key
        for entry in entries
        for key, x in entry.items()
        if isinstance(x, list) and len(x) == horizon + 1
    }
    flat = [_flat(layout, entry, horizon, from_period_zero) for entry in entries]
    used = {heading for row in flat for heading in row}
    stems = {layout.split(heading)[0] for heading in used}
    used |= {column for column in layout.required if column not in stems}

    def order(heading: str) -> tuple[int, int]:
        stem, number = layout.split(heading)
        return layout.columns.index(stem), -1 if number is None else number

    header = sorted(used, key=order)
    return [[*header], *([row.get(heading) for heading in header] for row in flat)]


def _flat(
    layout: TableLayout, entry: Mapping[str, Any], horizon: int, from_period_zero: set[str]
) -> dict[str, Value]:
    """An entry as cells by heading, with each list of numbers spread over numbered columns."""
    row: dict[str, Value] = {}
    pairs = {key: halves for key, *halves in layout.pairs}
    for key, value in entry.items():
        if key in pairs:
            row |= dict(zip(pairs[key], value, strict=True))
        elif key in LISTS:
            text = io.StringIO()
            csv.writer(text, delimiter=";", lineterminator="").writerow(value)
            row[key] = text.getvalue()
        elif isinstance(value, dict):
            row |= value["weibull"]
        elif isinstance(value, list):
            from_zero = key == "end_value" or (key.endswith("cost") and key in from_period_zero)
            values = (
                [0, *value, 0]
                if from_zero and key != "end_value" and len(value) < horizon
                else value
            )
            row |= {
                f"{key}_{n}": EXCLUDED if x is None else x
                for n, x in enumerate(values, start=0 if from_zero else 1)
            }
        else:
            row[key] = value
    return row
