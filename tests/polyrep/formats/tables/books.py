"""Writes small tables, and reads them back with their warnings."""

import warnings
from fractions import Fraction

import openpyxl

import polyrep

PUMP = {"horizon": 23, "occasion_cost": 10}
FLEET = {"required_assets": 4, "asset_cost": 500}
HEADER, SEAL, BEARING, IMPELLER = (
    "Name;Life;Cost",
    "Seal;5;80.5",
    "Bearing;7;1850",
    "Impeller;11;160",
)
BODY = [SEAL, BEARING, IMPELLER]
PARTS = [("Seal", 5, Fraction("80.5")), ("Bearing", 7, 1850), ("Impeller", 11, 160)]


def loaded(path, flags):
    """The instance in a file, and the text of its warning, of which there is at most one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = polyrep.load(path, **flags)
    said = [str(each.message) for each in caught if "no table of the" not in str(each.message)]
    assert len(said) <= 1
    return instance, "".join(said).replace(str(path.parent), "")


def from_text(folder, lines, flags=PUMP, **sides):
    for key, rows in {"": lines, **sides}.items():
        path = folder / f"t.{key}.csv".replace("..", ".")
        path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return loaded(folder / "t.csv", flags)


def typed(text):
    """A cell as a spreadsheet stores it when this is typed."""
    try:
        return float(text)
    except ValueError:
        return text or None


def from_book(folder, lines, flags=PUMP, merge=(), formats=None, change=None, **sides):
    book = openpyxl.Workbook()
    sheet = book.active
    for target, rows in [(sheet, lines), *((book.create_sheet(k), x) for k, x in sides.items())]:
        for row in rows:
            target.append([typed(cell) for cell in row.split(";")])
    for cells in merge:
        sheet.merge_cells(cells)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    if change:
        change(sheet)
    book.save(folder / "t.xlsx")
    return loaded(folder / "t.xlsx", flags)


def triples(instance):
    return [(part.name, part.life, part.cost) for part in instance.parts]
