"""Finds the header of a table, what each heading names, and which columns to read."""

import difflib
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import count, groupby, islice, zip_longest
from typing import NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.messages import listed
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.layout import WEIBULL, Kind, TableLayout
from polyrep.formats.tables.numbers import PLAIN
from polyrep.formats.tables.sheets import Cell, Sheet, as_name
from polyrep.formats.tables.units import MeasureUnit, read_unit

_TITLE_ROWS = 50
"""The header is sought among this many filled rows, since titles and notes may come first."""

_NO_NAME = re.compile(r"(?i)\W*(units?|text|einheit|unité|eenheid|enhet)?\W*")
"""What a row of units has in the column of the names."""
_NUMBER = re.compile(r"[0-9.,' ]+")


class SheetColumn(NamedTuple):
    """A column in use: its position in the sheet, its key, its number in a series, and its unit."""

    place: int
    key: str
    number: int | None
    unit: MeasureUnit


class Header(NamedTuple):
    """The rows that head a table.

    Attributes:
        top: The number of its first row.
        bottom: The number of its last row.
        headings: The text over each column.
        columns: Those of the headings that the layout knows.
        missing: The required columns that it lacks.
    """

    top: int
    bottom: int
    headings: list[str]
    columns: list[SheetColumn]
    missing: list[str]


def normal(heading: Cell) -> str:
    """A heading in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", str(heading).strip("\ufeff ").casefold())


@lru_cache
def _pattern(columns: tuple[str, ...]) -> re.Pattern[str]:
    """Matches a heading that starts with one of the columns, perhaps with a number after it."""
    keys = "|".join(sorted(columns, key=len, reverse=True)).replace("_", r"[\s_-]+")
    return re.compile(rf"({keys})(?:[\s_-]*([0-9]{{1,9}}))?(?![^\W_])(.*)", re.I | re.S)


def _column(layout: TableLayout, place: int, heading: str) -> SheetColumn | None:
    """The column that a heading names, if any.

    Any remark in brackets may follow the column's key. Without brackets, only a fitting unit may.
    """
    if not (match := _pattern(layout.columns).fullmatch(heading.strip("\ufeff "))):
        return None
    key, number, rest = normal(match[1]), match[2], " ".join(match[3].split())
    if key not in layout.columns or (number and key not in layout.series):
        return None
    kind, text = layout.kind(key), re.sub(r"^[\s,:_-]*(in\s)?|[()\[\]{}]", "", rest).strip()
    unit = read_unit(text, kind)._replace(text=text or rest)
    in_brackets = rest.startswith(("(", "[", "{"))
    if kind is None:
        fits = not re.search(r"\w", rest)
    else:
        fits = unit.fits(kind) and not read_unit(re.split(r"[(\[]", rest)[0], kind).unknown
    return (
        SheetColumn(place, key, int(number) if number else None, unit)
        if in_brackets or fits
        else None
    )


def _header(layout: TableLayout, top: int, bottom: int, headings: list[str]) -> Header:
    columns = [found for k, text in enumerate(headings) if (found := _column(layout, k, text))]
    return Header(top, bottom, headings, columns, missing_from(layout, columns))


def missing_from(layout: TableLayout, columns: Iterable[SheetColumn]) -> list[str]:
    """The layout's required columns that are not among these."""
    keys = {each.key for each in columns}
    if keys.issuperset(WEIBULL):
        keys.add("life")
    return [key for key in layout.required if key not in keys]


def find_header(sheet: Sheet, layout: TableLayout) -> Header:
    """The first row, or few rows, with the most of the layout's required columns."""
    best = Header(0, 0, [], [], [*layout.required])
    for row in islice(sheet.filled_rows(), _TITLE_ROWS):
        single = _header(layout, row, row, _texts(sheet, row))
        if not single.columns:
            continue
        above = _header(layout, row - 1, row - 1, _texts(sheet, row - 1))
        candidates = [best]
        # A row with a number above the headings states something else, as "Shift, 8, hours" does.
        for header in [single] if any(map(PLAIN.fullmatch, above.headings)) else [single, above]:
            # A title over the headings and units under them make three rows.
            if two_rows := _with_next_row(sheet, layout, header):
                candidates.append(_with_next_row(sheet, layout, two_rows) or two_rows)
        if not (best := min([*candidates, single], key=lambda each: len(each.missing))).missing:
            break
    return best


def _texts(sheet: Sheet, row: int) -> list[str]:
    """The cells of a row as text, without those that continue a merged range."""
    width = len(sheet.rows[row - 1]) if 0 < row <= len(sheet.rows) else 0
    return [as_name(sheet.own_cell(row, k)) for k in range(width)]


def _with_next_row(sheet: Sheet, layout: TableLayout, header: Header) -> Header | None:
    """Add the next row to a header, or return None if that row is no part of it.

    It may hold units, the numbers of a series, or the headings under the title of a group.
    """
    lower = _texts(sheet, header.bottom + 1)
    if not (any(header.headings) and any(lower)):
        return None
    upper, lower = map(list, zip(*zip_longest(header.headings, lower, fillvalue=""), strict=True))
    for k, text in enumerate(lower):  # A merged title holds for each heading under it.
        if text and (first := sheet.merged.get((header.bottom, k))):
            upper[k] = upper[k] or as_name(sheet.cell(*first))
    numbered = _numbered_headings(layout, upper, lower)
    headings = [numbered.get(k) or _join(layout, upper[k], lower[k]) for k in range(len(upper))]
    joined = _header(layout, header.top, header.bottom + 1, headings)
    under = [each for each in joined.columns if lower[each.place] and each.place not in numbered]
    values = [(x.key, lower[x.place]) for x in under if not _column(layout, 0, lower[x.place])]
    adds_nothing = joined.columns == _header(layout, 0, 0, lower).columns
    return None if adds_nothing or not (numbered or under) or _is_entry(layout, values) else joined


def _is_entry(layout: TableLayout, cells: list[tuple[str, str]]) -> bool:
    """Whether these texts, each with the key of its column, are values rather than units."""
    names = [text for key, text in cells if not layout.kind(key)]
    units = [read_unit(text) for key, text in cells if layout.kind(key)]
    if names and not units:
        return True
    has_name = not all(map(_NO_NAME.fullmatch, names))
    for unit in units:
        # "1000 h" is a value beside a name, and else a unit. "1/h" is always a unit.
        is_amount = unit.unknown or not unit.says_something or (has_name and not unit.per)
        has_digit = re.search("[0-9]", unit.text)
        if unit.text == EXCLUDED or (has_digit and (is_amount or _NUMBER.fullmatch(unit.text))):
            return True
    # Beside a name, one unit is too little: "Gasket, ?, €" is an unfinished entry.
    return has_name and sum(unit.says_something and not unit.unknown for unit in units) < 2


def _numbered_headings(layout: TableLayout, upper: list[str], lower: list[str]) -> dict[int, str]:
    """By place, the headings that a title such as "Repair" makes with the 1, 2, … under it."""
    headings: dict[int, str] = {}
    for start, title in enumerate(upper):
        found = _column(layout, start, title) if lower[start] in ("0", "1") else None
        if start in headings or not found or found.key not in layout.series or found.number:
            continue
        run: dict[int, str] = {}
        for k, number in zip(range(start, len(upper)), count(int(lower[start]))):
            if upper[k] not in ("", title) or lower[k] != str(number):
                break
            run[k] = f"{found.key} {number} ({found.unit.text})".removesuffix(" ()")
        if len(run) > 1 or headings:  # A lone 1 is a value, unless it follows a longer series.
            headings |= run
    return headings


def _join(layout: TableLayout, upper: str, lower: str) -> str:
    """One heading from the two texts over a column."""
    if not (upper and lower):
        return upper or lower
    if own := _column(layout, 0, lower):
        whole = _column(layout, 0, f"{upper} {lower}")
        if whole and whole.key.endswith(f"_{own.key}"):
            return f"{upper} {lower}"  # "Removal" over "cost".
        is_unit = not own.unit.text and _is_unit_above(upper, layout.kind(own.key))
        return f"{lower} ({upper})" if is_unit else lower
    own = _column(layout, 0, upper)
    for text in (f"{upper} {lower}", f"{lower} {upper}"):
        if (whole := _column(layout, 0, text)) and not (own and own.key == whole.key):
            return text  # "Replacement" over "time (h)", or "Cost" over "Removal".
    return f"{upper} ({lower})" if own else f"{upper} {lower}"


def _is_unit_above(text: str, kind: Kind | None) -> bool:
    """Whether the text above a heading is its unit, and no title or value such as "10 EUR"."""
    unit, in_brackets = read_unit(text), text.startswith(("(", "["))
    if in_brackets and kind in ("years", "yearly rate"):
        return True  # An unknown unit must not pass for years.
    is_value = re.search("[0-9]", text) and not (in_brackets or unit.per)
    return unit.says_something and unit.fits(kind) and not (unit.unknown or is_value)


def is_as_written(sheet: Sheet, header: Header) -> bool:
    """Whether a table starts as those that polyrep writes: with plain keys in its first row."""
    keys = [f"{x.key}_{x.number}".removesuffix("_None") for x in header.columns]
    return sheet.rows[0] == keys


_MISSPELT = 0.75
"""An unknown heading that is this similar to an absent column may be a misspelling of it."""
_MISSPELT_AT_START = 0.85
"""With another first letter it must be more similar: "Usage" is no slip for "age"."""
_FIRST_YEAR = 1900
"""From here on, a number in a heading is a year, unless the series counts all the way up to it."""


def used_columns(sheet: Sheet, layout: TableLayout, header: Header) -> list[SheetColumn]:
    """The columns to read, by key and number. Refuses one that is missing, repeated or misspelt."""
    columns = _without_years(_in_main_block(layout, header))
    plain = {(each.key, each.number) for each in columns if not each.unit.text}
    used: dict[tuple[str, int | None], SheetColumn] = {}
    for each in columns:
        if each.unit.text and (each.key, each.number) in plain:
            continue  # Beside "Cost", a column "Cost (USD)" is an extra.
        if (first := used.setdefault((each.key, each.number), each)) is not each:
            heading, earlier = header.headings[each.place], header.headings[first.place]
            also = "" if normal(heading) == normal(earlier) else f", first as {earlier!r}"
            raise sheet.error(
                header.top, each.place, f"the column {heading!r} is there twice{also}"
            )
    if missing := missing_from(layout, used.values()):
        raise _lacking(sheet, layout, header, missing)
    _refuse_near_misses(sheet, layout, header, [*used.values()])
    return sorted(used.values(), key=lambda each: (each.key, each.number or 0))


def _in_main_block(layout: TableLayout, header: Header) -> list[SheetColumn]:
    """Leave out a smaller table that stands beside this one and shares a heading with it."""
    by_place = {each.place: each for each in header.columns}
    runs = groupby(range(len(header.headings)), key=lambda k: header.headings[k] != "")
    blocks = [[by_place[k] for k in run if k in by_place] for _, run in runs]
    complete = [block for block in blocks if not missing_from(layout, block)]
    if len(complete) != 1:
        return header.columns
    own = {(each.key, each.number) for each in complete[0]}
    apart = [x for x in blocks if x is complete[0] or own.isdisjoint((y.key, y.number) for y in x)]
    return [each for block in apart for each in block]


def _without_years(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Leave out columns such as "Cost 2023", or "Cost 23" beside "Cost", which have no period."""
    present = {(each.key, each.number) for each in columns}
    limits = {}
    for key in dict(present):
        first_gap = next(n for n in count(1) if (key, n) not in present)
        is_no_series = first_gap == 1 and (key, None) in present and (key, 0) not in present
        limits[key] = 1 if is_no_series else max(_FIRST_YEAR, first_gap)
    return [each for each in columns if (each.number or 0) < limits[each.key]]


def misspelt(heading: str, keys: Sequence[str]) -> str | None:
    """The one of `keys` that a heading may be a misspelling of."""
    stem = normal(re.sub(r"(?s)\s*[(\[,/].*", "", heading)).rstrip("_0123456789")
    alike = [key for key in keys if stem.startswith(key[0])]
    near = difflib.get_close_matches(stem, alike, 1, _MISSPELT)
    return next(iter(near or difflib.get_close_matches(stem, keys, 1, _MISSPELT_AT_START)), None)


def resembled(heading: str, keys: Sequence[str]) -> str | None:
    """The one of `keys` that a heading may be meant as: misspelt, or among other words."""
    words = set(re.findall(r"[^\W_]+", heading.casefold()))
    contained = (key for key in keys if words.issuperset(key.split("_")))
    return misspelt(heading, keys) or next(contained, None)


def _refuse_near_misses(
    sheet: Sheet, layout: TableLayout, header: Header, columns: list[SheetColumn]
) -> None:
    """Refuse an unread heading that may be meant as an absent column, or as part of a series."""
    places, present = {each.place for each in columns}, {each.key for each in columns}
    absent = [key for key in layout.optional if key not in present]
    series = [*dict.fromkeys(each.key for each in columns if each.number is not None)]
    known = {each.place for each in header.columns}
    for place, heading in enumerate(header.headings):
        if place in places or not heading:
            continue
        is_numbered = place not in known and heading[-1].isdigit()
        if near := resembled(heading, [*absent, *series] if is_numbered else absent):
            advice = f"did you mean {near!r}? If not, rename or delete it"
            raise sheet.error(header.top, place, f"unknown column {heading!r}; {advice}")


def _lacking(sheet: Sheet, layout: TableLayout, header: Header, missing: list[str]) -> InputError:
    """The error for a header without some required columns, at the heading that comes nearest."""
    for place, key, number, _ in header.columns:
        if key in missing and number:
            cause = f"{header.headings[place]!r} has a year, not a period; rename it to {key!r}"
            return sheet.error(header.top, place, f"{cause}, or number from {key}_1 by period")
    known = {each.place for each in header.columns}
    unknown = {k: text for k, text in enumerate(header.headings) if text and k not in known}
    for place, heading in unknown.items():
        if near := resembled(heading, missing):
            cause = f"unknown column {heading!r}; did you mean {near!r}?"
            return sheet.error(header.top, place, cause)
    cause = f"the header of the {layout.key} lacks {listed(missing)}"
    if unknown:
        cause += f"; its other columns are {listed([*map(repr, unknown.values())])}"
    return InputError(f"{sheet.source}: {cause}")
