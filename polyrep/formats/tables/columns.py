"""Chooses which of a header's columns to read, and says what is wrong with a faulty header."""

import difflib
import re
from collections.abc import Sequence
from itertools import count, groupby

from polyrep.base.errors import InputError
from polyrep.base.messages import listed
from polyrep.formats.tables.headings import Column, Header, missing_from, normal
from polyrep.formats.tables.layout import TableLayout
from polyrep.formats.tables.sheets import Sheet

_MISSPELT = 0.75
"""An unknown heading that is this similar to an absent column may be a misspelling of it."""
_MISSPELT_AT_START = 0.85
"""With another first letter it must be more similar: "Usage" is no slip for "age"."""
_FIRST_YEAR = 1900
"""From here on, a number in a heading is a year, unless the series counts all the way up to it."""


def used_columns(sheet: Sheet, layout: TableLayout, header: Header) -> list[Column]:
    """The columns to read, by key and number. Refuses one that is missing, repeated or misspelt."""
    columns = _without_years(_in_main_block(layout, header))
    plain = {(each.key, each.number) for each in columns if not each.unit.text}
    used: dict[tuple[str, int | None], Column] = {}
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


def _in_main_block(layout: TableLayout, header: Header) -> list[Column]:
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


def _without_years(columns: list[Column]) -> list[Column]:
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
    sheet: Sheet, layout: TableLayout, header: Header, columns: list[Column]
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
