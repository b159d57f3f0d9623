"""Reads the CPLEX LP format, with the habits of the tools that write it."""

import math
import re

from polyrep.base.rational import Rational
from polyrep.formats.lines import fault, number
from polyrep.formats.mip import lp_bounds, lp_slips
from polyrep.formats.mip.lp_headings import OBJECTIVES, Heading, Headings
from polyrep.formats.mip.lp_tokens import Token, Tokens
from polyrep.formats.mip.parsed import (
    USER_CUTS,
    DeclaredVariable,
    Limit,
    ParsedModel,
    limit,
    require_clear_sides,
    shifted,
)
from polyrep.model.parser import Sense

_FLIPPED: dict[Sense, Sense] = {">=": "<=", "<=": ">=", "==": "=="}
_VARIABLE_ON_RIGHT = "the right side must be one number; move the other terms to the left"
_GLPK_CONSTANT = re.compile(r"^[ \t]*\\\* constant term = (\S+) \*\\", re.MULTILINE)


def read_lp(text: str) -> ParsedModel:
    """Parse the text of an LP file."""
    model = _LpReader(text).read()
    lp_bounds.settle(model, text)
    _add_constant_of_glpk(model, text)
    return model


def _add_constant_of_glpk(model: ParsedModel, text: str) -> None:
    """GLPK writes the objective's constant as a comment."""
    for comment in _GLPK_CONSTANT.finditer(text):
        line = text.count("\n", 0, comment.start()) + 1
        if model.offset:
            raise fault(line, "the objective has a constant besides this one; keep one of them")
        model.offset = number(comment[1], line)


class _LpReader:
    """A recursive descent parser."""

    def __init__(self, text: str) -> None:
        self._text, self._model, self._tokens = text, ParsedModel(), Tokens(text)
        self._headings = Headings(self._tokens, self._model.columns)
        self._first_lines: dict[str, int] = {}

    def read(self) -> ParsedModel:
        lp_slips.refuse_lp_solve(self._tokens)
        heading = self._objective()
        while self._enter(heading).section != "end":
            if heading.section in OBJECTIVES:
                raise fault(heading.first.line, "a second objective is not supported")
            if heading.section in ("rows", "cuts", "bounds"):
                heading = self._statements(heading)
            else:
                heading = self._names(heading)
        lp_slips.refuse_model_after_end(self._tokens)
        lp_slips.refuse_odd_names(self._first_lines, self._model.columns)
        return self._model

    def _enter(self, heading: Heading) -> Heading:
        """Move past a heading, and past a colon that someone put after it."""
        self._tokens.position += heading.length
        if self._tokens.at("colon"):
            self._tokens.take()
        return heading

    def _objective(self) -> Heading:
        """Read the objective, and return the heading after it."""
        tokens, opening = self._tokens, self._headings.keyword()
        if opening is None or opening.section not in OBJECTIVES:
            raise lp_slips.unexpected(tokens, "Minimize or Maximize")
        self._model.maximize = self._enter(opening).section == "maximize"
        if tokens.lines[opening.first.line - 1].lower().rstrip().endswith("multi-objectives"):
            raise fault(opening.first.line, "several objectives are not supported")
        length = tokens.label_length()
        # On one line, `min x st c: ...` has no name of three words.
        keywords = filter(None, map(self._headings.keyword, range(length - 2)))
        if not any(keyword.section == "rows" for keyword in keywords):
            self._label()
        self._model.objective, self._model.offset = self._sum(in_objective=True)
        if heading := self._headings.after_objective():
            return heading
        if tokens.label_length() or tokens.at("sense"):
            raise fault(tokens.peek().line, "expected `Subject To` between the objective and a row")
        raise lp_slips.unexpected(tokens, "+, - or `Subject To`")

    def _statements(self, opening: Heading) -> Heading:
        """Read a section of rows or bounds, and return the heading after it."""
        while not (heading := self._headings.between_statements(opening.section)):
            if opening.section == "bounds":
                self._bound()
            else:
                self._row(is_user_cut=opening.section == "cuts")
        return heading

    def _names(self, opening: Heading) -> Heading:
        """Read a section that lists variables, and return the heading after it."""
        while not (heading := self._headings.in_list(opening)):
            # HiGHS writes the heading `semi` even over nothing.
            if opening.section == "unsupported" and not self._tokens.at("eof"):
                raise fault(opening.first.line, f"the section {opening.text} is not supported")
            token = self._declared()
            lp_bounds.give_type(self._model.columns[token.text], token, opening)
        return heading

    def _row(self, *, is_user_cut: bool) -> None:
        tokens = self._tokens
        line, label = tokens.peek().line, self._label()
        if label and tokens.starts_line():
            lp_slips.check_lone_label(label, line, tokens)
        limits = self._leading_limit()
        terms, constant = self._sum(in_objective=False)
        if tokens.at("sense"):
            limits.append((self._sense(), self._value()))
            self._end_row()
        elif not self._at_label_or_heading():
            raise lp_slips.unexpected(tokens, "+, -, <=, >= or =")
        elif not limits:
            raise fault(line, "this row has no <=, >= or =")
        if is_user_cut:
            self._model.notices.add(line, USER_CUTS)
            return
        require_clear_sides((value for _, value in limits), terms, line)
        lower = max((value for sense, value in limits if sense != "<="), default=-math.inf)
        upper = min((value for sense, value in limits if sense != ">="), default=math.inf)
        self._model.add_row(
            line, label, terms, shifted(lower, -constant), shifted(upper, -constant)
        )

    def _end_row(self) -> None:
        """See that what follows a right side on its line is not meant as part of it."""
        tokens = self._tokens
        if tokens.starts_line() or self._at_label_or_heading():
            return
        token = tokens.peek()
        if token.kind == "name":
            lp_slips.require_name(token)
        if token.kind in ("other", "sense") or tokens.peek(1).text == ">":
            raise lp_slips.unexpected(tokens, "the end of the row")
        raise fault(token.line, f"{_VARIABLE_ON_RIGHT}, or start a new row on a new line")

    def _at_label_or_heading(self) -> bool:
        tokens, heading = self._tokens, self._headings.between_statements("rows")
        if heading and not tokens.starts_line() and heading.text in self._model.columns:
            return tokens.at("eof", 1)  # `x <= 5 bin` has a variable on the right.
        if length := tokens.label_length():
            return heading is not None or length == 2 or tokens.starts_line()
        return heading is not None

    def _bound(self) -> None:
        tokens, limits = self._tokens, self._leading_limit()
        if tokens.label_length() and tokens.peek().text not in self._model.columns:
            raise fault(tokens.peek().line, "a bound has no name, and a heading has no colon")
        token = self._declared()
        column = self._model.columns[token.text]
        if not limits and tokens.peek().text.lower() == "free":
            tokens.take()
            lp_bounds.set_free(column, token, self._text)
            return
        if tokens.at("sense") or not limits:
            if not tokens.at("sense"):
                raise lp_slips.unexpected(tokens, "<=, >=, = or `free` in a bound on one variable")
            limits.append((self._sense(), self._value()))
        lp_bounds.set_limits(column, token, limits)

    def _leading_limit(self) -> list[tuple[Sense, Limit]]:
        """Read a limit that stands before the terms, if any: `2 <= x` gives (">=", 2)."""
        tokens = self._tokens
        skip = 1 if tokens.at("sign") else 0
        if not (tokens.at("sense", skip + 1) and self._at_value(skip)):
            return []
        if tokens.peek().text in self._model.columns and tokens.at("name"):
            return []  # A variable called `inf`.
        right = skip + 3 if tokens.at("sign", skip + 2) else skip + 2
        is_coefficient = (
            tokens.at("name", right + 1)
            and not tokens.at("colon", right + 2)
            and not (tokens.starts_line(right + 1) and self._headings.keyword(right + 1))
        )
        if tokens.at("number", right) and not is_coefficient:
            return []  # A row without variables.
        value = self._value()
        return [(_FLIPPED[self._sense()], value)]

    def _sum(self, *, in_objective: bool) -> tuple[dict[str, Rational], Rational]:
        """Read a linear expression: its coefficients and its constant."""
        tokens = self._tokens
        terms: dict[str, Rational] = {}
        constant: Rational = 0
        more = tokens.at("number") or self._at_variable(in_objective=in_objective)
        while more or tokens.at("sign"):
            more, factor = False, self._sign()
            if tokens.at("number"):
                factor *= self._number()
                if not self._at_variable(in_objective=in_objective):
                    constant += factor
                    continue
            elif tokens.starts_line() and not self._at_variable(in_objective=in_objective):
                raise fault(tokens.peek(-1).line, "a term is missing after the last sign")
            token = self._name()
            if token.text not in self._model.columns:
                lp_slips.require_name(token)
                self._model.columns[token.text] = DeclaredVariable()
                self._first_lines[token.text] = token.line
            terms[token.text] = terms.get(token.text, 0) + factor
        return terms, constant

    def _at_variable(self, *, in_objective: bool) -> bool:
        """Whether a variable comes next, where the sum could also end."""
        tokens = self._tokens
        if not tokens.at("name") or tokens.at("colon", 1):
            return False
        if in_objective:
            return not self._headings.in_objective()
        if not tokens.starts_line() or tokens.at("sign", 1):
            return True
        return not self._headings.between_statements("rows")

    def _label(self) -> str | None:
        """Read a row's name with its colon, if there is one."""
        if not (length := self._tokens.label_length()):
            return None
        first, last = self._tokens.peek(), self._tokens.peek(length - 2)
        self._tokens.position += length
        return self._tokens.lines[first.line - 1][first.column : last.end]

    def _declared(self) -> Token:
        """Read the name of the variable that a bound or a type is for."""
        token = self._name()
        if token.text not in self._model.columns:
            lp_slips.require_name(token)
            lp_slips.refuse_commas(token, self._model.columns)
            self._model.declared(token.text, token.line)
        return token

    def _name(self) -> Token:
        if not self._tokens.at("name"):
            raise lp_slips.unexpected(self._tokens, "a variable")
        return self._tokens.take()

    def _sense(self) -> Sense:
        text = self._tokens.take().text
        return "<=" if "<" in text else ">=" if ">" in text else "=="

    def _at_value(self, skip: int = 0) -> bool:
        token = self._tokens.peek(skip)
        return token.kind == "number" or token.text.lower() in ("inf", "infinity")

    def _value(self) -> Limit:
        """Read a limit: a number or infinity, with its sign."""
        sign, token = self._sign(), self._tokens.peek()
        if self._at_value():
            return sign * limit(self._tokens.take().text, token.line)
        if token.text in self._model.columns and not self._tokens.starts_line():
            raise fault(token.line, _VARIABLE_ON_RIGHT)
        if self._tokens.starts_line() and token.kind != "eof":
            raise fault(self._tokens.peek(-1).line, "the right side is missing")
        raise lp_slips.unexpected(self._tokens, "a number on the right side")

    def _number(self) -> Rational:
        token = self._tokens.take()
        return number(token.text, token.line)

    def _sign(self) -> Rational:
        sign = 1
        while self._tokens.at("sign"):
            sign *= -1 if self._tokens.take().text == "-" else 1
        return sign
