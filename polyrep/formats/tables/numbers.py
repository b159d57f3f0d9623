"""Numbers as people type them in a table: with decimal commas, and with marks between thousands."""

import re
from collections.abc import Iterable

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown

_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_SPACED = re.compile(r"[+-]?[0-9]{1,3}([ '\u2019\u00a0\u2009\u202f][0-9]{3})+([.,][0-9]*)?")

PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?")
"""The usual number, which takes a shortcut wherever there is one."""
_WITH_UNIT = re.compile(
    r"(?P<before>([A-Za-z]{0,2}[€$£¥₹]|[A-Z]{3}|[kFS]r\.?|)\s?)"
    r"(?P<number>[+-]?[.,]?[0-9]([0-9.,'\u2019]|\s(?=[0-9]{3}))*([eE][+-]?[0-9]+)?)"
    r"((?<=[.,])-+)?(?P<after>(?!\s*/\s*[0-9])[^0-9?+*]*)"
)
"""A number between two texts. In some countries a dash stands for no cents: 80,- €."""


def number_and_unit(text: str) -> tuple[str, str] | None:
    """Split "€ 80.5" or "3 h" into the number and the text around it. None if it has no number."""
    if PLAIN.fullmatch(text):
        return text, ""
    if not (match := _WITH_UNIT.fullmatch(text)):
        return None
    return match["number"], f"{match['before']} {match['after']}".strip()


def _with_mark(text: str, mark: str) -> str | None:
    """The plain form of `text` if `mark` is its decimal mark, or None if it cannot be."""
    other, point = re.escape(_OTHER[mark]), re.escape(mark)
    integer_part = rf"[0-9]*|[1-9][0-9]{{0,2}}({other}[0-9]{{3}})+"
    if not re.fullmatch(rf"[+-]?({integer_part})({point}[0-9]*)?([eE][+-]?[0-9]+)?", text):
        return None
    return text.replace(_OTHER[mark], "").replace(mark, ".")


def _readings(text: str) -> dict[str, str]:
    """For each decimal mark with which `text` is a number, that number."""
    if PLAIN.fullmatch(text) and text[-4:-3] != ".":  # Its point cannot be one between thousands.
        return {".": text} if "." in text else dict.fromkeys(_OTHER, text)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^0-9.,+-]", "", text)
    return {mark: plain for mark in _OTHER if (plain := _with_mark(text, mark))}


class NumberReader:
    """Reads the numbers of one table, in which 1,234 may be above a thousand or below two.

    `--decimal` settles that, or else the table's other cells do. Failing both, a point is taken as
    the decimal mark unless the cells are separated by semicolons.
    """

    def __init__(self, cells: Iterable[str], semicolons: bool, decimal: str | None = None) -> None:
        if decimal is not None and decimal not in _MARKS:
            raise InputError(f"--decimal: {unknown('mark', decimal, _MARKS)}")
        seen = {next(iter(found)) for cell in cells if len(found := _readings(cell)) == 1}
        self._decimal, self._seen, self._semicolons = decimal, seen, semicolons

    def plain(self, text: str) -> str:
        """The number with a decimal point and no other marks. Other text is left as it is."""
        if text.isdecimal():
            return text
        readings = _readings(text)
        if self._decimal and readings:
            if _MARKS[self._decimal] not in readings:
                raise InputError(f"{text!r} is no number with --decimal {self._decimal}")
            return readings[_MARKS[self._decimal]]
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), text)
        if len(self._seen) == 1:
            return readings[next(iter(self._seen))]
        if "." in text and not (self._seen or self._semicolons):
            return readings["."]
        raise InputError(
            f"{text!r} may be {readings['.']} or {readings[',']}; "
            "say which with --decimal point or --decimal comma"
        )
