"""Splits an LP file into tokens. Whether a word is a keyword is left to `lp_headings`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from polyrep.formats.lines import fault

TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<sense>[<>]=?|=[<>=]?)|(?P<sign>[+-])|(?P<colon>:)"
    r"|(?P<name>[^\s+\-<>=:*^\[\]](?:\[[^\s\[\]]*\]|[^\s+\-<>=:*^\[\]])*)|(?P<other>\S)"
)
_COMMENT = re.compile(r"(?P<block>\\\*[^\\\n]*\n[^\\]*\*\\(?=[ \t]*$))|\\.*", re.MULTILINE)
_TEXT_AFTER_COMMENT = re.compile(r"\\\*[^\\]*\*\\\s*[^\s\\]")
_SPACING_WRITER = re.compile(r"^\\ (LP format - for model browsing|SCIP STATISTICS)", re.MULTILINE)
"""The first comments of Gurobi and SCIP. They write any name as it is, with spaces around it."""
_PULP_START = re.compile(r"\\\* \S* \*\\\nM(in|ax)imize\n\S+:")
_DECLARATIONS = ("bounds", "general", "generals", "gen", "integers", "binary", "binaries", "bin")
_ROWS = ("subject to", "such that", "s.t.", "lazy constraints", "user cuts")
_TERM_STARTS = ("+", "-", ": ")
_POSSIBLE_NAME = re.compile(
    r"(?!semi-continuous|multi-objectives)[^<>=+\-:*^\[\]][^<>=]*(?<![:+\-*^])", re.IGNORECASE
)

_WORD = re.compile(r"\S+")


def without_comments(text: str) -> str:
    """Blank out each comment, from its backslash to the end of the line.

    A comment goes on over several lines only if it opens with `\\*` and the very next backslash
    closes it, as `*\\` at the end of a line. No file without such comments has that.
    """

    def blank(comment: re.Match[str]) -> str:
        if _TEXT_AFTER_COMMENT.match(comment[0]):
            raise fault(
                text.count("\n", 0, comment.start()) + 1,
                "a comment ends with its line; give the text after `*\\` a line of its own",
            )
        return "\n" * comment[0].count("\n")

    return _COMMENT.sub(blank, text)


def odd_names(lines: list[str], text: str) -> set[str]:
    """Find the variables whose names look like expressions, such as `a-b` and `2nd`.

    A word is such a name if it stands where no expression can: among the bounds and types, after a
    coefficient, or in a file from Gurobi or SCIP. But if all its parts occur in other words too,
    they are the variables.
    """
    words = {word for line in lines for word in line.split()}
    compound = {w for w in words if _POSSIBLE_NAME.fullmatch(w) and len(TOKEN.findall(w)) > 1}
    if not compound:
        return set()
    is_spaced, by_pulp = bool(_SPACING_WRITER.search(text)), bool(_PULP_START.match(text))
    first_lines: dict[str, int] = {}
    suspects = set()
    for word, line, must_be_name in _places(lines, compound):
        first_lines.setdefault(word, line)
        if must_be_name or is_spaced:
            suspects.add(word)
    others = (word for word in words - suspects if not word.endswith(":"))
    plain_names = {name for word in others for name in _names_in(word)}
    names = set()
    for word, line in first_lines.items():
        parts = _names_in(word)
        if word in suspects and not (parts and parts <= plain_names):
            names.add(word)
        elif is_spaced or (by_pulp and word[0].isdigit()):
            raise fault(
                line,
                f"{word!r} may be one name or an expression; rename it, or put spaces in it",
            )
    return names


def _places(lines: list[str], wanted: set[str]) -> Iterator[tuple[str, int, bool]]:
    """Each use of a wanted word up to `End`: its line, and whether only a name can stand there."""
    plain = [line.strip().lower() for line in lines]
    end = max((k for k, line in enumerate(plain) if line == "end"), default=len(lines))
    declaring = False
    for k, line in enumerate(lines[:end]):
        if plain[k] in _DECLARATIONS or plain[k] in _ROWS:
            declaring = plain[k] in _DECLARATIONS
        _, colon, terms = line.rpartition(": ")
        words = ["", colon, *terms.split()]
        for before, previous, word in zip(words, words[1:], words[2:], strict=False):
            if word not in wanted:
                continue
            has_coefficient = before in ("", *_TERM_STARTS) and _is_number(previous)
            is_second_number = has_coefficient and word[0].isdigit()
            is_no_label = ":" in word and (has_coefficient or previous in _TERM_STARTS)
            yield word, k + 1, declaring or is_second_number or is_no_label


def _is_number(word: str) -> bool:
    match = TOKEN.fullmatch(word.lstrip("+-"))
    return match is not None and match.lastgroup == "number"


def _names_in(word: str) -> set[str]:
    return {match[0] for match in TOKEN.finditer(word) if match.lastgroup == "name"}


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
