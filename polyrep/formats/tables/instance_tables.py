"""An instance from its tables: sheets of one workbook, or files side by side."""

import glob
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.file_watch import note
from polyrep.base.messages import listed
from polyrep.base.validation import Place
from polyrep.formats.options import Reading, flag
from polyrep.formats.tables.body import named
from polyrep.formats.tables.headings import Header, find_header, misspelt, normal, resembled
from polyrep.formats.tables.layout import LAYOUTS, SCALARS, TableLayout
from polyrep.formats.tables.quantities import Measures
from polyrep.formats.tables.records import TableReader
from polyrep.formats.tables.sheets import Sheet, text_sheets
from polyrep.formats.tables.workbooks import workbook_sheets
from polyrep.formats.text import stem_and_extension

_TO_MAIN_TABLE = ("parent", "reached_via", "components", "from", "to")
"""The columns that refer by name to the rows of the main table."""
_TO_SIDE_TABLES = ("module", "resources")
"""The columns of the main table that refer to the rows of a side table."""


def beside(path: Path, key: str) -> Path:
    """The file of the side table `key`, such as `pump.connections.csv` for `pump.csv`."""
    packed = ".gz" if path.suffix.lower() == ".gz" else ""
    plain = Path(path.stem if packed else path.name)
    return path.with_name(f"{plain.stem}.{key}{plain.suffix}{packed}")


def _is_workbook(path: Path) -> bool:
    return stem_and_extension(path)[1] == ".xlsx"


def _sheets(path: Path, reading: Reading) -> list[Sheet]:
    """A workbook's sheets, or a text file as read with each possible separator."""
    sheets = workbook_sheets(path) if _is_workbook(path) else text_sheets(path, reading.encoding)
    return [replace(sheet, decimal=reading.decimal) for sheet in sheets]


def _may_hold(sheet: Sheet, layout: TableLayout) -> bool:
    """Whether a sheet has a table's columns. A lone column of names needs a like title too."""
    header = find_header(sheet, layout)
    is_telling = len(header.columns) > 1 or resembled(sheet.title, [layout.key])
    return not header.missing and bool(is_telling)


class _Match(NamedTuple):
    """A sheet read as a layout, which has this position among those that are tried."""

    sheet: Sheet
    layout: TableLayout
    position: int
    header: Header

    @property
    def found(self) -> int:
        """The number of required columns that are there."""
        return len(self.layout.required) - len(self.header.missing)

    @property
    def rank(self) -> tuple[int, int, bool, bool, bool]:
        """The best match has the lowest rank."""
        plain = {each.key for each in self.header.columns if not each.unit.text}
        return (
            len(self.header.missing),
            self.position,
            normal(self.sheet.title) != self.layout.key,
            not self.sheet.visible,
            not plain.issuperset(self.layout.required),
        )

    @property
    def plausible(self) -> bool:
        """Whether enough required columns are there to take a row for the header."""
        return self.found >= (2 if len(self.layout.required) > 2 else 1)


def _best_match(
    path: Path,
    sheets: Sequence[Sheet],
    layouts: Sequence[TableLayout],
    expected: Sequence[TableLayout] = (),
) -> _Match:
    """The first layout that some sheet has all the columns of, or else the nearest.

    One of the `expected` layouts goes first, if it fits as well.
    """
    matches = [
        _Match(sheet, layout, k, find_header(sheet, layout))
        for k, layout in enumerate(layouts)
        for sheet in sheets
    ]
    best = min(matches, key=lambda each: each.rank, default=None)
    if best is None or not best.plausible:
        wanted = "; or ".join(", ".join(layout.required) for layout in layouts)
        raise InputError(f"{path}: no header was found. Expected the columns {wanted}.")
    fitting = [x for x in matches if not x.header.missing or x.found >= best.found]
    best = min(fitting, key=lambda each: (each.layout not in expected, each.rank))
    rivals = [repr(each.sheet.title) for each in matches if each.rank == best.rank]
    if len(rivals) > 1 and not best.header.missing and _is_workbook(path):
        raise InputError(
            f"{path}: the sheets {listed(rivals)} have these columns; "
            f"name the right one {best.layout.key!r}"
        )
    return best


def select_rows(readers: Sequence[TableReader]) -> set[str]:
    """Have the readers of a main table and its side tables keep only entries. Returns all names."""
    main, *sides = readers
    names = set().union(*(reader.names() for reader in readers))
    main.select_rows(set().union(*(x.references(_TO_MAIN_TABLE, names) for x in readers)))
    known = main.names() | main.references(_TO_SIDE_TABLES, names)
    for reader in sides:
        reader.select_rows(known)
    return names


class InstanceTables:
    """Reads the tables at `path` into `data`, which has the keys of an instance file.

    The keys of `reading` are the scalars, and the files of any side tables.
    """

    def __init__(self, path: Path, reading: Reading) -> None:
        given = reading.keys
        self._path, self._reading, self._given = path, reading, given
        self._files = {path.resolve(): _sheets(path, reading)}
        self._sheets = self._files[path.resolve()]
        mains = [each[0] for each in LAYOUTS.values()]
        expected = [each[0] for name, each in LAYOUTS.items() if self._is_expected(name)]
        sheet, layout, *_ = _best_match(path, self._sheets, mains, expected)
        problem = next(name for name, each in LAYOUTS.items() if each[0] is layout)
        self._sides = LAYOUTS[problem][1:]
        self._readers = {layout.key: TableReader(sheet, layout)}
        for side in self._sides:
            if found := self._side(side):
                self._readers[side.key] = TableReader(found, side)
        # A table with more required columns is the better guess for a sheet without its name.
        for side in sorted(self._sides, key=lambda side: -len(side.required)):
            if side.key not in self._readers and side.key not in given:
                self._do_without(side)
        self.data: dict[str, Any] = {"problem": problem, **given, **self._entries()}
        if absent := [flag(key) for key in SCALARS.get(problem, ()) if key not in given]:
            raise InputError(f"{path}: a table of {layout.key} needs {' and '.join(absent)}")
        if layout.after_reading:
            layout.after_reading(self.data, self.source)

    def _is_expected(self, problem: str) -> bool:
        """Whether what a problem needs besides its main table is there: flags, or a side table."""
        if problem in SCALARS:
            return any(key in self._given for key in SCALARS[problem])
        needed = [each.key for each in LAYOUTS[problem] if each.if_absent == "refuse"]
        return bool(needed) and all(
            key in self._given or self._titled(key) or self._sibling(key) for key in needed
        )

    def _titled(self, key: str) -> Sheet | None:
        return next((x for x in reversed(self._sheets) if normal(x.title) == key), None)

    def _sibling(self, key: str) -> Path | None:
        """The file of a side table beside a text file, if it is there."""
        if _is_workbook(self._path):
            return None
        note(path := beside(self._path, key))
        return path if os.path.exists(path) else None  # noqa: PTH110

    def _side(self, layout: TableLayout) -> Sheet | None:
        """Find a side table: in the file that a flag names, in the workbook, or beside the file."""
        key = layout.key
        if isinstance(file := self._given.get(key), str | os.PathLike):
            return self._in_file(Path(file), layout)
        if sheet := self._titled(key):
            return sheet
        if path := self._sibling(key):
            return self._in_file(path, layout)
        return None

    def _do_without(self, layout: TableLayout) -> None:
        """Refuse to do without a side table that is needed, or may be there by another name."""
        self._refuse_misnamed(layout)
        key = layout.key
        where = (
            f"a sheet named {key!r}" if _is_workbook(self._path) else beside(self._path, key).name
        )
        advice = f"{self._path}: no table of the {key} was found; "
        advice += f"put it in {where}, or give {flag(key)} FILE"
        if layout.if_absent == "refuse":
            raise InputError("; ".join([advice, *named("ignoring the sheet", self._unread())]))
        if layout.if_absent == "warn":
            warnings.warn(advice, stacklevel=2)

    def _refuse_misnamed(self, layout: TableLayout) -> None:
        """Refuse a sheet, or a file beside the main one, that may be meant as this absent table."""
        key = layout.key
        if _is_workbook(self._path):
            read = [reader.sheet for reader in self._readers.values()]
            for sheet in self._sheets:
                if sheet not in read and _may_hold(sheet, layout):
                    advice = f"name it {key!r} if it does, or else delete it"
                    raise InputError(f"{sheet.source}: may hold the {key}; {advice}")
            return
        start, _, end = beside(self._path, key).name.rpartition(key)
        for path in sorted(self._path.parent.glob(f"{glob.escape(start)}*{end}")):
            middle = path.name.removeprefix(start).removesuffix(end)
            if middle not in self._readers and "." not in middle and misspelt(middle, [key]):
                advice = f"name it {start}{key}{end} if it does, or else move it away"
                raise InputError(f"{path}: may hold the {key} of {self._path.name}; {advice}")

    def _in_file(self, path: Path, layout: TableLayout) -> Sheet:
        sheets = _sheets(path, self._reading)
        return _best_match(path, self._files.setdefault(path.resolve(), sheets), [layout]).sheet

    def _entries(self) -> dict[str, list[dict[str, Any]]]:
        """The entries of each table. Warns once of all that was ignored or converted."""
        readers = [*self._readers.values()]
        names = select_rows(readers)
        measures = Measures()
        entries = {key: reader.entries(names, measures) for key, reader in self._readers.items()}
        lines = [_line(x.sheet.source, x.ignored) for x in readers]
        lines.append(_line(self._path, named("the sheet", self._unread()), measures.remarks))
        if any(lines):
            warnings.warn("\n".join(filter(None, lines)), stacklevel=2)
        return entries

    def _unread(self) -> list[str]:
        """The titles of the sheets that hold something and are not read."""
        read = [reader.sheet for reader in self._readers.values()]
        sheets = (sheet for sheets in self._files.values() for sheet in sheets)
        return [repr(x.title) for x in sheets if x.title and x not in read and any(x.filled_rows())]

    def source(self, place: Place) -> str:
        """The cell, row or sheet that a place in `data` came from, for an error message."""
        if not place or not (reader := self._readers.get(str(place[0]))):
            return str(self._path)
        if len(place) > 1 and isinstance(place[1], int):
            return reader.place(place[1], *place[2:4])
        return reader.sheet.source


def _line(source: object, ignored: list[str], remarks: Sequence[str] = ()) -> str:
    """One line of the warning, which is empty if there is nothing to say."""
    said = [f"ignoring {'; '.join(ignored)}", *remarks] if ignored else remarks
    return f"{source}: {'; '.join(said)}" if said else ""
