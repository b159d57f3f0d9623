"""Splits an LP file into tokens. Whether a word is a keyword is left to `lp_headings`."""

import re
from typing import NamedTuple

from polyrep.formats.mip.lp_words import TOKEN, odd_names, without_comments

_WORD = re.compile(r"\S+")


class Token(NamedTuple):
    """A number, sense, sign, colon, name or other character. Lines count from 1, columns from 0."""

    kind: str
    text: str
    line: int
    column: int

    @property
    def end(self) -> int:
        return self.column + len(self.text)


class Tokens:
    """The tokens of a file, and a position among them. Beyond the last are those of kind `eof`."""

    def __init__(self, text: str) -> None:
        self.lines = without_comments(text.rstrip()).split("\n")
        whole = odd_names(self.lines, text)
        self.all: list[Token] = []
        for position, line in enumerate(self.lines, start=1):
            if not whole:
                self.all += _split(line, position, 0, len(line))
                continue
            for word in _WORD.finditer(line):
                if word[0] in whole:
                    self.all.append(Token("name", word[0], position, word.start()))
                else:
                    self.all += _split(line, position, *word.span())
        self._eof = Token("eof", "", len(self.lines), 0)
        self.position = 0

    def peek(self, skip: int = 0) -> Token:
        """The next token, after skipping `skip`. With -1, the one that was taken last."""
        index = self.position + skip
        return self.all[index] if 0 <= index < len(self.all) else self._eof

    def at(self, kind: str, skip: int = 0) -> bool:
        index = self.position + skip  # This is the parser's hottest line, so it saves a call.
        return (self.all[index].kind if index < len(self.all) else "eof") == kind

    def take(self) -> Token:
        """Move past the next token, which must exist, and return it."""
        self.position += 1
        return self.all[self.position - 1]

    def starts_line(self, skip: int = 0) -> bool:
        """Whether this token is the first on its line, or the file has ended."""
        before, token = self.peek(skip - 1), self.peek(skip)
        return before.line != token.line or "eof" in (before.kind, token.kind)

    def touches_previous(self, skip: int = 0) -> bool:
        """Whether no space stands between this token and the one before it."""
        return not self.starts_line(skip) and self.peek(skip - 1).end == self.peek(skip).column

    def label_length(self) -> int:
        """How many of the next tokens are a row's name with its colon, or 0 if there is no name.

        A name may be any one word, such as `flow-in` or `0_cap`, or several plain ones.
        """
        length, skip = 0, 0  # The name ends at the last colon of the first word, if it has one.
        while skip == 0 or self.touches_previous(skip):
            skip += 1
            if skip > 1 and self.at("colon", skip - 1):
                length = skip
            elif length and self.at("sense", skip - 1):
                break
        if length or self.at("colon", 1):
            return length or 2
        if self.at("sign") or any(self.at("sense", k) for k in range(skip)):
            return 0
        while not self.starts_line(skip) and not self.at("sense", skip):
            if self.at("colon", skip):
                return skip + 1
            if self.at("sign", skip) and not self.touches_previous(skip):
                break
            skip += 1
        return 0


def _split(line: str, position: int, start: int, end: int) -> list[Token]:
    return [
        Token(str(match.lastgroup), match[0], position, match.start())
        for match in TOKEN.finditer(line, start, end)
    ]
