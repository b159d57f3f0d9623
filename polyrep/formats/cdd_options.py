"""The lines around the matrix of a cdd or lrs file, where options stand among free text.

cddlib and lrs take a keyword wherever it stands, also in a title. Here a line holds either options
or text. Text that those programs would take for an option is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

from polyrep.base.rational import Rational
from polyrep.formats.lines import count, fault, number
from polyrep.model.formulation import Formulation

_REPRESENTATIONS = {"h-representation": False, "v-representation": True, "hull": True}
"""For each keyword, whether it says that the rows are generators."""
_SENSES = ("minimize", "maximize")
_LINEARITY = ("linearity", "equality", "partial_enum")
_KEYWORDS = (*_REPRESENTATIONS, *_LINEARITY, *_SENSES, "nonnegative")
_LIKELY_TITLES = ("Nonnegative", "Hull")
"""Neither cddlib nor lrs takes these for its option."""
_LETTER = re.compile(r"(?!(?<=[0-9.])[eE][+-]?[0-9])[^\W\d]")
"""A letter that is not the exponent of a number."""


class Word(NamedTuple):
    text: str
    line: int


Line = list[Word]


class CddObjective(NamedTuple):
    """The option `maximize c0 c1 ...` or `minimize ...`, for c0 + c1 x1 + ..."""

    maximize: bool
    constant: Rational
    costs: list[Rational]

    def given_to(self, model: Formulation) -> Formulation:
        """The formulation with this objective."""
        costs = dict(zip(model.index, self.costs, strict=True))
        return replace(model, objective=costs, offset=self.constant, maximize=self.maximize)


@dataclass
class Options:
    """What the options say about the matrix.

    Attributes:
        generators: Whether it is a V-representation.
        linear: The numbers, from 1, of the rows that are equations or lines.
        nonnegative: The line of the option that makes all variables nonnegative, if there is one.
        objective: What to optimise, if anything.
    """

    generators: bool
    linear: set[int] = field(default_factory=set)
    nonnegative: int | None = None
    objective: CddObjective | None = None


def holds_only_options(words: Sequence[Word]) -> bool:
    """Whether each word is a keyword, or has no letter, as the numbers after `linearity`."""
    return all(_keyword(word) or not _LETTER.search(word.text) for word in words)


def _keyword(word: Word) -> str | None:
    spelled = word.text.lower()
    is_title = word.text in _LIKELY_TITLES or (spelled == "hull" and word.line == 1)
    return spelled if spelled in _KEYWORDS and not is_title else None


def read_options(lines: list[Line], rows: int, columns: int, generators: bool) -> Options:
    """Read the options of a matrix of this size. `generators` holds unless an option says else."""
    options = Options(generators)
    is_named = False  # Whether an option names the representation.
    text: list[Line] = []
    for position, line in enumerate(lines):
        size = _option_words(line)
        text.append(line[size:])
        for k, word in enumerate(line[:size]):
            if (keyword := _keyword(word)) is None:
                continue
            following = [*line[k + 1 :], *(x for later in lines[position + 1 :] for x in later)]
            if keyword in _REPRESENTATIONS:
                if is_named and options.generators != _REPRESENTATIONS[keyword]:
                    raise fault(word.line, "the file names both representations; keep one")
                options.generators, is_named = _REPRESENTATIONS[keyword], True
            elif keyword in _LINEARITY:
                options.linear.update(_linearity(word, following, rows))
            elif keyword in _SENSES:
                objective = _objective(word, following, columns)
                if options.objective not in (None, objective):
                    raise fault(word.line, "a second objective; keep one")
                options.objective = objective
            else:
                options.nonnegative = word.line
    for line in text:
        if stray := _stray_option(line, options, is_named):
            raise fault(
                stray.line,
                f"`{stray.text}` may be an option or text; "
                "give it a line of its own below the title, or make it a comment with a *",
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


def _objective(keyword: Word, following: list[Word], columns: int) -> CddObjective:
    """The objective from the numbers after its keyword, perhaps on further lines."""
    words = list(takewhile(lambda word: not _LETTER.search(word.text), following))
    if len(words) != columns:
        raise fault(
            keyword.line,
            f"`{keyword.text}` needs {columns} numbers, of which the first is the constant, "
            f"but has {len(words)}",
        )
    constant, *costs = (number(*word) for word in words)
    return CddObjective(_keyword(keyword) == "maximize", constant, costs)


def _stray_option(text: Line, options: Options, named: bool) -> Word | None:
    """A word of the text that would change the model, were it an option.

    `named` tells whether an option names the representation.
    """
    other = "H-representation" if options.generators else "V-representation"
    for k, word in enumerate(text):
        is_spelt_so = word.text in _LINEARITY or (word.text == "Linearity" and k == 0)
        if is_spelt_so and any(map(_is_number, text[k + 1 : k + 2])):
            return word
        if word.text in _SENSES and any(not _LETTER.search(x.text) for x in text[k + 1 : k + 2]):
            return word
        is_hull = word.text == "hull" and len(text) == 1 and not options.generators
        if (word.text == other or is_hull) and not named:
            return word
        sets_signs = word.text == "nonnegative" or (word.text == "Nonnegative" and len(text) == 1)
        if sets_signs and not options.nonnegative and not options.generators:
            return word
    return None
