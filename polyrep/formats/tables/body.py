"""Sorts what stands below a header into entries, and totals, notes and cells to pass over."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from polyrep.base.errors import InputError
from polyrep.base.messages import listed, shortened
from polyrep.base.rational import exact
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.headings import Column, Header, is_as_written
from polyrep.formats.tables.labels import Label, label_of
from polyrep.formats.tables.layout import WEIBULL, TableLayout
from polyrep.formats.tables.numbers import PLAIN, NumberReader, number_and_unit
from polyrep.formats.tables.sheets import Cell, Sheet, address, as_name
from polyrep.formats.tables.summaries import Row, SummaryFinder, Verdict

_QUOTED = 40
"""The most characters of a row's text that a warning repeats."""
_LARGEST = Decimal("1e300")
"""Larger numbers would overflow when they are summed, and are no totals."""
_NOTE = re.compile(
    r"(?s)([*#(=_-]|[0-9]\)).*|.*[.!]|.*:(\s.*)?|(\S+\s+){3}.*|(?i:notes?|prices|all)\b.*"
)
"""Text that reads as a remark rather than a name: by its marks, or by its four or more words."""


class Body:
    """The rows below a header.

    `known` holds the names that other rows refer to. A row with such a name is always an entry.

    Attributes:
        entries: The numbers of the rows that are entries.
        ignored: What was passed over, for a warning.
        remarks: What was read although it may not be meant to be, for a warning.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: TableLayout,
        header: Header,
        columns: Sequence[Column],
        known: Container[str],
    ) -> None:
        self._sheet, self._layout, self._header, self._known = sheet, layout, header, known
        self._columns = {each.place: each.key for each in columns}
        self._numeric = [each.place for each in columns if layout.kind(each.key)]
        self._name = next(each.place for each in columns if each.key == layout.required[0])
        self._as_written = is_as_written(sheet, header)
        self.entries: list[int] = []
        self.ignored: list[str] = []
        self.remarks: list[str] = []
        below = [number for number in sheet.filled_rows() if number > header.bottom]
        own = [number for number in below if self._has_own_cells(number)]
        self._numbers = number_reader(sheet, own, self._numeric)
        repeats = [number for number in own if self._repeats_header(number)]
        for rows in named("row", [*map(str, repeats)]):
            self.remarks.append(f"the header is repeated in {rows}; all is read as one table")
        self._sort([self._row(number) for number in sorted({*own} - {*repeats})])
        self._pass_over_stray_cells(sorted({*below} - {*own} | {*self.entries}))
        self._remark_on_styles()

    @cached_property
    def _texts(self) -> set[str]:
        return {x.casefold() for row in self._sheet.rows for x in row if isinstance(x, str) and x}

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

    def _row(self, number: int) -> Row:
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
        if (
            label is Label.MENTION
            and name.partition(" ")[2].strip("-–: ").casefold() in self._texts
        ):
            label = Label.PHRASE  # "Total wet end", in a table with a section "Wet end".
        if label < Label.AVERAGE:
            # Beside a name, another cell's label may well be about something else, as "Oil: Total".
            other = max((label_of(x) for x in texts if x not in self._known), default=Label.NONE)
            beside_name = Label.MENTION if other >= Label.AVERAGE else Label.NONE
            label = max(label, beside_name if name else other)
        return Row(
            number,
            name or next(iter(texts), ""),
            label,
            values,
            frozenset(k for k in self._numeric if (number, k) in sheet.aggregates),
            named=bool(name),
            complete=complete and all(self._may_be_number(cells[k]) for k in self._numeric),
            known=name in self._known,
            after_gap=all(self._cell(number - 1, k) == "" for k in self._numeric or self._columns)
            and number - 1 > self._header.bottom,
        )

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

    def _sort(self, rows: list[Row]) -> None:
        """Keep the entries, and pass over totals, headings of sections, and notes."""
        verdicts = [*SummaryFinder(rows, self._as_written).verdicts()]
        end = self._end_of_table(rows, verdicts)
        totals, notes, has_headings = [], [], False
        for k, (row, verdict) in enumerate(zip(rows, verdicts, strict=True)):
            said = (
                f"{row.number} ({shortened(row.text, _QUOTED)!r})" if row.text else f"{row.number}"
            )
            starts_section = k == 0 or row.after_gap or verdicts[k - 1] is Verdict.SUMMARY
            if verdict is Verdict.SUMMARY:
                totals.append(said)
            elif k >= end or self._is_no_entry(row):
                notes.append(said)
            elif self._is_bare(row) and (starts_section or has_headings or self._is_note(row)):
                has_headings = has_headings or not _NOTE.fullmatch(row.text)
                notes.append(said)
            elif verdict is Verdict.UNCLEAR:
                cause = f"{row.text!r} looks like a row of totals, but its numbers do not add up"
                raise self._sheet.error(row.number, self._name, f"{cause}; delete or rename it")
            else:
                if verdict is Verdict.DOUBTFUL:
                    self.remarks.append(f"row {said} is read; delete it if it sums up other rows")
                self.entries.append(row.number)
        self.ignored += named("the totals or averages in row", totals)
        self.ignored += named("the notes or incomplete entries in row", notes)

    def _end_of_table(self, rows: list[Row], verdicts: list[Verdict]) -> int:
        """The position from which rows are set off below the table, and none is an entry."""
        kept = [k for k, verdict in enumerate(verdicts) if verdict is not Verdict.SUMMARY]
        whole = [k for k in kept if self._is_whole(rows[k])]
        if not whole:
            return len(rows)
        is_spaced = any(self._after_empty_row(rows[k]) for k in whole[1:])
        for k in range(whole[-1] + 1, len(rows)):
            # Where entries have empty rows between them, one more does not end the table.
            set_off = self._after_empty_row(rows[k]) and not (is_spaced and rows[k].values)
            if set_off or verdicts[k] is Verdict.SUMMARY:
                return k
        return len(rows)

    def _is_whole(self, row: Row) -> bool:
        """Whether a row is surely meant as an entry, although a cell of it may be wrong."""
        if row.known or (row.complete and len(self._layout.required) > 1):
            return True
        if row.complete:  # A module needs only its name.
            return bool(row.values) or not (row.after_gap and _NOTE.fullmatch(row.text))
        filled = [k for k in self._columns if self._cell(row.number, k) != ""]
        return bool(row.values) and len(filled) >= len(self._layout.required)

    def _is_no_entry(self, row: Row) -> bool:
        """Whether a row is like "Checked by: J.", or has only the zeros of formulas filled down."""
        only_zeros = not row.text and bool(row.values) and not any(row.values.values())
        return (only_zeros or row.text.endswith(":")) and not self._is_whole(row)

    def _after_empty_row(self, row: Row) -> bool:
        return all(self._sheet.own_cell(row.number - 1, k) == "" for k in self._columns)

    def _is_bare(self, row: Row) -> bool:
        """Whether a row has one text and nothing else in the table's columns."""
        filled = [k for k in self._columns if self._sheet.own_cell(row.number, k) != ""]
        return len(filled) == 1 and not (row.values or row.complete or row.known)

    def _is_note(self, row: Row) -> bool:
        is_banner = (row.number, self._name + 1) in self._sheet.merged
        return (
            is_banner
            or not row.named
            or row.label >= Label.PHRASE
            or bool(_NOTE.fullmatch(row.text))
        )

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

    def _remark_on_styles(self) -> None:
        """Say which entries are hidden or struck through, as they may be meant to be left out."""
        sheet = self._sheet
        hidden = [str(row) for row in self.entries if row in sheet.hidden_rows]
        struck = [str(row) for row in self.entries if (row, self._name) in sheet.struck]
        for rows in (*named("the hidden row", hidden), *named("the struck-through row", struck)):
            self.remarks.append(f"reading {rows} too; delete what should not count")


def number_reader(sheet: Sheet, rows: Sequence[int], places: Sequence[int]) -> NumberReader:
    """A reader for the numbers in these rows and columns, which show it their decimal mark."""
    texts = {cell for row in rows for k in places if isinstance(cell := sheet.cell(row, k), str)}
    numbers = {(number_and_unit(text) or [text])[0] for text in texts}
    return NumberReader(numbers, semicolons=sheet.separator == ";")


def named(noun: str, names: Sequence[str]) -> list[str]:
    """A phrase such as "the rows 4, 7" for a list of phrases; nothing if there are no names."""
    return [f"{noun}{'s' if len(names) > 1 else ''} {listed(names)}"] if names else []
