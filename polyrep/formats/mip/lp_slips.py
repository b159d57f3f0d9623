"""Finds the true cause of what an LP file gets wrong, which is often not where the parser stops."""

import difflib
import re
from collections.abc import Container, Mapping

from polyrep.base.errors import InputError
from polyrep.base.messages import shortened
from polyrep.formats.lines import fault
from polyrep.formats.mip.lp_headings import KEYWORD
from polyrep.formats.mip.lp_tokens import Token, Tokens
from polyrep.formats.mip.parsed import DeclaredVariable

_HEADINGS = ("Minimize", "Maximize", "Subject To", "Bounds", "Generals", "Binaries")
_LIKENESS = 0.75
"""From this similarity on, a line is taken for a misspelt heading."""
_LONGEST_SHOWN = 40

_LP_SOLVE = re.compile(r"\A\s*(/\*|//)|^\s*(max|min)\w*\s*:[^;:]*;", re.IGNORECASE | re.MULTILINE)
_NO_NAMES = [
    (re.compile(r".*[≤≥−]|[–—×·]"), "has a typeset sign; write <=, >= and - in plain characters"),
    (re.compile(r",[0-9]"), "follows a comma; write decimals with a point, and no separators"),
    (re.compile(r"\.[0-9]"), "is a second decimal point"),
    (re.compile(r"//|/\*|/$|#$|%$"), "starts no comment or name; a comment starts with \\"),
    (re.compile(r"/[0-9.]"), "is a division, which the format lacks; write a decimal"),
    (re.compile(r"\([^)]*$"), "opens a parenthesis, which the format lacks; multiply it out"),
    (re.compile(r"[,;]$"), "is not part of the format; a line needs nothing at its end"),
]
"""Words that are slips and no names, each with what is wrong."""
_SLIP_AFTER_NAME = re.compile(r"(.+?)([,;]|/[0-9.]+)")


def refuse_lp_solve(tokens: Tokens) -> None:
    """Refuse the other format whose files end in `.lp`."""
    if _LP_SOLVE.search("\n".join(filter(str.strip, tokens.lines))) and not any(
        line.strip().lower() == "end" for line in tokens.lines
    ):
        raise fault(
            tokens.peek().line,
            "this is lp_solve's LP format, and polyrep reads that of CPLEX; "
            "convert it with `lp_solve -parse FILE -wfmps FILE.mps`",
        )


def require_name(token: Token) -> None:
    """Refuse a new variable whose name can only be a slip."""
    if cause := _why_no_name(token.text):
        raise fault(token.line, cause)


def _why_no_name(word: str) -> str | None:
    if not word.isprintable():
        return f"{_shown(word)} has a character that cannot be seen"
    causes = (f"{_shown(word)} {cause}" for pattern, cause in _NO_NAMES if pattern.match(word))
    return next(causes, None)


def refuse_commas(token: Token, variables: Container[str]) -> None:
    """Refuse a new name among the bounds or types that is known names with commas."""
    parts = [part for part in re.split("[,;]", token.text) if part]
    if all(part in variables for part in parts):
        raise fault(
            token.line,
            f"{_shown(token.text)} is no variable; separate names by spaces, not by , or ;",
        )


def refuse_odd_names(first_lines: dict[str, int], columns: Mapping[str, DeclaredVariable]) -> None:
    """Refuse names such as `x/2`, which the format allows, unless a bound or type confirms them."""
    for name, line in first_lines.items():
        parts = _SLIP_AFTER_NAME.fullmatch(name)
        if parts and (parts[1] in first_lines or "/" in parts[2]):
            cause = f"would be a name of its own, not {parts[1]!r}"
        elif name.count("(") != name.count(")"):
            cause = "would be a name, as the format has no parentheses"
        else:
            continue
        if not columns[name].is_declared:
            raise fault(line, f"{_shown(name)} {cause}; if that is meant, give it a bound")


def check_lone_label(label: str, line: int, tokens: Tokens) -> None:
    """Refuse a row's name on a line of its own that may be meant as a heading."""
    keyword = KEYWORD.fullmatch(label)
    heads_a_list = tokens.at("name") and tokens.at("name", 1)
    if keyword and (keyword.lastgroup == "bounds" or heads_a_list):
        raise fault(line, f"a heading has no colon; remove the one after {label!r}")


def refuse_model_after_end(tokens: Tokens) -> None:
    """Refuse a row, a bound or a heading after `End`. Other text there is a remark."""
    for token in tokens.all[tokens.position :]:
        heading = KEYWORD.match(tokens.lines[token.line - 1].strip())
        if token.kind == "sense" or (heading and heading.lastgroup != "end"):
            raise fault(token.line, "the model goes on after `End`; move `End`, or delete this")


def unexpected(tokens: Tokens, wanted: str) -> InputError:
    """The error for a next token that is not what the grammar `wanted`."""
    token = tokens.peek()
    if token.kind == "eof":
        return fault(token.line, "the file ends without `End`, so it may be cut short")
    for line in (token.line, tokens.peek(-1).line):
        text = tokens.lines[line - 1].strip().title()
        near = difflib.get_close_matches(text[:_LONGEST_SHOWN], _HEADINGS, 1, _LIKENESS)
        if near and near[0] != text:
            written = tokens.lines[line - 1].strip()
            return fault(line, f"{_shown(written)} is no heading; did you mean {near[0]!r}?")
    return fault(token.line, _cause(tokens) or f"expected {wanted}, found {_shown(token.text)}")


def _cause(tokens: Tokens) -> str | None:
    before, token, after = (tokens.peek(skip) for skip in (-1, 0, 1))
    if token.text == "*" and "number" in (before.kind, after.kind):
        return "the format has no `*`; write a coefficient before its variable, as in `3 x`"
    if token.text == "[" and tokens.touches_previous() and before.kind == "name":
        return f"the name that starts with {_shown(before.text + '[')} has a space or lacks its `]`"
    if token.text in ("[", "^", "*"):
        return "quadratic terms are not supported"
    if "->" in (before.text + token.text, token.text + after.text):
        return "indicator rows are not supported"
    if before.text.lower() in ("inf", "infinity", "nan") and token.kind == "name":
        return f"a coefficient must be a finite number, not {before.text!r}"
    return _why_no_name(token.text) if token.kind == "name" or token.text[0] == "." else None


def _shown(word: str) -> str:
    return repr(shortened(word, _LONGEST_SHOWN))
