"""Tells the headings of an LP file from variables with the same names, such as `end` and `bin`."""

import re
from collections.abc import Container
from typing import NamedTuple

from polyrep.base.errors import InputError
from polyrep.formats.lines import fault
from polyrep.formats.mip.lp_tokens import Token, Tokens

_SECTIONS = {
    "unsupported": r"semi-continuous|semis?|sos|general\s+constraints?|gencons|pwlobj|pwl",
    "minimize": "minimi[sz]e|minimum|min",
    "maximize": "maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints(?:\s+[123]\s*$)?",
    "cuts": r"user\s+cuts",
    "bounds": "bounds?",
    "general": "generals?|gen|integers?|int",
    "binary": "binary|binaries|bin",
    "end": "end",
}
KEYWORD = re.compile(
    rf"(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _SECTIONS.items())})(?=[\s:]|$)",
    re.IGNORECASE,
)
OBJECTIVES = ("minimize", "maximize")
_ABBREVIATION = len("gen")
"""A longer keyword is a whole word, which few would choose for a variable."""
_PULP_LISTS = ("Generals", "Binaries")


class Heading(NamedTuple):
    """A keyword as the start of a section. It is `length` tokens long, from the token `first`."""

    section: str
    text: str
    first: Token
    length: int


class Headings:
    """For each place in the grammar, says whether the next tokens are a heading."""

    def __init__(self, tokens: Tokens, variables: Container[str]) -> None:
        self._tokens, self._variables = tokens, variables
        ends = (
            token
            for k, token in enumerate(tokens.all)
            if token.text.lower() == "end" and tokens.starts_line(k + 1)
        )
        self._last_end = max(ends, key=lambda token: token.line, default=None)

    def keyword(self, skip: int = 0) -> Heading | None:
        """The heading that these tokens spell, whatever their place."""
        first = self._tokens.peek(skip)
        if first.kind != "name":
            return None
        match = KEYWORD.match(self._tokens.lines[first.line - 1], first.column)
        if match is None or match.end() < first.end:
            return None
        length = 1
        while self._tokens.peek(skip + length - 1).end < first.column + len(match[0].rstrip()):
            length += 1
        return Heading(str(match.lastgroup), match[0].strip(), first, length)

    def in_objective(self) -> Heading | None:
        """Where the objective may end or go on with a variable: at its start, or after a number."""
        tokens, heading = self._tokens, self.keyword()
        if heading is None or heading.length > 1:
            return heading
        if heading.first == self._last_end and tokens.at("eof", 1):
            return heading
        goes_on = tokens.at("sign", 1) or self._is_plain_heading(1)
        if not tokens.starts_line() and (goes_on or tokens.starts_line(1)):
            return None
        return None if goes_on and self._rows_start_later() else self.after_objective()

    def after_objective(self) -> Heading | None:
        """After a whole term of the objective. A keyword before `Subject To` lacks its sign."""
        tokens, heading = self._tokens, self.keyword()
        if heading is None or heading.length > 1:
            return heading
        if not tokens.starts_line() and self._rows_start_later():
            return None
        return heading

    def _rows_start_later(self) -> bool:
        """Whether the heading of the rows comes after the next token, and before any row."""
        skip = 1
        while self._tokens.peek(skip).kind not in ("sense", "colon", "eof"):
            if self._is_plain_heading(skip):
                return True
            skip += 1
        return False

    def _is_plain_heading(self, skip: int) -> bool:
        """Whether the rows start here beyond doubt: with two words, or one on a line of its own."""
        heading = self.keyword(skip)
        if heading is None or heading.section != "rows":
            return False
        return heading.length > 1 or all(map(self._tokens.starts_line, (skip, skip + 1)))

    def between_statements(self, section: str) -> Heading | None:
        """Where a row or a bound may start, in this section."""
        tokens, heading = self._tokens, self.keyword()
        if heading is None or heading.length > 1:
            return heading
        after = tokens.peek(1)
        if heading.first == self._last_end and after.kind != "sense":
            return heading
        if after.kind in ("sense", "colon"):
            return None
        if not tokens.starts_line() and tokens.starts_line(1):
            return None  # As in `x <= 5 bin`.
        if after.kind == "sign":  # As in `end - start >= 2`, or in `Bounds -1 <= x`.
            may_start_bounds = heading.section == "bounds" and tokens.at("sense", 3)
            is_variable = heading.text in self._variables and not tokens.starts_line(1)
            if tokens.starts_line(1) and heading.section in ("rows", "bounds"):
                return heading
            return heading if may_start_bounds and not is_variable else None
        if section == "bounds" and after.text.lower() == "free" and not tokens.starts_line(1):
            lists_free = after.text in self._variables and heading.text not in self._variables
            return heading if lists_free else None
        if heading.section in ("general", "binary", "bounds") and tokens.label_length():
            return None  # As in `bin capacity: x <= 3`.
        return heading

    def in_list(self, opening: Heading) -> Heading | None:
        """Among the names under `opening`. The grammar allows both here, so the layout decides."""
        tokens, heading = self._tokens, self.keyword()
        if heading is None:
            return None
        word, is_known = heading.first, heading.first.text in self._variables
        if heading.length > 1:
            # `subject` and `to` may be two variables.
            return None if is_known and tokens.peek(1).text in self._variables else heading
        is_indented = word.column > opening.first.column
        if word == self._last_end:
            return None if is_known and is_indented and tokens.at("eof", 1) else heading
        if not tokens.starts_line():
            return None if is_known or word.line > opening.first.line else heading
        if not is_known:
            if is_indented and heading.section in ("end", *OBJECTIVES):
                return None
            if is_indented and len(word.text) <= _ABBREVIATION:
                raise _name_or_heading(word)
            return heading
        if is_indented:
            return None
        if word.column < opening.first.column or self._names_are_indented(opening):
            return heading
        return self._in_flat_list(heading, opening)

    def _names_are_indented(self, opening: Heading) -> bool:
        """Whether any line from `opening` to `End` starts to the right of it."""
        last = self._last_end.line if self._last_end else None
        lines = self._tokens.lines[opening.first.line : last]
        return any(line.strip() and line[: opening.first.column + 1].isspace() for line in lines)

    def _in_flat_list(self, heading: Heading, opening: Heading) -> Heading | None:
        """Decide on a variable's name in a list that is not indented, as PuLP writes them."""
        word = heading.text
        if heading.section in ("end", "rows", *OBJECTIVES):
            return None
        same_case = (word.islower(), word.isupper()) == (
            opening.text.islower(),
            opening.text.isupper(),
        )
        same_form = (len(word) > _ABBREVIATION) == (len(opening.text) > _ABBREVIATION)
        is_like_opening = (
            same_case and same_form and heading.section not in ("bounds", opening.section)
        )
        if is_like_opening or opening.text not in _PULP_LISTS:
            raise _name_or_heading(heading.first)
        return None


def _name_or_heading(word: Token) -> InputError:
    advice = "indent the names under each heading, and no heading"
    return fault(word.line, f"{word.text!r} may be the variable or a heading; {advice}")
