"""What is settled before an LP file is split: where comments end, and which words are names."""

import re
from collections.abc import Iterator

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
