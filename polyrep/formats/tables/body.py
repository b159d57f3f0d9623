"""Sorts what stands below a header into entries, and totals, notes and cells to pass over."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from decimal import Decimal

from polyrep.base.errors import InputError
from polyrep.base.messages import listed, shortened
from polyrep.base.rational import exact
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.headings import Header, SheetColumn, is_as_written
from polyrep.formats.tables.layout import LISTS, WEIBULL, TableLayout
from polyrep.formats.tables.numbers import PLAIN, NumberReader, number_and_unit
from polyrep.formats.tables.sheets import Cell, Sheet, address, as_name, split_names
from polyrep.formats.tables.summaries import RowKind, RowLabel, SheetRow, SummaryFinder, label_of

_QUOTED = 40
"""The most characters of a row's text that a warning repeats."""
_LARGEST = Decimal("1e300")
"""Larger numbers would overflow when they are summed, and are no totals."""
_NOTE = re.compile(
    r"(?is)(\*|#+ |[=_-]{2}|[0-9]\)).*|\(.*\)|[^\w?]+|.*:(\s.*)?"
    r"|(\S+\s+){3}.*[.!]|.* (is|are) .*"
    r"|(notes?|page [0-9]+|(all )?(prices|costs|times)|[a-z]+ed (by|on|from|at))\b.*"
)
"""Text that is a remark and no name: by its marks, as a sentence, or by its first words."""


class Body:
    """The rows below a header.

    `known` holds the names that other rows refer to. A row with such a name is always an entry.

    Attributes:
        entries: The numbers of the rows that are entries.
        ignored: What was passed over, for a warning.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: TableLayout,
        header: Header,
        columns: Sequence[SheetColumn],
        known: Container[str],
    ) -> None:
        self._sheet, self._layout, self._header, self._known = sheet, layout, header, known
        self._columns = {each.place: each.key for each in columns}
        self._numeric = [each.place for each in columns if layout.kind(each.key)]
        self._name = next(each.place for each in columns if each.key == layout.required[0])
        self.entries: list[int] = []
        self.ignored: list[str] = []
        below = [number for number in sheet.filled_rows() if number > header.bottom]
        own = [number for number in below if self._has_own_cells(number)]
        self._numbers = number_reader(sheet, own, self._numeric)
        repeats = [number for number in own if self._repeats_header(number)]
        self.ignored += named("the repeated header in row", [*map(str, repeats)])
        self._refuse_entry_above_header()
        self._sort([self._row(number) for number in sorted({*own} - {*repeats})])
        self._pass_over_stray_cells(sorted({*below} - {*own} | {*self.entries}))
        self._refuse_marked_entries()

    def _has_own_cells(self, row: int) -> bool:
        """Whether a row has something in the table's columns, beyond a rule of dashes."""
        cells = [self._sheet.own_cell(row, k) for k in self._columns]
        filled = [cell for cell in cells if cell != ""]
        is_rule = len(filled) > 1 and all(not str(cell).strip("-–=_") for cell in filled)
        return bool(filled) and not (is_rule and self._numeric)

    def _repeats_header(self, row: int) -> bool:
        """Whether a row repeats one of the header's, as on each page of a printed list."""
        cell, rows = self._sheet.own_cell, range(self._header.top, self._header.bottom + 1)
        repeats = (all(cell(row, k) == cell(other, k) for k in self._columns) for other in rows)
        return bool(self._numeric) and any(repeats)

    def _refuse_entry_above_header(self) -> None:
        """Refuse a header that was sorted in among the entries."""
        if (above := self._header.top - 1) and self._numeric:
            row = self._row(above)
            if row.is_plain and len(row.values) > 1 and not _NOTE.fullmatch(row.text):
                cause = f"{row.text!r} looks like an entry, but stands above the header"
                raise self._sheet.error(
                    above, self._name, f"{cause}; move it, or put an empty row below it"
                )

    def _row(self, number: int) -> SheetRow:
        sheet = self._sheet
        name = as_name(sheet.cell(number, self._name))
        # A label that is merged across columns of numbers leaves those empty.
        cells = {k: self._cell(number, k) for k in self._columns}
        filled = {self._columns[k] for k, cell in cells.items() if cell != ""}
        if filled.issuperset(WEIBULL):
            filled.add("life")
        values = {k: value for k in self._numeric if (value := self._value(cells[k])) is not None}
        complete = filled.issuperset(self._layout.required)
        others = (x for k, x in enumerate(sheet.rows[number - 1]) if k not in values)
        texts = [cell for cell in others if isinstance(cell, str) and cell]
        label = label_of(name)
        if label < RowLabel.AVERAGE:
            # Beside a name, another cell's label may well be about something else, as "Oil: Total".
            other = max((label_of(x) for x in texts if x not in self._known), default=RowLabel.NONE)
            beside_name = RowLabel.MENTION if other >= RowLabel.AVERAGE else RowLabel.NONE
            label = max(label, beside_name if name else other)
        return SheetRow(
            number,
            name or next(iter(texts), ""),
            label,
            values,
            frozenset(k for k in self._numeric if (number, k) in sheet.aggregates),
            named=bool(name),
            complete=complete and all(self._may_be_number(cells[k]) for k in self._numeric),
            known=self._is_known(name),
        )

    def _is_known(self, name: str) -> bool:
        """Whether a name is referred to, or is a list of such names."""
        is_list = self._layout.required[0] in LISTS
        names = split_names(name, self._known) if is_list else [name]
        return bool(names) and all(each in self._known for each in names)

    def _cell(self, row: int, column: int) -> Cell:
        """A cell, which is empty if it only continues a text that is merged from its left."""
        cell, first = self._sheet.cell(row, column), self._sheet.merged.get((row, column))
        is_text = first and first[1] != column and not self._may_be_number(cell)
        return "" if is_text and column != self._name else cell

    @staticmethod
    def _may_be_number(cell: Cell) -> bool:
        if not isinstance(cell, str) or PLAIN.fullmatch(cell) or cell.casefold() in ("", EXCLUDED):
            return True
        return bool(re.match(r"\D{0,5}[0-9]", cell)) and not label_of(cell)

    def _value(self, cell: Cell) -> Decimal | None:
        """A cell's number, whatever its unit, or None if it has none."""
        if isinstance(cell, str):
            with suppress(InputError, ArithmeticError):
                text = self._numbers.plain((number_and_unit(cell) or [cell])[0])
                cell = Decimal(repr(float(exact(text))) if "/" in text else text)
        if isinstance(cell, Decimal) and cell.is_finite() and cell.copy_abs() < _LARGEST:
            return cell
        return None

    def _sort(self, rows: list[SheetRow]) -> None:
        """Pass over totals and notes. All else is an entry, to be refused if it lacks a value."""
        verdicts = SummaryFinder(rows, is_as_written(self._sheet, self._header)).verdicts()
        totals, notes = [], []
        for row, verdict in zip(rows, verdicts, strict=True):
            said = (
                f"{row.number} ({shortened(row.text, _QUOTED)!r})" if row.text else f"{row.number}"
            )
            if verdict is RowKind.SUMMARY:
                totals.append(said)
            elif verdict is RowKind.UNCLEAR:
                raise self._unclear(row)
            elif self._is_note(row):
                notes.append(said)
            else:
                self._require_name_and_numbers(row)
                self.entries.append(row.number)
        self.ignored += named("the totals or averages in row", totals)
        self.ignored += named("the notes in row", notes)

    def _unclear(self, row: SheetRow) -> InputError:
        if row.aggregates:
            cause = "has a formula over other rows; label it Total, or type the number"
        else:
            cause = (
                "looks like a row of totals, but its numbers leave that open; delete or rename it"
            )
        return self._sheet.error(row.number, self._name, f"{row.text!r} {cause}")

    def _is_note(self, row: SheetRow) -> bool:
        """Whether a row is surely no entry, not even an unfinished one."""
        if row.known:
            return False
        if not row.named:  # Formulas that are filled down show zeros.
            return not any(row.values.values()) and not self._has_further_name(row)
        if row.complete and (row.values or len(self._layout.required) > 1):
            return False
        if row.values:
            return row.text.endswith(":")
        if row.complete and is_as_written(self._sheet, self._header):
            return False  # A module needs only its name.
        is_banner = (row.number, self._name + 1) in self._sheet.merged
        return is_banner or row.label >= RowLabel.PHRASE or bool(_NOTE.fullmatch(row.text))

    def _has_further_name(self, row: SheetRow) -> bool:
        """Whether a row refers to an entry in another required column, as a connection does."""
        places = (k for k, key in self._columns.items() if key in self._layout.required)
        return any(as_name(self._cell(row.number, k)) in self._known for k in places)

    def _require_name_and_numbers(self, row: SheetRow) -> None:
        """Refuse what may be a total without a label, or a heading, and say how to mark those."""
        if row.values and not row.named:
            place, advice = self._name, "if the row is a total, label it Total"
        elif self._numeric and not row.complete and self._has_only_name(row):
            place = min(self._numeric)
            advice = f"if {row.text!r} is a heading or a note, end it with a colon"
        else:
            return
        raise self._sheet.error(
            row.number, place, f"{self._columns[place]} needs a value; {advice}"
        )

    def _has_only_name(self, row: SheetRow) -> bool:
        return all(self._cell(row.number, k) == "" for k in self._columns if k != self._name)

    def _pass_over_stray_cells(self, rows: list[int]) -> None:
        """Note the cells that stand under no heading."""
        sheet, headings, stray = self._sheet, self._header.headings, []
        for row in rows:
            for place in range(len(sheet.rows[row - 1])):
                if sheet.own_cell(row, place) != "" and not any(headings[place : place + 1]):
                    self._refuse_split_cell(row, place)
                    stray.append(address(row, place))
        self.ignored += [f"{each}, under no heading" for each in named("the cell", stray)]

    def _refuse_split_cell(self, row: int, place: int) -> None:
        """Refuse a stray cell that may come from a separator inside one of the row's values."""
        sheet, headings = self._sheet, self._header.headings
        if not (sheet.separator and place and any(headings[place - 1 : place])):
            return
        before, cell = str(sheet.cell(row, place - 1)), str(sheet.cell(row, place))
        is_too_long = len(sheet.rows[row - 1]) > len(sheet.rows[self._header.bottom - 1])
        is_remark = place - 1 in self._numeric and not cell[0].isdigit()
        is_split = sheet.separator == "," and re.fullmatch(
            r"[^,]*[0-9],[0-9].*", f"{before},{cell}"
        )
        if (is_too_long and not is_remark) or (
            is_split and not re.search(r"\.[0-9]{1,2}$", before)
        ):
            hint = "; a number with a decimal comma needs quotes" if sheet.separator == "," else ""
            raise sheet.error(row, place, f"{cell!r} stands under no heading{hint}")

    def _refuse_marked_entries(self) -> None:
        """Refuse entries that are hidden or struck through, as they may be meant to be left out."""
        sheet = self._sheet
        for row in self.entries:
            if row in sheet.hidden_rows:
                cause = "its row is hidden or filtered out; show the row, or delete it"
                raise sheet.error(row, self._name, cause)
            for place in self._columns:
                if (row, place) in sheet.struck:
                    cause = "it is struck through; remove the line, or delete what should not count"
                    raise sheet.error(row, place, cause)


def number_reader(sheet: Sheet, rows: Sequence[int], places: Sequence[int]) -> NumberReader:
    """A reader for the numbers in these rows and columns, which show it their decimal mark."""
    texts = {cell for row in rows for k in places if isinstance(cell := sheet.cell(row, k), str)}
    numbers = {(number_and_unit(text) or [text])[0] for text in texts}
    return NumberReader(numbers, semicolons=sheet.separator == ";", decimal=sheet.decimal)


def named(noun: str, names: Sequence[str]) -> list[str]:
    """A phrase such as "the rows 4, 7" for a list of phrases; nothing if there are no names."""
    return [f"{noun}{'s' if len(names) > 1 else ''} {listed(names)}"] if names else []
