"""Files of known optima: MIPLIB's .solu files, and tables with a column `optimum`."""

from collections.abc import Iterator
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact
from polyrep.formats.instances import MODEL_EXTENSIONS
from polyrep.formats.tables.numbers import NumberReader, number_and_unit
from polyrep.formats.tables.sheets import Sheet, address, text_sheets
from polyrep.formats.text import extension_of, read_text, stem_and_extension

_NAME_HEADINGS = ("file", "instance", "name")
_NO_OPTIMUM = ("=best=", "=bestdual=", "=feas=", "=inf=", "=unbd=", "=unkn=")
"""The other kinds of line in a .solu file."""

_Entry = tuple[str, str, str]
"""A place in the file, the name of an instance, and its optimum as text."""


def read_optima(path: Path) -> dict[str, Rational]:
    """Read the optimum of each instance that has one, by the stem of the instance's file."""
    is_solu = extension_of(path, (".solu", ".tsv", ".csv")) == ".solu"
    optima: dict[str, Rational] = {}
    for place, file, text in _solu_entries(path) if is_solu else _table_entries(path):
        name = _instance_name(file)
        try:
            value = exact(text)
            float(value)
        except (InputError, OverflowError) as error:
            raise InputError(f"{path}: {place}: {error}") from None
        if optima.setdefault(name, value) != value:
            raise InputError(f"{path}: {place}: {name} has another optimum further up")
    return optima


def _instance_name(file: str) -> str:
    """Drop the folder and a model's extension, but not a part of a name such as `pcu_0.1`."""
    last = file.replace("\\", "/").rpartition("/")[2]
    stem, extension = stem_and_extension(Path(last))
    return stem if extension in MODEL_EXTENSIONS else last


def _solu_entries(path: Path) -> Iterator[_Entry]:
    if not (text := read_text(path)).strip():
        raise InputError(f"{path}: the file is empty")
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words or words[0].startswith("#") or words[0] in _NO_OPTIMUM:
            continue
        if words[0] != "=opt=":
            cause = unknown("kind of line", words[0], ("=opt=", *_NO_OPTIMUM))
            raise InputError(f"{path}: line {number}: {cause}")
        if len(words) != 3:
            raise InputError(f"{path}: line {number}: expected =opt=, a name and a number")
        yield f"line {number}", words[1], words[2]


def _table_entries(path: Path) -> Iterator[_Entry]:
    sheet, heading, names, values = _columns(path)
    if sheet.fault:
        raise InputError(f"{path}: {sheet.fault}")
    rows = [row for row in sheet.filled_rows() if row > heading and sheet.cell(row, values) != ""]
    numbers = NumberReader((str(sheet.cell(row, values)) for row in rows), sheet.separator == ";")
    for row in rows:
        name = str(sheet.cell(row, names))
        if not (name or number_and_unit(str(sheet.cell(row, values)))):
            continue  # A row of units, or a note.
        if not name:
            raise sheet.error(row, names, "this optimum has no instance")
        if any(sheet.rows[row - 1][len(sheet.rows[heading - 1]) :]):
            raise InputError(f"{path}: row {row} has more cells than there are headings")
        try:
            text = numbers.plain(str(sheet.cell(row, values)))
        except InputError as error:
            raise sheet.error(row, values, error) from None
        yield f"cell {address(row, values)}", name, text


def _columns(path: Path) -> tuple[Sheet, int, int, int]:
    """Find the row of the headings, the column of the names, and that of the optima."""
    for sheet in text_sheets(path):
        for row in sheet.filled_rows():
            headings = [str(cell).casefold() for cell in sheet.rows[row - 1]]
            named = [headings.index(each) for each in _NAME_HEADINGS if each in headings]
            if named and "optimum" in headings:
                if headings.count("optimum") > 1:
                    raise InputError(f"{path}: row {row}: the column optimum is there twice")
                return sheet, row, named[0], headings.index("optimum")
    raise InputError(f"{path}: needs a column optimum, and a column file, instance or name")
