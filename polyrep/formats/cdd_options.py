"""The lines around the matrix of a cdd or lrs file, where options stand among free text.

cddlib and lrs take a keyword wherever it stands, also in a title. Here a line holds either options
or text. Text that those programs would take for an option gets a warning.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from polyrep.formats.lines import count, fault

_REPRESENTATIONS = ("h-representation", "v-representation")
_LINEARITY = ("linearity", "equality", "partial_enum")
_KEYWORDS = (*_REPRESENTATIONS, *_LINEARITY, "nonnegative", "NONNEGATIVE")


class Word(NamedTuple):
    text: str
    line: int


Line = list[Word]


@dataclass
class Options:
    """What the options say about the matrix.

    Attributes:
        generators: Whether it is a V-representation.
        linear: The numbers, from 1, of the rows that are equations or lines.
        nonnegative: The line of the option that makes all variables nonnegative, if there is one.
    """

    generators: bool
    linear: set[int] = field(default_factory=set)
    nonnegative: int | None = None


def holds_only_options(words: Sequence[Word]) -> bool:
    """Whether each word is a keyword, or has no letter, as the numbers after `linearity`."""
    return all(_keyword(word) or not re.search(r"[^\W\d]", word.text) for word in words)


def _keyword(word: Word) -> str | None:
    # `Nonnegative` is a likely title, and lrs does not take it for its option either.
    spelled = word.text if word.text.lower() == "nonnegative" else word.text.lower()
    return spelled.lower() if spelled in _KEYWORDS else None


def read_options(
    lines: list[Line], rows: int, generators: bool, warn: Callable[[int, str], None]
) -> Options:
    """Read the options of a matrix with so many rows. `generators` holds unless one says else."""
    options = Options(generators)
    representations: list[str] = []
    text: list[Line] = []
    for position, line in enumerate(lines):
        size = _option_words(line)
        text.append(line[size:])
        for k, word in enumerate(line[:size]):
            if (keyword := _keyword(word)) in _REPRESENTATIONS:
                representations.append(str(keyword))
            elif keyword == "nonnegative":
                options.nonnegative = word.line
            elif keyword in _LINEARITY:
                later = [each for other in lines[position + 1 :] for each in other]
                options.linear.update(_linearity(word, [*line[k + 1 :], *later], rows))
    if representations:
        options.generators = representations[0] == "v-representation"
    for line in text:
        if doubt := _doubt(line, options, named=bool(representations)):
            warn(
                doubt.line,
                f"this is read as text; if `{doubt.text}` is an option, give it a line of its own",
            )
    return options


def _option_words(line: Line) -> int:
    """The number of words at the start of a line that are options. The others are text."""
    if not _keyword(line[0]):
        return 0
    numbers = list(takewhile(_is_number, line[1:]))
    is_complete_list = bool(numbers) and numbers[0].text == str(len(numbers) - 1)
    if holds_only_options(line):
        is_title = line[0].text in ("Equality", "Linearity") and not is_complete_list
        return 0 if is_title else len(line)
    # Spelt as in cddlib, a complete list of rows is no title, even if a remark follows it.
    return len(numbers) + 1 if line[0].text in _LINEARITY and is_complete_list else 0


def _is_number(word: Word) -> bool:
    return word.text.isdigit()


def _linearity(keyword: Word, following: list[Word], rows: int) -> list[int]:
    """The rows that a `linearity` lists after their count, perhaps on further lines."""
    first = following[0] if following else Word("", keyword.line)
    size = count(*first, "the number of linearities", rows)
    numbers = [count(*word, "the number of a row", rows) for word in following[1 : size + 1]]
    surplus = following[size + 1 : size + 2]
    too_many = any(word.line == keyword.line and _is_number(word) for word in surplus)
    if len(numbers) < size or too_many or 0 in numbers:
        raise fault(keyword.line, f"expected {size} numbers of rows, counted from 1")
    return numbers


def _doubt(text: Line, options: Options, named: bool) -> Word | None:
    """A word of the text that would change the polyhedron, were it an option.

    `named` tells whether an option names the representation.
    """
    other = "H-representation" if options.generators else "V-representation"
    for k, word in enumerate(text):
        is_spelt_so = word.text in _LINEARITY or (word.text == "Linearity" and k == 0)
        if is_spelt_so and any(map(_is_number, text[k + 1 : k + 2])):
            return word
        if word.text == other and not named:
            return word
        sets_signs = word.text == "nonnegative" or (word.text == "Nonnegative" and len(text) == 1)
        if sets_signs and not options.nonnegative and not options.generators:
            return word
    return None
