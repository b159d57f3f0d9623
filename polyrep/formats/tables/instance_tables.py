"""An instance from its tables: sheets of one workbook, or files side by side."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.validation import Place
from polyrep.formats.options import flag
from polyrep.formats.tables.layout import LAYOUTS, SCALARS, TableLayout
from polyrep.formats.tables.records import TableReader, find_header, normal
from polyrep.formats.tables.sheets import Sheet, text_sheets, workbook_sheets
from polyrep.formats.text import stem_and_extension


def beside(path: Path, key: str) -> Path:
    """The file of the side table `key`, such as `pump.connections.csv` for `pump.csv`."""
    packed = ".gz" if path.suffix.lower() == ".gz" else ""
    plain = Path(path.stem if packed else path.name)
    return path.with_name(f"{plain.stem}.{key}{plain.suffix}{packed}")


def _sheets(path: Path) -> dict[str, Sheet]:
    """A workbook's sheets by title, or a text file as read with each possible separator."""
    if stem_and_extension(path)[1] == ".xlsx":
        return {normal(title): sheet for title, sheet in workbook_sheets(path).items()}
    return {f" {k}": sheet for k, sheet in enumerate(text_sheets(path))}


class _Match(NamedTuple):
    """A sheet read as a layout. The best match has the lowest `rank`."""

    missing_columns: int
    layout_position: int
    title_differs: bool
    sheet: Sheet
    layout: TableLayout

    @property
    def rank(self) -> tuple[int, int, bool]:
        return self.missing_columns, self.layout_position, self.title_differs

    @property
    def plausible(self) -> bool:
        """Whether enough required columns are there to take a row for the header."""
        required = len(self.layout.required)
        return required - self.missing_columns >= (2 if required > 2 else 1)


def _best_match(
    path: Path, sheets: Mapping[str, Sheet], layouts: Iterable[TableLayout]
) -> tuple[Sheet, TableLayout]:
    """The first layout that some sheet has all the columns of, or else the nearest."""
    matches = [
        _Match(len(find_header(sheet, layout).missing), k, title != layout.key, sheet, layout)
        for k, layout in enumerate(layouts)
        for title, sheet in sheets.items()
    ]
    best = min(matches, key=lambda each: each.rank, default=None)
    if best is None or not best.plausible:
        wanted = "; or ".join(", ".join(layout.required) for layout in layouts)
        raise InputError(f"{path}: no header was found. Expected the columns {wanted}.")
    rivals = sum(each.rank == best.rank for each in matches)
    if rivals > 1 and not best.missing_columns and stem_and_extension(path)[1] == ".xlsx":
        raise InputError(
            f"{path}: {rivals} sheets have these columns; name the right one {best.layout.key!r}"
        )
    return best.sheet, best.layout


class InstanceTables:
    """Reads the tables at `path` into `data`, which has the keys of an instance file.

    `given` holds the values of flags: the scalars, and the files of any side tables.
    """

    def __init__(self, path: Path, given: Mapping[str, Any]) -> None:
        self._path, self._sheets = path, _sheets(path)
        sheet, layout = _best_match(path, self._sheets, [each[0] for each in LAYOUTS.values()])
        problem = next(name for name, each in LAYOUTS.items() if each[0] is layout)
        self._readers = {layout.key: TableReader(sheet, layout)}
        self.data: dict[str, Any] = {"problem": problem, **given}
        for side in LAYOUTS[problem][1:]:
            if found := self._side(side):
                self._readers[side.key] = TableReader(found, side)
        names = set().union(*(reader.names() for reader in self._readers.values()))
        self.data |= {key: reader.entries(names) for key, reader in self._readers.items()}
        if absent := [flag(key) for key in SCALARS.get(problem, ()) if key not in given]:
            raise InputError(f"{path}: a table of {layout.key} needs {' and '.join(absent)}")
        if layout.after_reading:
            layout.after_reading(self.data, self.source)

    def _side(self, layout: TableLayout) -> Sheet | None:
        """Find a side table: in the file that a flag names, in the workbook, or beside the file."""
        key, in_workbook = layout.key, stem_and_extension(self._path)[1] == ".xlsx"
        if isinstance(named := self.data.get(key), str | os.PathLike):
            return _best_match(Path(named), _sheets(Path(named)), [layout])[0]
        if in_workbook and key in self._sheets:
            return self._sheets[key]
        if not in_workbook and (path := beside(self._path, key)).exists():
            return _best_match(path, _sheets(path), [layout])[0]
        if layout.if_absent != "ignore" and key not in self.data:
            where = f"a sheet named {key!r}" if in_workbook else beside(self._path, key).name
            advice = f"{self._path}: no table of the {key} was found; "
            advice += f"put it in {where}, or give {flag(key)} FILE"
            if layout.if_absent == "refuse":
                raise InputError(advice)
            warnings.warn(advice, stacklevel=2)
        return None

    def source(self, place: Place) -> str:
        """The cell, row or sheet that a place in `data` came from, for an error message."""
        if not place or not (reader := self._readers.get(str(place[0]))):
            return str(self._path)
        if len(place) > 1 and isinstance(place[1], int):
            return reader.place(place[1], *place[2:4])
        return reader.sheet.source
